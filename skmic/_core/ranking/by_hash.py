"""Read columns of few distinct values by hashing their bits, with no copy and no sort."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._arrays import Ints
from ..native.entry import AsGiven, entry_point
from ..native.jit import compile_apart, inlined, kernel
from ..native.pointers import address, advance
from .cells import put_cell

MOST_VALUES = 32
SLOTS = 256
_SCATTER = np.uint64(0x9E3779B97F4A7C15)
_TILE_ROWS = 32  # Of every column at a time, which suits the cache in either memory layout


class Dictionaries(NamedTuple):
    """The values seen in each column. Entry 0 stands for the missing values."""

    entry_of_slot: NDArray[np.uint8]  # By column; 0 for an empty slot
    keys: NDArray[np.uint64]  # By column and entry
    sizes: Ints  # The last entry of each column, or more than MOST_VALUES once it has too many


@inlined
def _first_slot(key: np.uint64, is_byte: bool) -> np.int64:
    return np.int64(
        key if is_byte else ((key ^ (key >> np.uint64(37))) * _SCATTER) >> np.uint64(56)
    )


@kernel
def _search(
    entry_of_slot: NDArray[np.uint8],
    keys: NDArray[np.uint64],
    size: Ints,
    key: np.uint64,
    slot: np.int64,
) -> np.int64:
    """Return the key's entry, adding it if it is new; 0 if there is no room."""
    compile_apart()
    while entry_of_slot[slot] and keys[entry_of_slot[slot]] != key:
        slot = (slot + 1) % SLOTS
    if not entry_of_slot[slot]:
        size[0] = min(size[0], MOST_VALUES) + 1
        if size[0] <= MOST_VALUES:
            entry_of_slot[slot] = size[0]
            keys[size[0]] = key
    return np.int64(entry_of_slot[slot])


@entry_point
def read_entries(
    bits: AsGiven, missing: AsGiven | None, found: Dictionaries, labels: Ints | None, out: Ints
) -> None:
    """Fill the dictionaries. With ``labels``, count each column's rows at label + entry.

    Without, write each row's entry. Each way is compiled apart, when it is first used.
    """
    (n, columns) = bits.shape
    is_byte = bits.itemsize == 1
    for first in range(0, n, _TILE_ROWS):
        for column in range(columns):
            size = advance(address(found.sizes), column)
            if size[0] > MOST_VALUES:
                continue
            slots = advance(address(found.entry_of_slot), column * SLOTS)
            keys = advance(address(found.keys), column * (MOST_VALUES + 1))
            of_column = advance(address(out), column * out.shape[1])
            for row in range(np.uint64(first), np.uint64(min(first + _TILE_ROWS, n))):
                entry = np.int64(0)
                key = np.uint64(bits[row, np.uint64(column)])
                if missing is None or not missing[row, np.uint64(column)]:
                    slot = _first_slot(key, is_byte)
                    entry = np.int64(slots[slot])
                    if entry == 0 or not (is_byte or keys[entry] == key):
                        entry = _search(slots, keys, size, key, slot)
                if labels is None:
                    of_column[row] = entry
                else:
                    of_column[labels[row] + entry] += 1


@entry_point
def recode(code_of_entry: Ints, columns: NDArray[np.int64], by_column: Ints) -> None:
    """Replace the entries in these columns by their codes."""
    for index in range(len(columns)):
        of_column = advance(address(by_column), columns[index] * by_column.shape[1])
        codes = advance(address(code_of_entry), index * (MOST_VALUES + 1))
        for row in range(by_column.shape[1]):
            of_column[row] = codes[of_column[row]]


@entry_point
def list_counted_cells(
    code_of_entry: Ints,
    columns: NDArray[np.int64],
    sizes: Ints,
    counts: Ints,
    cells: Ints,
    starts: NDArray[np.int64],
) -> None:
    """List these columns' cells from their counts. Label 0 is the target's missing values."""
    width = counts.shape[1] // (MOST_VALUES + 1)
    listed = 0
    for index in range(len(columns)):
        starts[index] = listed
        for entry in range(1, sizes[columns[index]] + 1):
            for label in range(1, width):
                count = counts[columns[index], label * (MOST_VALUES + 1) + entry]
                listed = put_cell(
                    address(cells), listed, code_of_entry[index, entry], label - 1, count
                )
    starts[len(columns)] = listed
