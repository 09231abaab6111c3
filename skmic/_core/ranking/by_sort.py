"""Dense ranks from a sort."""

import numpy as np
from numpy.typing import NDArray

from ..._arrays import Ints
from ..native.entry import entry_point
from ..native.jit import compile_apart, kernel
from ..native.pointers import address, advance

_SIGN = np.uint64(2**63)
_LAST = np.uint64(2**64 - 1)


@entry_point
def dense_ranks(keys: NDArray[np.int64], order: NDArray[np.intp], ranks: Ints) -> None:
    """Rank each column, given its sort order and keys that are equal just for tied values."""
    for column in range(keys.shape[0]):
        rank = 0
        previous = keys[column, order[column, 0]]
        for position in range(keys.shape[1]):
            row = order[column, position]
            rank += keys[column, row] != previous
            previous = keys[column, row]
            ranks[column, row] = rank


@entry_point
def pack_floats(bits: NDArray[np.uint64], row_mask: np.uint64, packed: NDArray[np.uint64]) -> None:
    """Give each float an integer in the same order, with its row in place of the lowest bits.

    Sorting those is several times faster than an indirect sort.
    """
    for column in range(bits.shape[0]):
        source = advance(address(bits), column * bits.shape[1])
        target = advance(address(packed), column * packed.shape[1])
        for row in range(bits.shape[1]):
            key = ~source[row] if source[row] >= _SIGN else source[row] | _SIGN
            target[row] = (key & ~row_mask) | np.uint64(row)
        for row in range(bits.shape[1], packed.shape[1]):
            target[row] = _LAST


@kernel
def _merge_pairs(
    source: NDArray[np.uint64], run: int, length: int, target: NDArray[np.uint64]
) -> None:
    """Merge each two sorted runs, from both ends at once and with no branch to mispredict."""
    compile_apart()
    for first in range(0, length, 2 * run):
        left = first
        right = first + run
        left_end = right - 1
        right_end = right + run - 1
        for done in range(run):
            target[first + done] = min(source[left], source[right])
            takes_left = source[left] <= source[right]
            left = left + takes_left
            right = right + 1 - takes_left
            target[first + 2 * run - 1 - done] = max(source[left_end], source[right_end])
            takes_left = source[left_end] > source[right_end]
            left_end = left_end - takes_left
            right_end = right_end - 1 + takes_left


@entry_point
def unpack_ranks(
    values: NDArray[np.float64],
    row_mask: np.uint64,
    packed: NDArray[np.uint64],
    run: int,
    ranks: Ints,
    failed: NDArray[np.bool_],
) -> None:
    """Rank each column from its packed keys. It fails if the lost bits changed the order.

    The keys are sorted within runs, whose number is a power of 2. The last column is spare.
    """
    n = values.shape[1]
    length = packed.shape[1]
    for column in range(len(values)):
        own = advance(address(values), column * n)
        keys = advance(address(packed), column * length)
        spare = advance(address(packed), len(values) * length)
        merged = run
        while merged < length:
            _merge_pairs(keys, merged, length, spare)
            keys, spare = spare, keys
            merged *= 2
        out = advance(address(ranks), column * n)
        rank = 0
        previous = own[np.int64(keys[0] & row_mask)]
        disordered = False
        for position in range(n):
            row = np.int64(keys[position] & row_mask)
            rank += own[row] > previous
            disordered |= own[row] < previous
            previous = own[row]
            out[row] = rank
        failed[column] = disordered
