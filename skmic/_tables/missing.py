"""A table in which a missing value is a value of its own."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arrays import Floats, Indices
from .._core.settings import MISSING, ORDERED
from .base import Ranks, Table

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
        # Codes must stay below the number of rows, so close the holes where they no longer do.
        for column in np.flatnonzero(codes.max(axis=1) == self.n_rows):
            is_present = np.bincount(codes[column]) > 0
            codes[column] = (np.cumsum(is_present) - 1)[codes[column]]
        return Ranks(codes, self.kinds)

    def has_missing(self) -> bool:
        return False

    def tally_work(self) -> None:
        return None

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
        gap = span / 10 or np.ones_like(span)  # Wide enough to be seen in a plot
        return np.where(missing, lowest - gap, values)

    def numbers(self, columns: Indices) -> Floats:
        return self.table.numbers(columns)

    def for_reuse(self) -> Table:
        reusable = self.table.for_reuse()
        if isinstance(reusable, Ranks):
            return MissingAsValue(reusable, self.kinds).ranks()
        return self


def with_missing_as_value(table: Table) -> Table:
    """Return the table as ``nan_policy="category"`` reads it."""
    return MissingAsValue(table, table.kinds) if table.has_missing() else table
