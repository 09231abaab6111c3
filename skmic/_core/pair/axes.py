"""Two variables as groups of tied values, ready to be swept."""

from typing import NamedTuple

from ..._arrays import Ints
from ..native.jit import compile_apart, inlined, kernel, merged
from ..native.pointers import advance
from ..settings import AUTO_CELLS, CATEGORIES, ORDERED, RARE_BELOW, Settings, grid_budget
from ..workspace import AXIS_ARRAYS, Workspace


class Axis(NamedTuple):
    """One variable of a pair, with the points in its order. A group is one tied value."""

    groups: int
    nominal: bool  # Three or more categories; two are as good as ordered.
    has_points: bool  # Without them, group_at and other_at are unset, and the joint table serves.
    joint_stride: int  # 0 when the pair has no joint table
    start: Ints  # The position at which each group starts
    group_at: Ints  # The group of each position
    other_at: Ints  # The other variable's group at each position
    low: Ints  # The least and the greatest of other_at over groups g - 1 and g
    high: Ints
    group_of_code: Ints
    codes: int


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


@merged
def code_sizes(work: Workspace, rows: int, of_y: bool) -> Ints:
    """Return where a loader counts the rows of each code."""
    sizes: Ints = advance(work.axes, of_y * AXIS_ARRAYS * (rows + 1))
    return sizes


@merged
def make_axis(sizes: Ints, codes: int, kind: int, rows: int, budget: int, has_points: bool) -> Axis:
    """Turn the sizes of the codes into groups. The loader fills the rest."""
    length = rows + 1
    groups = _number_groups(sizes, codes, kind, budget, advance(sizes, length))
    return Axis(
        groups,
        kind != ORDERED and groups > 2,
        has_points,
        0,
        advance(sizes, length),
        advance(sizes, 2 * length),
        advance(sizes, 3 * length),
        advance(sizes, 4 * length),
        advance(sizes, 5 * length),
        sizes,
        codes,
    )


@kernel
def largest_group(axis: Axis) -> int:
    """Return the rows of the commonest value."""
    compile_apart()
    largest = 1
    for group in range(axis.groups if axis.groups < axis.start[axis.groups] else 0):
        largest = max(largest, axis.start[group + 1] - axis.start[group])
    return largest


@inlined
def pair_budget(n: int, settings: Settings, x: Axis, y: Axis) -> int:
    """Return the most cells for a pair. "auto" counts at most twice its fewest rare rows.

    A grid isolates each of m rare rows once it has 2 m columns, and then all pairs score alike.
    """
    if settings.max_cells == AUTO_CELLS:
        n = min(n, 2 * max(n - max(largest_group(x), largest_group(y)), 0))
    return grid_budget(n, settings)


@inlined
def with_stride(axis: Axis, joint_stride: int) -> Axis:
    """Return the axis with its place in a joint table."""
    groups, nominal, has_points, _, start, group_at, other_at, low, high, of_code, codes = axis
    return Axis(
        groups,
        nominal,
        has_points,
        joint_stride,
        start,
        group_at,
        other_at,
        low,
        high,
        of_code,
        codes,
    )


@kernel
def tabulate_entropy(work: Workspace, n: int) -> None:
    """Tabulate k log k, rounded to a grid on which every sum of the search is exact.

    A sum then does not depend on the order of its terms. The batch's earlier pairs may have done
    the work already.
    """
    compile_apart()
    rounder = 16.0
    while rounder < 2 * n * work.logs[n]:
        rounder *= 2
    if work.tabulated[0] != rounder:
        work.tabulated[1] = work.tabulated[2] = 0.0
    done = int(work.tabulated[1])
    for k in range(done, n + 1):
        work.entropy[k] = (k * work.logs[k] + rounder) - rounder
    work.tabulated[0] = rounder
    work.tabulated[1] = max(done, n + 1)
