"""The chunks of Dask collections that have run once: on a cluster's workers, or else in files."""

import pickle
import sys
import uuid
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..._arrays import Indices
from ..._tables.source import OutOfStepError, Source

_PIECES_A_CHUNK = 128


def _cells(table: Any) -> Any:
    return getattr(table, "iloc", table)


def _first_columns(count: int) -> Indices:
    return np.append(np.arange(0, count, count // _PIECES_A_CHUNK + 1), count)


def _keep(chunk: Any, folder: Path | None) -> tuple[tuple[int, int, str], Any]:
    """Return a chunk's shape and a fresh stamp, with the chunk or the places of its pieces.

    The pieces are pickles of some columns each. Those keep every dtype, which Parquet does not.
    """
    stamp = uuid.uuid4().hex
    firsts = _first_columns(chunk.shape[1])
    places = []
    if folder:
        with (path := folder.with_name(stamp)).open("wb") as file:
            for columns in map(slice, firsts[:-1], firsts[1:]):
                places.append((path, file.tell()))
                pickle.dump(_cells(chunk)[:, columns], file, pickle.HIGHEST_PROTOCOL)
    return (chunk.shape[0], chunk.shape[1], stamp), places if folder else chunk


def _join(parts: list[Any], axis: int) -> Any:
    if hasattr(parts[0], "iloc"):
        return sys.modules["dask.dataframe"].dispatch.concat(parts, axis)
    return sys.modules["dask.array"].core.concatenate3([parts] if axis else [[p] for p in parts])


def _runs(columns: Indices, firsts: Indices) -> list[tuple[int, Indices]]:
    """Share out columns among the parts that start at these columns."""
    owners = firsts.searchsorted(columns, "right") - 1
    runs = np.split(np.arange(len(columns)), np.flatnonzero(np.diff(owners)) + 1)
    return [(int(owners[run[0]]), columns[run] - firsts[owners[run]]) for run in runs]


def _take(kept: Any, expected_stamp: str | None, columns: Indices) -> Any:
    (_, count, stamp), held = kept
    if expected_stamp not in (None, stamp):
        raise OutOfStepError("A worker was lost, and its rows may have come back in another order.")
    if not isinstance(held, list):
        return _cells(held)[:, columns]
    parts = []
    with held[0][0].open("rb") as file:
        for piece, own in _runs(columns, _first_columns(count)):
            file.seek(held[piece][1])
            parts.append(_cells(pickle.load(file))[:, own])
    return _join(parts, 1)


class _Chunks(Source):
    """The data are the empty table, the chunks row after row, and their shapes and stamps."""

    is_graph = True

    def empty(self) -> Any:
        return self.data[0]

    def count_rows(self) -> int:
        return int(
            sum(rows * count for rows, count, _ in self.data[2]) // max(self.data[0].shape[1], 1)
        )

    def select(self, columns: Indices, call: Callable[[Any], Any] | None = None) -> Any:
        (empty, chunks, facts) = self.data
        call = call or sys.modules["dask"].delayed
        firsts = np.cumsum([0, *(count for _, count, _ in facts)])
        across = firsts.searchsorted(empty.shape[1])
        kept = list(zip(chunks, facts, strict=True))
        parts = [
            call(_join)([call(_take)(chunk, told[2], own) for chunk, told in kept[j::across]], 0)
            for j, own in _runs(columns, firsts)
        ]
        return call(_join)(parts, 1)

    def read(self, columns: Indices) -> Any:
        is_here = isinstance(self.data[1][0], tuple)
        return self.select(columns, lambda call: call) if is_here else super().read(columns)


def _lowered_together(collections: list[Any]) -> list[Any]:
    """Turn frames' steps into tasks' steps through one cache, so that those they share stay so."""
    cache = dict[str, Any]()
    steps = [getattr(each, "expr", None) for each in collections]
    names: list[Any] = []
    while names != (names := [getattr(step, "_name", None) for step in steps]):
        steps = [step if step is None else step.lower_once(cache) for step in steps]
    return [c if s is None else type(c)(s) for c, s in zip(collections, steps, strict=True)]


def _get_as_tasks(client: Any, graph: Any, keys: Any, **options: Any) -> Any:
    """Compute what Dask needs to plan a query, such as a sort's quantiles.

    The planner may hold a cached property's lock, which before Python 3.12 is one for all
    instances. A scheduler in this process would wait for it for ever, unless given plain tasks.
    """
    tasks = graph.__dask_graph__() if hasattr(graph, "__dask_graph__") else graph
    return client.get(tasks, keys, **options)


def store_dask(sources: Sequence[Source], paths: list[Path], cluster: Any) -> Sequence[Source]:
    """Run the collections. Left to optimise, Dask would give each its own copy of shared steps."""
    dask = sys.modules["dask"]
    how = {"optimize_graph": False}
    if cluster:
        # The peer-to-peer shuffle can hang if one that has just ended is asked for again.
        shuffle = dask.config.get("dataframe.shuffle.method", None) or "tasks"
        get = partial(_get_as_tasks, cluster.client)
        planning = {"scheduler": get, "dataframe.shuffle.method": shuffle}
        run = dask.persist
        folder = None
        how["scheduler"] = cluster.client
    else:
        planning = {}
        run = dask.compute
        folder = paths[0]
    kept = []
    with dask.config.set(planning):
        collections = [source.data for source in sources]
        for collection in collections if len(sources) == 1 else _lowered_together(collections):
            chunks = collection.to_delayed(optimize_graph=len(sources) == 1)
            chunks = chunks.ravel() if isinstance(chunks, np.ndarray) else chunks
            kept.append([dask.delayed(_keep)(chunk, folder) for chunk in chunks])
    (kept,) = run(kept, **how)
    (facts,) = dask.compute([[each[0] for each in own] for own in kept], **how)
    if not any(source.unsure_steps() for source in sources):  # A lost chunk can be computed again.
        facts = [[(rows, count, None) for rows, count, _ in own] for own in facts]
    return list(map(_Chunks, zip([source.empty() for source in sources], kept, facts, strict=True)))
