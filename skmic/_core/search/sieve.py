"""The dense search's exact gains, from just the boundaries that a rough search cannot rule out.

Those lie on a partition that is within twice the rough search's margin of its level's best.
"""

import numpy as np

from ..._arrays import Singles
from ..native.jit import compile_apart, inlined, keep_loops_rolled, merged
from ..native.pointers import advance
from ..native.singles import WIDTH, add_k_log_k, in_nats, larger, read, splat, write
from ..native.stages import stage
from ..workspace import MOST_SIFTED_CELLS, Workspace
from .dense import copy_kept, dense_search
from .rough import PrefixCounts, fill_rough_table, lay_out_prefix_counts, rough_margin, rough_sums

# These steer the effort and never the result.
_WORTH_FROM_CLUMPS = 28
_WORTH_FROM_CLUMPS_A_LEVEL = 4
_WIDEST_MARGIN = 1.5  # Nats


@inlined
def _prefix_counts_of(work: Workspace, rows: int, clumps: int) -> PrefixCounts:
    keep_loops_rolled()
    prefixes = lay_out_prefix_counts(work.prefixes, rows, clumps)
    for row in range(rows + 1):
        of_bin = advance(prefixes.counts, row * prefixes.length)
        counts = advance(work.counts, row)
        for edge in range(clumps + 1):
            of_bin[edge] = counts[edge * (rows + 1)]
        write(of_bin, clumps, splat(of_bin[clumps]))
    return prefixes


@inlined
def _store_costs_to(prefixes: PrefixCounts, t: int, costs: Singles) -> None:
    """Store W from each edge before t, but the first, to t."""
    keep_loops_rolled()
    for s in range(1, t, WIDTH):
        of_bin = prefixes.counts
        cost = splat(0.0)
        for _ in range(prefixes.rows):
            cost = add_k_log_k(cost, splat(of_bin[t]) - read(of_bin, s))
            of_bin = advance(of_bin, prefixes.length)
        write(costs, s, in_nats(cost - add_k_log_k(splat(0.0), splat(of_bin[t]) - read(of_bin, s))))


@stage
def sift(work: Workspace, rows: int, clumps: int, levels: int, margin: float) -> None:
    """Keep the boundaries on any partition within ``margin`` of the roughly best of its level."""
    compile_apart()
    prefixes = _prefix_counts_of(work, rows, clumps)
    fill_rough_table(work, prefixes, levels, 0, work.splits, margin)
    # Line levels + l: after cut l at each edge, the best rest of a partition less its level's best
    costs = advance(work.rough_costs, WIDTH - 1)
    through = rough_sums(work, prefixes, 2 * levels + 1)
    for level in range(levels + 1, 2 * levels + 2):
        for s in range(1, clumps + 1, WIDTH):
            write(rough_sums(work, prefixes, level), s, splat(-np.inf))
    for level in range(2, levels + 1):
        rough_sums(work, prefixes, levels + level)[clumps] = -rough_sums(work, prefixes, level)[
            clumps
        ]

    for t in range(clumps, 0, -1):
        work.kept[t] = t == clumps or through[t] >= -margin
        if not work.kept[t]:
            continue
        is_costed = False
        for level in range(2, levels + 1):
            rest = rough_sums(work, prefixes, levels + level)[t]
            if rough_sums(work, prefixes, level)[t] + rest < -margin:
                continue
            if not is_costed:
                _store_costs_to(prefixes, t, costs)
                is_costed = True
            sums = rough_sums(work, prefixes, level - 1)
            rests = rough_sums(work, prefixes, levels + level - 1)
            for s in range(1, t, WIDTH):
                longer = read(costs, s) + splat(rest)
                write(rests, s, larger(read(rests, s), longer))
                write(through, s, larger(read(through, s), read(sums, s) + longer))


@merged
def sifted_search(work: Workspace, n: int, rows: int, clumps: int, levels: int) -> None:
    """Do as ``dense_search`` on the loaded sweep."""
    counts = work.counts
    is_worth = levels > 2 and clumps >= max(_WORTH_FROM_CLUMPS, _WORTH_FROM_CLUMPS_A_LEVEL * levels)
    if is_worth and work.is_tuned[0]:
        margin = 2 * rough_margin(work, n, rows, levels + 2)
        if margin <= _WIDEST_MARGIN and max(levels, rows + 1) * clumps <= MOST_SIFTED_CELLS:
            sift(work, rows, clumps, levels, margin)
            counts = work.spare_counts
            clumps = copy_kept(work, rows, clumps)
    dense_search(work, counts, rows, clumps, levels)
