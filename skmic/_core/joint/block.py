"""A run of columns, each reduced once to fine bins."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..native.jit import compile_apart, entry_point, inlined, kernel
from ..native.pointers import Ints, address, advance
from ..pair.permutations import mix
from ..settings import ORDERED, RARE_BELOW

FINE_BINS = 60  # Divides into 2, 5, 15 and 30 equal bins.
MOST_CATEGORIES = 2**15 - 2
VIEWS = 4
VIEW_BINS = 5  # The most bins of a view; the gaps go in one more.

Bins = NDArray[np.int16]


class Block(NamedTuple):
    """Columns as entries (row, bin). A column's gaps are in the bin after its last.

    A column that is mostly one bin leaves that bin's rows out. The others list every row, and
    share the first rows of ``rows``.
    """

    rows: Ints
    bins: Bins
    row_start: NDArray[np.int64]  # Where each column's entries start in rows; 0 if it lists all
    bin_start: NDArray[np.int64]  # And in bins, with the end of the last
    n_bins: Ints
    usual_bin: Ints  # The bin of the rows that are left out
    nominal: NDArray[np.bool_]  # Three or more categories
    has_gaps: NDArray[np.bool_]
    edges: Ints  # By column and view, the bins at which the view's bins start and end


@inlined
def entries(block: Block, column: int) -> tuple[Ints, Bins, int]:
    """Return pointers to the listed rows of a column and to their bins, and their number."""
    start = block.bin_start[column]
    rows = advance(address(block.rows), block.row_start[column])
    return rows, advance(address(block.bins), start), block.bin_start[column + 1] - start


@kernel
def equal_bins(sizes: Ints, groups: int, bins: int, edges: Ints) -> int:
    """Equipartition groups of these sizes as MIC does, unless they are few enough to keep apart.

    Return how many bins result.
    """
    compile_apart()
    left = present = 0
    for group in range(groups):
        left += sizes[group]
        present += sizes[group] > 0
    made = held = 0
    edges[0] = 0
    for group in range(groups):
        overshoots = (2 * held + sizes[group]) * (bins - made) >= 2 * left
        if held and sizes[group] and (overshoots or present <= bins):
            made += 1
            edges[made] = group
            left -= held
            held = 0
        held += sizes[group]
    edges[made + 1] = groups
    return made + 1


@kernel
def _merge_values(sizes: Ints, codes: int, edges: Ints) -> int:
    """Replace each ordered value's size by its fine bin; return the number of bins."""
    compile_apart()
    bins = equal_bins(sizes, codes, FINE_BINS, edges)
    for index in range(bins):
        for code in range(edges[index], edges[index + 1]):
            sizes[code] = index
    return bins if codes else 0


@kernel
def _pool_categories(sizes: Ints, codes: int) -> int:
    """Replace each category's size by its bin, with the rare ones of many in a bin together."""
    compile_apart()
    smallest, kept = 1, 0
    while True:
        kept = 0
        for code in range(codes):
            kept += sizes[code] >= smallest
        if kept <= (VIEW_BINS if smallest == 1 else MOST_CATEGORIES - 1):
            break
        smallest = max(RARE_BELOW, 2 * smallest)
    bins, pooled = 0, False
    for code in range(codes):
        is_kept = sizes[code] >= smallest
        pooled |= sizes[code] > 0 and not is_kept
        sizes[code] = bins if is_kept else kept
        bins += is_kept
    return kept + pooled


@kernel
def _list_unusual(bins: Bins, n: int, usual: int, rows: Ints) -> int:
    """Move the rows outside the usual bin to the front, and list them; return their number."""
    listed = 0
    for row in range(n):
        own = bins[row]
        rows[listed], bins[listed] = row, own
        listed += own != usual
    return listed


@entry_point
def fill_block(codes: Ints, kinds: NDArray[np.int64], block: Block, scratch: Ints) -> int:
    """Bin lines of ranks into a block with room for them all; return the rows that it uses.

    ``scratch`` has two lines, of two more than the rows or the fine bins.
    """
    n = codes.shape[1]
    bin_of_code = advance(address(scratch), 1)  # The gaps have the code -1.
    sizes = advance(address(scratch), scratch.shape[1])
    for row in range(n):
        block.rows[row] = row
    used, block.bin_start[0] = n, 0
    for column in range(len(codes)):
        line, distinct = advance(address(codes), column * n), 0
        for row in range(n):
            distinct = max(distinct, line[row] + 1)
        for code in range(-1, distinct):
            bin_of_code[code] = 0
        for row in range(n):
            bin_of_code[line[row]] += 1
        if kinds[column] == ORDERED:
            count = _merge_values(bin_of_code, distinct, sizes)
        else:
            count = _pool_categories(bin_of_code, distinct)
        bin_of_code[-1] = count

        bins = advance(address(block.bins), block.bin_start[column])
        for index in range(count + 1):
            sizes[index] = 0
        for row in range(n):
            bins[row] = bin_of_code[line[row]]
            sizes[bins[row]] += 1
        usual = 0
        for index in range(count + 1):
            usual = index if sizes[index] > sizes[usual] else usual
        block.row_start[column], listed = 0, n
        if 3 * sizes[usual] > 2 * n:
            listed = _list_unusual(bins, n, usual, advance(address(block.rows), used))
            block.row_start[column], used = used, used + listed
        block.bin_start[column + 1] = block.bin_start[column] + listed
        block.n_bins[column], block.usual_bin[column] = count, usual
        block.has_gaps[column] = sizes[count] > 0
        block.nominal[column] = kinds[column] != ORDERED and count > 2
    return int(used)


@entry_point
def add_fingerprints(block: Block, classes: Ints, fingerprints: NDArray[np.uint64]) -> None:
    """Add to each class a hash of its rows' bins, in which their order plays no part."""
    for column in range(len(block.n_bins)):
        rows, bins, listed = entries(block, column)
        for entry in range(listed):
            fingerprints[classes[rows[entry]]] += mix(np.uint64((column << 16) + bins[entry] + 1))
