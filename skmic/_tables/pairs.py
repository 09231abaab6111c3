"""Pairs of columns from two tables."""

from dataclasses import dataclass

import numpy as np

from .._arrays import Indices
from .._core.settings import ORDERED
from .base import Ranks, Table


@dataclass(frozen=True)
class Pairs:
    """Pair k is column ``i[k]`` of x against column ``j[k]`` of y."""

    x: Table
    y: Table
    i: Indices
    j: Indices

    @classmethod
    def against(cls, features: Table, target: Table) -> "Pairs":
        """Pair every feature with a table's only column."""
        count = features.n_columns
        return cls(features, target, np.arange(count, dtype=np.int64), np.zeros(count, np.int64))

    @classmethod
    def untied(cls, n_rows: int) -> "Pairs":
        """Return one pair of ordered variables without ties."""
        ranks = Ranks(np.arange(n_rows, dtype=np.int32)[None], np.full(1, ORDERED, np.int64))
        return cls.against(ranks, ranks)

    def __len__(self) -> int:
        return len(self.i)

    @property
    def n_rows(self) -> int:
        """The number of samples."""
        return self.x.n_rows

    def select(self, chosen: Indices) -> "Pairs":
        """Return some of the pairs, on the same tables."""
        return Pairs(self.x, self.y, self.i[chosen], self.j[chosen])

    def take(self, chosen: Indices | slice) -> "Pairs":
        """Return some of the pairs, with only the columns that they need."""
        x_columns, i = np.unique(self.i[chosen], return_inverse=True)
        y_columns, j = np.unique(self.j[chosen], return_inverse=True)
        return Pairs(self.x.take(x_columns), self.y.take(y_columns), i, j)
