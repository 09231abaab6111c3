"""Sparse tables, ranked and counted from their stored entries."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arrays import Floats, Indices, Ints
from .._core.ranking.sparse import list_sparse_cells, rank_within_columns
from .._core.settings import MISSING
from .._core.workspace import JOINT_CELLS_PER_POINT
from .base import CHUNK_CELLS, Dense, Ranks, SparseRanks, Table, as_run
from .ranking import Tally

_CELLS_AN_ENTRY = 50  # A stored entry takes about as long to count as this many dense cells.
_CODES_AN_ENTRY = 8  # With more, passes over the skipped codes would cost more than a sort.


def _by_value(matrix: Any) -> tuple[Ints, Ints] | None:
    """Code small counts by themselves, since codes may skip values. None for other entries."""
    n_rows, n_columns = matrix.shape
    values = matrix.data
    most = min(n_rows - 1, _CODES_AN_ENTRY * (matrix.nnz + n_columns) // max(n_columns, 1))
    if not (values.min(initial=0) >= 0 and values.max(initial=0) <= most):  # NaN fails too.
        return None
    codes = values.astype(np.int32)
    return (codes, np.zeros(n_columns, np.int32)) if (codes == values).all() else None


def _by_sort(matrix: Any) -> tuple[Ints, Ints]:
    """Sort all the entries at once, with one zero for each column that has any."""
    n_rows, n_columns = matrix.shape
    n_stored = np.diff(matrix.indptr)
    with_zeros = np.flatnonzero(n_stored < n_rows)
    values = np.append(matrix.data, np.zeros(len(with_zeros), matrix.dtype))
    column_of_entry = np.repeat(np.arange(n_columns), n_stored)
    columns = np.concatenate([column_of_entry, with_zeros], dtype=np.int32)

    order = values.argsort().astype(np.int64, copy=False)
    ascending = values[order]
    codes = np.zeros(len(values), np.int32)
    codes[order[1:]] = np.cumsum(ascending[1:] != ascending[:-1], dtype=np.int32)
    codes[np.isnan(values)] = MISSING
    scratch = np.full((2, n_columns), -1, np.int32)
    rank_within_columns(order, codes, columns, *scratch)

    zero_codes = np.zeros(n_columns, np.int32)
    zero_codes[with_zeros] = codes[matrix.nnz :]
    return codes[: matrix.nnz], zero_codes


def _rank_entries(matrix: Any) -> SparseRanks:
    codes, zero_codes = _by_value(matrix) or _by_sort(matrix)
    return SparseRanks(
        codes=codes,
        rows=matrix.indices.astype(np.int32, copy=False),
        column_starts=matrix.indptr.astype(np.int64),
        zero_codes=zero_codes,
    )


@dataclass
class Sparse(Table):
    """A SciPy matrix in compressed column form, with no entry stored twice."""

    matrix: Any
    kinds: Indices

    @property
    def n_rows(self) -> int:
        return int(self.matrix.shape[0])

    @property
    def n_stored(self) -> int:
        return int(self.matrix.nnz)

    def take(self, columns: Indices) -> "Sparse":
        return Sparse(self.matrix[:, as_run(columns)], self.kinds[columns])

    def _dense(self) -> Dense:
        values = self.matrix.toarray(order="F")
        return Dense(values, self.kinds, np.isnan(values) if values.dtype.kind == "f" else None)

    def ranks(self) -> Ranks:
        stored = _rank_entries(self.matrix)
        codes = np.repeat(stored.zero_codes[:, None], self.n_rows, axis=1)
        columns = np.repeat(np.arange(self.n_columns), np.diff(stored.column_starts))
        codes[columns, stored.rows] = stored.codes
        return Ranks(codes, self.kinds)

    def has_missing(self) -> bool:
        return bool(np.isnan(self.matrix.data).any())

    def _is_plain(self) -> bool:
        """Tell whether every column is ordered and complete, so that its ranks can stay sparse."""
        return not (self.kinds.any() or self.has_missing())

    def chunks(self) -> list[Indices]:
        if not self._is_plain():
            return super().chunks()
        cells_so_far = self.matrix.indptr[1:] + np.arange(self.n_columns)
        starts = np.flatnonzero(np.diff(cells_so_far // CHUNK_CELLS)) + 1
        return np.split(np.arange(self.n_columns), starts)

    def sparse_ranks(self, rows: Indices | slice) -> SparseRanks | None:
        if not self._is_plain():
            return None
        if isinstance(rows, slice):
            return _rank_entries(self.matrix)
        return _rank_entries(self.matrix[rows].sorted_indices())

    def tally_work(self) -> Indices:
        n_stored = np.asarray(np.diff(self.matrix.indptr), np.int64)
        return _CELLS_AN_ENTRY * (n_stored + 1)

    def tally(self, classes: Ints, class_sizes: Ints) -> Tally:
        # A column's cumulative table of counts must fit the kernel's scratch memory.
        n_stored = np.diff(self.matrix.indptr).astype(np.int64)
        table_cells = (n_stored + 2) * (len(class_sizes) + 1)
        columns = np.flatnonzero(table_cells <= JOINT_CELLS_PER_POINT * self.n_rows)
        matrix = self.matrix if len(columns) == self.n_columns else self.matrix[:, columns]

        stored = _rank_entries(matrix)
        cells = np.empty((matrix.nnz + len(columns) * len(class_sizes) + 1, 3), np.int32)
        starts = np.empty(len(columns) + 1, np.int64)
        list_sparse_cells(
            stored.column_starts,
            stored.codes,
            classes[stored.rows],
            stored.zero_codes,
            class_sizes,
            cells,
            starts,
            np.empty(len(class_sizes), np.int32),
        )
        return Tally(columns, cells, starts)

    def values_of(self, column: int) -> NDArray[Any]:
        return self.take(np.array([column]))._dense().values_of(0)

    def numbers(self, columns: Indices) -> Floats:
        return self.take(columns)._dense().numbers(np.arange(len(columns)))

    def sparse_numbers(self) -> Any:
        return self.matrix if self._is_plain() else None

    def for_reuse(self) -> Table:
        return self  # Ranks of the whole table would be dense.
