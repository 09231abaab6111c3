"""The lazy tables of Dask, polars and Arrow."""

import pickle
import re
import sys
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..tables import Indices, as_run
from .source import Source

# The first tasks of a shuffle. Its last ones keep their names when persisted.
_DASK_SHUFFLE = re.compile(r"zpartd|(shuffle|hash-join)-(partition|transfer)")
_POLARS_STEPS = {
    "join": r"(?<!ASOF) JOIN:",
    "group-by": r"AGGREGATE(?!\[maintain_order: true)",
    "unique": r"UNIQUE(?!\[maintain_order: true)|\.(unique|value_counts|mode)\(",
    "sort": r"SORT BY (?!\[[^\n]*maintain_order: (\[)?true)",
    "union": r"UNION\[maintain_order: false",
    "shuffle": r"\.(shuffle|sample)\(",
}


def _is_instance(data: Any, module: str, name: str) -> bool:
    return isinstance(data, getattr(sys.modules.get(module), name, ()))


class _Dask(Source):
    how_to_fix = "Call its persist() first, or save it and read that."
    is_graph = True

    def read(self, columns: Indices) -> Any:
        return self.select(columns).compute()

    def reordering_step(self) -> str | None:
        names = {str(key[0] if isinstance(key, tuple) else key) for key in self.data.dask}
        return "shuffle, as for a join" if any(map(_DASK_SHUFFLE.search, names)) else None


class _DaskArray(_Dask):
    def empty(self) -> Any:
        if self.data.ndim != 2 or np.isnan(self.data.shape[1]):
            raise ValueError(
                f"A Dask array must have one or two dimensions and a known number of columns; got "
                f"shape {self.data.shape}. Its compute_chunk_sizes() finds unknown sizes."
            )
        return np.empty((0, self.data.shape[1]), self.data.dtype)

    def count_rows(self) -> int:
        rows = self.data.shape[0]
        return int(self.data[:, :1].compute_chunk_sizes().shape[0] if np.isnan(rows) else rows)

    def select(self, columns: Indices) -> Any:
        # Unless it is culled, each block's graph would go to a cluster whole.
        selected = self.data[:, as_run(columns) if len(columns) else slice(0)]
        return sys.modules["dask"].optimize(selected)[0]


class _DaskFrame(_Dask):
    def empty(self) -> Any:
        return sys.modules["dask.dataframe"].utils.make_meta(self.data)

    def count_rows(self) -> int:
        return len(self.data)

    def select(self, columns: Indices) -> Any:
        if self.data.columns.is_unique:  # By name, the file's reader skips the others.
            return self.data[self.data.columns[columns].tolist()]
        return self.data.iloc[:, columns.tolist()]


class _PolarsFrame(Source):
    how_to_fix = "Save it with sink_parquet() and scan that, or collect() it."

    def empty(self) -> Any:
        return sys.modules["polars"].DataFrame(schema=self.data.collect_schema())

    def count_rows(self) -> int:
        import polars  # noqa: PLC0415 - a worker may not have it yet

        return int(self.data.select(polars.len()).collect().item())

    def select(self, columns: Indices) -> Any:
        import polars  # noqa: PLC0415

        # By name, a column such as "*" or "^a$" would be a pattern.
        return self.data.select(polars.nth(columns.tolist()) if len(columns) else [])

    def read(self, columns: Indices) -> Any:
        return self.select(columns).collect()

    def reordering_step(self) -> str | None:
        plan = re.sub(r'"[^"\n]*"', '""', self.data.explain(optimized=False))
        return next((step for step, text in _POLARS_STEPS.items() if re.search(text, plan)), None)


class ArrowDataset(Source):
    """A pyarrow Dataset, whose rows keep the order of its files."""

    def empty(self) -> Any:
        return self.data.schema.empty_table()

    def count_rows(self) -> int:
        return int(self.data.count_rows())

    def select(self, columns: Indices) -> Any:
        schema, arrow = self.data.schema, sys.modules["pyarrow"]
        selected = self.data.replace_schema(arrow.schema([schema.field(int(k)) for k in columns]))
        try:
            selected.scanner()
        except arrow.ArrowInvalid:
            # Its filter needs a column that is left out, which only a Scanner can do.
            return self.data.scanner(columns=selected.schema.names)
        return selected

    def read(self, columns: Indices) -> Any:
        names = self.data.schema.names
        return self.scan([names[column] for column in columns])

    def scan(self, names: list[str]) -> Any:
        """Return the columns with these names."""
        # Arrow's own pool would keep several blocks' worth of memory.
        pool = sys.modules["pyarrow"].system_memory_pool()
        return self.data.to_table(columns=names, fragment_readahead=1, memory_pool=pool)

    def can_travel(self) -> bool:
        try:
            pickle.dumps(self.data)
        except (TypeError, ValueError):  # It is filtered, or in memory.
            return False
        return True


def as_source(data: Any, argument: str) -> Source | None:
    """Return a lazy table's source, or None for any other data. A stream is refused."""
    if isinstance(data, Source):
        return data
    if _is_instance(data, "dask.array", "Array"):
        return _DaskArray(data[:, None] if data.ndim == 1 else data)
    if _is_instance(data, "dask.dataframe", "DataFrame"):
        return _DaskFrame(data)
    if _is_instance(data, "dask.dataframe", "Series"):
        return _DaskFrame(data.to_frame())
    if _is_instance(data, "polars", "LazyFrame"):
        return _PolarsFrame(data)
    if _is_instance(data, "pyarrow.dataset", "Dataset"):
        return ArrowDataset(data)
    is_reader = _is_instance(data, "pyarrow", "RecordBatchReader")
    is_iterator = isinstance(data, Iterator) and not hasattr(data, "__array__")
    if is_reader or is_iterator or _is_instance(data, "pyarrow.dataset", "Scanner"):
        raise TypeError(
            f"{argument} is a stream ({type(data).__name__}), which may be read only once, and "
            "skmic reads a table a block of columns at a time. Save it as Parquet and pass a "
            "Dataset, or read it into memory."
        )
    return None


def columns_of(data: Any) -> Any:
    """Return a lazy table's columns without their rows. Other data stays as it is."""
    source = as_source(data, "X")
    return source.empty() if source else data


def is_one_dimensional(data: Any) -> bool:
    """Tell whether lazy data is a single variable, and no table."""
    return getattr(data, "ndim", 2) == 1
