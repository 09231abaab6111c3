"""The terms of each feature: smooth functions of its ranks, or indicators of its categories.

A constant may be added to a term without changing the test. So where one value fills most of a
column, its terms are set to 0 there, and only the other rows are listed, however the table is held.
Rows that agree in the feature and in all else are listed once, with their count.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import ndtri

from .._arrays import Floats, Indices, Ints, Mask
from .._common.ranks import joined_ranges, renumbered
from .._core.settings import ORDERED, RARE_BELOW
from .._tables.base import CHUNK_CELLS, SparseRanks, Table

_ENTRIES_A_BLOCK = 2**15  # With 16 terms each, they stay in a core's cache.
_CELLS_TO_COUNT_AN_ENTRY = 4  # To count so many cells costs far less than to test one entry.
_FEWEST_ENTRIES = 32  # A feature's Gram matrices take as much room as so many.
MOST_CATEGORIES = 64  # The smaller ones are pooled.


class Block(NamedTuple):
    """The terms of some features. An entry is a row that is listed, or several that are alike."""

    columns: Indices
    terms: Floats  # By feature, entry and term. The last is the plain rank, which is not tested.
    sums: Floats  # The terms times the counts
    # These two are by feature and entry. If every row is listed, all features share one list.
    rows: Indices
    counts: Floats  # 0 for a spare entry
    is_ordered: bool = True
    is_untied: bool = False

    @classmethod
    def of_all_rows(cls, columns: Indices, terms: Floats, is_ordered: bool = True) -> "Block":
        """Return the block in which each row is an entry."""
        n_rows = terms.shape[1]
        rows = np.arange(n_rows)[None]
        return cls(columns, terms, terms, rows, np.ones((1, n_rows)), is_ordered)

    def gram(self) -> Floats:
        """Return the products of each feature's terms with one another."""
        # Features without ties have the same terms, only in other orders.
        needed = slice(0, 1 if self.is_untied else None)
        gram = self.sums[needed].transpose(0, 2, 1) @ self.terms[needed]
        return np.broadcast_to(gram, (len(self.columns), *gram.shape[1:]))


class _Listed(NamedTuple):
    """Entries in the order of their columns. The rows that none stands for have the usual code."""

    columns: Indices
    usual_codes: Ints | Indices
    column_of_entry: Indices  # Its place among the columns
    codes: Ints | Indices
    rows: Ints | Indices
    counts: Indices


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


def _count_codes(codes: Ints | Indices, n_codes: int | None = None) -> Indices:
    """Count the rows with each code, by column."""
    n_columns = len(codes)
    n_codes = n_codes or int(codes.max()) + 1
    places = codes + n_codes * np.arange(n_columns)[:, None]
    return np.bincount(places.ravel(), minlength=n_columns * n_codes).reshape(n_columns, n_codes)


def _padded(values: Ints | Indices, is_used: Mask) -> Indices:
    """Put values in the used places of a matrix of zeros."""
    padded = np.zeros(is_used.shape, np.int64)
    padded[is_used] = values
    return padded


def largest_categories(sizes: Indices, most: int) -> Indices:
    """Return those that are not pooled. All of one size fare alike, so names decide nothing."""
    descending = np.append(np.sort(sizes)[::-1], 0)
    too_small = descending[min(most, len(sizes))]
    if np.count_nonzero(sizes) > RARE_BELOW:
        too_small = max(too_small, RARE_BELOW - 1)
    return np.flatnonzero(sizes > too_small)


def _features_a_block(n_entries: int, n_labels: int) -> int:
    return max(_ENTRIES_A_BLOCK // max(n_entries, n_labels, _FEWEST_ENTRIES), 1)


class Terms:
    """Turns columns without missing values into blocks."""

    def __init__(
        self, rows: Indices, kind_of_row: Ints, n_terms: int, most_categories: int, n_labels: int
    ) -> None:
        """Take the rows in use, which of them are alike, and the strata or groups to sum by."""
        self._rows = rows
        self._kind_of_row = renumbered(kind_of_row)
        _, self._example_of_kind = np.unique(kind_of_row, return_index=True)
        self._n_terms = n_terms
        self._most_categories = min(most_categories, MOST_CATEGORIES)
        self._n_labels = n_labels

    @cached_property
    def _of_ranks(self) -> Floats:
        """The terms of each midrank, which is a multiple of a half, by twice its value."""
        n_rows = len(self._rows)
        quantiles = np.arange(2 * n_rows).clip(1) / (2 * n_rows)
        return np.column_stack([smooth_terms(quantiles, self._n_terms), quantiles - 0.5])

    def blocks(self, table: Table) -> Iterator[Block]:
        """Yield blocks that hold each column of a table once."""
        n_rows = len(self._rows)
        rows = slice(None) if n_rows == table.n_rows else self._rows
        columns = np.arange(table.n_columns)
        stored = table.sparse_ranks(rows)
        if stored is not None:
            listed = self._list_stored(stored)
            yield from self._of_listed(listed)
            columns = np.setdiff1d(columns, listed.columns, assume_unique=True)
        length = max(CHUNK_CELLS // table.n_rows, 1)
        for first in range(0, len(columns), length):
            run = columns[first : first + length]
            part = table if len(run) == table.n_columns else table.take(run)
            yield from self._of_codes(part.ranks().codes[:, rows], part.kinds, run)

    def _merged(self, listed: _Listed) -> _Listed:
        """Count the entries that are alike, if that surely leaves fewer."""
        n_kinds = len(self._example_of_kind)
        n_codes = int(listed.codes.max(initial=0)) + 1
        n_cells = len(listed.columns) * n_codes * n_kinds
        if n_cells > _CELLS_TO_COUNT_AN_ENTRY * len(listed.codes):
            return listed
        values = listed.column_of_entry * n_codes + listed.codes
        counts = np.bincount(values * n_kinds + self._kind_of_row[listed.rows], minlength=n_cells)
        return self._list_cells(
            listed.columns, listed.usual_codes, counts.reshape(-1, n_codes, n_kinds)
        )

    def _list_cells(
        self, columns: Indices, usual_codes: Ints | Indices, counts: Indices
    ) -> _Listed:
        """List the filled cells of a table of counts by column, code and kind of row."""
        places, codes, kinds = np.nonzero(counts)
        rows = self._example_of_kind[kinds]
        return _Listed(columns, usual_codes, places, codes, rows, counts[places, codes, kinds])

    def _list_stored(self, stored: SparseRanks) -> _Listed:
        """List the columns that are over half zeros."""
        n_columns = len(stored.zero_codes)
        n_stored = np.diff(stored.column_starts)
        places = np.repeat(np.arange(n_columns), n_stored)
        is_entry = stored.codes != stored.zero_codes[places]  # A zero may be stored.
        n_entries = n_stored - np.bincount(places[~is_entry], minlength=n_columns)
        is_listed = 2 * n_entries < len(self._rows)
        entries: Mask | slice = slice(None)
        if not (is_listed.all() and is_entry.all()):
            entries = is_entry & is_listed[places]
            places = (np.cumsum(is_listed) - 1)[places[entries]]
        listed = _Listed(
            columns=np.flatnonzero(is_listed),
            usual_codes=stored.zero_codes[is_listed],
            column_of_entry=places,
            codes=stored.codes[entries],
            rows=stored.rows[entries],
            counts=np.ones(len(places), np.int64),
        )
        return self._merged(listed)

    def _of_codes(self, codes: Ints, kinds: Indices, columns: Indices) -> Iterator[Block]:
        n_rows = codes.shape[1]
        n_kinds = len(self._example_of_kind)
        sizes = _count_codes(codes)
        is_left = kinds == ORDERED
        for place in np.flatnonzero(~is_left):
            yield self._of_categories(codes[place], sizes[place], columns[place])
        usual_codes = sizes.argmax(axis=1)
        has_majority = 2 * sizes.max(axis=1) > n_rows

        # With few values and few kinds of row, a table of counts is shorter than the column.
        few = np.flatnonzero(is_left & (2 * n_kinds * np.count_nonzero(sizes, axis=1) <= n_rows))
        if len(few):
            gapless = np.cumsum(sizes[few] > 0, axis=1) - 1
            cells = np.take_along_axis(gapless * n_kinds, codes[few], axis=1) + self._kind_of_row
            n_codes = int(gapless.max()) + 1
            counts = _count_codes(cells, n_codes * n_kinds).reshape(len(few), n_codes, n_kinds)
            usual = gapless[np.arange(len(few)), usual_codes[few]]
            counts[has_majority[few], usual[has_majority[few]]] = 0
            yield from self._of_listed(self._list_cells(columns[few], usual, counts))
            is_left[few] = False

        mostly = np.flatnonzero(is_left & has_majority)
        if len(mostly):
            places, rows = np.nonzero(codes[mostly] != usual_codes[mostly, None])
            own_codes = codes[mostly[places], rows]
            ones = np.ones(len(rows), np.int64)
            listed = _Listed(columns[mostly], usual_codes[mostly], places, own_codes, rows, ones)
            yield from self._of_listed(listed)

        others = np.flatnonzero(is_left & ~has_majority)
        length = _features_a_block(n_rows, self._n_labels)
        for first in range(0, len(others), length):
            places = others[first : first + length]
            doubled_midranks = 2 * sizes[places].cumsum(axis=1) - sizes[places]
            doubled = np.take_along_axis(doubled_midranks, codes[places], axis=1)
            terms = self._of_ranks.take(doubled, axis=0)
            block = Block.of_all_rows(columns[places], terms)
            yield block._replace(is_untied=bool(sizes[places].max() == 1))

    def _of_listed(self, listed: _Listed) -> Iterator[Block]:
        n_rows = len(self._rows)
        n_columns = len(listed.columns)
        starts = np.searchsorted(listed.column_of_entry, np.arange(n_columns + 1))
        n_entries = np.diff(starts)
        n_listed_rows = np.bincount(listed.column_of_entry, listed.counts, minlength=n_columns)

        # Each column has a run of places for its codes, so that one cumulative sum ranks them all.
        n_codes = listed.usual_codes.astype(np.int64) + 1
        np.maximum.at(n_codes, listed.column_of_entry, listed.codes.astype(np.int64) + 1)
        first_places = np.cumsum(n_codes) - n_codes
        place_of_entry = first_places[listed.column_of_entry] + listed.codes
        place_of_usual = first_places + listed.usual_codes
        sizes = np.bincount(place_of_entry, listed.counts, minlength=n_codes.sum())
        sizes = sizes.astype(np.int64)
        sizes[place_of_usual] += n_rows - n_listed_rows.astype(np.int64)
        doubled_midranks = (2 * sizes.cumsum() - sizes) % (2 * n_rows)

        # Columns with about as many entries share a block, so that few entries are spare.
        waiting = np.argsort(-n_entries, kind="stable")
        table = self._of_ranks
        while len(waiting):
            width = max(int(n_entries[waiting[0]]), 1)
            chosen, waiting = np.split(waiting, [_features_a_block(width, self._n_labels)])
            entries = joined_ranges(starts[chosen], n_entries[chosen])
            is_used = np.arange(width) < n_entries[chosen, None]
            doubled = _padded(doubled_midranks[place_of_entry[entries]], is_used)
            terms = table.take(doubled, axis=0)
            if (n_listed_rows[chosen] < n_rows).any():
                terms -= table.take(doubled_midranks[place_of_usual[chosen], None], axis=0)
            counts = _padded(listed.counts[entries], is_used).astype(float)
            rows = _padded(listed.rows[entries], is_used)
            yield Block(listed.columns[chosen], terms, terms * counts[:, :, None], rows, counts)

    def _of_categories(self, codes: Ints, sizes: Indices, column: int) -> Block:
        """Give an indicator to each of the largest categories. The others are pooled."""
        kept = largest_categories(sizes, self._most_categories)
        terms = np.zeros((1, len(codes), max(len(kept), 1) + 1))
        terms[0, :, : len(kept)] = codes[:, None] == kept
        return Block.of_all_rows(np.array([column]), terms, is_ordered=False)
