"""Entry points that need only the sizes of a variable's ties."""

import numpy as np
from numpy.typing import NDArray

from ..._arrays import Ints, Longs
from ..native.entry import entry_point
from ..native.jit import inlined
from ..native.pointers import address
from ..pair.axes import Axis
from ..pair.permutations import hash_axis
from ..sweep.partition import equipartition


@inlined
def _ordered_axis(starts: Ints, n_groups: int) -> Axis:
    """Return an axis without points, whose other arrays must not be read."""
    return Axis(n_groups, False, False, 0, starts, starts, starts, starts, starts, starts, 0)


@entry_point
def mark_row_edges(starts: Ints, most_rows: int, fewest_rows: Ints, edges: Ints) -> None:
    """Write, for each group at which an equipartition cuts, the fewest rows of one that does.

    ``edges`` is scratch for ``most_rows + 1``.
    """
    axis = _ordered_axis(address(starts), len(starts) - 1)
    for rows in range(most_rows, 1, -1):
        for edge in range(equipartition(axis, rows, address(edges)) + 1):
            fewest_rows[edges[edge]] = rows


@entry_point
def hash_x(cells: Ints, starts: Longs, states: NDArray[np.uint64], scratch: Ints) -> None:
    """Begin each listed table's pattern, with the ties of its x.

    ``scratch`` holds zeros, in the shape (2, rows + 1).
    """
    sizes = scratch[0]
    below = scratch[1]
    for table in range(len(states)):
        highest = 0
        for cell in range(starts[table], starts[table + 1]):
            sizes[cells[cell, 0]] += cells[cell, 2]
            highest = max(highest, cells[cell, 0])
        n_groups = 0
        for code in range(highest + 1):
            below[n_groups + 1] = below[n_groups] + sizes[code]
            n_groups += sizes[code] > 0
            sizes[code] = 0
        n_complete = np.uint64(below[n_groups])
        states[table] = hash_axis(_ordered_axis(address(below), n_groups), n_complete)


@entry_point
def hash_y(starts: Ints, states: NDArray[np.uint64]) -> None:
    """Finish patterns in place, with the ties of a y."""
    axis = _ordered_axis(address(starts), len(starts) - 1)
    for place in range(len(states)):
        states[place] = hash_axis(axis, states[place])
