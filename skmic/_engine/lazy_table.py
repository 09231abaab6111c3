"""A table whose columns are read when a task needs them."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arrays import Indices, Ints
from .._core.settings import ORDERED
from .._input.lazy.blocks import Checks, as_table
from .._input.lazy.source import Source, reading
from .._input.ranking import Tally
from .._input.tables import Ranks, Table


@dataclass
class Lazy(Table):
    """Some columns of a source."""

    source: Source
    columns: Indices
    names: NDArray[Any]  # For messages
    kinds: Indices
    checks: Checks
    block_width: int = 1
    cluster: Any = None
    held_source: Any = None  # On the cluster
    is_undecided: bool = False  # The values are yet to decide the kinds.
    for_numbers: bool = False

    @property
    def n_rows(self) -> int:
        return self.checks.n_rows

    def take(self, columns: Indices) -> "Lazy":
        own = self.columns[columns]
        return replace(self, columns=own, names=self.names[columns], kinds=self.kinds[columns])

    def with_numbers(self) -> "Lazy":
        return replace(self, for_numbers=True)

    def _checked(self, data: Any) -> Table:
        declared = None if self.is_undecided else self.kinds != ORDERED
        return as_table(data, self.names.tolist(), declared, self.checks, self.for_numbers)

    def _read_from(self, source: Source) -> Table:
        with reading(self.checks.argument):
            data = source.read(self.columns)
        return self._checked(data)

    def loaded(self) -> Table:
        return self._read_from(self.source)

    def on_cluster(self, cluster: Any) -> tuple[Any, Any]:
        light = replace(self, source=type(self.source)(None), cluster=None, held_source=None)
        if self.source.is_graph:
            return light._checked, cluster.client.compute(self.source.select(self.columns))
        return light._read_from, self.held_source

    def ranks(self) -> Ranks:
        return self.loaded().ranks()

    def tally(self, classes: Ints, class_sizes: Ints) -> Tally:
        return self.loaded().tally(classes, class_sizes)

    def has_missing(self) -> bool:
        return self.loaded().has_missing()

    def values_of(self, column: int) -> NDArray[Any]:
        return self.take(np.array([column])).with_numbers().loaded().values_of(0)

    def numbers(self, columns: Indices) -> NDArray[np.float64]:
        return self.take(columns).with_numbers().loaded().numbers(np.arange(len(columns)))

    def for_reuse(self) -> Table:
        return self  # Its ranks may not fit.


@dataclass
class Held:
    """A table on the cluster, for tasks to name."""

    future: Any

    def on_cluster(self, _: Any) -> tuple[Any, Any]:
        """Do as a table does."""
        return Table.loaded, self.future
