"""Run queries once, and together, so that no column's rows can fall out of step with another's."""

import importlib
import re
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from ..._tables.source import OutOfStepError, Source, warn_of_order
from .chunks import store_dask
from .libraries import POLARS_KEEPS_ORDER, ArrowDataset, PolarsFrame, beyond

_CELLS_A_ROW_GROUP = 2**22
_FEWEST_GROUP_ROWS = 256


def _group_rows(source: Source) -> int:
    return max(_CELLS_A_ROW_GROUP // max(int(source.empty().shape[1]), 1), _FEWEST_GROUP_ROWS)


def _store_polars(sources: Sequence[Source], paths: list[Path], _: Any) -> Sequence[Source]:
    """Polars may run a step once for all queries, or once for each, and only its plan tells."""
    polars = sys.modules["polars"]
    options = {"compression": "lz4", "statistics": False}
    sinks = [
        source.data.sink_parquet(path, row_group_size=_group_rows(source), lazy=True, **options)
        for source, path in zip(sources, paths, strict=True)
    ]
    # To push a filter down, it would stop sharing the steps below.
    how = {"optimizations": polars.QueryOptFlags(predicate_pushdown=len(sinks) == 1)}
    polars.collect_all(sinks, engine="streaming", **how)
    plans = re.split(r"(?m)^  PLAN \d+:$", polars.explain_all(sinks, **how))[1:]
    steps = {"".join(beyond(plan, POLARS_KEEPS_ORDER)[:1]) for plan in plans}
    is_shared = len(steps) == 1 and steps.pop().startswith("CACHE")
    scans = [polars.scan_parquet(path, glob=False) for path in paths]
    for source, scan, path in list(zip(sources, scans, paths, strict=True))[1:]:
        if is_shared and source.unsure_steps():
            continue
        rows = polars.struct(polars.all()).hash()
        if not source.data.select(rows).collect().equals(scan.select(rows).collect()):
            raise OutOfStepError(
                f"{path.name} comes out otherwise on each run of its query, and polars does not "
                "share that run with X. Seed any random step, or first call sink_parquet()."
            )
        if source.unsure_steps():
            warn_of_order(path.name)
    return list(map(PolarsFrame, scans))


def _write_in_order(source: Source, path: Path) -> None:
    """Write a dataset's batches as they come. Arrow's own writer would shuffle its files."""
    arrow = sys.modules["pyarrow"]
    parquet = importlib.import_module("pyarrow.parquet")
    schema = source.data.schema
    group_rows = _group_rows(source)
    waiting = []
    n_waiting = 0
    with parquet.ParquetWriter(path, schema) as writer:
        for batch in source.data.to_batches(fragment_readahead=1):
            waiting.append(batch)
            n_waiting += len(batch)
            if n_waiting >= group_rows:
                writer.write_table(arrow.Table.from_batches(waiting, schema), n_waiting)
                waiting = []
                n_waiting = 0
        writer.write_table(arrow.Table.from_batches(waiting, schema))


def _store_arrow(sources: Sequence[Source], paths: list[Path], _: Any) -> Sequence[Source]:
    datasets = sys.modules["pyarrow.dataset"]
    stored = []
    for source, path in zip(sources, paths, strict=True):
        _write_in_order(source, path)
        stored.append(ArrowDataset(datasets.dataset(path, source.data.schema, format="parquet")))
    return stored


def writer_for(source: Source) -> Callable[[Sequence[Source], list[Path], Any], Sequence[Source]]:
    """Return the call that stores sources of this library."""
    if source.is_graph:
        return store_dask
    return _store_polars if isinstance(source, PolarsFrame) else _store_arrow
