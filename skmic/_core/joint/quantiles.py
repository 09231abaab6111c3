"""Place a long column's values in equal buckets, and among its quantiles."""

import math

from ..._arrays import Floats, Ints, Longs
from ..native.entry import entry_point
from ..native.pointers import address
from ..settings import MISSING

N_EDGES = 64
_HALVINGS = 6  # Of so many edges


@entry_point
def put_in_buckets(values: Floats, low: float, scale: float, buckets: Longs, sizes: Longs) -> None:
    """Write each value's bucket, which never falls as the value rises, and count the buckets.

    Values out of range go in the buckets at the ends, and NaN in one more after them.
    """
    of_missing = len(sizes) - 1
    size_of = address(sizes)
    for row in range(len(values)):
        position = (values[row] - low) * scale
        bucket = int(min(position, of_missing - 1.0)) if position > 0 else 0
        if math.isnan(values[row]):
            bucket = of_missing
        buckets[row] = bucket
        size_of[bucket] += 1


@entry_point
def place_among(values: Floats, edges: Floats, codes: Ints) -> None:
    """Write the last of the ascending edges that each value reaches, or MISSING for a NaN.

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
