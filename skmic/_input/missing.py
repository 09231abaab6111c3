"""A table in which a missing value is a value of its own."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arrays import Indices, Ints
from .._core.settings import MISSING, ORDERED
from .ranking import Tally
from .tables import Ranks, Table

MISSING_LABEL = "(missing)"


@dataclass
class MissingAsValue(Table):
    """Ranks the missing values of another table below all its values."""

    table: Table
    kinds: Indices

    @property
    def n_rows(self) -> int:
        return self.table.n_rows

    def take(self, columns: Indices) -> "MissingAsValue":
        return MissingAsValue(self.table.take(columns), self.kinds[columns])

    def with_numbers(self) -> "MissingAsValue":
        return MissingAsValue(self.table.with_numbers(), self.kinds)

    def ranks(self) -> Ranks:
        codes = self.table.ranks().codes + 1
        for column in np.flatnonzero(codes.max(axis=1) == self.n_rows):  # Make room at the top.
            codes[column] = (np.cumsum(np.bincount(codes[column]) > 0) - 1)[codes[column]]
        return Ranks(codes, self.kinds)

    def has_missing(self) -> bool:
        return False

    def tally_work(self) -> None:
        return None

    def tally(self, classes: Ints, class_sizes: Ints) -> Tally:
        return self.ranks().tally(classes, class_sizes)

    def values_of(self, column: int) -> NDArray[Any]:
        """Return the column with its missing values just below the rest, or else labelled."""
        values = self.table.values_of(column)
        missing = self.table.take(np.array([column])).ranks().codes[0] == MISSING
        if not missing.any():
            return values
        if self.kinds[column] != ORDERED or values.dtype.kind not in "fiuMm" or missing.all():
            return np.where(missing, MISSING_LABEL, values.astype(object))
        values = values if values.dtype.kind in "Mm" else values.astype(float)
        lowest = values[~missing].min()
        span = np.ptp(values[~missing])
        return np.where(missing, lowest - (span / 10 or np.ones_like(span)), values)

    def numbers(self, columns: Indices) -> NDArray[np.float64]:
        return self.table.numbers(columns)

    def for_reuse(self) -> Table:
        return (
            self
            if not isinstance(ranked := self.table.for_reuse(), Ranks)
            else MissingAsValue(ranked, self.kinds).ranks()
        )


def with_missing_as_value(table: Table) -> Table:
    """Return the table as ``nan_policy="category"`` reads it."""
    return MissingAsValue(table, table.kinds) if table.has_missing() else table
