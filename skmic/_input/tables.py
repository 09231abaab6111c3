"""Checked tables, which hand out their columns as ranks a chunk at a time."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core.ranks import dense_ranks
from .._core.settings import MISSING

Indices = NDArray[np.int64]

CHUNK_CELLS = 2**18


class Table(ABC):
    """Columns of equal length."""

    kinds: Indices  # ORDERED, CATEGORIES or CLASSES, for each column

    @property
    @abstractmethod
    def n_rows(self) -> int:
        """The number of samples."""

    @abstractmethod
    def take(self, columns: Indices) -> "Table":
        """Return a table that holds these columns and no others."""

    @abstractmethod
    def ranks(self) -> "Ranks":
        """Rank every column."""

    @abstractmethod
    def values_of(self, column: int) -> NDArray[Any]:
        """Return a column in the user's units. Missing rows hold anything."""

    @abstractmethod
    def numbers(self, columns: Indices) -> NDArray[np.float64]:
        """Return a line of floats for each of these columns, NaN where a value is missing."""

    @property
    def n_columns(self) -> int:
        """The number of variables."""
        return len(self.kinds)

    def chunks(self) -> list[Indices]:
        """Split the columns into runs that are small enough to copy."""
        step = max(CHUNK_CELLS // self.n_rows, 1)
        return np.split(np.arange(self.n_columns), range(step, self.n_columns, step))

    def for_reuse(self) -> "Table":
        """Return the form that is best when each column is scored many times."""
        codes = np.empty((self.n_columns, self.n_rows), np.int32)
        for columns in self.chunks():
            codes[columns] = self.take(columns).ranks().codes
        return Ranks(codes, self.kinds)


def _as_floats(labels: NDArray[Any]) -> NDArray[np.float64]:
    """Place sorted labels on a line: by distance where they have one, else by position."""
    if len(labels) and labels.dtype.kind in "iuMm":
        # Unsigned differences are exact, however large the values are.
        bits = labels.astype(np.uint64)
        return np.asarray(bits - bits[0], np.float64)
    if labels.dtype.kind in "fb":
        return labels.astype(np.float64)
    try:
        steps = (labels - labels[0]) / (labels[-1] - labels[0])
        return np.asarray(steps, np.float64)
    except (TypeError, ArithmeticError, IndexError):
        return np.arange(len(labels), dtype=np.float64)


@dataclass
class Ranks(Table):
    """A line of codes for each column: below ``n_rows``, in the values' order, or MISSING."""

    codes: NDArray[np.int32]
    kinds: Indices
    labels: Sequence[NDArray[Any]] = ()  # Each column's value of each code; tasks go without.

    @property
    def n_rows(self) -> int:
        return int(self.codes.shape[1])

    def take(self, columns: Indices) -> "Ranks":
        return Ranks(self.codes[columns], self.kinds[columns])

    def ranks(self) -> "Ranks":
        return self

    def values_of(self, column: int) -> NDArray[Any]:
        labels = self.labels[column]
        return np.asarray(labels[self.codes[column]] if len(labels) else self.codes[column])

    def numbers(self, columns: Indices) -> NDArray[np.float64]:
        lines = [np.append(_as_floats(self.labels[j]), np.nan)[self.codes[j]] for j in columns]
        return np.array(lines)

    def for_reuse(self) -> "Table":
        return self


@dataclass
class Dense(Table):
    """A two-dimensional array of numbers, in the caller's memory."""

    values: NDArray[Any]
    kinds: Indices
    missing: NDArray[np.bool_] | None = None

    @property
    def n_rows(self) -> int:
        return len(self.values)

    def take(self, columns: Indices) -> "Dense":
        missing = None if self.missing is None else self.missing[:, columns]
        return Dense(self.values[:, columns], self.kinds[columns], missing)

    def _sorted_codes(self) -> NDArray[np.int32]:
        if self.values.dtype.kind == "f":
            # Adding zero turns -0.0 into 0.0, so that tied values have the same bits.
            lines = np.add(self.values.T, 0.0, dtype=np.float64, order="C")
        else:
            wide = np.uint64 if self.values.dtype.kind == "u" else np.int64
            lines = np.array(self.values.T, wide, order="C")
        codes = np.empty(lines.shape, np.int32)
        dense_ranks(lines.view(np.int64), lines.argsort(), codes)
        return codes

    def ranks(self) -> Ranks:
        values = self.values
        if values.dtype.kind in "iu" and int(values.max()) - int(values.min()) < self.n_rows:
            # Codes may skip values, so these need no sort. Any wrap-around cancels.
            codes = np.subtract(values.T, values.min(), dtype=np.int32, order="C", casting="unsafe")
        else:
            codes = self._sorted_codes()
        if self.missing is not None:
            codes[self.missing.T] = MISSING
        return Ranks(codes, self.kinds)

    def values_of(self, column: int) -> NDArray[Any]:
        return self.values[:, column]

    def numbers(self, columns: Indices) -> NDArray[np.float64]:
        lines = self.values.T[columns].astype(np.float64)
        if self.missing is not None:
            lines[self.missing.T[columns]] = np.nan
        return lines


@dataclass
class Sparse(Table):
    """A SciPy matrix in compressed column form."""

    matrix: Any
    kinds: Indices

    @property
    def n_rows(self) -> int:
        return int(self.matrix.shape[0])

    def take(self, columns: Indices) -> "Sparse":
        return Sparse(self.matrix[:, columns], self.kinds[columns])

    def _dense(self) -> Dense:
        values = self.matrix.toarray(order="F")
        return Dense(values, self.kinds, np.isnan(values) if values.dtype.kind == "f" else None)

    def ranks(self) -> Ranks:
        return self._dense().ranks()

    def values_of(self, column: int) -> NDArray[Any]:
        return self.take(np.array([column]))._dense().values_of(0)

    def numbers(self, columns: Indices) -> NDArray[np.float64]:
        return self.take(columns)._dense().numbers(np.arange(len(columns)))

    def for_reuse(self) -> Table:
        return self  # Ranks of the whole table would be dense.
