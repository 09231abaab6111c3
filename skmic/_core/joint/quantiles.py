"""Place a long column's values among its quantiles."""

from ..._arrays import Floats, Ints
from ..native.entry import entry_point
from ..native.pointers import address
from ..settings import MISSING

N_EDGES = 64
_HALVINGS = 6  # Of so many edges


@entry_point
def place_among(values: Floats, edges: Floats, codes: Ints) -> None:
    """Write the last of the rising edges that each value reaches, or MISSING for a NaN.

    There are N_EDGES, of which the first is the least value and the spare ones are infinite.
    """
    edge_at = address(edges)
    for row in range(len(values)):
        value = values[row]
        place = 0
        for halving in range(_HALVINGS):  # A binary search, with no branch to mispredict
            step = N_EDGES >> (halving + 1)
            place += step * (edge_at[place + step] <= value)
        codes[row] = place if value >= edge_at[0] else MISSING
