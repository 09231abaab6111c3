"""A table in which a missing value is a value of its own."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core.native.pointers import Ints
from .._core.settings import MISSING, ORDERED
from .ranking import Tally
from .tables import Indices, Ranks, Table

GAP_LABEL = "(missing)"


@dataclass
class GapsAsValue(Table):
    """Ranks the gaps of another table below all its values."""

    table: Table
    kinds: Indices

    @property
    def n_rows(self) -> int:
        return self.table.n_rows

    def take(self, columns: Indices) -> "GapsAsValue":
        return GapsAsValue(self.table.take(columns), self.kinds[columns])

    def with_numbers(self) -> "GapsAsValue":
        return GapsAsValue(self.table.with_numbers(), self.kinds)

    def ranks(self) -> Ranks:
        codes = self.table.ranks().codes + 1
        for line in np.flatnonzero(codes.max(axis=1) == self.n_rows):  # Make room at the top.
            codes[line] = (np.cumsum(np.bincount(codes[line]) > 0) - 1)[codes[line]]
        return Ranks(codes, self.kinds)

    def has_gaps(self) -> bool:
        return False

    def tally_work(self) -> None:
        return None

    def tally(self, classes: Ints, class_sizes: Ints) -> Tally:
        return self.ranks().tally(classes, class_sizes)

    def values_of(self, column: int) -> NDArray[Any]:
        """Return the column with a stand-in for its gaps: just below the rest, or else a label."""
        values = self.table.values_of(column)
        gaps = self.table.take(np.array([column])).ranks().codes[0] == MISSING
        if not gaps.any():
            return values
        if self.kinds[column] != ORDERED or values.dtype.kind not in "fiuMm" or gaps.all():
            return np.where(gaps, GAP_LABEL, values.astype(object))
        values = values if values.dtype.kind in "Mm" else values.astype(float)
        lowest, span = values[~gaps].min(), np.ptp(values[~gaps])
        return np.where(gaps, lowest - (span / 10 or np.ones_like(span)), values)

    def numbers(self, columns: Indices) -> NDArray[np.float64]:
        return self.table.numbers(columns)

    def for_reuse(self) -> Table:
        return (
            self
            if not isinstance(ranked := self.table.for_reuse(), Ranks)
            else GapsAsValue(ranked, self.kinds).ranks()
        )
