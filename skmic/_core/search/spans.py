"""Upper bounds for up to LANES columns, from a search over spans of several clumps.

Replacing a cut by every boundary of the span that it lies in cannot lower the sum of W, and
leaves only whole spans to choose among.
"""

import numpy as np

from ..._arrays import Floats
from ..native.jit import compile_apart, inlined, kernel, merged
from ..native.lanes import LANES, broadcast, load, relax, shift_in, store
from ..native.pointers import advance
from ..native.stages import stage
from ..sweep.partition import pad_counts
from ..workspace import BLOCK, Workspace
from .costs import block_costs


@inlined
def _split_cost(work: Workspace, clumps: int, span: int, index: int) -> float:
    cost: float = work.finest[min((index + 1) * span, clumps)] - work.finest[index * span]
    return cost


@stage
def _search_spans(
    work: Workspace, rows: int, clumps: int, span: int, backward: np.bool_, table: Floats
) -> None:
    """Set lane l of each edge to the best sum up to it with at most l spans split."""
    compile_apart()
    width = rows + 1
    counts = work.spare_counts
    spans = (clumps + span - 1) // span
    sign = -1 if backward else 1
    for edge in range(spans + 1):
        boundary = min((spans - edge if backward else edge) * span, clumps)
        for row in range(width):
            counts[edge * width + row] = sign * work.counts[boundary * width + row]
    pad_counts(counts, rows, spans)

    nothing = broadcast(-np.inf)
    opened = broadcast(0.0)
    store(table, 0, opened)
    for edge in range(1, spans + BLOCK):
        store(table, LANES * edge, nothing)
    for s in range(spans + 1):
        if s > 0:
            split = _split_cost(work, clumps, span, spans - s if backward else s - 1)
            opened = shift_in(nothing, relax(nothing, load(table, LANES * (s - 1)), split))
            store(table, LANES * s, relax(load(table, LANES * s), opened, 0.0))
        for t in range(s + 1, spans + 1, BLOCK):
            w0, w1, w2, w3 = block_costs(work.entropy, counts, rows, s, t)
            ends = advance(table, LANES * t)
            store(ends, 0, relax(load(ends, 0), opened, w0))
            store(ends, LANES, relax(load(ends, LANES), opened, w1))
            store(ends, 2 * LANES, relax(load(ends, 2 * LANES), opened, w2))
            store(ends, 3 * LANES, relax(load(ends, 3 * LANES), opened, w3))


@merged
def tighten_by_spans(
    work: Workspace, rows: int, clumps: int, span: int, levels: int, whole: float
) -> None:
    """Lower ``work.bounds`` for up to ``levels`` columns."""
    _search_spans(work, rows, clumps, span, np.bool_(False), work.table)
    last = advance(work.table, LANES * ((clumps + span - 1) // span))
    for level in range(2, levels + 1):
        work.bounds[level] = min(work.bounds[level], last[level - 1] - whole)


@kernel
def keep_promising_spans(work: Workspace, rows: int, clumps: int, span: int, levels: int) -> None:
    """After ``tighten_by_spans``, keep the spans in which a cut could reach ``work.needs``."""
    compile_apart()
    spans = (clumps + span - 1) // span
    backward = advance(work.table, LANES * (spans + BLOCK))
    _search_spans(work, rows, clumps, span, np.bool_(True), backward)
    for index in range(spans):
        before = advance(work.table, LANES * index)
        after = advance(backward, LANES * (spans - index - 1))
        split = _split_cost(work, clumps, span, index)
        promising = False
        for level in range(3, levels + 1):
            for earlier in range(level - 1):
                through = before[earlier] + split + after[level - 2 - earlier]
                promising |= through > work.needs[level]
        for boundary in range(index * span, min((index + 1) * span, clumps)):
            work.kept[boundary] = promising
