"""The chunks of Dask collections that have run once: on a cluster's workers, or else in files."""

import pickle
import sys
import uuid
from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..._arrays import Indices
from ..._tables.source import OutOfStepError, Source

# A chunk is stored in pieces, so that reading a few columns does not load them all.
_PIECES_A_CHUNK = 128
_FEWEST_CELLS_A_PIECE = 2**16  # To load so many takes about as long as to unpickle an empty frame.


class _Receipt(NamedTuple):
    """What is known of a chunk without fetching it."""

    n_rows: int
    n_columns: int
    stamp: str | None  # New each time that the chunk is computed; None if that does not matter


class _Pieces(NamedTuple):
    """A file of pickles of some columns each. Those keep every dtype, which Parquet does not."""

    path: Path
    offsets: list[int]


class _Stored(NamedTuple):
    """A collection that has run."""

    empty: Any  # The table without its rows
    chunks: list[Any]  # Row after row, each as ``_keep`` returns it, or as a Dask future of that
    receipts: list[_Receipt]
    chunks_across: int


def _cells(table: Any) -> Any:
    return getattr(table, "iloc", table)


def _first_columns(receipt: _Receipt) -> Indices:
    """Return the column at which each piece of a chunk starts, and the end of the last."""
    count = receipt.n_columns
    width = max(count // _PIECES_A_CHUNK, _FEWEST_CELLS_A_PIECE // max(receipt.n_rows, 1)) + 1
    return np.append(np.arange(0, count, width), count)


def _keep(chunk: Any, folder: Path | None) -> tuple[_Receipt, Any]:
    """Return a receipt, with the chunk itself or, if there is a folder, its pieces there."""
    stamp = uuid.uuid4().hex
    receipt = _Receipt(n_rows=chunk.shape[0], n_columns=chunk.shape[1], stamp=stamp)
    if not folder:
        return receipt, chunk
    pieces = _Pieces(folder.with_name(stamp), offsets=[])
    with pieces.path.open("wb") as file:
        for first, end in pairwise(_first_columns(receipt)):
            pieces.offsets.append(file.tell())
            pickle.dump(_cells(chunk)[:, first:end], file, pickle.HIGHEST_PROTOCOL)
    return receipt, pieces


def _join(parts: list[Any], axis: int) -> Any:
    if len(parts) == 1:
        return parts[0]
    if hasattr(parts[0], "iloc"):
        return sys.modules["dask.dataframe"].dispatch.concat(parts, axis)
    grid = [parts] if axis else [[part] for part in parts]
    return sys.modules["dask.array"].core.concatenate3(grid)


def _runs(columns: Indices, firsts: Indices) -> list[tuple[int, Indices]]:
    """Share out columns among the parts that start at these columns."""
    owners = firsts.searchsorted(columns, "right") - 1
    runs = np.split(np.arange(len(columns)), np.flatnonzero(np.diff(owners)) + 1)
    return [(int(owners[run[0]]), columns[run] - firsts[owners[run]]) for run in runs]


def _take(kept: tuple[_Receipt, Any], expected_stamp: str | None, columns: Indices) -> Any:
    receipt, held = kept
    if expected_stamp not in (None, receipt.stamp):
        raise OutOfStepError("A worker was lost, and its rows may have come back in another order.")
    if not isinstance(held, _Pieces):
        return _cells(held)[:, columns]
    parts = []
    with held.path.open("rb") as file:
        for piece, own_columns in _runs(columns, _first_columns(receipt)):
            file.seek(held.offsets[piece])
            parts.append(_cells(pickle.load(file))[:, own_columns])
    return _join(parts, axis=1)


class _Chunks(Source):
    """A source whose data are a ``_Stored`` collection."""

    is_graph = True

    def empty(self) -> Any:
        return self.data.empty

    def count_rows(self) -> int:
        n_cells = sum(receipt.n_rows * receipt.n_columns for receipt in self.data.receipts)
        return int(n_cells // max(self.data.empty.shape[1], 1))

    def select(self, columns: Indices, call: Callable[[Any], Any] | None = None) -> Any:
        stored = self.data
        call = call or sys.modules["dask"].delayed
        chunks_across = stored.chunks_across
        firsts = np.cumsum([0, *(receipt.n_columns for receipt in stored.receipts[:chunks_across])])
        kept = list(zip(stored.chunks, stored.receipts, strict=True))
        strips = []
        for strip, own_columns in _runs(columns, firsts):
            parts = [
                call(_take)(chunk, receipt.stamp, own_columns)
                for chunk, receipt in kept[strip::chunks_across]
            ]
            strips.append(call(_join)(parts, axis=0))
        return call(_join)(strips, axis=1)

    def read(self, columns: Indices) -> Any:
        is_here = isinstance(self.data.chunks[0], tuple)
        return self.select(columns, lambda call: call) if is_here else super().read(columns)


def _lowered_together(collections: list[Any]) -> list[Any]:
    """Turn frames' steps into tasks' steps through one cache, so that those they share stay so."""
    cache: dict[str, Any] = {}
    steps = [getattr(collection, "expr", None) for collection in collections]
    while True:
        names = [getattr(step, "_name", None) for step in steps]
        steps = [step if step is None else step.lower_once(cache) for step in steps]
        if names == [getattr(step, "_name", None) for step in steps]:
            break
    return [
        collection if step is None else type(collection)(step)
        for collection, step in zip(collections, steps, strict=True)
    ]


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
    widths = []
    with dask.config.set(planning):
        collections = [source.data for source in sources]
        for collection in collections if len(sources) == 1 else _lowered_together(collections):
            chunks = collection.to_delayed(optimize_graph=len(sources) == 1)
            is_grid = isinstance(chunks, np.ndarray)
            widths.append(chunks.shape[1] if is_grid else 1)
            chunks = chunks.ravel() if is_grid else chunks
            kept.append([dask.delayed(_keep)(chunk, folder) for chunk in chunks])
    (kept,) = run(kept, **how)
    (receipts,) = dask.compute([[chunk[0] for chunk in own] for own in kept], **how)
    if not any(source.unsure_steps() for source in sources):  # A lost chunk can be computed again.
        receipts = [[receipt._replace(stamp=None) for receipt in own] for own in receipts]
    empties = [source.empty() for source in sources]
    return list(map(_Chunks, map(_Stored, empties, kept, receipts, widths)))
