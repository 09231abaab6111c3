"""Run tasks in order through joblib, with progress and prompt interruption."""

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import nullcontext
from contextvars import ContextVar
from dataclasses import dataclass
from itertools import islice
from typing import Any, Generic, TypeVar

import joblib
import numpy as np

from .._arrays import Ints
from .._common.options import Options
from .._core.signals import STOP, new_signals, share_done
from .progress import moving_bar

Result = TypeVar("Result")

TASK_SECONDS = 0.4  # As estimated for noise without ties; most tasks take a fraction of that.
SHORTEST_TASK_SECONDS = 0.005
_POLL_SECONDS = 0.1
_TASKS_PER_WORKER = 8

_NEVER = new_signals()
_signals: ContextVar[Ints] = ContextVar("signals", default=_NEVER)


@dataclass(frozen=True)
class Task(Generic[Result]):
    """A piece of work that carries its own data.

    joblib's Dask back end scatters bare array arguments, which a worker's death would lose for
    good. Inside a task they travel with it, and it can be run again.
    """

    call: Callable[..., Result]
    size: int  # Its share of the progress bar
    runs_kernels: bool = True  # Else it is Python, which Ctrl-C can stop where it is.
    tables: tuple[Any, ...] = ()  # The call's arguments, which are loaded where it runs

    def run(self) -> Result:
        """Load the tables and make the call."""
        return self.call(*(table.loaded() for table in self.tables))


class _UnderWay:
    """The signals of the tasks that have been handed out, until their results are taken."""

    def __init__(self, is_watched: bool) -> None:
        self.is_watched = is_watched
        self.is_stopped = False
        self.finished = 0
        self._tasks: deque[tuple[int, Ints]] = deque()

    def start(self, task: Task[Any]) -> tuple[Ints]:
        signals = new_signals(self.is_watched)
        self._tasks.append((task.size, signals))
        signals[STOP] = self.is_stopped
        return (signals,)  # Not bare, which Dask would scatter

    def finish(self) -> None:
        self.finished += self._tasks.popleft()[0]

    def stop(self) -> None:
        self.is_stopped = True
        for _, signals in self._tasks.copy():
            signals[STOP] = 1

    def done(self) -> float:
        """Estimate the progress. Only threads tell of theirs before they finish."""
        return self.finished + sum(size * share_done(each) for size, each in self._tasks.copy())


def task_signals() -> Ints:
    """Return the running task's signals, which ask for a stop once its result is not wanted."""
    return _signals.get()


def with_signals(call: Callable[[], Result], signals: Ints) -> Result:
    """Make a call whose kernels heed these signals."""
    token = _signals.set(signals)
    try:
        return call()
    finally:
        _signals.reset(token)


def _perform(task: Task[Result], signals: tuple[Ints]) -> Result:
    return with_signals(task.run, np.require(signals[0], requirements="W"))


def joblib_client() -> Any:
    """Return the client of joblib's Dask back end, if that is in use."""
    return getattr(joblib.parallel.get_active_backend()[0], "client", None)


def count_workers(n_jobs: int | None) -> int:
    """Return the number of tasks that run at once."""
    # A count is taken as given: the default back end would cut it to 1 where it cannot start
    # processes, although threads would do.
    if n_jobs is not None and n_jobs > 0:
        return n_jobs
    if n_jobs is None:
        return int(joblib.effective_n_jobs(n_jobs))
    with joblib.parallel_config(prefer="threads"):
        return int(joblib.effective_n_jobs(n_jobs))


def task_seconds(total: float, options: Options) -> float:
    """Choose a task's length: short, keeping all workers busy, and repaying its overhead."""
    if total > SHORTEST_TASK_SECONDS and (workers := count_workers(options.n_jobs)) > 1:
        return min(TASK_SECONDS, max(total / (_TASKS_PER_WORKER * workers), SHORTEST_TASK_SECONDS))
    return TASK_SECONDS


def items_per_task(items: int, seconds_each: float, options: Options) -> int:
    """Return how many items of equal cost make up a task."""
    return max(int(task_seconds(items * seconds_each, options) / seconds_each), 1)


def _in_series(tasks: Iterable[Task[Result]], under_way: _UnderWay) -> Iterator[Result]:
    """Wait for each task from outside, since Python sees Ctrl-C only between kernels."""
    sees_signals = threading.current_thread() is threading.main_thread()
    helper = ThreadPoolExecutor(1)
    try:
        for task in tasks:
            signals = under_way.start(task)
            if not (task.runs_kernels and (sees_signals or under_way.is_watched)):
                yield task.run()  # Inside another task, it keeps that one's signals.
                continue
            future = helper.submit(_perform, task, signals)
            while not wait([future], timeout=_POLL_SECONDS).done:
                pass  # A wait without a timeout can sleep through a signal.
            yield future.result()
    finally:
        helper.shutdown(wait=False)


def _in_parallel(
    tasks: Iterable[Task[Result]], under_way: _UnderWay, workers: int
) -> Iterator[Result]:
    calls = (joblib.delayed(_perform)(task, under_way.start(task)) for task in tasks)
    settings: dict[str, Any] = {"prefer": "threads", "batch_size": 1, "max_nbytes": None}
    try:
        streaming = joblib.Parallel(workers, return_as="generator", **settings)
    except ValueError:  # This back end returns whole lists only, so feed it in waves.
        with joblib.Parallel(workers, **settings) as parallel:
            while wave := list(islice(calls, _TASKS_PER_WORKER * workers)):
                yield from parallel(wave)
    else:
        yield from streaming(calls)


def run_tasks(
    tasks: Iterable[Task[Result]],
    total: int,
    description: str,
    options: Options,
    cluster: Any = None,
) -> Iterator[Result]:
    """Yield the results of tasks whose sizes sum to ``total``, in order."""
    workers = count_workers(options.n_jobs) if total > 1 else 1
    under_way = _UnderWay(options.progress and total > 0)
    if cluster:
        results = cluster(task for task in tasks if under_way.start(task))
    elif workers > 1:
        results = _in_parallel(tasks, under_way, workers)
    else:
        results = _in_series(tasks, under_way)
    with moving_bar(under_way.done, total, description) if under_way.is_watched else nullcontext():
        try:
            for result in results:
                under_way.finish()
                yield result
        finally:
            under_way.stop()
