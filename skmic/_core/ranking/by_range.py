"""Count whole numbers in a narrow range, many columns at a time in the lanes of a vector."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._arrays import Ints, Longs
from ..native.entry import AsGiven, entry_point
from ..native.jit import inlined, kernel
from ..native.pointers import address, advance
from .by_hash import MOST_VALUES

Bytes = NDArray[np.uint8]

_TILE = 1024  # Columns
SCRATCH_BYTES = (MOST_VALUES + 1) * _TILE
_FULL_BYTE = 255
_OUTSIDE = np.uint8(MOST_VALUES)


@kernel
def _count_row(codes: Bytes, width: int, distinct: int, tallies: Bytes) -> None:
    for value in range(distinct):
        counters = advance(tallies, value * _TILE)
        code = np.uint8(value)
        for column in range(width):
            counters[column] += codes[column] == code


@kernel
def _empty_tallies(tallies: Bytes, width: int, distinct: int, counts: Ints, length: int) -> int:
    total = 0
    for column in range(width):
        for value in range(distinct):
            counts[column * length + value] += tallies[value * _TILE + column]
            total += tallies[value * _TILE + column]
    for cell in range(distinct * _TILE):
        tallies[cell] = 0
    return total


@inlined
def _code_row(row: NDArray[Any], width: int, ends: NDArray[Any], codes: Bytes) -> None:
    # Staying in the values' own type keeps the most of them in a vector.
    kind = ends.dtype.type
    lowest = ends[0]
    highest = ends[1]
    for column in range(width):
        code = np.int32(kind(min(max(row[column], lowest), highest) - lowest))
        is_exact = kind(kind(code) + lowest) == row[column]
        codes[column] = np.uint8(code) if is_exact else _OUTSIDE


@entry_point
def count_whole_numbers(
    first_row: AsGiven, offsets: Longs, labels: Ints, ends: NDArray[Any], zeros: Bytes, counts: Ints
) -> bool:
    """Count as ``read_entries`` does the rows at these offsets, whose labels are sorted.

    Give up at any value but the whole numbers between the two ``ends``.
    """
    n = len(labels)
    length = counts.shape[1]
    distinct = int(ends[1] - ends[0]) + 1
    codes = address(zeros)
    tallies = advance(address(zeros), _TILE)
    for first in range(0, len(first_row), _TILE):
        width = min(_TILE, len(first_row) - first)
        waiting = 0
        for row in range(n):
            _code_row(advance(address(first_row), offsets[row] + first), width, ends, codes)
            _count_row(codes, width, distinct, tallies)
            waiting += 1
            if waiting == _FULL_BYTE or row == n - 1 or labels[row + 1] != labels[row]:
                counters = advance(address(counts), first * length + labels[row] + 1)
                if _empty_tallies(tallies, width, distinct, counters, length) < waiting * width:
                    return False
                waiting = 0
    return True
