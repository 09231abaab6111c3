"""Bounds that hold for every sweep one way round, where the row variable has few values.

Merging rows never raises a gain, so one search with every value as a row bounds all sweeps. Its
columns are spans. Moving from a cut to both ends of its span only refines a partition, and the cut
itself then adds at most log 2 for each point of the span.
"""

import numpy as np

from .native.jit import compile_apart, kernel
from .pair import Pair
from .partition import count_cells, equipartition
from .search.dense import dense_search, normalise
from .settings import TOLERANCE, Settings
from .sweeps import Sweep
from .workspace import FEW_GROUPS, MOST_SPANS, VERY_FEW_GROUPS, Workspace

# These steer the effort and never the result.
_WORTH_FROM_GROUPS = 25
_WORTH_FROM_BUDGET = 24
_MOST_SPAN_LEVELS = 16


@kernel
def find_ceilings(work: Workspace, pair: Pair, settings: Settings, rows_on_x: np.bool_) -> int:
    """Set ``work.ceilings`` one way round, where that repays; return the most columns covered."""
    compile_apart()
    rows, columns = (pair.x, pair.y) if rows_on_x else (pair.y, pair.x)
    if not rows.joint_stride or rows.nominal or columns.nominal or pair.budget < _WORTH_FROM_BUDGET:
        return 0
    larger, levels, slack = max(rows.groups, columns.groups), pair.budget // 2, 0.0
    if (
        _WORTH_FROM_GROUPS <= larger <= min(FEW_GROUPS, pair.budget)
        and rows.groups * columns.groups <= 2 * pair.n
    ):
        spans = columns.groups
        for group in range(spans + 1):
            work.cuts[group] = group
    elif rows.groups <= VERY_FEW_GROUPS and columns.groups > 2 * pair.budget:
        spans = equipartition(
            columns, min(int(min(settings.c / 8, 1.0) * pair.budget) + 2, MOST_SPANS), work.cuts
        )
        levels = min(max(spans // 6, 2), _MOST_SPAN_LEVELS)
        for span in range(spans):
            if work.cuts[span + 1] - work.cuts[span] > 1:
                size = columns.start[work.cuts[span + 1]] - columns.start[work.cuts[span]]
                slack = max(slack, size * work.logs[2])
    else:
        return 0
    for group in range(rows.groups + 1):
        work.row_edges[group] = group
    count_cells(work, rows, columns, rows.groups, spans)
    dense_search(work, work.counts, rows.groups, spans, 2 * levels - 1 if slack else levels)
    for level in range(2, levels + 1):
        ceiling = work.gains[2 * level - 1 if slack else level] + slack * (level - 1)
        work.ceilings[2 * level + rows_on_x] = ceiling
    return levels


@kernel
def is_under_ceilings(
    work: Workspace, n: int, sweep: Sweep, covered: int, finest: float, best: float
) -> bool:
    """Tell whether no grid of the sweep can come near ``best``; none gains over ``finest``."""
    compile_apart()
    for level in range(sweep.levels, 1, -1):
        ceiling = work.ceilings[2 * level + sweep.rows_on_x] if level <= covered else np.inf
        if normalise(work.logs, min(ceiling, finest), n, sweep.rows, level) > best - TOLERANCE:
            return False
    return True
