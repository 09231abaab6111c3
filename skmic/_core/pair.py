"""Arrange the complete rows of two ranked columns along both axes."""

from typing import NamedTuple

from .native.jit import compile_apart, inlined, kernel
from .native.pointers import Ints, advance
from .settings import CATEGORIES, ORDERED, RARE_BELOW, Settings, grid_budget
from .workspace import AXIS_ARRAYS, JOINT_CELLS_PER_POINT, Workspace


class Axis(NamedTuple):
    """One variable of a pair, with the points in its order. A group is one tied value."""

    groups: int
    nominal: bool  # Three or more categories; two are as good as ordered.
    joint_stride: int  # 0 when the pair has no joint table
    start: Ints  # The position at which each group starts
    group_at: Ints  # The group of each position
    other_at: Ints  # The other variable's group at each position
    low: Ints  # The least and the greatest of other_at over groups g - 1 and g
    high: Ints
    group_of_code: Ints


class Pair(NamedTuple):
    """Two variables, ready to be swept."""

    n: int
    budget: int
    x: Axis
    y: Axis


@kernel
def _number_groups(sizes: Ints, codes: int, kind: int, budget: int, start: Ints) -> int:
    """Replace each code's size by its group, leaving out absent codes and pooling rare ones."""
    compile_apart()
    smallest = 1
    if kind == CATEGORIES:
        present = 0
        for code in range(codes):
            present += sizes[code] > 0
        if present > budget // 2:
            smallest = RARE_BELOW
    groups = placed = pooled = 0
    start[0] = 0
    for code in range(codes):
        size = sizes[code]
        if size >= smallest:
            sizes[code] = groups
            groups += 1
            placed += size
            start[groups] = placed
        else:
            sizes[code] = -1
            pooled += size
    if pooled:
        for code in range(codes):
            if sizes[code] < 0:
                sizes[code] = groups
        groups += 1
        start[groups] = placed + pooled
    return groups


@kernel
def _place_points(own: Axis, other: Axis, own_codes: Ints, other_codes: Ints, rows: int) -> None:
    """Order the points by counting, then find what each two neighbouring groups span."""
    compile_apart()
    free = own.low
    for group in range(own.groups):
        free[group] = own.start[group]
    for row in range(rows):
        if (own_codes[row] | other_codes[row]) >= 0:
            group = own.group_of_code[own_codes[row]]
            position = free[group]
            free[group] = position + 1
            own.group_at[position] = group
            own.other_at[position] = other.group_of_code[other_codes[row]]

    previous_low = previous_high = own.other_at[0]
    for group in range(own.groups):
        low = high = own.other_at[own.start[group]]
        for position in range(own.start[group] + 1, own.start[group + 1]):
            low = min(low, own.other_at[position])
            high = max(high, own.other_at[position])
        own.low[group] = min(low, previous_low)
        own.high[group] = max(high, previous_high)
        previous_low, previous_high = low, high


@kernel
def _fill_joint(joint: Ints, few: Axis, many: Axis) -> None:
    """Count the points that lie before group i of one axis and group j of the other."""
    compile_apart()
    width = many.groups + 1
    for cell in range((few.groups + 1) * width):
        joint[cell] = 0
    for group in range(few.groups):
        line = advance(joint, (group + 1) * width)
        for position in range(few.start[group], few.start[group + 1]):
            line[few.other_at[position] + 1] += 1
        running = 0
        for other in range(1, width):
            running += line[other]
            line[other] = running + line[other - width]


@inlined
def _tabulate_entropy(work: Workspace, n: int) -> None:
    """Tabulate k log k, rounded to a grid on which every sum of the search is exact.

    A score then does not depend on the order of summation, so all paths give the same bits.
    """
    rounder = 16.0
    while rounder < 2 * n * work.logs[n]:
        rounder *= 2
    for k in range(n + 1):
        work.entropy[k] = (k * work.logs[k] + rounder) - rounder


@inlined
def _axis(arrays: Ints, length: int, groups: int, kind: int, joint_stride: int) -> Axis:
    return Axis(
        groups,
        kind != ORDERED and groups > 2,
        joint_stride,
        advance(arrays, length),
        advance(arrays, 2 * length),
        advance(arrays, 3 * length),
        advance(arrays, 4 * length),
        advance(arrays, 5 * length),
        arrays,
    )


@kernel
def load_pair(
    work: Workspace, settings: Settings, x: Ints, x_kind: int, y: Ints, y_kind: int, rows: int
) -> Pair:
    """Load two columns of codes below ``rows``; a negative code is a missing value."""
    compile_apart()
    length = rows + 1
    x_arrays, y_arrays = work.axes, advance(work.axes, AXIS_ARRAYS * length)
    for code in range(rows):
        x_arrays[code] = y_arrays[code] = 0
    n = 0
    for row in range(rows):
        if (x[row] | y[row]) >= 0:
            x_arrays[x[row]] += 1
            y_arrays[y[row]] += 1
            n += 1
    budget = grid_budget(n, settings)
    x_groups = _number_groups(x_arrays, rows, x_kind, budget, advance(x_arrays, length))
    y_groups = _number_groups(y_arrays, rows, y_kind, budget, advance(y_arrays, length))

    # A small joint table pays for itself: sweeps then count without visiting every point.
    use_joint = (x_groups + 1) * (y_groups + 1) <= n * min(budget // 2, JOINT_CELLS_PER_POINT)
    x_is_few = x_groups <= y_groups
    x_stride = use_joint * (y_groups + 1 if x_is_few else 1)
    y_stride = use_joint * (1 if x_is_few else x_groups + 1)
    x_axis = _axis(x_arrays, length, x_groups, x_kind, x_stride)
    y_axis = _axis(y_arrays, length, y_groups, y_kind, y_stride)
    _place_points(x_axis, y_axis, x, y, rows)
    _place_points(y_axis, x_axis, y, x, rows)
    if use_joint:
        few, many = (x_axis, y_axis) if x_is_few else (y_axis, x_axis)
        _fill_joint(work.joint, few, many)
    _tabulate_entropy(work, n)
    return Pair(n, budget, x_axis, y_axis)
