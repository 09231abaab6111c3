"""Small operations on codes, which number a variable's distinct values in their order."""

import numpy as np

from .._arrays import Floats, Indices, Ints


def renumbered(codes: Ints | Indices, weights: Floats | None = None) -> Ints:
    """Close the holes among codes from 0 up. Rows without weight get 0 and do not count."""
    if weights is None or weights.all():
        is_present = np.bincount(codes) > 0
        return (np.cumsum(is_present, dtype=np.int32) - 1)[codes]
    numbers = np.zeros(len(codes), np.int32)
    numbers[weights > 0] = renumbered(codes[weights > 0])
    return numbers


def midranks(sizes: Floats | Indices) -> Floats:
    """Return, for values that occur so often, the rows below each plus half of its own."""
    return np.asarray(np.cumsum(sizes) - sizes / 2)


def quantile_bins(codes: Ints | Indices, n_bins: int, *, is_ordered: bool = True) -> Indices:
    """Bin a variable without missing values by its midranks. Categories are merged in turn."""
    sizes = np.bincount(codes)
    if not is_ordered or np.count_nonzero(sizes) <= n_bins:
        return renumbered(codes).astype(np.int64) % n_bins
    bin_of_code = midranks(sizes) * n_bins // len(codes)
    return bin_of_code.astype(np.int64)[codes]


def crossed(first: Ints | Indices, second: Ints | Indices) -> Indices:
    """Return a code for each distinct pair of codes, in their order."""
    combined = first.astype(np.int64) * (int(second.max()) + 1) + second
    return np.unique(combined, return_inverse=True)[1]


def split_by(keys: Indices, members: Indices) -> list[Indices]:
    """Split ``members`` into those that have the same key."""
    if not len(members):
        return []
    ordered = members[np.argsort(keys[members], kind="stable")]
    return np.split(ordered, np.flatnonzero(np.diff(keys[ordered])) + 1)


def joined_ranges(starts: Indices, lengths: Indices) -> Indices:
    """Join the ranges of integers that have these starts and lengths."""
    places_of_starts = np.cumsum(lengths) - lengths
    return np.asarray(np.arange(lengths.sum()) + np.repeat(starts - places_of_starts, lengths))
