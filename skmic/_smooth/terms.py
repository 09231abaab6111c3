"""The terms of each feature: smooth functions of its ranks, or indicators of its categories.

A constant may be added to a term without changing the test. So where one value fills most of a
column, its terms are set to 0 there, and only the other rows are listed, however the table is held.
"""

from collections.abc import Generator, Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import ndtri

from .._arrays import Floats, Indices, Ints, Mask
from .._common.ranks import joined_ranges
from .._core.settings import ORDERED, RARE_BELOW
from .._tables.base import SparseRanks, Table, runs_of

_ENTRIES_A_BLOCK = 2**15  # With 16 terms each, they stay in a core's cache.
MOST_CATEGORIES = 64  # The smaller ones are pooled.


class Block(NamedTuple):
    """The terms of some features. An entry is a row that is listed; spare entries hold zeros."""

    columns: Indices
    terms: Floats  # By feature, entry and term. The last is the plain rank, which is not tested.
    rows: Indices  # By feature and entry. If every row is listed, all features share one list.
    n_entries: Indices
    is_ordered: bool = True

    def rows_of(self, features: Indices) -> Indices:
        """Return the rows of some features, in a shape that broadcasts over them."""
        return self.rows if len(self.rows) == 1 else self.rows[features]


def sum_by_label(values: Floats, labels: Ints | Indices, n_labels: int) -> Floats:
    """Sum values, by feature, entry and term, over each feature's entries with the same label."""
    n_features, n_entries, n_terms = values.shape
    places = labels + n_labels * np.arange(n_features)[:, None]
    adding = sparse.csc_array(
        (np.ones(places.size), places.ravel(), np.arange(places.size + 1)),
        shape=(n_features * n_labels, places.size),
    )
    sums = adding @ values.reshape(n_features * n_entries, n_terms)
    return np.asarray(sums.reshape(n_features, n_labels, n_terms))


def smooth_terms(quantiles: Floats, n_terms: int) -> Floats:
    """Return the normal score of each quantile u, and cos(j pi u) for j from 2, with variance 1."""
    terms = np.sqrt(2) * np.cos(np.pi * quantiles[:, None] * np.arange(1, n_terms + 1))
    terms[:, 0] = ndtri(quantiles)
    return np.asarray(terms)


@lru_cache(maxsize=1)
def _terms_of_ranks(n_rows: int, n_terms: int) -> Floats:
    """Return the terms of each midrank, which is a multiple of a half, by twice its value."""
    quantiles = np.arange(2 * n_rows).clip(1) / (2 * n_rows)
    return np.column_stack([smooth_terms(quantiles, n_terms), quantiles - 0.5])


def _sizes(codes: Ints) -> Indices:
    """Count the rows with each code, by column."""
    n_columns = len(codes)
    n_codes = int(codes.max()) + 1
    places = codes + n_codes * np.arange(n_columns)[:, None]
    return np.bincount(places.ravel(), minlength=n_columns * n_codes).reshape(n_columns, n_codes)


def largest_categories(sizes: Indices, most: int) -> Indices:
    """Return those that are not pooled. All of one size fare alike, so names decide nothing."""
    descending = np.append(np.sort(sizes)[::-1], 0)
    too_small = descending[min(most, len(sizes))]
    if np.count_nonzero(sizes) > RARE_BELOW:
        too_small = max(too_small, RARE_BELOW - 1)
    return np.flatnonzero(sizes > too_small)


def _features_a_block(n_entries: int, n_labels: int) -> int:
    return max(_ENTRIES_A_BLOCK // max(n_entries, n_labels, 1), 1)


class Terms:
    """Turns columns without missing values into blocks."""

    def __init__(self, rows: Indices, n_terms: int, most_categories: int, n_labels: int) -> None:
        """Take the rows in use, and the strata or groups by which a block will be summed."""
        self._rows = rows
        self._n_terms = n_terms
        self._most_categories = min(most_categories, MOST_CATEGORIES)
        self._n_labels = n_labels

    def blocks(self, table: Table) -> Iterator[Block]:
        """Yield blocks that hold each column of a table once."""
        n_rows = len(self._rows)
        rows = slice(None) if n_rows == table.n_rows else self._rows
        columns = np.arange(table.n_columns)
        stored = table.sparse_ranks(rows)
        if stored is not None:
            is_listed = yield from self._mostly_one_value(stored, columns)
            columns = columns[~is_listed]
        for run in runs_of(len(columns), 8 * _features_a_block(table.n_rows, 0)):
            if len(run):
                part = table if len(run) == table.n_columns else table.take(columns[run])
                yield from self._of_codes(part.ranks().codes[:, rows], part.kinds, columns[run])

    def _of_codes(self, codes: Ints, kinds: Indices, columns: Indices) -> Iterator[Block]:
        n_rows = codes.shape[1]
        sizes = _sizes(codes)
        is_ordered = kinds == ORDERED
        for place in np.flatnonzero(~is_ordered):
            yield self._of_categories(codes[place], sizes[place], columns[place])

        has_majority = is_ordered & (2 * sizes.max(axis=1) > n_rows)
        if has_majority.any():
            usual_codes = sizes[has_majority].argmax(axis=1).astype(np.int32)
            chosen = codes[has_majority]
            places, rows = np.nonzero(chosen != usual_codes[:, None])
            starts = np.searchsorted(places, np.arange(len(chosen) + 1))
            listed = SparseRanks(chosen[places, rows], rows.astype(np.int32), starts, usual_codes)
            yield from self._mostly_one_value(listed, columns[has_majority])

        others = np.flatnonzero(is_ordered & ~has_majority)
        doubled_midranks = 2 * sizes.cumsum(axis=1) - sizes
        length = _features_a_block(n_rows, self._n_labels)
        for first in range(0, len(others), length):
            places = others[first : first + length]
            doubled = doubled_midranks[places[:, None], codes[places]]
            terms = _terms_of_ranks(n_rows, self._n_terms).take(doubled, axis=0)
            n_entries = np.full(len(places), n_rows)
            yield Block(columns[places], terms, np.arange(n_rows)[None], n_entries)

    def _mostly_one_value(
        self, stored: SparseRanks, columns: Indices
    ) -> Generator[Block, None, Mask]:
        """Yield the columns that are over half zeros, and return which those are."""
        n_rows = len(self._rows)
        column_of_entry = np.repeat(np.arange(len(columns)), np.diff(stored.column_starts))
        is_entry = stored.codes != stored.zero_codes[column_of_entry]  # A zero may be stored.
        column_of_entry = column_of_entry[is_entry]
        codes = stored.codes[is_entry]
        rows = stored.rows[is_entry]
        n_entries = np.bincount(column_of_entry, minlength=len(columns))
        starts = np.cumsum(n_entries) - n_entries

        # Each column has a run of places for its codes, so that one cumulative sum ranks them all.
        n_codes = stored.zero_codes.astype(np.int64) + 1
        np.maximum.at(n_codes, column_of_entry, codes.astype(np.int64) + 1)
        first_places = np.cumsum(n_codes) - n_codes
        place_of_entry = first_places[column_of_entry] + codes
        place_of_zero = first_places + stored.zero_codes
        sizes = np.bincount(place_of_entry, minlength=n_codes.sum())
        sizes[place_of_zero] = n_rows - n_entries
        doubled_midranks = (2 * sizes.cumsum() - sizes) % (2 * n_rows)

        # Columns with about as many entries share a block, so that few entries are spare.
        is_listed = 2 * n_entries < n_rows
        waiting = np.flatnonzero(is_listed)
        waiting = waiting[np.argsort(-n_entries[waiting], kind="stable")]
        table = _terms_of_ranks(n_rows, self._n_terms)
        while len(waiting):
            width = max(int(n_entries[waiting[0]]), 1)
            chosen, waiting = np.split(waiting, [_features_a_block(width, self._n_labels)])
            entries = joined_ranges(starts[chosen], n_entries[chosen])
            is_used = np.arange(width) < n_entries[chosen, None]
            of_zero = doubled_midranks[place_of_zero[chosen], None]
            doubled = np.repeat(of_zero, width, axis=1)
            doubled[is_used] = doubled_midranks[place_of_entry[entries]]
            block_rows = np.zeros(is_used.shape, np.int64)
            block_rows[is_used] = rows[entries]
            terms = table.take(doubled, axis=0)
            terms -= table.take(of_zero, axis=0)
            yield Block(columns[chosen], terms, block_rows, n_entries[chosen])
        return is_listed

    def _of_categories(self, codes: Ints, sizes: Indices, column: int) -> Block:
        """Give an indicator to each of the largest categories. The others are pooled."""
        kept = largest_categories(sizes, self._most_categories)
        terms = np.zeros((1, len(codes), max(len(kept), 1) + 1))
        terms[0, :, : len(kept)] = codes[:, None] == kept
        rows = np.arange(len(codes))[None]
        return Block(np.array([column]), terms, rows, np.array([len(codes)]), is_ordered=False)
