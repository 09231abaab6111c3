"""Dense ranks from a sort order."""

import numpy as np
from numpy.typing import NDArray

from .native.jit import entry_point
from .native.pointers import Ints


@entry_point
def dense_ranks(keys: NDArray[np.int64], order: NDArray[np.intp], ranks: Ints) -> None:
    """Rank each line, given its sort order and keys that are equal just for tied values."""
    for line in range(keys.shape[0]):
        rank = 0
        previous = keys[line, order[line, 0]]
        for position in range(keys.shape[1]):
            row = order[line, position]
            rank += keys[line, row] != previous
            previous = keys[line, row]
            ranks[line, row] = rank
