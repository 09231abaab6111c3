"""Load a pair by arranging its complete rows along both axes."""

from ..._arrays import Ints
from ..native.jit import compile_apart, kernel
from ..native.pointers import advance
from ..native.stages import stage
from ..settings import Settings, grid_budget
from ..workspace import JOINT_CELLS_PER_POINT, STRIP_FACTS, Workspace, strip_memory
from .axes import Axis, Pair, code_sizes, make_axis, pair_budget, tabulate_entropy, with_stride
from .from_counts import count_small_table, load_cells


@kernel
def _place_tied_points(own: Axis, own_groups: Ints, other_groups: Ints, n: int) -> None:
    compile_apart()
    free = own.low
    for group in range(own.groups):
        free[group] = own.start[group]
    for point in range(n):
        group = own_groups[point]
        position = free[group]
        free[group] = position + 1
        own.group_at[position] = group
        own.other_at[position] = other_groups[point]

    previous_low = previous_high = own.other_at[0]
    for group in range(own.groups):
        low = high = own.other_at[own.start[group]]
        for position in range(own.start[group] + 1, own.start[group + 1]):
            low = min(low, own.other_at[position])
            high = max(high, own.other_at[position])
        own.low[group] = min(low, previous_low)
        own.high[group] = max(high, previous_high)
        previous_low = low
        previous_high = high


@kernel
def _place_points(own: Axis, own_groups: Ints, other_groups: Ints, n: int) -> None:
    """Order the points by counting, then find what each two neighbouring groups span."""
    if own.groups == n:
        for point in range(n):
            own.other_at[own_groups[point]] = other_groups[point]
        for group in range(n):
            own.group_at[group] = group
        for group in range(1, n):
            own.low[group] = min(own.other_at[group - 1], own.other_at[group])
            own.high[group] = max(own.other_at[group - 1], own.other_at[group])
    else:
        _place_tied_points(own, own_groups, other_groups, n)


@kernel
def _fill_joint(joint: Ints, few: Axis, many: Axis) -> None:
    """Count the points that lie before group i of one axis and group j of the other."""
    compile_apart()
    width = many.groups + 1
    for cell in range((few.groups + 1) * width):
        joint[cell] = 0
    for group in range(few.groups):
        cumulative = advance(joint, (group + 1) * width)
        for position in range(few.start[group], few.start[group + 1]):
            cumulative[few.other_at[position] + 1] += 1
        running = 0
        for other in range(1, width):
            running += cumulative[other]
            cumulative[other] = running + cumulative[other - width]


@kernel
def load_points(
    work: Workspace, settings: Settings, x: Ints, x_kind: int, y: Ints, y_kind: int, rows: int
) -> Pair:
    """Load two columns of codes below ``rows``; a negative code is a missing value."""
    compile_apart()
    x_sizes = code_sizes(work, rows, of_y=False)
    y_sizes = code_sizes(work, rows, of_y=True)
    for code in range(rows):
        x_sizes[code] = y_sizes[code] = 0
    n = 0
    for row in range(rows):
        if (x[row] | y[row]) >= 0:
            x_sizes[x[row]] += 1
            y_sizes[y[row]] += 1
            n += 1
    budget = grid_budget(n, settings)
    x_axis = make_axis(x_sizes, rows, x_kind, rows, budget, has_points=True)
    y_axis = make_axis(y_sizes, rows, y_kind, rows, budget, has_points=True)
    x_groups = work.steps
    y_groups = work.row_labels
    point = 0
    for row in range(rows):
        if (x[row] | y[row]) >= 0:
            x_groups[point] = x_sizes[x[row]]
            y_groups[point] = y_sizes[y[row]]
            point += 1
    _place_points(x_axis, x_groups, y_groups, n)
    _place_points(y_axis, y_groups, x_groups, n)

    # A small joint table pays for itself: sweeps then count without visiting every point.
    if (x_axis.groups + 1) * (y_axis.groups + 1) <= n * min(budget // 2, JOINT_CELLS_PER_POINT):
        x_is_few = x_axis.groups <= y_axis.groups
        x_axis = with_stride(x_axis, y_axis.groups + 1 if x_is_few else 1)
        y_axis = with_stride(y_axis, 1 if x_is_few else x_axis.groups + 1)
        few, many = (x_axis, y_axis) if x_is_few else (y_axis, x_axis)
        _fill_joint(work.joint, few, many)
    else:
        for fact in range(STRIP_FACTS):
            strip_memory(work, n, way=False)[fact] = 0
            strip_memory(work, n, way=True)[fact] = 0
    tabulate_entropy(work, n)
    return Pair(n, pair_budget(n, settings, x_axis, y_axis), x_axis, y_axis)


@stage
def load_pair(
    work: Workspace, settings: Settings, x: Ints, x_kind: int, y: Ints, y_kind: int, rows: int
) -> Pair:
    """Load two columns by their table of counts if that is small, and else by their points."""
    cells = count_small_table(x, y, rows, work.joint, work.cells) if work.is_tuned[0] else -1
    if cells < 0:
        return load_points(work, settings, x, x_kind, y, y_kind, rows)
    return load_cells(work, settings, work.cells, cells, x_kind, y_kind, rows)
