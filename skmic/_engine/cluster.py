"""Run tasks on a Dask cluster, where they name their tables and do not carry them."""

import sys
import uuid
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import nullcontext, suppress
from functools import partial
from typing import Any

from .._arrays import Ints
from .._core.signals import STOP, new_signals
from .._input.lazy.source import reading
from .parallel import Result, Task, joblib_client, with_signals

_TASKS_A_THREAD = 3

_running: dict[int, tuple[str, Ints]] = {}  # On a worker, the run and the signals of each task


def _same(value: Any) -> Any:
    return value


def _perform(run: str, call: Callable[..., Result], makers: list[Any], *inputs: Any) -> Result:
    signals = new_signals()
    _running[id(signals)] = run, signals
    try:
        tables = [make(given) for make, given in zip(makers, inputs, strict=True)]
        return with_signals(partial(call, *tables), signals)
    finally:
        del _running[id(signals)]


def _stop(run: str) -> None:
    for own, signals in _running.copy().values():
        signals[STOP] |= own == run


class Cluster:
    """The workers behind a client."""

    def __init__(self, client: Any) -> None:
        self.client = client
        self.threads = max(sum(client.nthreads().values()), 1)

    def submit(self, call: Callable[..., Any], *futures: Any) -> Any:
        """Start a call. The scheduler keeps it, and repeats it if a worker dies."""
        with sys.modules["dask"].config.set(
            {"distributed.admin.large-graph-warning-threshold": 2**62}
        ):
            return self.client.submit(call, *futures, key=f"skmic-{uuid.uuid4().hex}")

    def hold(self, value: Any) -> Any:
        """Send a value once. Scattered, it would be lost with its worker."""
        return self.submit(partial(_same, value))

    def start(self, task: Task[Any], run: str = "") -> tuple[Any, list[Any]]:
        """Return the future of a task's result, and those of its inputs."""
        placed = [table.on_cluster(self) for table in task.tables]
        inputs = [given for _, given in placed]
        call = partial(_perform, run, task.call, [make for make, _ in placed])
        return self.submit(call, *inputs), inputs

    def _result(self, future: Any, inputs: list[Any]) -> Any:
        try:
            return future.result()
        except Exception:
            is_unread = any(getattr(given, "status", "") == "error" for given in inputs)
            with reading("The table") if is_unread else nullcontext():
                raise

    def __call__(self, tasks: Iterable[Task[Result]]) -> Iterator[Result]:
        """Yield the tasks' results in order, with a few for each thread under way."""
        run = uuid.uuid4().hex
        started = deque[tuple[Any, list[Any]]]()
        try:
            for task in tasks:
                started.append(self.start(task, run))
                if len(started) >= _TASKS_A_THREAD * self.threads:
                    yield self._result(*started[0])
                    started.popleft()
            while started:
                yield self._result(*started[0])
                started.popleft()
        finally:
            if started:
                with suppress(Exception):  # The cluster may be what failed.
                    self.client.cancel([future for future, _ in started])
                    self.client.run(_stop, run)


def find_cluster(takes_any_client: bool) -> Cluster | None:
    """Return the cluster that joblib is set to use or, if any will do, Dask's current one."""
    distributed = sys.modules.get("distributed")
    if distributed is None:
        return None
    with suppress(ValueError):
        distributed.get_worker()
        return None  # A task that waits for others can leave them no thread.
    client = joblib_client()
    with suppress(ValueError):
        client = client or (distributed.Client.current() if takes_any_client else None)
    return Cluster(client) if client and not client.asynchronous else None
