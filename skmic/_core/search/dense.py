"""The dense search: the best partition into each number of columns.

The kernel holds eight values of l in the lanes of a vector and four column ends in registers, so
the time goes mostly to looking up f. The table of f is rounded so that every sum of its entries is
exact; the order of summation then changes no bit. With two rows, W of a short column is a single
look-up. A start that trails a later boundary is dropped, by the rule that bounds.py proves.
"""

import numpy as np

from ..._arrays import Floats, Ints
from ..native.jit import compile_apart, inlined, keep_loops_rolled, kernel
from ..native.lanes import LANES, broadcast, load, relax, shift_in, store, trails
from ..native.pointers import advance
from ..native.stages import stage
from ..settings import TOLERANCE
from ..signals import STOP
from ..sweep.partition import pad_counts
from ..workspace import BLOCK, Workspace
from .costs import FourCosts, block_costs, column_cost, inner_costs
from .two_rows import block_keys, first_short_start, set_keys, short_block_costs, short_inner_costs

_ROUNDING = 2.0**-46  # Of the table's largest sum: well over what rounding does to a row's costs
_DROPS_FROM = 48  # Boundaries, before which looking for starts to drop does not repay


@inlined
def normalise(logs: Floats, gain: float, n: int, rows: int, columns: int) -> float:
    """Turn n times the mutual information into a score, with clean ends at 0 and 1."""
    score: float = gain / (n * logs[min(rows, columns)])
    if score > 1 - TOLERANCE:
        return 1.0
    return score if score > TOLERANCE / 10 else 0.0


@inlined
def table_index(clumps: int, columns: int, boundary: int) -> int:
    """Locate the best sum up to ``boundary`` with at most ``columns`` columns."""
    band = (columns - 1) // LANES
    lane = (columns - 1) % LANES
    return (band * (clumps + BLOCK) + boundary) * LANES + lane


@inlined
def _store_block(target: Floats, costs: FourCosts) -> None:
    target[0], target[1], target[2], target[3] = costs


@inlined
def _first_live_start(band: Floats, costs: Floats, first: int, t: int, lead: float) -> int:
    """Skip the starts that trail boundary t + 3, as they can never again do better than it."""
    leader = load(band, LANES * (t + 3))
    while first < t and trails(load(band, LANES * first), costs[BLOCK * first + 3] + lead, leader):
        first += 1
    return first


@stage
def fill_table(work: Workspace, counts: Ints, rows: int, clumps: int, levels: int) -> None:
    """Tabulate the best sums of W. Lanes are levels; a block of ends stays in registers."""
    compile_apart()
    entropy = work.entropy
    costs = work.costs
    short = 0
    side = set_keys(work, counts, rows, clumps)
    lead = work.tabulated[0] * (rows + 1) * _ROUNDING
    for first_level in range(1, levels + 1, LANES):
        work.starts[first_level] = 1
    for t in range(1, clumps + 1, BLOCK):
        if work.signals[STOP]:
            return
        short = first_short_start(counts, side, t, short)
        ends = block_keys(work, t)
        for s in range(min(short, t)):
            _store_block(advance(costs, BLOCK * s), block_costs(entropy, counts, rows, s, t))
        for s in range(short, t):
            _store_block(advance(costs, BLOCK * s), short_block_costs(work, s, ends))
        w01, w02, w03, w12, w13, w23 = (
            short_inner_costs(work, ends) if t >= short else inner_costs(entropy, counts, rows, t)
        )

        below0 = broadcast(costs[0])
        below1 = broadcast(costs[1])
        below2 = broadcast(costs[2])
        below3 = broadcast(costs[3])
        for first_level in range(1, levels + 1, LANES):
            band = advance(work.table, table_index(clumps, first_level, 0))
            best0 = broadcast(costs[0])
            best1 = broadcast(costs[1])
            best2 = broadcast(costs[2])
            best3 = broadcast(costs[3])
            first = work.starts[first_level]
            for s in range(first, t):
                before = load(band, LANES * s)
                best0 = relax(best0, before, costs[BLOCK * s])
                best1 = relax(best1, before, costs[BLOCK * s + 1])
                best2 = relax(best2, before, costs[BLOCK * s + 2])
                best3 = relax(best3, before, costs[BLOCK * s + 3])
            # One more column moves each sum up a level, so up a lane.
            end0 = shift_in(below0, best0)
            best1 = relax(best1, end0, w01)
            end1 = shift_in(below1, best1)
            best2 = relax(relax(best2, end0, w02), end1, w12)
            end2 = shift_in(below2, best2)
            best3 = relax(relax(relax(best3, end0, w03), end1, w13), end2, w23)
            store(band, LANES * t, end0)
            store(band, LANES * (t + 1), end1)
            store(band, LANES * (t + 2), end2)
            store(band, LANES * (t + 3), shift_in(below3, best3))
            if t > _DROPS_FROM and first_level > 1:
                work.starts[first_level] = _first_live_start(band, costs, first, t, lead)
            below0 = best0
            below1 = best1
            below2 = best2
            below3 = best3


@kernel
def best_halves(entropy: Floats, counts: Ints, rows: int, clumps: int) -> float:
    """Return the best sum of W over at most two columns."""
    compile_apart()
    width = rows + 1
    last = advance(counts, clumps * width)
    best = -np.inf
    for cut in range(1, clumps + 1, 2):
        this = advance(counts, cut * width)
        following = advance(counts, (cut + 1) * width)
        here = -entropy[this[rows]] - entropy[last[rows] - this[rows]]
        there = -entropy[following[rows]] - entropy[last[rows] - following[rows]]
        for row in range(rows):
            here += entropy[this[row]] + entropy[last[row] - this[row]]
            there += entropy[following[row]] + entropy[last[row] - following[row]]
        best = max(best, max(here, there))
    return best


@inlined
def copy_kept(work: Workspace, rows: int, clumps: int) -> int:
    """Copy the counts at both ends and the kept boundaries to the spare ones; return the clumps."""
    keep_loops_rolled()
    width = rows + 1
    copied = 0
    work.kept[0] = work.kept[clumps] = 1
    for boundary in range(clumps + 1):
        if work.kept[boundary]:
            for row in range(width):
                work.spare_counts[copied * width + row] = work.counts[boundary * width + row]
            copied += 1
    pad_counts(work.spare_counts, rows, copied - 1)
    return copied - 1


@stage
def dense_search(work: Workspace, counts: Ints, rows: int, clumps: int, levels: int) -> None:
    """Set ``work.gains[l]`` for l from 2 to ``levels``."""
    compile_apart()
    whole = column_cost(work.entropy, counts, rows, 0, clumps)
    reachable = min(levels, clumps)
    if reachable <= 2:
        gain = best_halves(work.entropy, counts, rows, clumps) - whole
        for level in range(2, levels + 1):
            work.gains[level] = gain
        return
    fill_table(work, counts, rows, clumps, reachable)
    for level in range(2, levels + 1):
        work.gains[level] = work.table[table_index(clumps, min(level, reachable), clumps)] - whole
