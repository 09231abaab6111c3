"""Bounds that hold for all sweeps, where a variable has few values.

Merging rows never raises a gain, so one search with every value as a row gives a ceiling for each
number of bins on the other variable, whichever way round a sweep goes. Likewise, no grid of a sweep
gains more than the one with every value as a column.
"""

import numpy as np

from ..native.jit import compile_apart, kernel, merged
from ..native.pointers import advance
from ..native.singles import MOST_COUNTED
from ..native.stages import stage
from ..pair.axes import Pair
from ..search.costs import column_cost
from ..search.dense import best_halves, normalise
from ..search.penalised import penalised_pass
from ..search.rough import cost_spans, fill_rough_table, least_whole, rough_sums
from ..settings import TOLERANCE, Settings
from ..sweep.labels import label_bins
from ..sweep.partition import count_cells, superclumps
from ..sweep.schedule import Sweep
from ..workspace import FEW_GROUPS, MOST_SPANS, Workspace, most_unmerged_clumps
from .shared_spans import choose_spans, fill_prefix_counts

# These, and the guess at a penalty below, steer the effort and never the result.
_WORTH_FROM_GROUPS = 25
_WORTH_FROM_BUDGET = 24
_VERY_FEW_GROUPS = 16
_MOST_SPAN_LEVELS = 40
_MOST_PENALISED_ROWS = 3


@merged
def _by_penalty(work: Workspace, pair: Pair, rows_on_x: bool, most: int) -> bool:
    """Bound every level for very few rows, by one pass over the unmerged clumps if they fit."""
    row_axis, column_axis = (pair.x, pair.y) if rows_on_x else (pair.y, pair.x)
    rows = row_axis.groups
    labels = label_bins(work.row_edges, rows, work.row_labels)
    clumps = superclumps(column_axis, labels, pair.n, work.cuts)
    if clumps > most:
        return False
    count_cells(work, row_axis, column_axis, labels, rows, clumps)
    penalty = max(2.2, 1.8 + 0.22 * work.logs[pair.n // pair.budget])
    penalised_pass(work, work.counts, rows, clumps, penalty, work.forward)
    whole = column_cost(work.entropy, work.counts, rows, 0, clumps)
    intercept = work.forward[clumps] - whole
    for level in range(2, pair.budget // 2 + 1):
        work.ceilings[2 * level + rows_on_x] = intercept + penalty * level
    if rows > 2:  # Two columns have a smaller divisor, which the line would not stay under.
        halves = best_halves(work.entropy, work.counts, rows, clumps)
        work.ceilings[2 * 2 + rows_on_x] = halves - whole
    return True


@stage
def find_ceilings(work: Workspace, pair: Pair, settings: Settings, rows_on_x: bool) -> None:
    """Set ``work.ceilings`` one way round: to infinity, where a search would not repay."""
    compile_apart()
    rows, columns = (pair.x, pair.y) if rows_on_x else (pair.y, pair.x)
    levels = pair.budget // 2
    for level in range(2, levels + 1):
        work.ceilings[2 * level + rows_on_x] = np.inf
    if rows.groups > FEW_GROUPS or columns.groups < _WORTH_FROM_GROUPS or not rows.joint_stride:
        return
    for group in range(rows.groups + 1):
        work.row_edges[group] = group
    most = most_unmerged_clumps(pair.n, pair.budget, settings, rows.groups)
    may_fit = rows.groups <= _MOST_PENALISED_ROWS and levels > 3 and columns.groups <= 2.5 * most
    if may_fit and _by_penalty(work, pair, rows_on_x, most):
        return
    if pair.budget < _WORTH_FROM_BUDGET or pair.n > MOST_COUNTED:
        return
    if max(rows.groups, columns.groups) <= min(FEW_GROUPS, pair.budget):
        asked = FEW_GROUPS
    elif rows.groups <= _VERY_FEW_GROUPS and columns.groups > 2 * pair.budget:
        asked = min(int(min(settings.c / 8, 1.0) * pair.budget) + 2, MOST_SPANS)
        levels = min(max(asked // 6, 2), _MOST_SPAN_LEVELS, levels)
    else:
        return
    made, slack = choose_spans(work, pair, rows_on_x, asked)
    if not made:
        return
    prefixes = fill_prefix_counts(work, pair, rows_on_x, rows.groups)
    cut_width = int(slack > 0)
    searched = min(levels, made)
    cost_spans(work, prefixes, cut_width)
    fill_rough_table(work, prefixes, searched, cut_width, work.span_costs, np.inf)
    whole = least_whole(work, prefixes, searched)
    for level in range(2, levels + 1):
        rough = rough_sums(work, prefixes, min(level, searched))[made + cut_width]
        work.ceilings[2 * level + rows_on_x] = rough - whole + slack * (level - 1)


@kernel
def _finest_gain(work: Workspace, pair: Pair, sweep: Sweep) -> float:
    """Return the gain of the sweep's rows with each value as a column, from the joint table."""
    compile_apart()
    row_axis, column_axis = (pair.x, pair.y) if sweep.rows_on_x else (pair.y, pair.x)
    gain: float = work.entropy[pair.n]
    for group in range(column_axis.groups):
        gain -= work.entropy[column_axis.start[group + 1] - column_axis.start[group]]
    for row in range(sweep.rows):
        low = advance(work.joint, work.row_edges[row] * row_axis.joint_stride)
        high = advance(work.joint, work.row_edges[row + 1] * row_axis.joint_stride)
        before = 0
        for group in range(1, column_axis.groups + 1):
            place = group * column_axis.joint_stride
            through = high[place] - low[place]
            gain += work.entropy[through - before]
            before = through
        gain -= work.entropy[before]
    return gain


@kernel
def _top_under(
    work: Workspace, pair: Pair, sweep: Sweep, top: int, finest: float, best: float
) -> int:
    """Lower ``top`` by the ceilings, given that no grid of the sweep gains over ``finest``."""
    compile_apart()
    while top > 1:
        ceiling = min(work.ceilings[2 * top + sweep.rows_on_x], finest)
        if normalise(work.logs, ceiling, pair.n, sweep.rows, top) > best - TOLERANCE:
            break
        top -= 1
    return top


@kernel
def top_under_ceilings(work: Workspace, pair: Pair, sweep: Sweep, best: float) -> int:
    """Return the highest level of a sweep that may come near ``best``, or else 1."""
    compile_apart()
    finest = np.inf
    if sweep.rows <= pair.budget // 2:
        finest = work.ceilings[2 * sweep.rows + (not sweep.rows_on_x)]
    top = _top_under(work, pair, sweep, sweep.levels, finest, best)
    row_axis, column_axis = (pair.x, pair.y) if sweep.rows_on_x else (pair.y, pair.x)
    is_worth = column_axis.groups <= _VERY_FEW_GROUPS and row_axis.groups >= _WORTH_FROM_GROUPS
    if top > 1 and is_worth and column_axis.joint_stride:
        top = _top_under(work, pair, sweep, top, _finest_gain(work, pair, sweep), best)
    return top
