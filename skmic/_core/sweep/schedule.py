"""The sweeps of a pair, numbered: each fixes one variable's rows and searches the other."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from ..native.jit import compile_apart, inlined, kernel
from ..native.stages import stage
from ..pair.axes import Axis, Pair
from ..settings import EQUI, EXHAUSTIVE, Settings
from ..workspace import FINE_ROWS, Workspace
from .labels import label_bins
from .partition import count_cells, equipartition, superclumps
from .strips import count_by_strips, repays_strips

# The inner edges that survive a merge of the fine rows into two rows (0: none) or three.
_MERGES = np.array(list(combinations(range(FINE_ROWS), 2)))
_TWO_ROW_MERGES = FINE_ROWS - 1
_ALL_MERGES = len(_MERGES)


class Sweep(NamedTuple):
    """A sweep whose rows are in the workspace, and its counts too once it has clumps."""

    rows_on_x: bool
    bins: int  # The rows asked for
    rows: int  # The rows obtained
    most_clumps: int
    clumps: int
    levels: int  # The most columns to score; 0 when there is nothing to search


@inlined
def count_sweeps(pair: Pair, settings: Settings) -> int:
    """Return the number of sweeps, for a pair with at most one nominal variable."""
    if pair.x.nominal or pair.y.nominal:
        return 1
    per_axis = pair.budget // 2 - 1
    if settings.method == EXHAUSTIVE:
        per_axis += _ALL_MERGES if pair.budget >= 6 else _TWO_ROW_MERGES
    return 2 * per_axis


@inlined
def _merge_fine_rows(work: Workspace, axis: Axis, merge: int) -> tuple[int, int]:
    """Set the row edges of one merge; return the rows asked for and obtained."""
    fine_rows = equipartition(axis, FINE_ROWS, work.fine_edges)
    first = _MERGES[merge, 0]
    second = _MERGES[merge, 1]
    bins = 3 if first else 2
    if second >= fine_rows:
        return bins, 0
    work.row_edges[0] = 0
    work.row_edges[1] = work.fine_edges[first]
    work.row_edges[bins - 1] = work.fine_edges[second]
    work.row_edges[bins] = axis.groups
    return bins, bins


@kernel
def cut_rows(work: Workspace, pair: Pair, settings: Settings, number: int) -> Sweep:
    """Set the row edges of one sweep. Few rows come first, as they tend to score best."""
    compile_apart()
    rows_on_x = pair.x.nominal or (number % 2 == 1 and not pair.y.nominal)
    row_axis = pair.x if rows_on_x else pair.y
    bins = number // 2 + 2
    if row_axis.nominal:
        bins = rows = row_axis.groups
        for row in range(rows + 1):
            work.row_edges[row] = row
    elif bins <= pair.budget // 2:
        rows = equipartition(row_axis, bins, work.row_edges)
    else:
        bins, rows = _merge_fine_rows(work, row_axis, bins - pair.budget // 2 - 1)

    levels = max(pair.budget // bins, 2)
    most_clumps = max(int(min(settings.c * levels, float(pair.n))), 1)
    if settings.method == EQUI and not row_axis.nominal:
        levels = min(levels, bins if rows_on_x else bins - 1)
    return Sweep(rows_on_x, bins, rows, most_clumps, 0, levels if min(rows, levels) > 1 else 0)


@kernel
def count_clumps(work: Workspace, pair: Pair, sweep: Sweep) -> Sweep:
    """Find and count the superclumps for the sweep's rows."""
    compile_apart()
    rows_on_x, bins, rows, most_clumps, _, levels = sweep
    row_axis, column_axis = (pair.x, pair.y) if rows_on_x else (pair.y, pair.x)
    labels = label_bins(work.row_edges, rows, work.row_labels)
    clumps = superclumps(column_axis, labels, most_clumps, work.cuts)
    is_counted = work.is_tuned[0] > 0 and repays_strips(pair, rows, clumps)
    if is_counted:
        is_counted = count_by_strips(work, row_axis, column_axis, labels, rows, clumps, rows_on_x)
    if not is_counted:
        count_cells(work, row_axis, column_axis, labels, rows, clumps)
    return Sweep(rows_on_x, bins, rows, most_clumps, clumps, levels if clumps > 1 else 0)


@stage
def load_sweep(work: Workspace, pair: Pair, settings: Settings, number: int) -> Sweep:
    """Partition and count for one sweep."""
    sweep = cut_rows(work, pair, settings, number)
    return count_clumps(work, pair, sweep) if sweep.levels else sweep
