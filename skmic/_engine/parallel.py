"""Run tasks in order through joblib, with progress and prompt interruption."""

import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextvars import ContextVar
from dataclasses import dataclass
from itertools import islice
from typing import Any, Generic, TypeVar

import joblib
import numpy as np
from numpy.typing import NDArray

from .._common.options import Options

Result = TypeVar("Result")

TASK_SECONDS = 0.4  # As estimated for noise without ties; most tasks take a fraction of that.
SHORTEST_TASK_SECONDS = 0.005
_POLL_SECONDS = 0.1
_TASKS_PER_WORKER = 8

_NEVER = np.zeros(1, np.int32)
_stop: ContextVar[NDArray[np.int32]] = ContextVar("stop", default=_NEVER)


@dataclass(frozen=True)
class Task(Generic[Result]):
    """A piece of work that carries its own data.

    joblib's Dask back end scatters bare array arguments, which a worker's death would lose for
    good. Inside a task they travel with it, and it can be run again.
    """

    call: Callable[[], Result]
    size: int  # Its share of the progress bar
    runs_kernels: bool = True  # Else it is Python, which Ctrl-C can stop where it is.


def stop_flag() -> NDArray[np.int32]:
    """Return the flag that is set when the running task's result is no longer wanted."""
    return _stop.get()


def _perform(task: Task[Result], stop: tuple[NDArray[np.int32]]) -> tuple[int, Result]:
    token = _stop.set(np.require(stop[0], requirements="W"))
    try:
        return task.size, task.call()
    finally:
        _stop.reset(token)


def _workers(n_jobs: int | None) -> int:
    # A count is taken as given: the default back end would cut it to 1 where it cannot start
    # processes, although threads would do.
    if n_jobs is not None and n_jobs > 0:
        return n_jobs
    if n_jobs is None:
        return int(joblib.effective_n_jobs(n_jobs))
    with joblib.parallel_config(prefer="threads"):
        return int(joblib.effective_n_jobs(n_jobs))


def items_per_task(items: int, seconds_each: float, options: Options) -> int:
    """Choose a task size that is short, keeps all workers busy, and repays its overhead."""
    seconds = TASK_SECONDS
    if items * seconds_each > SHORTEST_TASK_SECONDS and (workers := _workers(options.n_jobs)) > 1:
        share = items * seconds_each / (_TASKS_PER_WORKER * workers)
        seconds = min(seconds, max(share, SHORTEST_TASK_SECONDS))
    return max(int(seconds / seconds_each), 1)


def _in_series(tasks: Iterable[Task[Result]]) -> Iterator[tuple[int, Result]]:
    """Wait for each task from outside, since Python sees Ctrl-C only between kernels."""
    sees_signals = threading.current_thread() is threading.main_thread()
    stop, helper = np.zeros(1, np.int32), ThreadPoolExecutor(1)
    try:
        for task in tasks:
            if not (sees_signals and task.runs_kernels):
                yield task.size, task.call()
                continue
            future = helper.submit(_perform, task, (stop,))
            while not wait([future], timeout=_POLL_SECONDS).done:
                pass  # A wait without a timeout can sleep through a signal.
            yield future.result()
    finally:
        stop[0] = 1
        helper.shutdown(wait=False)


def _in_parallel(tasks: Iterable[Task[Result]], workers: int) -> Iterator[tuple[int, Result]]:
    stop = np.zeros(1, np.int32)
    calls = (joblib.delayed(_perform)(task, (stop,)) for task in tasks)
    settings: dict[str, Any] = {"prefer": "threads", "batch_size": 1, "max_nbytes": None}
    try:
        try:
            streaming = joblib.Parallel(workers, return_as="generator", **settings)
        except ValueError:  # This back end returns whole lists only, so feed it in waves.
            with joblib.Parallel(workers, **settings) as parallel:
                while wave := list(islice(calls, _TASKS_PER_WORKER * workers)):
                    yield from parallel(wave)
        else:
            yield from streaming(calls)
    finally:
        stop[0] = 1


def _progress_bar(total: int | None, description: str) -> Any:
    from tqdm.auto import tqdm  # noqa: PLC0415 - in a notebook this import may warn

    return tqdm(total=total, desc=description, unit="", unit_scale=(total or 0) >= 10_000)


def run_tasks(
    tasks: Iterable[Task[Result]], total: int, description: str, options: Options
) -> Iterator[Result]:
    """Yield the results of tasks whose sizes sum to ``total``, in order."""
    workers = _workers(options.n_jobs) if total > 1 else 1
    results = _in_parallel(tasks, workers) if workers > 1 else _in_series(tasks)
    if not (options.progress and total):
        yield from (result for _, result in results)
        return
    with _progress_bar(total, description) as bar:
        for size, result in results:
            bar.update(size)
            yield result


def with_progress(
    steps: Iterable[Result], total: int | None, description: str, options: Options
) -> Iterator[Result]:
    """Yield the steps, and count them on a bar if the options ask for one."""
    if not options.progress:
        yield from steps
        return
    with _progress_bar(total, description) as bar:
        for step in steps:
            bar.update()
            yield step
