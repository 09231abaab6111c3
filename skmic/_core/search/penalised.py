"""The best partition when each column costs a penalty, by pruned search (PELT)."""

import numpy as np

from ..._arrays import Floats, Ints
from ..native.jit import compile_apart, inlined, kernel, merged
from ..native.stages import stage
from ..sweep.partition import pad_counts
from ..workspace import BLOCK, Workspace
from .costs import FourCosts, block_costs, column_cost, inner_costs
from .two_rows import block_keys, first_short_start, set_keys, short_block_costs, short_inner_costs


@inlined
def _relax(best: FourCosts, before: float, costs: FourCosts) -> tuple[FourCosts, float]:
    """Return the best sums for a block of ends, given one more start, and that start's last."""
    last = before + costs[3]
    return (
        max(best[0], before + costs[0]),
        max(best[1], before + costs[1]),
        max(best[2], before + costs[2]),
        max(best[3], last),
    ), last


@stage
def penalised_pass(
    work: Workspace, counts: Ints, rows: int, clumps: int, penalty: float, value: Floats
) -> int:
    """Set ``value[t]`` to the best sum of W - penalty over partitions of the first t clumps.

    Return roughly how many columns were costed.
    """
    compile_apart()
    entropy = work.entropy
    starts = work.starts
    reach = work.costs
    value[0] = 0.0
    starts[0] = 0
    live = 1
    costed = short = 0
    side = set_keys(work, counts, rows, clumps)
    for t in range(1, clumps + 1, BLOCK):
        best = (-np.inf, -np.inf, -np.inf, -np.inf)
        first = 0
        short = first_short_start(counts, side, t, short)
        ends = block_keys(work, t)
        while first < live and starts[first] < short:
            costs = block_costs(entropy, counts, rows, starts[first], t)
            best, reach[first] = _relax(best, value[starts[first]], costs)
            first += 1
        for index in range(first, live):
            costs = short_block_costs(work, starts[index], ends)
            best, reach[index] = _relax(best, value[starts[index]], costs)
        best0, best1, best2, best3 = best
        w01, w02, w03, w12, w13, w23 = (
            short_inner_costs(work, ends) if t >= short else inner_costs(entropy, counts, rows, t)
        )
        end0 = best0 - penalty
        end1 = max(best1, end0 + w01) - penalty
        end2 = max(max(best2, end0 + w02), end1 + w12) - penalty
        end3 = max(max(best3, end0 + w03), max(end1 + w13, end2 + w23)) - penalty
        value[t] = end0
        value[t + 1] = end1
        value[t + 2] = end2
        value[t + 3] = end3

        # Splitting a column never lowers its cost, so a start that trails a boundary by the
        # penalty or more can never again do better than that boundary.
        starts[live] = t
        starts[live + 1] = t + 1
        starts[live + 2] = t + 2
        reach[live] = end0 + w03
        reach[live + 1] = end1 + w13
        reach[live + 2] = end2 + w23
        survivors = 0
        for index in range(live + BLOCK - 1):
            starts[survivors] = starts[index]
            survivors += reach[index] > end3
        starts[survivors] = t + 3
        costed += BLOCK * (live + 2)
        live = survivors + 1
    return costed


@kernel
def mark_best_path(work: Workspace, rows: int, clumps: int, penalty: float) -> int:
    """Mark the boundaries of the forward pass's partition as kept; return its columns."""
    compile_apart()
    value = work.forward
    columns = 0
    t = clumps
    while t > 0:
        s = t - 1
        # The pass found value[t] by this very expression, so the comparison is exact.
        while s > 0 and (
            value[s] + column_cost(work.entropy, work.counts, rows, s, t) - penalty < value[t]
        ):
            s -= 1
        work.kept[s] = 1
        columns += 1
        t = s
    return columns


@merged
def backward_pass(work: Workspace, rows: int, clumps: int, penalty: float) -> None:
    """Set ``work.backward[t]`` to the best penalised sum over the last t clumps."""
    width = rows + 1
    for boundary in range(clumps + 1):
        for row in range(width):
            mirrored = -work.counts[(clumps - boundary) * width + row]
            work.spare_counts[boundary * width + row] = mirrored
    pad_counts(work.spare_counts, rows, clumps)
    penalised_pass(work, work.spare_counts, rows, clumps, penalty, work.backward)
