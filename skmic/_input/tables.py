"""Checked tables, which hand out their columns as ranks a chunk at a time."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arrays import Indices, Ints, Mask
from .._core.settings import MISSING
from .ranking import FEWEST_ROWS_TO_HASH, Tally, rank_columns, tally_columns

CHUNK_CELLS = 2**18


def as_run(columns: Indices) -> Indices | slice:
    """Return consecutive columns as a slice, which takes them without a copy."""
    is_run = len(columns) and (len(columns) == 1 or (np.diff(columns) == 1).all())
    return slice(int(columns[0]), int(columns[-1]) + 1) if is_run else columns


class Table(ABC):
    """Columns of equal length."""

    kinds: Indices  # ORDERED, CATEGORIES or CLASSES, for each column
    block_width: int = 0  # The columns that a lazy table reads at a time; 0 for one in memory
    cluster: Any = None  # Where a lazy table is read, if not here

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
    def tally(self, classes: Ints, class_sizes: Ints) -> Tally:
        """Count, against each row's class, those columns for which that beats ranking them."""

    def tally_work(self) -> Indices | None:
        """Return the cells that ``tally`` reads for each column, or None if it cannot pay."""
        return (
            np.full(self.n_columns, self.n_rows, np.int64)
            if self.n_rows >= FEWEST_ROWS_TO_HASH
            else None
        )

    @abstractmethod
    def has_missing(self) -> bool:
        """Tell whether any value is missing."""

    @abstractmethod
    def values_of(self, column: int) -> NDArray[Any]:
        """Return a column in the user's units. Missing rows hold anything."""

    @abstractmethod
    def numbers(self, columns: Indices) -> NDArray[np.float64]:
        """Return floats by column and row, NaN where a value is missing."""

    @property
    def n_columns(self) -> int:
        """The number of variables."""
        return len(self.kinds)

    def chunks(self, width: int = 0) -> list[Indices]:
        """Split the columns into runs of this width, or else into runs small enough to copy."""
        step = width or max(CHUNK_CELLS // self.n_rows, 1)
        return np.split(np.arange(self.n_columns), range(step, self.n_columns, step))

    def blocks(self) -> list[Indices]:
        """Split the columns into runs that a task may load."""
        return self.chunks(self.block_width)

    def loaded(self) -> "Table":
        """Return the table in memory."""
        return self

    def with_numbers(self) -> "Table":
        """Return the table such that it keeps its ``numbers`` once loaded."""
        return self

    def on_cluster(self, cluster: Any) -> tuple[Callable[[Any], "Table"], Any]:
        """Return a call that loads the table on a worker, and the future that it takes."""
        return partial(_given, self), None

    def for_reuse(self) -> "Table":
        """Return the form that is best when each column is scored many times."""
        codes = np.empty((self.n_columns, self.n_rows), np.int32)
        for columns in self.chunks():
            codes[columns] = self.take(columns).ranks().codes
        return Ranks(codes, self.kinds)


def _given(table: Table, _: None) -> Table:
    return table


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
    """Codes by column and row: below ``n_rows``, in the values' order, or MISSING."""

    codes: NDArray[np.int32]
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

    def numbers(self, columns: Indices) -> NDArray[np.float64]:
        by_column = [np.append(_as_floats(self.labels[j]), np.nan)[self.codes[j]] for j in columns]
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

    def numbers(self, columns: Indices) -> NDArray[np.float64]:
        by_column = self.values.T[columns].astype(np.float64)
        if self.missing is not None:
            by_column[self.missing.T[columns]] = np.nan
        return by_column
