"""The dense search's exact gains, from just the boundaries that a rough search cannot rule out."""

import numpy as np

from ..native.jit import compile_apart, inlined, keep_loops_rolled, merged
from ..native.pointers import Singles, advance
from ..native.singles import WIDTH, add_k_log_k, in_nats, larger, read, splat, write
from ..native.stages import stage
from ..workspace import MOST_SIFTED_CELLS, Workspace
from .dense import copy_kept, dense_search
from .rough import Lines, fill_rough_table, lay_out_lines, rough_margin, rough_sums

# These steer the effort and never the result.
_WORTH_FROM_CLUMPS = 28
_WORTH_FROM_CLUMPS_A_LEVEL = 4
_WIDEST_MARGIN = 1.5  # Nats


@inlined
def _lines_of_counts(work: Workspace, rows: int, clumps: int) -> Lines:
    keep_loops_rolled()
    lines = lay_out_lines(work.lines, rows, clumps)
    for row in range(rows + 1):
        line, counts = advance(lines.counts, row * lines.length), advance(work.counts, row)
        for edge in range(clumps + 1):
            line[edge] = counts[edge * (rows + 1)]
        write(line, clumps, splat(line[clumps]))
    return lines


@inlined
def _store_costs_to(lines: Lines, t: int, costs: Singles) -> None:
    """Store W from each edge before t, but the first, to t."""
    keep_loops_rolled()
    for s in range(1, t, WIDTH):
        line, cost = lines.counts, splat(0.0)
        for _ in range(lines.rows):
            cost = add_k_log_k(cost, splat(line[t]) - read(line, s))
            line = advance(line, lines.length)
        write(costs, s, in_nats(cost - add_k_log_k(splat(0.0), splat(line[t]) - read(line, s))))


@stage
def sift(work: Workspace, rows: int, clumps: int, levels: int, margin: float) -> None:
    """Keep the boundaries on any partition within ``margin`` of the roughly best of its level."""
    compile_apart()
    lines = _lines_of_counts(work, rows, clumps)
    fill_rough_table(work, lines, levels, 0, work.splits, margin)
    # Line levels + l: after cut l at each edge, the best rest of a partition less its level's best
    costs, through = advance(work.rough_costs, WIDTH - 1), rough_sums(work, lines, 2 * levels + 1)
    for line in range(levels + 1, 2 * levels + 2):
        for s in range(1, clumps + 1, WIDTH):
            write(rough_sums(work, lines, line), s, splat(-np.inf))
    for level in range(2, levels + 1):
        rough_sums(work, lines, levels + level)[clumps] = -rough_sums(work, lines, level)[clumps]

    for t in range(clumps, 0, -1):
        work.kept[t] = t == clumps or through[t] >= -margin
        if not work.kept[t]:
            continue
        is_costed = False
        for level in range(2, levels + 1):
            rest = rough_sums(work, lines, levels + level)[t]
            if rough_sums(work, lines, level)[t] + rest < -margin:
                continue
            if not is_costed:
                _store_costs_to(lines, t, costs)
                is_costed = True
            sums, rests = (
                rough_sums(work, lines, level - 1),
                rough_sums(work, lines, levels + level - 1),
            )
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
            counts, clumps = work.spare_counts, copy_kept(work, rows, clumps)
    dense_search(work, counts, rows, clumps, levels)
