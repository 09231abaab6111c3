"""Tell that a sweep cannot raise the best score before counting for it, where there are ties.

The penalised search rounds, so its last bit depends on its path. These rules skip only sweeps that
would have left the best score exactly as it was.
"""

from typing import NamedTuple

from ..native.jit import inlined
from ..pair.axes import Pair
from ..search.bounds import DENSE_UP_TO, searches_densely
from ..settings import APPROX, EQUI, Settings
from ..sweep.schedule import Sweep
from ..workspace import Workspace


class Earlier(NamedTuple):
    """The last sweep that was searched one way round."""

    rows: int  # 0 before the first
    clumps: int
    merged_to: int  # The most clumps that it allowed, or 0 if that was more than there are groups
    top: int  # The most columns that it could use
    raised_best: bool


NO_EARLIER = Earlier(rows=0, clumps=0, merged_to=0, top=0, raised_best=False)


@inlined
def remember(work: Workspace, pair: Pair, sweep: Sweep, raised_best: bool) -> Earlier:
    """Note a searched sweep, for ``repeats``."""
    columns = pair.y if sweep.rows_on_x else pair.x
    merged_to = sweep.most_clumps if columns.groups > sweep.most_clumps else 0
    for row in range(sweep.rows):
        work.earlier_edges[2 * row + sweep.rows_on_x] = work.row_edges[row]
    return Earlier(
        sweep.rows, sweep.clumps, merged_to, min(sweep.levels, sweep.clumps), raised_best
    )


@inlined
def repeats(work: Workspace, sweep: Sweep, earlier: Earlier) -> bool:
    """Tell whether the earlier sweep had the same rows, and tried every grid of this one."""
    if sweep.rows != earlier.rows or (earlier.merged_to and earlier.merged_to != sweep.most_clumps):
        return False
    for row in range(sweep.rows):
        if work.earlier_edges[2 * row + sweep.rows_on_x] != work.row_edges[row]:
            return False
    top = min(sweep.levels, earlier.clumps)
    if earlier.clumps <= DENSE_UP_TO:
        return top <= earlier.top
    return top == earlier.top and earlier.clumps <= sweep.most_clumps and not earlier.raised_best


@inlined
def is_finished(pair: Pair, settings: Settings, sweep: Sweep, searched: Earlier) -> bool:
    """Tell whether each group is a row already, so that all later sweeps this way repeat."""
    groups = pair.x.groups if sweep.rows_on_x else pair.y.groups
    no_more_levels = settings.method == APPROX or (
        settings.method == EQUI and searched.top == searched.clumps
    )
    is_dense = searched.clumps <= DENSE_UP_TO and not searched.merged_to
    return searched.rows == groups and is_dense and no_more_levels


@inlined
def covers_all(
    pair: Pair, settings: Settings, sweep: Sweep, searched: Earlier, before: float
) -> bool:
    """Tell whether the rows were a variable's only two values, and every grid was summed exactly.

    The grids of the sweeps the other way round are then among them.
    """
    groups = pair.x.groups if sweep.rows_on_x else pair.y.groups
    is_exact = searched.raised_best and searches_densely(sweep.clumps, before)
    return groups == 2 and settings.method == APPROX and is_exact and not searched.merged_to
