"""Run calls on a Dask cluster, where they name their tables and do not carry them."""

import sys
import uuid
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import nullcontext, suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import joblib

from .._arrays import Ints
from .._core.signals import STOP, heeding, new_signals
from .._tables.lazy import Lazy
from .._tables.source import reading

_TASKS_A_THREAD = 3  # Under way at once, so that no thread waits for the next to arrive

_running: dict[int, tuple[str, Ints]] = {}  # On a worker, the run and the signals of each task


class Placement(NamedTuple):
    """Where a table that is not in memory is read, and how many columns at a time."""

    block_width: int
    cluster: "Cluster | None"
    held_source: Any = None  # The future of its source on the cluster


@dataclass
class Held:
    """A table on the cluster, for tasks to name."""

    future: Any
    placement: Placement


class _Started(NamedTuple):
    future: Any
    inputs: list[Any]  # The futures from which its tables are made


def _same(value: Any, *_: Any) -> Any:
    return value


def _perform(run: str, call: Callable[..., Any], makers: list[Any], *inputs: Any) -> Any:
    signals = new_signals()
    _running[id(signals)] = run, signals
    try:
        tables = [make(given) for make, given in zip(makers, inputs, strict=True)]
        with heeding(signals):
            return call(*tables)
    finally:
        del _running[id(signals)]


def _stop(run: str) -> None:
    for own_run, signals in _running.copy().values():
        if own_run == run:
            signals[STOP] = 1


class Cluster:
    """The workers behind a client."""

    def __init__(self, client: Any) -> None:
        self.client = client
        self.n_threads = max(sum(client.nthreads().values()), 1)

    def _submit(self, call: Callable[..., Any], *futures: Any) -> Any:
        """Start a call. The scheduler keeps it, and repeats it if a worker dies."""
        no_warning = {"distributed.admin.large-graph-warning-threshold": 2**62}
        with sys.modules["dask"].config.set(no_warning):
            return self.client.submit(call, *futures, key=f"skmic-{uuid.uuid4().hex}")

    def hold(self, value: Any) -> Any:
        """Send a value once. Scattered, it would be lost with its worker."""
        return self._submit(partial(_same, value))

    def _send(self, table: Any) -> tuple[Callable[[Any], Any], Any]:
        """Return a call that makes the table on a worker, and the future that the call takes."""
        if isinstance(table, Held):
            return _same, table.future
        if not isinstance(table, Lazy):
            return partial(_same, table), None
        light = replace(table, source=type(table.source)(None), placement=None)
        if table.source.is_graph:
            return light.checked, self.client.compute(table.source.select(table.columns))
        return light.read_from, table.placement.held_source

    def start(self, call: Callable[..., Any], tables: tuple[Any, ...], run: str = "") -> _Started:
        """Start ``call(*tables)``, as part of a run that may be stopped."""
        sent = [self._send(table) for table in tables]
        makers = [make for make, _ in sent]
        inputs = [future for _, future in sent]
        return _Started(self._submit(partial(_perform, run, call, makers), *inputs), inputs)

    def _result(self, started: _Started) -> Any:
        try:
            return started.future.result()
        except Exception:
            is_unread = any(getattr(given, "status", "") == "error" for given in started.inputs)
            with reading("The table") if is_unread else nullcontext():
                raise

    def run(self, calls: Iterable[tuple[Callable[..., Any], tuple[Any, ...]]]) -> Iterator[Any]:
        """Yield in order the result of each call on its tables, with a few under way."""
        run = uuid.uuid4().hex
        under_way = deque[_Started]()
        try:
            for call, tables in calls:
                under_way.append(self.start(call, tables, run))
                if len(under_way) >= _TASKS_A_THREAD * self.n_threads:
                    yield self._result(under_way[0])
                    under_way.popleft()
            while under_way:
                yield self._result(under_way[0])
                under_way.popleft()
        finally:
            if under_way:
                with suppress(Exception):  # The cluster may be what failed.
                    self.client.cancel([started.future for started in under_way])
                    self.client.run(_stop, run)


def find_cluster(*, takes_any_client: bool) -> Cluster | None:
    """Return the cluster that joblib is set to use or, if any will do, Dask's current one."""
    distributed = sys.modules.get("distributed")
    if distributed is None:
        return None
    with suppress(ValueError):
        distributed.get_worker()
        return None  # A task that waits for others can leave them no thread.
    backend, _ = joblib.parallel.get_active_backend()
    client = getattr(backend, "client", None)
    if client is None and takes_any_client:
        with suppress(ValueError):
            client = distributed.Client.current()
    return Cluster(client) if client and not client.asynchronous else None
