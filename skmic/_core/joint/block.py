"""A run of columns, each reduced once to bins."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._arrays import Floats, Ints, Singles
from ..native.entry import entry_point
from ..native.jit import compile_apart, inlined, kernel
from ..native.pointers import address, advance
from ..pair.random import mix

FINE_BINS = 64
SMALLEST_HALF = 0.05  # A rarer one has too few rows in common with any other column's.

Bins = NDArray[np.signedinteger[Any]]  # Of 16 bits, or 8 in a finished block where they fit


class BinnedBlock(NamedTuple):
    """Columns as entries (row, bin). A column's missing values are in the bin after its last.

    A column that is mostly one bin leaves that bin's rows out. The others list every row.
    """

    all_rows: Ints  # From 0 up, shared by all blocks
    rows: Ints
    bins: Bins
    row_start: NDArray[np.int64]  # Where each column's entries start in rows; -1 if it lists all
    bin_start: NDArray[np.int64]  # And in bins, with the end of the last
    n_bins: Ints
    usual_bin: Ints  # The bin of the rows that are left out
    n_unusual: Ints  # The rows that are neither missing nor in the largest of the other bins
    middle_bin: Ints  # The first of the upper half; 0 if the halves would be too unequal
    nominal: NDArray[np.bool_]  # Three or more categories
    normal_scores: Singles  # Standardised, for each bin of an ordered column; 0 for missing values
    score_start: NDArray[np.int64]


class Listed(NamedTuple):
    """The ranks of some rows of each column. The other rows of a column share one rank."""

    codes: Ints
    rows: Ints  # Empty if every column lists every row
    starts: NDArray[np.int64]  # Of each column's entries, with the end of the last
    other_codes: Ints


@inlined
def entries(block: BinnedBlock, column: int) -> tuple[Ints, Bins, int]:
    """Return pointers to the listed rows of a column and to their bins, and their number."""
    start = block.bin_start[column]
    rows = advance(address(block.rows), block.row_start[column])
    rows = rows if block.row_start[column] >= 0 else address(block.all_rows)
    return rows, advance(address(block.bins), start), block.bin_start[column + 1] - start


@inlined
def normal_scores_of(block: BinnedBlock, column: int) -> Singles:
    """Return a pointer to the normal score of each bin of an ordered column."""
    scores: Singles = advance(address(block.normal_scores), block.score_start[column])
    return scores


@kernel
def _merge_values(
    sizes: Ints, codes: int, present: int, cuts: Floats, nominal: bool, merged: Ints
) -> int:
    """Replace each value's size by the bin of its middle rank; write and count the bins' sizes."""
    compile_apart()
    values = 0
    for code in range(codes):
        values += sizes[code] > 0
    bins = below = cut = 0
    for code in range(codes):
        middle = below + sizes[code] / 2
        below = below + sizes[code]
        if sizes[code] and (nominal or values <= FINE_BINS or middle >= cuts[cut] * present):
            merged[bins] = 0
            bins = bins + 1
            while middle >= cuts[cut] * present:
                cut += 1
        merged[max(bins - 1, 0)] += sizes[code]
        sizes[code] = bins - 1
    return bins


@kernel
def _write_normal_scores(
    sizes: Ints, bins: int, n: int, density: Floats, normal_scores: Singles
) -> None:
    """Write each bin's normal score: the mean of a normal variable over its share of the ranks."""
    compile_apart()
    below = 0
    low = 0
    squares = 0.0
    for index in range(bins):
        below += sizes[index]
        high = below * n // (n - sizes[bins])
        normal_scores[index] = (density[low] - density[high]) / (high - low)
        low = high
        squares += sizes[index] * np.float64(normal_scores[index]) ** 2
    for index in range(bins):
        normal_scores[index] *= np.sqrt(n / squares)


@kernel
def _middle_bin(sizes: Ints, bins: int, n: int) -> int:
    compile_apart()
    middle = 0
    smaller = SMALLEST_HALF * n - 0.5
    upper = n - sizes[bins]
    for index in range(1, bins):
        upper -= sizes[index - 1]
        if min(upper, n - upper) > smaller:
            middle = index
            smaller = min(upper, n - upper)
    return middle


@kernel
def _list_unusual(
    codes: Ints, of_rows: Ints, count: int, bin_of_code: Ints, usual: int, rows: Ints, bins: Bins
) -> int:
    """List the rows outside the usual bin, with their bins; return their number."""
    listed = 0
    for entry in range(count):
        own = bin_of_code[codes[entry]]
        rows[listed] = of_rows[entry]
        bins[listed] = own
        listed += own != usual
    return listed


@entry_point
def fill_block(
    given: Listed, cuts: Floats, density: Floats, block: BinnedBlock, scratch: Ints
) -> int:
    """Bin columns of ranks into a block with room for them all; return the rows that it uses.

    ``cuts`` are the shares of the rows at which bins start, and then 1. ``density`` is that of the
    normal at each of n + 1 quantiles. ``scratch`` has the shape (2, codes + 2).
    """
    n = len(block.all_rows)
    bin_of_code = advance(address(scratch), 1)  # Missing values have the code -1.
    sizes = advance(address(scratch), scratch.shape[1])
    used = block.bin_start[0] = block.score_start[0] = 0
    for column in range(len(block.n_bins)):
        first = given.starts[column]
        other = given.other_codes[column]
        codes = advance(address(given.codes), first)
        stored = given.starts[column + 1] - first
        rows = advance(address(given.rows), first) if len(given.rows) else address(block.all_rows)
        distinct = other + 1
        for entry in range(stored):
            distinct = max(distinct, codes[entry] + 1)
        for code in range(-1, distinct):
            bin_of_code[code] = 0
        bin_of_code[other] = n - stored
        for entry in range(stored):
            bin_of_code[codes[entry]] += 1
        present = n - bin_of_code[-1]
        nominal = block.nominal[column]
        count = bin_of_code[-1] = _merge_values(
            bin_of_code, distinct, present, address(cuts), nominal, sizes
        )
        sizes[count] = n - present

        bins = advance(address(block.bins), block.bin_start[column])
        usual = 0
        for index in range(count):
            usual = index if sizes[index] > sizes[usual] else usual
        block.n_unusual[column] = present - sizes[usual] if count else 0
        if sizes[count] > sizes[usual]:
            usual = count
        block.row_start[column] = -1
        listed = n
        if 3 * sizes[usual] > 2 * n and (stored == n or bin_of_code[other] == usual):
            unusual = advance(address(block.rows), used)
            listed = _list_unusual(codes, rows, stored, bin_of_code, usual, unusual, bins)
            block.row_start[column] = used
            used = used + listed
        elif stored == n:
            for row in range(n):
                bins[row] = bin_of_code[codes[row]]
        else:
            for row in range(n):
                bins[row] = bin_of_code[other]
            for entry in range(stored):
                bins[rows[entry]] = bin_of_code[codes[entry]]
        block.bin_start[column + 1] = block.bin_start[column] + listed
        block.n_bins[column] = count
        block.usual_bin[column] = usual
        block.middle_bin[column] = _middle_bin(sizes, count, n)
        block.nominal[column] = nominal = nominal and count > 2
        block.score_start[column + 1] = block.score_start[column] + (0 if nominal else count + 1)
        if count > 1 and not nominal:
            _write_normal_scores(sizes, count, n, address(density), normal_scores_of(block, column))
    return int(used)


@entry_point
def add_fingerprints(
    block: BinnedBlock, keys: NDArray[np.int64], prints: NDArray[np.uint64]
) -> None:
    """Add to each row a hash of its bin and the key of the column, for the keys from 0 up."""
    for column in range(len(keys)):
        rows, bins, listed = entries(block, column)
        for entry in range(listed if keys[column] >= 0 else 0):
            prints[rows[entry]] += mix(np.uint64((keys[column] << 16) + bins[entry] + 1))
