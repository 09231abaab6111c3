"""Sparse tables, ranked and counted from their stored entries."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arrays import Indices, Ints
from .._core.ranking.sparse import list_sparse_cells, rank_within_columns
from .._core.settings import MISSING
from .._core.workspace import JOINT_CELLS_PER_POINT
from .ranking import Tally
from .tables import Dense, Ranks, Table, as_run

_READS_AN_ENTRY = 50  # A stored entry takes about as long as this many dense cells.


def rank_entries(matrix: Any) -> tuple[Ints, Ints]:
    """Return the code of each stored entry, and of each column's zeros."""
    (n, count) = matrix.shape
    stored = np.diff(matrix.indptr)
    with_zeros = np.flatnonzero(stored < n)
    values = np.append(matrix.data, np.zeros(len(with_zeros), matrix.dtype))
    columns = np.concatenate([np.repeat(np.arange(count), stored), with_zeros], dtype=np.int32)
    order = values.argsort().astype(np.int64, copy=False)
    ascending = values[order]
    codes = np.zeros(len(values), np.int32)
    codes[order[1:]] = np.cumsum(ascending[1:] != ascending[:-1], dtype=np.int32)
    codes[np.isnan(values)] = MISSING
    rank_within_columns(order, codes, columns, *np.full((2, count), -1, np.int32))
    zero_codes = np.zeros(count, np.int32)
    zero_codes[with_zeros] = codes[matrix.nnz :]
    return codes[: matrix.nnz], zero_codes


@dataclass
class Sparse(Table):
    """A SciPy matrix in compressed column form, with no entry stored twice."""

    matrix: Any
    kinds: Indices

    @property
    def n_rows(self) -> int:
        return int(self.matrix.shape[0])

    def take(self, columns: Indices) -> "Sparse":
        return Sparse(self.matrix[:, as_run(columns)], self.kinds[columns])

    def _dense(self) -> Dense:
        values = self.matrix.toarray(order="F")
        return Dense(values, self.kinds, np.isnan(values) if values.dtype.kind == "f" else None)

    def ranks(self) -> Ranks:
        entry_codes, zero_codes = rank_entries(self.matrix)
        codes = np.repeat(zero_codes[:, None], self.n_rows, axis=1)
        columns = np.repeat(np.arange(self.n_columns), np.diff(self.matrix.indptr))
        codes[columns, self.matrix.indices] = entry_codes
        return Ranks(codes, self.kinds)

    def has_missing(self) -> bool:
        return bool(np.isnan(self.matrix.data).any())

    def tally_work(self) -> Indices:
        return _READS_AN_ENTRY * (np.asarray(np.diff(self.matrix.indptr), np.int64) + 1)

    def tally(self, classes: Ints, class_sizes: Ints) -> Tally:
        joint_cells = (np.diff(self.matrix.indptr).astype(np.int64) + 2) * (len(class_sizes) + 1)
        columns = np.flatnonzero(joint_cells <= JOINT_CELLS_PER_POINT * self.n_rows)
        matrix = self.matrix if len(columns) == self.n_columns else self.matrix[:, columns]
        codes, zero_codes = rank_entries(matrix)
        cells = np.empty((matrix.nnz + len(columns) * len(class_sizes) + 1, 3), np.int32)
        starts = np.empty(len(columns) + 1, np.int64)
        bounds = matrix.indptr.astype(np.int64)
        list_sparse_cells(
            bounds, codes, classes[matrix.indices], zero_codes, class_sizes, cells, starts
        )
        return Tally(columns, cells, starts)

    def values_of(self, column: int) -> NDArray[Any]:
        return self.take(np.array([column]))._dense().values_of(0)

    def numbers(self, columns: Indices) -> NDArray[np.float64]:
        return self.take(columns)._dense().numbers(np.arange(len(columns)))

    def for_reuse(self) -> Table:
        return self  # Ranks of the whole table would be dense.
