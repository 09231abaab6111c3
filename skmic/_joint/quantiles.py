"""Bin long columns of floats without ranking them.

Sorting values is far quicker than ranking them. And counting them in equal buckets tells which
bucket holds each quantile, so that only those buckets need the sort.
"""

import numpy as np

from .._arrays import Floats, Indices, Ints
from .._core.joint.block import FINE_BINS
from .._core.joint.quantiles import N_EDGES, place_among, put_in_buckets
from .._core.settings import MISSING, ORDERED
from .._tables.base import Table

# Bins narrow towards both ends, where a rank says least about a value.
CUTS = (1 - np.cos(np.linspace(0, np.pi, FINE_BINS + 1))) / 2
FEWEST_ROWS_TO_SORT = 10_000  # On fewer, the calls for each column take as long as they save.

# These steer the effort and never the result.
_N_BUCKETS = 2**12
_SAMPLED_ROWS = 1000
_OUTLIERS = 2  # At each end of the sample. They would stretch the buckets.
_LEAST_DISTINCT_SHARE = 0.8  # Of the sample. With more ties, most rows would lie beside a cut.


def _least_values_of_bins(ascending: Floats, cuts: Floats, n_skipped: Indices | int) -> Floats:
    """Return where ``fill_block`` would start bins: at the first midrank to reach each cut.

    ``ascending`` lacks so many of the values that lie below each cut.
    """
    at_cuts = ascending[cuts.astype(np.int64) - n_skipped]
    starts = n_skipped + ascending.searchsorted(at_cuts, "left")
    ends = n_skipped + ascending.searchsorted(at_cuts, "right")
    just_above = np.nextafter(at_cuts, np.inf)
    return np.asarray(np.where((starts + ends) / 2 >= cuts, at_cuts, just_above))


def _place(values: Floats, least_values: Floats) -> Ints:
    """Return the bin of each value."""
    edges = np.full(N_EDGES, np.inf)
    edges[: len(least_values)] = least_values
    codes = np.empty(len(values), np.int32)
    place_among(values, edges, codes)
    return codes


def _by_sort(values: Floats) -> Ints:
    """Return the codes of any column."""
    ascending = np.sort(values)
    ascending = ascending[: ascending.searchsorted(np.nan)]
    is_new = ascending[1:] != ascending[:-1]
    if np.count_nonzero(is_new) < FINE_BINS:  # So few values each get a bin.
        return _place(values, np.append(ascending[:1], ascending[1:][is_new]))
    cuts = CUTS[:-1] * len(ascending)
    return _place(values, _least_values_of_bins(ascending, cuts, n_skipped=0))


def _by_buckets(values: Floats, low: float, high: float) -> Ints:
    """Return the codes of a column with more values than bins, most of them from low to high."""
    buckets = np.empty(len(values), np.int64)
    sizes = np.zeros(_N_BUCKETS + 1, np.int64)  # The last is for missing values.
    put_in_buckets(values, low, _N_BUCKETS / (high - low), buckets, sizes)
    ends = np.cumsum(sizes[:-1])
    cuts = CUTS[:-1] * ends[-1]
    bucket_of_cut = ends.searchsorted(cuts.astype(np.int64), "right")
    n_cuts = np.bincount(bucket_of_cut, minlength=len(sizes))

    # A bucket without a cut lies whole in one bin.
    code_of_bucket = np.cumsum(n_cuts, dtype=np.int32) - 1
    code_of_bucket[-1] = MISSING
    codes = code_of_bucket.take(buckets)

    has_cut = n_cuts > 0
    near_rows = np.flatnonzero(has_cut.take(buckets))
    near = values[near_rows]
    n_skipped = np.cumsum(sizes * ~has_cut)[bucket_of_cut]
    codes[near_rows] = _place(near, _least_values_of_bins(np.sort(near), cuts, n_skipped))
    return codes


def _codes_of(values: Floats) -> Ints:
    """Take buckets if a sample of evenly spaced rows shows that the values are spread out."""
    sample = values[:: max(len(values) // _SAMPLED_ROWS, 1)]
    sample = sample[~np.isnan(sample)]
    distinct = np.unique(sample)
    if len(distinct) <= max(FINE_BINS, _LEAST_DISTINCT_SHARE * len(sample)):
        return _by_sort(values)
    low = float(distinct[_OUTLIERS])
    high = float(distinct[-1 - _OUTLIERS])
    return _by_buckets(values, low, high)


def codes_to_bin(chunk: Table, rows: Indices | slice) -> Ints:
    """Return codes by column and row that give the same bins as the ranks do, and may be fewer."""
    is_long = chunk.n_rows >= FEWEST_ROWS_TO_SORT and (chunk.kinds == ORDERED).all()
    if not (is_long and chunk.holds_floats):
        return chunk.ranks().codes[:, rows]
    by_column = np.ascontiguousarray(chunk.numbers(np.arange(chunk.n_columns))[:, rows])
    codes = np.empty(by_column.shape, np.int32)
    for column, values in enumerate(by_column):
        codes[column] = _codes_of(values)
    return codes
