"""The score of two nominal variables, which needs no search."""

from ..native.jit import compile_apart, inlined, keep_loops_rolled
from ..native.pointers import advance
from ..native.stages import stage
from ..pair.axes import Axis, Pair
from ..search.dense import normalise
from ..workspace import Workspace


@inlined
def _sum_from_joint(work: Workspace, x: Axis, y: Axis) -> float:
    keep_loops_rolled()
    total = 0.0
    for group in range(x.groups):
        low = advance(work.joint, group * x.joint_stride)
        high, below = advance(low, x.joint_stride), 0
        for other in range(y.joint_stride, (y.groups + 1) * y.joint_stride, y.joint_stride):
            total += work.entropy[high[other] - low[other] - below]
            below = high[other] - low[other]
    return total


@inlined
def _sum_from_points(work: Workspace, x: Axis, y: Axis) -> float:
    """Visit only the occupied cells."""
    keep_loops_rolled()
    total, tally = 0.0, work.row_labels
    for group in range(y.groups):
        tally[group] = 0
    for group in range(x.groups):
        for position in range(x.start[group], x.start[group + 1]):
            tally[x.other_at[position]] += 1
        for position in range(x.start[group], x.start[group + 1]):
            total += work.entropy[tally[x.other_at[position]]]
            tally[x.other_at[position]] = 0
    return total


@stage
def score_categories(work: Workspace, pair: Pair) -> float:
    """Return the normalised information of the whole table."""
    compile_apart()
    x, y = pair.x, pair.y
    gain = _sum_from_points(work, x, y) if x.has_points else _sum_from_joint(work, x, y)
    for axis in (x, y):
        for group in range(axis.groups):
            gain -= work.entropy[axis.start[group + 1] - axis.start[group]]
    return normalise(work.logs, gain + work.entropy[pair.n], pair.n, x.groups, y.groups)
