"""The lazy tables of Dask, polars and Arrow."""

import operator
import pickle
import re
import sys
from collections.abc import Iterator
from functools import cached_property, partial
from itertools import dropwhile
from typing import Any

import numpy as np

from ..._arrays import Indices
from ..._common.versions import check_version_for
from ..._tables.base import as_run
from ..._tables.source import Source
from .. import annotated

# Each list names what is safe, so a step that it lacks costs only a copy or a warning.
_ARRAY_FIXED = re.compile(
    "array|original|from-zarr|random_sample|normal|getitem|astype|transpose|concatenate|rechunk.*"
)
_FRAME_FIXED = re.compile("ReadParquet|FromPandas|FromArray|Projection|Drop|AsType|ToFrame")
_FRAME_KEEPS_ORDER = re.compile(
    "IO|Elemwise|Filter|Query|Dropna.*|Loc.*|Categorize|GetDummies|Concat|Partitions|Repartition|"
    "MapOverlap|Rolling.*|Cumulative.*|Sum|Mean|Min|Max|Var|Count|Len|.*Quantile.*"
)
_DASK_SHUFFLES = re.compile(r"(disk|task|simple|p2p)?shuffle|hash-?join", re.I)
_DASK_SORTS = re.compile("sort", re.I)
_SCAN_FACTS = r"PROJECT .*|ESTIMATED ROWS.*|DF \[.*|simple π.*"
_POLARS_FIXED = re.compile(
    rf'(Parquet|Ipc) SCAN .*|{_SCAN_FACTS}|SELECT \[(col\(""\)(\.alias\(""\))?(, )?)*\]'
)
POLARS_KEEPS_ORDER = re.compile(
    rf"\w+ SCAN .*|{_SCAN_FACTS}|.*maintain_order: \[?true.*|(END )?(UNION|HCONCAT)|PLAN \d+:|FROM|"
    r"(?!.*\.(shuffle|sample|unique|python_udf)\()(SINK|SELECT|WITH_COLUMNS|FILTER|SLICE|ROW.INDEX|\[).*"
)


def _is_instance(data: Any, module: str, name: str) -> bool:
    return isinstance(data, getattr(sys.modules.get(module), name, ()))


class DaskArray(Source):
    """A Dask array, whose steps are known only by their names."""

    is_graph = True

    def is_fixed(self) -> bool:
        steps = map(sys.modules["dask.utils"].key_split, self.data.dask.layers)
        return not np.isnan(self.data.size) and all(map(_ARRAY_FIXED.fullmatch, steps))

    def unsure_steps(self) -> set[str]:
        """Name the frames that it came from, and the functions that are not NumPy's."""
        graph = self.data.dask
        known = {*dir(np), *dir(operator), "rechunk", "moment"}
        return {
            name
            for name, inputs in graph.dependencies.items()
            if (re.split("[-_]", name.strip("_"))[0] not in known if inputs else "values-" in name)
        }

    def empty(self) -> Any:
        if self.data.ndim != 2 or np.isnan(self.data.shape[1]):
            raise ValueError(
                f"A Dask array must have one or two dimensions and a known number of columns; got "
                f"shape {self.data.shape}. Its compute_chunk_sizes() finds unknown sizes."
            )
        return np.empty((0, self.data.shape[1]), self.data.dtype)

    def select(self, columns: Indices) -> Any:
        # Unless it is culled, each block's graph would go to a cluster whole.
        selected = self.data[:, as_run(columns) if len(columns) else slice(0)]
        return sys.modules["dask"].optimize(selected)[0]


class _DaskFrame(Source):
    is_graph = True

    def _steps_beyond(self, safe: re.Pattern[str]) -> set[str]:
        return {
            sys.modules["dask.base"].tokenize(step)
            for step in self.data.expr.walk()
            if not any(safe.fullmatch(kind.__name__) for kind in type(step).__mro__)
        }

    def is_fixed(self) -> bool:
        return not self._steps_beyond(_FRAME_FIXED)

    def unsure_steps(self) -> set[str]:
        return self._steps_beyond(_FRAME_KEEPS_ORDER)

    def empty(self) -> Any:
        return sys.modules["dask.dataframe"].utils.make_meta(self.data)

    def select(self, columns: Indices) -> Any:
        if self.data.columns.is_unique:  # By name, the file's reader skips the others.
            return self.data[self.data.columns[columns].tolist()]
        return self.data.iloc[:, columns.tolist()]


def shuffles(source: Source) -> set[str]:
    """Name the tasks of a Dask collection that deal its rows out in no fixed order.

    A sort puts them in order again, so a collection that has one is taken to have none.
    """
    names = {key[0] if isinstance(key, tuple) else key for key in source.data.__dask_graph__()}
    if any(_DASK_SORTS.search(str(name)) for name in names):
        return set()
    return {name for name in map(str, names) if _DASK_SHUFFLES.match(name)}


def beyond(plan: str, safe: re.Pattern[str]) -> list[str]:
    """Return a polars plan from its first line that is not safe."""
    lines = filter(None, map(str.strip, plan.splitlines()))
    return list(dropwhile(lambda line: safe.fullmatch(re.sub('"[^"]*"', '""', line)), lines))


def _collect_as_array(query: Any, dtype: Any = None, copy: Any = None) -> Any:
    return np.array(query.collect(), dtype)


class PolarsFrame(Source):
    """A LazyFrame, which tells its steps only as text."""

    def empty(self) -> Any:
        return sys.modules["polars"].DataFrame(schema=self.data.collect_schema())

    def count_rows(self) -> int:
        import polars  # noqa: PLC0415 - a worker may not have it yet

        return int(self.data.select(polars.len()).collect().item())

    def select(self, columns: Indices) -> Any:
        import polars  # noqa: PLC0415

        # By name, a column such as "*" or "^a$" would be a pattern.
        picked = self.data.select(polars.nth(columns.tolist()) if len(columns) else [])
        picked.__array__ = partial(_collect_as_array, picked.clone())  # For a pipeline's model
        return picked

    def read(self, columns: Indices) -> Any:
        return self.select(columns).collect()

    def is_fixed(self) -> bool:
        plan = self.data.explain()
        return bool(plan.strip()) and not beyond(plan, _POLARS_FIXED)

    def unsure_steps(self) -> set[str]:
        return {"".join(beyond(self.data.explain(optimized=False), POLARS_KEEPS_ORDER))} - {""}


class ArrowDataset(Source):
    """A pyarrow Dataset, whose rows keep the order of its files."""

    def empty(self) -> Any:
        return self.data.schema.empty_table()

    def count_rows(self) -> int:
        return int(self.data.count_rows())

    def select(self, columns: Indices) -> Any:
        schema = self.data.schema
        arrow = sys.modules["pyarrow"]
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

    def is_fixed(self) -> bool:
        parts = getattr(self.data, "children", [self.data])
        kinds = {getattr(getattr(part, "format", None), "default_extname", "") for part in parts}
        return not kinds & {"csv", "json"}  # Their order is fixed, but a column takes a whole pass.

    @cached_property
    def can_travel(self) -> bool:  # type: ignore[override]
        try:
            pickle.dumps(self.data)
        except (TypeError, ValueError):  # It is filtered, or in memory.
            return False
        return True


def as_source(data: Any, argument: str) -> Source | None:
    """Return a lazy table's source, or None for any other data. A stream is refused."""
    if isinstance(data, (Source, np.ndarray)):
        return data if isinstance(data, Source) else None
    check_version_for(data)
    if _is_instance(data, "dask.array", "Array"):
        return DaskArray(data[:, None] if data.ndim == 1 else data)
    if _is_instance(data, "dask.dataframe", "DataFrame"):
        return _DaskFrame(data)
    if _is_instance(data, "dask.dataframe", "Series"):
        return _DaskFrame(data.to_frame())
    if _is_instance(data, "polars", "LazyFrame"):
        return PolarsFrame(data)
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
    """Return the columns of a lazy table or an AnnData, without rows. Other data stays as it is."""
    if annotated.is_anndata(data):
        return annotated.without_rows(data)
    source = as_source(data, "X")
    return source.empty() if source else data
