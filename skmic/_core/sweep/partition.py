"""Rows, superclumps and the counts between them: steps 1 to 3 of a sweep."""

import numpy as np

from ..._arrays import Ints
from ..native.jit import compile_apart, inlined, keep_loops_rolled, kernel
from ..native.lanes import INT_LANES, copy_ints
from ..native.pointers import advance
from ..pair.axes import Axis
from ..workspace import BLOCK, Workspace
from .labels import Labels, bin_of

_LONG_CLUMP = 8  # Points
_WALK_UP_TO = 6  # Groups a superclump, beyond which jumping is faster than walking


@inlined
def _overshoots(begin: int, end: int, opened: int, n: int, bins_left: int) -> bool:
    """Tell whether the middle of the points [begin, end) lies past the open bin's share.

    This is the rule |h + s - target| >= |h - target|, in whole numbers.
    """
    return (begin + end - 2 * opened) * bins_left >= 2 * (n - opened)


@inlined
def _aim(axis: Axis, opened: int, bins_left: int) -> int:
    """Return the group in which a bin would end if it took exactly its share of the rest."""
    position = axis.start[opened]
    share = np.uint32(axis.start[axis.groups] - position) // np.uint32(bins_left)
    if axis.has_points:
        group: int = axis.group_at[position + np.int64(share)]
        return group
    group = opened
    while axis.start[group + 1] <= position + np.int64(share):
        group += 1
    return group


@inlined
def _nearer_end(axis: Axis, opened: int, bins_left: int, first: int, after: int) -> int:
    """Close a bin before or after the unsplittable groups [first, after) that hold its aim."""
    start = axis.start
    n = start[axis.groups]
    overshoots = _overshoots(start[first], start[after], start[opened], n, bins_left)
    return first if overshoots & (first > opened) else after


@kernel
def equipartition(axis: Axis, bins: int, edges: Ints) -> int:
    """Split the groups into at most ``bins`` bins; return how many result."""
    compile_apart()
    made = edge = 0
    edges[0] = 0
    if axis.groups == axis.start[axis.groups] >= bins:  # Without ties, the rule needs no look-ups.
        size = axis.groups // bins
        spare = axis.groups % bins
        for made in range(bins):
            takes_spare = 2 * spare > bins - made
            edge = edge + size + takes_spare
            spare = spare - takes_spare
            edges[made + 1] = edge
        return bins
    while edge < axis.groups:
        if made == bins - 1:
            edge = axis.groups
        else:
            group = _aim(axis, edge, bins - made)
            edge = _nearer_end(axis, edge, bins - made, group, group + 1)
        made += 1
        edges[made] = edge
    return made


@inlined
def _starts_clump(axis: Axis, labels: Labels, group: int) -> bool:
    return bin_of(labels, axis.low[group]) != bin_of(labels, axis.high[group])


@inlined
def _merge_by_walking(axis: Axis, clumps: int, most: int, cuts: Ints) -> int:
    """Equipartition the listed clumps in place, with no branch to mispredict."""
    keep_loops_rolled()
    n = axis.start[axis.groups]
    made = 1
    opened = 0
    for clump in range(1, clumps):
        cut = cuts[clump]
        begin = axis.start[cut]
        end = axis.start[cuts[clump + 1]]
        closes = int(_overshoots(begin, end, opened, n, most - made + 1))
        cuts[made] = cut
        made += closes
        opened += (begin - opened) & -closes
    cuts[made] = axis.groups
    return made


@inlined
def _merge_by_jumping(axis: Axis, labels: Labels, most: int, cuts: Ints) -> int:
    """Equipartition the clumps unlisted: jump to each aim and find just that clump's ends."""
    keep_loops_rolled()
    made = cut = 0
    while cut < axis.groups:
        if made == most - 1:
            cut = axis.groups
        else:
            first = _aim(axis, cut, most - made)
            after = first + 1
            while first > cut and not _starts_clump(axis, labels, first):
                first -= 1
            while after < axis.groups and not _starts_clump(axis, labels, after):
                after += 1
            cut = _nearer_end(axis, cut, most - made, first, after)
        made += 1
        cuts[made] = cut
    return made


@kernel
def superclumps(axis: Axis, labels: Labels, most: int, cuts: Ints) -> int:
    """Find the clumps, merged into at most ``most``; return how many result."""
    compile_apart()
    worth_listing = axis.groups if axis.groups <= _WALK_UP_TO * most else most
    cuts[0] = 0
    clumps = 1
    for group in range(1, axis.groups):
        cuts[clumps] = group
        clumps += _starts_clump(axis, labels, group)
        if clumps > worth_listing:
            return _merge_by_jumping(axis, labels, most, cuts)
    cuts[clumps] = axis.groups
    return clumps if clumps <= most else _merge_by_walking(axis, clumps, most, cuts)


@kernel
def pad_counts(counts: Ints, rows: int, clumps: int) -> None:
    """Repeat the last boundary, so that searches can always take a whole block."""
    compile_apart()
    width = rows + 1
    last = advance(counts, clumps * width)
    for copy in range(1, BLOCK):
        for row in range(width):
            last[copy * width + row] = last[row]


@inlined
def close_counts(work: Workspace, column_axis: Axis, rows: int, clumps: int) -> None:
    """Add the totals and the padding to the counts by row."""
    keep_loops_rolled()
    for boundary in range(clumps + 1):
        work.counts[boundary * (rows + 1) + rows] = column_axis.start[work.cuts[boundary]]
    pad_counts(work.counts, rows, clumps)


@inlined
def _count_from_joint(work: Workspace, row_axis: Axis, axis: Axis, rows: int, clumps: int) -> None:
    keep_loops_rolled()
    for boundary in range(clumps + 1):
        cumulative = advance(work.counts, boundary * (rows + 1))
        joint = advance(work.joint, work.cuts[boundary] * axis.joint_stride)
        below = 0
        for row in range(rows):
            through = joint[work.row_edges[row + 1] * row_axis.joint_stride]
            cumulative[row] = through - below
            below = through


@kernel
def _count_short_clumps(
    work: Workspace, axis: Axis, labels: Labels, rows: int, clumps: int
) -> None:
    """Count in one flat loop: a loop for each clump would mispredict its end every time."""
    width = rows + 1
    counts = work.counts
    steps = work.steps
    n = axis.start[axis.groups]
    for cell in range((clumps + 1) * width):
        counts[cell] = 0
    for position in range(n):
        steps[position] = 0
    for boundary in range(clumps):
        steps[axis.start[work.cuts[boundary]]] = width
    offset = 0
    for position in range(n):
        offset += steps[position]
        counts[offset + bin_of(labels, axis.other_at[position])] += 1
    for cell in range(width, (clumps + 1) * width):
        counts[cell] += counts[cell - width]


@kernel
def _count_long_clumps(work: Workspace, axis: Axis, labels: Labels, rows: int, clumps: int) -> None:
    """Keep one running count for each bin, and copy it at each boundary."""
    compile_apart()
    width = rows + 1
    running = work.spare_counts
    for row in range(width):
        running[row] = work.counts[row] = 0
    for boundary in range(1, clumps + 1):
        for position in range(axis.start[work.cuts[boundary - 1]], axis.start[work.cuts[boundary]]):
            running[bin_of(labels, axis.other_at[position])] += 1
        for row in range(0, width, INT_LANES):
            copy_ints(advance(work.counts, boundary * width), running, row)


@kernel
def count_cells(
    work: Workspace, row_axis: Axis, column_axis: Axis, labels: Labels, rows: int, clumps: int
) -> None:
    """Count the points before each boundary, by row and in all."""
    compile_apart()
    if column_axis.joint_stride:
        _count_from_joint(work, row_axis, column_axis, rows, clumps)
    elif column_axis.start[column_axis.groups] >= _LONG_CLUMP * clumps:
        _count_long_clumps(work, column_axis, labels, rows, clumps)
    else:
        _count_short_clumps(work, column_axis, labels, rows, clumps)
    close_counts(work, column_axis, rows, clumps)
