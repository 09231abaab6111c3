"""A table whose columns are read when a task needs them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arrays import Floats, Indices
from .base import Ranks, Table
from .source import Source, reading


@dataclass
class Lazy(Table):
    """Some columns of a source."""

    source: Source
    columns: Indices
    kinds: Indices
    names: NDArray[Any]  # Of the columns, for messages
    argument: str  # The name of the whole, for messages
    length: int
    check: Callable[[Any, "Lazy"], Table]  # Turns what was read of these columns into a table.
    placement: Any  # The executor's plan for where, and how many columns at a time, to read
    keeps_numbers: bool = False

    @property
    def n_rows(self) -> int:
        return self.length

    def take(self, columns: Indices) -> "Lazy":
        return replace(
            self,
            columns=self.columns[columns],
            kinds=self.kinds[columns],
            names=self.names[columns],
        )

    def with_numbers(self) -> "Lazy":
        return replace(self, keeps_numbers=True)

    def checked(self, data: Any) -> Table:
        """Return the table, given its columns as their library read them."""
        return self.check(data, self)

    def read_from(self, source: Source) -> Table:
        """Return the table, given its source or a copy of that."""
        with reading(self.argument):
            data = source.read(self.columns)
        return self.checked(data)

    def in_memory(self) -> Table:
        return self.read_from(self.source)

    def ranks(self) -> Ranks:
        return self.in_memory().ranks()

    def has_missing(self) -> bool:
        return self.in_memory().has_missing()

    def values_of(self, column: int) -> NDArray[Any]:
        return self.take(np.array([column])).with_numbers().in_memory().values_of(0)

    def numbers(self, columns: Indices) -> Floats:
        return self.take(columns).with_numbers().in_memory().numbers(np.arange(len(columns)))

    def for_reuse(self) -> Table:
        return self  # Its ranks may not fit in memory.
