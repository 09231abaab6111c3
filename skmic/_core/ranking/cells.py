"""A table of counts as a list of its filled cells.

A cell is three numbers: the code of x, the code of y, and the rows that have both.
"""

from ..._arrays import Ints
from ..native.jit import inlined


@inlined
def put_cell(cells: Ints, listed: int, x_code: int, y_code: int, count: int) -> int:
    """List a cell, unless it is empty or a missing value; return how many are listed."""
    cells[3 * listed] = x_code
    cells[3 * listed + 1] = y_code
    cells[3 * listed + 2] = count
    return listed + ((count > 0) & (x_code >= 0) & (y_code >= 0))
