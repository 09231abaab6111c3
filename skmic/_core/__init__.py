"""Numba kernels: arrays in, arrays out. Nothing here imports the rest of skmic.

docs/algorithm.md defines a sweep, its five steps, and the cost W. A pair meets the files in this
order:

- ranking/: each variable becomes ranks, or counts.
- entries/: Python hands over a batch of pairs, or one pair in full.
- pair/: the pair is arranged along both axes. For a null, it is shuffled.
- score.py and sweep/schedule.py: the statistic loops over the sweeps.
- prune/: MIC skips sweeps that repeat others, or that a rough search rules out.
- sweep/partition.py: rows, clumps and superclumps (steps 1 to 3).
- search/costs.py and two_rows.py: the cost of a column (step 4).
- search/bounds.py for MIC, or sieve.py for the whole matrix: most boundaries are ruled out.
- search/dense.py: the best columns among the rest (step 5).
"""
