"""Rank the columns of an array of numbers, each by the quickest way that suits it."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._arrays import Indices, Ints, Mask
from .._core.ranking.by_hash import (
    MOST_VALUES,
    SLOTS,
    Dictionaries,
    list_counted_cells,
    read_entries,
    recode,
)
from .._core.ranking.by_range import SCRATCH_BYTES, count_whole_numbers
from .._core.ranking.by_sort import dense_ranks, pack_floats, unpack_ranks
from .._core.settings import MISSING

FEWEST_ROWS_TO_HASH = 200  # Shorter columns are sorted as quickly.
_FEWEST_CELLS_FOR_SPECIAL_WAYS = 4096  # On fewer, choosing a way takes longer than a plain sort.
_FEWEST_COLUMNS_FOR_VECTORS = 32  # A shorter row does not fill a vector register with bytes.
_SAMPLED_CELLS = 2**17  # To guess the range of whole numbers
_RUN = 256  # NumPy sorts up to this many in registers, and more much slower on some CPUs.
_MOST_ROWS_TO_PACK = 2**16  # With more, the rows would displace bits that tell values apart.


class Tally(NamedTuple):
    """The tables of counts of some columns against a target, as the core's cells."""

    columns: Indices
    cells: Ints
    starts: Indices


class _Entries(NamedTuple):
    """The distinct values of each column, as entries in the order in which they were met."""

    columns_with_few: Indices  # The columns that have at most MOST_VALUES
    code_of_entry: Ints  # By those columns
    n_entries: Ints  # By every column


def _transposed(values: NDArray[Any]) -> NDArray[Any]:
    if values.dtype.kind == "f":
        # Adding zero turns -0.0 into 0.0, so that tied values have the same bits.
        return np.asarray(np.add(values.T, 0.0, dtype=np.float64, order="C"))
    return np.array(values.T, np.uint64 if values.dtype.kind == "u" else np.int64, order="C")


def _by_argsort(by_column: NDArray[Any]) -> Ints:
    codes = np.empty(by_column.shape, np.int32)
    dense_ranks(by_column.view(np.int64), by_column.argsort(), codes)
    return codes


def _by_sort(by_column: NDArray[Any]) -> Ints:
    if by_column.dtype.kind != "f" or by_column.shape[1] > _MOST_ROWS_TO_PACK:
        return _by_argsort(by_column)
    # Sorting numbers is quicker than argsort, so each value's lowest bits give way to its row.
    count, n = by_column.shape
    row_mask = np.uint64(2 ** (n - 1).bit_length() - 1)
    # NumPy sorts short runs, which are then merged in pairs.
    runs = 2 ** ((n - 1) // _RUN).bit_length()
    run = (n + runs - 1) // runs
    packed = np.empty((count + 1, runs * run), np.uint64)
    codes = np.empty(by_column.shape, np.int32)
    failed = np.empty(count, bool)
    pack_floats(by_column.view(np.uint64), row_mask, packed)
    packed[:count].reshape(-1, run).sort()
    unpack_ranks(by_column, row_mask, packed, run, codes, failed)
    if failed.any():  # Some of their values differ only in the bits that gave way.
        codes[failed] = _by_argsort(by_column[failed])
    return codes


def _by_sorting_the_unusual(by_column: NDArray[Any]) -> Ints:
    """Do as ``_by_sort``, but leave out of the sort a value that fills most of a long column."""
    if by_column.shape[1] < _FEWEST_CELLS_FOR_SPECIAL_WAYS:
        return _by_sort(by_column)
    sample = np.sort(by_column[:, :: by_column.shape[1] // MOST_VALUES])
    # A value that fills most of a sorted sample lies in its middle.
    usual = sample[:, MOST_VALUES // 2, None]
    is_filled = np.count_nonzero(sample == usual, axis=1) > MOST_VALUES * 3 // 4
    if not is_filled.any():
        return _by_sort(by_column)
    codes = np.empty(by_column.shape, np.int32)
    if not is_filled.all():
        codes[~is_filled] = _by_sort(by_column[~is_filled])
    for column in np.flatnonzero(is_filled):
        rows = np.flatnonzero(by_column[column] != usual[column])
        (ranks,) = _by_argsort(np.append(usual[column], by_column[column, rows])[None])
        codes[column] = ranks[0]
        codes[column, rows] = ranks[1:]
    return codes


def _read(values: NDArray[Any], missing: Mask | None, labels: Ints | None, out: Ints) -> _Entries:
    """Hash the values. Write each cell's entry or, given the rows' labels, the count of each."""
    count = values.shape[1]
    bits = values.view(f"u{values.itemsize}")
    found = Dictionaries(
        np.zeros((count, SLOTS), np.uint8),
        np.zeros((count, MOST_VALUES + 1), np.uint64),
        np.zeros(count, np.int32),
    )
    read_entries(bits, missing, found, labels, out)
    columns = np.flatnonzero(found.sizes <= MOST_VALUES).astype(np.int64)
    code_of_entry = np.full((len(columns), MOST_VALUES + 1), MISSING, np.int32)
    most = int(found.sizes[columns].max(initial=0))
    if most:
        # Unused entries hold 0, which can only make the codes skip a value.
        distinct = found.keys[columns, 1 : most + 1].astype(bits.dtype).view(values.dtype)
        code_of_entry[:, 1 : most + 1] = _by_argsort(_transposed(distinct.T))
    return _Entries(columns, code_of_entry, found.sizes)


def _guess_ends(values: NDArray[Any]) -> NDArray[Any] | None:
    """Return the least and greatest of a sample, if these look like a few whole numbers."""
    has_kernel = values.dtype.isnative and values.dtype.char in "bhilqBHILQfd"
    if not has_kernel or (values[0] % 1).any():
        return None
    sample = values[:: max(values.size // _SAMPLED_CELLS, 1)]
    ends = np.array([sample.min(), sample.max()])
    return ends if ends.item(1) - ends.item(0) < MOST_VALUES else None


def _count_whole_numbers(values: NDArray[Any], labels: Ints, out: Ints) -> _Entries | None:
    """Do as ``_read`` for long rows of whole numbers in a narrow range; None for other arrays."""
    if values.dtype == bool:
        values = values.view(np.uint8)
    count = values.shape[1]
    has_contiguous_rows = values.strides[1] == values.itemsize and values.flags.aligned
    if not has_contiguous_rows or count < _FEWEST_COLUMNS_FOR_VECTORS:
        return None
    ends = _guess_ends(values)
    if ends is None:
        return None
    order = labels.argsort().astype(np.int64)
    zeros = np.zeros(SCRATCH_BYTES, np.uint8)
    offsets = order * (values.strides[0] // values.itemsize)
    if not count_whole_numbers(values[0], offsets, labels[order], ends, zeros, out):
        out[:] = 0
        return None
    code_of_entry = np.tile(np.arange(-1, MOST_VALUES, dtype=np.int32), (count, 1))
    sizes = np.full(count, int(ends[1] - ends[0]) + 1, np.int32)
    return _Entries(np.arange(count, dtype=np.int64), code_of_entry, sizes)


def _by_hash_or_sort(by_column: NDArray[Any]) -> Ints:
    # If the first rows never repeat, no column has few values, and nothing need be compiled.
    codes = np.empty(by_column.shape, np.int32)
    first = np.sort(by_column[:, : MOST_VALUES + 1])
    if not (first[:, 1:] <= first[:, :-1]).any():
        return _by_sort(by_column)
    entries = _read(by_column.T, missing=None, labels=None, out=codes)
    recode(entries.code_of_entry, entries.columns_with_few, codes)
    has_many = entries.n_entries > MOST_VALUES
    if has_many.any():
        codes[has_many] = _by_sorting_the_unusual(by_column[has_many])
    return codes


def rank_columns(values: NDArray[Any], missing: Mask | None) -> Ints:
    """Return codes by column and row: below the rows, in the values' order, or MISSING."""
    n = len(values)
    if values.size < _FEWEST_CELLS_FOR_SPECIAL_WAYS:
        codes = _by_argsort(_transposed(values))
    elif values.dtype.kind in "iu" and int(values.max()) - int(values.min()) < n:
        # Codes may skip values, so these need no sort. Any wrap-around cancels.
        codes = np.subtract(values.T, values.min(), dtype=np.int32, order="C", casting="unsafe")
    else:
        by_column = _transposed(values)
        codes = _by_sort(by_column) if n < FEWEST_ROWS_TO_HASH else _by_hash_or_sort(by_column)
    if missing is not None:
        codes[missing.T] = MISSING
    return codes


def tally_columns(
    values: NDArray[Any], missing: Mask | None, classes: Ints, class_sizes: Ints
) -> Tally:
    """Count the columns that have few values against each row's class."""
    # There is a count for each class and entry, and one more of each for missing values.
    counts = np.zeros((values.shape[1], (MOST_VALUES + 1) * (len(class_sizes) + 1)), np.int32)
    labels = (classes + 1) * (MOST_VALUES + 1)
    found = _count_whole_numbers(values, labels, counts) if missing is None else None
    columns, code_of_entry, sizes = found or _read(values, missing, labels, counts)
    cells = np.empty((int(sizes[columns].sum()) * len(class_sizes) + 1, 3), np.int32)
    starts = np.empty(len(columns) + 1, np.int64)
    if len(columns):
        list_counted_cells(code_of_entry, columns, sizes, counts, cells, starts)
    return Tally(columns, cells, starts)
