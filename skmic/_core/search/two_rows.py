"""W of a short column of two rows in one look-up, not three. Such sweeps take the most time.

The table is indexed by a key that is linear in the counts, so a column's key is the difference of
its boundaries' keys.
"""

from ..._arrays import Floats, Ints
from ..native.jit import compile_apart, inlined, kernel
from ..native.pointers import advance
from ..workspace import BLOCK, Workspace, two_row_side
from .costs import FourCosts

Keys = tuple[int, int, int, int]

_WORTH_FROM_CLUMPS = 20


@kernel
def _tabulate(entropy: Floats, side: int, table: Floats) -> None:
    for first in range(side):
        of_first = advance(table, first * side)
        totals = advance(entropy, first)
        own = totals[0]
        for second in range(side - first):
            of_first[second] = own + entropy[second] - totals[second]


@kernel
def set_keys(work: Workspace, counts: Ints, rows: int, clumps: int) -> int:
    """Give each boundary its key; return the size that a column must stay under, or 0."""
    compile_apart()
    if rows != 2 or clumps < _WORTH_FROM_CLUMPS:
        return 0
    side = two_row_side(counts[3 * clumps + 2] - counts[2])
    if work.tabulated[2] < side:
        _tabulate(work.entropy, side, work.two_row_costs)
        work.tabulated[2] = side
    side = int(work.tabulated[2])
    for boundary in range(clumps + BLOCK):
        work.keys[boundary] = counts[3 * boundary] * side + counts[3 * boundary + 1]
    return side


@inlined
def block_keys(work: Workspace, t: int) -> Keys:
    """Return the keys of the boundaries t to t + 3."""
    return work.keys[t], work.keys[t + 1], work.keys[t + 2], work.keys[t + 3]


@inlined
def short_block_costs(work: Workspace, s: int, ends: Keys) -> FourCosts:
    """Do as ``block_costs``."""
    shifted = advance(work.two_row_costs, -work.keys[s])
    return shifted[ends[0]], shifted[ends[1]], shifted[ends[2]], shifted[ends[3]]


@inlined
def short_inner_costs(
    work: Workspace, ends: Keys
) -> tuple[float, float, float, float, float, float]:
    """Do as ``inner_costs``."""
    table = work.two_row_costs
    (k0, k1, k2, k3) = ends
    return (
        table[k1 - k0],
        table[k2 - k0],
        table[k3 - k0],
        table[k2 - k1],
        table[k3 - k1],
        table[k3 - k2],
    )


@inlined
def first_short_start(counts: Ints, side: int, t: int, start: int) -> int:
    """Return the first boundary, from ``start`` on, within the table's reach of t + 3."""
    if not side:
        return t + 1
    while start <= t and counts[3 * (t + 3) + 2] - counts[3 * start + 2] >= side:
        start += 1
    return start
