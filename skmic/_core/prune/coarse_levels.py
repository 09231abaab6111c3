"""Rule a counted sweep's levels out in a few passes over its cells, before the search proper.

Each bound here cuts at the ends of spans of clumps, which only refines a partition. None yields a
score, so they leave the search's path, and its last bit, as it was.
"""

import math
from typing import NamedTuple

from ..native.jit import compile_apart, inlined, keep_loops_rolled, kernel
from ..native.lanes import LANES
from ..native.pointers import advance
from ..native.stages import stage
from ..search.costs import column_cost, sum_finest
from ..search.dense import best_halves
from ..search.penalised import penalised_pass
from ..search.spans import tighten_by_spans
from ..signals import STOP
from ..workspace import Workspace

_CLEARANCE = 1e-9  # Of a score: far above the rounding of any sum

# These, and the guesses at penalties below, steer the effort and never the result.
_WORTH_FROM_CELLS = 1500
_FIRST_SPAN = 4
_MOST_PASSES = 12  # Twice what a search over spans may cost, in passes over the cells


class _Goal(NamedTuple):
    rows: int
    clumps: int
    whole: float  # W of the single column that holds everything
    scale: float  # n times the score that a level must stay under


@inlined
def _need(work: Workspace, goal: _Goal, level: int) -> float:
    gain: float = goal.scale * work.logs[min(goal.rows, level)]
    return gain


@kernel
def _top_under_line(work: Workspace, goal: _Goal, top: int, start: float, slope: float) -> int:
    """Bound the gains by ``start`` and ``slope`` for each cut; return the highest open level."""
    compile_apart()
    while top > 1 and min(start + slope * (top - 1), work.bounds[top]) < _need(work, goal, top):
        top -= 1
    return top


@inlined
def _cost_spans(work: Workspace, goal: _Goal, span: int) -> float:
    """Return the sum of W with the spans as columns; note each one's at its first clump."""
    keep_loops_rolled()
    total = 0.0
    for first in range(0, goal.clumps, span):
        after = min(first + span, goal.clumps)
        work.backward[first] = column_cost(work.entropy, work.counts, goal.rows, first, after)
        total += work.backward[first]
    return total


@inlined
def _excess(work: Workspace, goal: _Goal, span: int, penalty: float, searches: bool) -> float:
    """Bound what cuts inside the spans gain beyond a penalty each: by all cuts, or by a search."""
    keep_loops_rolled()
    excess = 0.0
    for first in range(0, goal.clumps, span):
        size = min(span, goal.clumps - first)
        uncut = work.backward[first]
        most = work.finest[first + size] - work.finest[first] - penalty
        if searches and most > uncut:
            counts = advance(work.counts, first * (goal.rows + 1))
            penalised_pass(work, counts, goal.rows, size, penalty, work.forward)
            most = work.forward[size] + penalty
        excess += max(most - uncut, 0.0)
    return excess


@kernel
def _top_over_spans(work: Workspace, goal: _Goal, span: int, top: int) -> int:
    """Make every span a column, and charge the cuts inside them a penalty that suits ``top``."""
    compile_apart()
    coarse = _cost_spans(work, goal, span)
    spans = (goal.clumps + span - 1) // span
    inside = max(work.finest[goal.clumps] - coarse, 0.0)
    coarse -= goal.whole
    room = (_need(work, goal, top) - coarse) / (top - 1)
    split = inside / spans
    chance = inside / (goal.clumps - spans)
    penalty = min(1.2 * split + 2, (room + split) / 2)
    searches = room <= split
    if searches:
        if top <= LANES or room <= chance + 2 * math.sqrt(chance) + 1:
            return top
        penalty = min(0.85 * room, chance + 3 * math.sqrt(chance) + 3)
    excess = _excess(work, goal, span, penalty, searches)
    return _top_under_line(work, goal, top, coarse + excess, penalty)


@stage
def may_come_near(work: Workspace, n: int, rows: int, clumps: int, top: int, best: float) -> bool:
    """Tell whether a grid of the counted sweep, of up to ``top`` columns, may reach ``best``."""
    compile_apart()
    if best == 0 or (top > 2 and rows * clumps < _WORTH_FROM_CELLS):
        return True
    whole = column_cost(work.entropy, work.counts, rows, 0, clumps)
    goal = _Goal(rows, clumps, whole, n * (best - _CLEARANCE))
    top = min(top, clumps)
    if top > 2:
        finest = sum_finest(work.entropy, work.counts, rows, clumps, work.finest) - whole
        for level in range(2, top + 1):
            work.bounds[level] = finest
        top = _top_under_line(work, goal, top, finest, 0.0)
        span = _FIRST_SPAN
        while top > 3 and span * (2 if top > LANES else top) <= clumps and not work.signals[STOP]:
            top = _top_over_spans(work, goal, span, top)
            span = 2 * span
        span = clumps // (3 * top)
        while 2 < top <= LANES and span > 1 and clumps <= _MOST_PASSES * span * span:
            tighten_by_spans(work, rows, clumps, span, top, whole)
            top = _top_under_line(work, goal, top, finest, 0.0)
            span = (span + 1) // 2
    if top != 2:
        return top > 2
    return best_halves(work.entropy, work.counts, rows, clumps) - whole >= _need(work, goal, 2)
