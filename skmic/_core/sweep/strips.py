"""Count a sweep of a long pair without visiting every point.

Sweeps with many rows have few columns, and hundreds in turn have nearly the same superclumps. So
the points of those strips are tallied once, at regular steps along the row variable. A sweep then
subtracts tallies, and moves the few points between a step and a row's edge, or between a strip's
edge and its own cut. The counts are exact.
"""

from typing import NamedTuple

from ..._arrays import Ints
from ..native.jit import compile_apart, inlined, keep_loops_rolled, kernel
from ..native.lanes import INT_LANES, copy_ints
from ..native.pointers import advance, prefetch
from ..native.stages import stage
from ..pair.axes import Axis, Pair
from ..workspace import STRIP_FACTS, Workspace, strip_memory
from .labels import Labels, bin_of, label_bins
from .partition import close_counts

_COUNT, _LAST_ASKED, _LABEL_SHIFT, _STEP_SHIFT = range(STRIP_FACTS)

# These steer the effort and never the result.
_POINTS_A_CELL = 2
_POINTS_A_MOVE = 8
_ROWS_AHEAD = 4


class _Strips(NamedTuple):
    facts: Ints
    edges: Ints  # As groups of the column variable
    labels: Ints
    tallies: Ints  # For each step, the points before it in each strip


@inlined
def repays_strips(pair: Pair, rows: int, clumps: int) -> bool:
    """Tell whether a sweep has so few cells that its points would take most of the time."""
    return not pair.x.joint_stride and pair.n >= _POINTS_A_CELL * rows * (clumps + 1)


@kernel
def _tally(strips: _Strips, row_axis: Axis, cuts: Ints, count: int) -> None:
    compile_apart()
    for edge in range(count + 1):
        strips.edges[edge] = cuts[edge]
    labels = label_bins(strips.edges, count, strips.labels)
    shift = 0
    while 2 << shift <= count:
        shift += 1
    strips.facts[_COUNT] = count
    strips.facts[_STEP_SHIFT] = shift
    strips.facts[_LABEL_SHIFT] = labels.shift
    cumulative = strips.tallies
    for strip in range(count):
        cumulative[strip] = 0
    for step in range(row_axis.start[row_axis.groups] >> shift):
        earlier = cumulative
        cumulative = advance(cumulative, count)
        for strip in range(0, count, INT_LANES):
            copy_ints(cumulative, earlier, strip)
        for position in range(step << shift, (step + 1) << shift):
            cumulative[bin_of(labels, row_axis.other_at[position])] += 1


@inlined
def _fit(strips: _Strips, axis: Axis, cuts: Ints, clumps: int) -> bool:
    keep_loops_rolled()
    if strips.facts[_COUNT] != clumps:
        return False
    moves = 0
    for edge in range(clumps):
        moves += abs(axis.start[cuts[edge]] - axis.start[strips.edges[edge]])
    fits: bool = _POINTS_A_MOVE * moves <= axis.start[axis.groups]
    return fits


@kernel
def _count_strips(work: Workspace, strips: _Strips, row_axis: Axis, rows: int) -> None:
    """Count the points before each strip's edge, by row."""
    count = strips.facts[_COUNT]
    shift = strips.facts[_STEP_SHIFT] & 31
    labels = Labels(strips.labels, strips.facts[_LABEL_SHIFT] & 31)
    width = rows + 1
    below = work.spare_counts
    through = advance(work.spare_counts, count + INT_LANES)
    for strip in range(count):
        below[strip] = 0
    ends = work.steps
    for row in range(rows):
        ends[row] = row_axis.start[work.row_edges[row + 1]]
    for row in range(rows):
        end = ends[row]
        later = ends[min(row + _ROWS_AHEAD, rows - 1)]
        for offset in range(0, count + INT_LANES, INT_LANES):
            prefetch(strips.tallies, (later >> shift) * count + offset)
        for position in range(later >> shift << shift, later + INT_LANES, INT_LANES):
            prefetch(row_axis.other_at, position)
        cumulative = advance(strips.tallies, (end >> shift) * count)
        for strip in range(0, count, INT_LANES):
            copy_ints(through, cumulative, strip)
        for position in range(end >> shift << shift, end):
            through[bin_of(labels, row_axis.other_at[position])] += 1
        cell = advance(work.counts, row)
        cell[0] = running = 0
        for strip in range(count):
            running += through[strip] - below[strip]
            cell = advance(cell, width)
            cell[0] = running
        below, through = through, below


@stage
def count_by_strips(
    work: Workspace, row_axis: Axis, axis: Axis, labels: Labels, rows: int, clumps: int, way: bool
) -> bool:
    """Do as ``count_cells`` for a pair with no joint table, or tell that it would not repay."""
    compile_apart()
    n = axis.start[axis.groups]
    facts = strip_memory(work, n, way)
    edges = advance(facts, STRIP_FACTS)
    strips = _Strips(facts, edges, advance(edges, n), advance(edges, 2 * n))
    # The first sweep with so many clumps may be the only one.
    is_second = facts[_LAST_ASKED] == clumps
    facts[_LAST_ASKED] = clumps
    if not _fit(strips, axis, work.cuts, clumps):
        if not is_second or facts[_COUNT] == clumps:
            return False
        _tally(strips, row_axis, work.cuts, clumps)
    _count_strips(work, strips, row_axis, rows)
    for edge in range(1, clumps):
        cumulative = advance(work.counts, edge * (rows + 1))
        tallied = axis.start[edges[edge]]
        own = axis.start[work.cuts[edge]]
        for position in range(min(tallied, own), max(tallied, own)):
            cumulative[bin_of(labels, axis.other_at[position])] += 1 if own > tallied else -1
    close_counts(work, axis, rows, clumps)
    return True
