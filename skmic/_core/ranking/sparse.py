"""Rank and tabulate sparse columns from their stored entries alone."""

import numpy as np
from numpy.typing import NDArray

from ..._arrays import Ints
from ..native.entry import entry_point
from ..native.pointers import address
from .cells import put_cell

Indices = NDArray[np.int64]


@entry_point
def rank_within_columns(
    order: Indices, ranks: Ints, columns: Ints, last_ranks: Ints, last_codes: Ints
) -> None:
    """Replace ranks among all entries, ascending in ``order``, by ranks within their columns.

    ``last_ranks`` and ``last_codes`` start at -1, and a rank of -1 is a missing value, which stays.
    """
    for entry in order:
        column = columns[entry]
        rank = ranks[entry]
        if rank >= 0:
            last_codes[column] += rank != last_ranks[column]
            last_ranks[column] = rank
            ranks[entry] = last_codes[column]


@entry_point
def list_sparse_cells(
    bounds: Indices,
    codes: Ints,
    labels: Ints,
    zero_codes: Ints,
    class_sizes: Ints,
    cells: Ints,
    starts: Indices,
    left: Ints,
) -> None:
    """List a cell for each stored entry, and give the zeros the rest of each class.

    ``left`` is scratch for each class.
    """
    listed = 0
    for column in range(len(zero_codes)):
        starts[column] = listed
        for label in range(len(left)):
            left[label] = class_sizes[label]
        for entry in range(bounds[column], bounds[column + 1]):
            if labels[entry] >= 0:
                left[labels[entry]] -= 1
                listed = put_cell(address(cells), listed, codes[entry], labels[entry], 1)
        for label in range(len(left)):
            listed = put_cell(address(cells), listed, zero_codes[column], label, left[label])
    starts[len(zero_codes)] = listed
