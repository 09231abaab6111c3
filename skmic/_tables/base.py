"""Checked tables, which hand out their columns as ranks a chunk at a time."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._arrays import Floats, Indices, Ints, Longs, Mask
from .._core.settings import MISSING
from .ranking import FEWEST_ROWS_TO_HASH, Tally, rank_columns, tally_columns

CHUNK_CELLS = 2**18  # The ranks of so many cells stay in a core's cache.


def as_run(columns: Indices) -> Indices | slice:
    """Return consecutive columns as a slice, which takes them without a copy."""
    if len(columns) == 0:
        return columns
    if len(columns) == 1 or (np.diff(columns) == 1).all():
        return slice(int(columns[0]), int(columns[-1]) + 1)
    return columns


def runs_of(count: int, length: int) -> list[Indices]:
    """Split the numbers below ``count`` into runs of this length."""
    return np.split(np.arange(count), range(length, count, length))


class SparseRanks(NamedTuple):
    """Ranks in compressed column form."""

    codes: Ints  # Of the stored entries
    rows: Ints
    column_starts: Longs
    zero_codes: Ints  # For each column, the code of the rows that are not stored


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
    def has_missing(self) -> bool:
        """Tell whether any value is missing."""

    @abstractmethod
    def values_of(self, column: int) -> NDArray[Any]:
        """Return a column in the user's units. Missing rows hold anything."""

    @abstractmethod
    def numbers(self, columns: Indices) -> Floats:
        """Return floats by column and row, NaN where a value is missing."""

    # A kind of table overrides the rest only where it has a better way.

    @property
    def n_columns(self) -> int:
        """The number of variables."""
        return len(self.kinds)

    @property
    def n_stored(self) -> int:
        """The number of cells that a pass over the table reads."""
        return self.n_rows * self.n_columns

    @property
    def holds_floats(self) -> bool:
        """Whether ``numbers`` gives the values themselves, and quickly."""
        return False

    def chunks(self) -> list[Indices]:
        """Split the columns into runs whose ranks are small enough to copy."""
        return runs_of(self.n_columns, max(CHUNK_CELLS // self.n_rows, 1))

    def sparse_ranks(self, rows: Indices | slice) -> SparseRanks | None:
        """Rank the stored entries of these rows, if the table has such a form."""
        return None

    def sparse_numbers(self) -> Any:
        """Return a sparse matrix of the values, if the table has such a form."""
        return None

    def tally(self, classes: Ints, class_sizes: Ints) -> Tally:
        """Count, against each row's class, those columns for which that beats ranking them."""
        return self.ranks().tally(classes, class_sizes)

    def tally_work(self) -> Indices | None:
        """Return the cells that ``tally`` reads for each column, or None if it cannot pay."""
        if self.n_rows < FEWEST_ROWS_TO_HASH:
            return None
        return np.full(self.n_columns, self.n_rows, np.int64)

    def in_memory(self) -> "Table":
        """Return the table with its columns read."""
        return self

    def with_numbers(self) -> "Table":
        """Return the table such that its parts keep their ``numbers``, and not only ranks."""
        return self

    def for_reuse(self) -> "Table":
        """Return the form that is best when each column is scored many times."""
        codes = np.empty((self.n_columns, self.n_rows), np.int32)
        for columns in self.chunks():
            codes[columns] = self.take(columns).ranks().codes
        return Ranks(codes, self.kinds)


def _as_floats(labels: NDArray[Any]) -> Floats:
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
    """Codes by column and row: below ``n_rows``, in the values' order, or MISSING."""

    codes: Ints
    kinds: Indices
    labels: Sequence[NDArray[Any]] = ()  # Each column's value of each code; tasks go without.
    keeps_labels: bool = False

    @property
    def n_rows(self) -> int:
        return int(self.codes.shape[1])

    def take(self, columns: Indices) -> "Ranks":
        labels = [self.labels[column] for column in columns] if self.keeps_labels else ()
        return Ranks(self.codes[as_run(columns)], self.kinds[columns], labels)

    def with_numbers(self) -> "Ranks":
        return replace(self, keeps_labels=True)

    def ranks(self) -> "Ranks":
        return self

    def has_missing(self) -> bool:
        return bool(self.codes.min() == MISSING)

    def tally(self, classes: Ints, class_sizes: Ints) -> Tally:
        missing = self.codes.T == MISSING if self.has_missing() else None
        return tally_columns(self.codes.T, missing, classes, class_sizes)

    def values_of(self, column: int) -> NDArray[Any]:
        labels = self.labels[column]
        return np.asarray(labels[self.codes[column]] if len(labels) else self.codes[column])

    def numbers(self, columns: Indices) -> Floats:
        by_column = []
        for column in columns:
            # The code of a missing value is -1, which finds the NaN at the end.
            number_of_code = np.append(_as_floats(self.labels[column]), np.nan)
            by_column.append(number_of_code[self.codes[column]])
        return np.array(by_column)

    def for_reuse(self) -> "Table":
        return self


@dataclass
class Dense(Table):
    """A two-dimensional array of numbers, in the caller's memory."""

    values: NDArray[Any]
    kinds: Indices
    missing: Mask | None = None

    @property
    def n_rows(self) -> int:
        return len(self.values)

    @property
    def holds_floats(self) -> bool:
        return self.values.dtype.kind == "f"

    def take(self, columns: Indices) -> "Dense":
        run = as_run(columns)
        missing = None if self.missing is None else self.missing[:, run]
        return Dense(self.values[:, run], self.kinds[columns], missing)

    def ranks(self) -> Ranks:
        return Ranks(rank_columns(self.values, self.missing), self.kinds)

    def has_missing(self) -> bool:
        return self.missing is not None and bool(self.missing.any())

    def tally(self, classes: Ints, class_sizes: Ints) -> Tally:
        return tally_columns(self.values, self.missing, classes, class_sizes)

    def values_of(self, column: int) -> NDArray[Any]:
        return self.values[:, column]

    def numbers(self, columns: Indices) -> Floats:
        by_column = np.array(self.values.T[as_run(columns)], np.float64, order="C")
        if self.missing is not None:
            by_column[self.missing.T[columns]] = np.nan
        return by_column
