"""Adjustment for chance (Romano et al. 2016): (score - null mean) / (1 - null mean)."""

import math

import numpy as np
from numpy.typing import NDArray

from .._common.options import Options
from .._core.entries.batch import COMPLETE_ROWS, PATTERN, X_GROUPS, Y_GROUPS
from .._core.native.pointers import Floats
from .._core.settings import Settings, grid_budget
from .._engine.batches import Pairs
from .._engine.scoring import Scored
from .._input.tables import Indices
from .permutation import simulate_ranges
from .sources import fits_table, tabled_nulls

_SUMMED_AT_ONCE = 2**20
_FEWER_ABOVE_ROWS = 2000
_STANDARD_ERROR = 0.001
_ROWS_A_SPARE_CELL = 16  # So many drawn cells cost about as much as reading the column.
# An error that many columns share must be smaller: three for each at first, and then one.
_FOR_EACH_SHARER, _MOST_AT_FIRST, _MOST_SHARED = 3, 200, 1000


def _permutations(
    n: int, facts: NDArray[np.int64], sharers: Indices, settings: Settings
) -> Indices:
    """Return the permutations for the mean of each pattern of ties."""
    # The null narrows as n grows, so this many give the mean to about 0.002.
    usual = min(max(40_000 // n, 50), 2_000)
    if n <= _FEWER_ABOVE_ROWS:
        return np.full(len(facts), usual)
    rows, groups = facts[:, COMPLETE_ROWS], facts[:, [X_GROUPS, Y_GROUPS]]
    # n log 2 times a score varies by about its degrees of freedom, and no grid has more than these.
    variance = np.minimum(groups.max(axis=1), 0.75 * grid_budget(n, settings))
    needed = np.ceil(variance / (rows * math.log(2) * _STANDARD_ERROR) ** 2).astype(np.int64)
    own = np.maximum(needed, n // (_ROWS_A_SPARE_CELL * groups.prod(axis=1))).clip(2, usual)
    shared = np.minimum(
        _FOR_EACH_SHARER * (sharers - 1), sharers.clip(_MOST_AT_FIRST, _MOST_SHARED)
    )
    return np.asarray(np.maximum(own, shared))


def _simulated_means(pairs: Pairs, facts: NDArray[np.int64], options: Options) -> Floats:
    _, first, pattern, sharers = np.unique(facts[:, PATTERN], True, True, True)
    pairs, facts, totals = pairs.select(first), facts[first], np.zeros(len(first))
    counts = _permutations(pairs.x.n_rows, facts, sharers, options.settings)
    counts[:] = options.n_permutations or counts
    for start in range(0, counts.max(), _SUMMED_AT_ONCE):
        starts, ends = np.full_like(counts, start), counts.clip(None, start + _SUMMED_AT_ONCE)
        runs = simulate_ranges(pairs, facts, starts, ends, "Null means", options)
        totals += [run.sum() for run in runs]
    return np.asarray((totals / counts)[pattern])


def adjust(pairs: Pairs, scored: Scored, options: Options) -> Floats:
    """Return the scores, adjusted for chance if the options ask for that."""
    if not options.adjusted:
        return scored.scores
    means = np.zeros(len(scored.scores))
    tabled = fits_table(scored, options)
    for members, null in tabled_nulls(scored, tabled, options):
        means[members] = null.mean
    rest = np.flatnonzero(scored.can_vary & ~tabled)
    if len(rest):
        means[rest] = _simulated_means(pairs.select(rest), scored.facts[rest], options)
    return np.divide(scored.scores - means, 1 - means, out=np.zeros_like(means), where=means < 1)
