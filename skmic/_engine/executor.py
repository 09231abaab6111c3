"""Run work in tasks: in this thread, through joblib, or on a Dask cluster.

Results come in the order of the tasks, with a progress bar if one is asked for. Ctrl-C stops the
kernels that are running. A lazy table is read where its task runs, a block of columns at a time.
"""

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import nullcontext
from dataclasses import dataclass
from functools import partial
from itertools import chain, islice
from typing import Any, Generic, TypeVar

import joblib
import numpy as np

from .._arrays import Indices, Ints
from .._common.checks import check_flag, is_integer
from .._common.memory import available_bytes
from .._core.signals import STOP, heeding, new_signals, share_done
from .._tables.base import CHUNK_CELLS, Table, runs_of
from .._tables.lazy import Lazy
from .._tables.pairs import Pairs
from .._tables.source import Source
from .cluster import Held, Placement, find_cluster
from .progress import counting_bar, moving_bar

Result = TypeVar("Result")

LONGEST_TASK_SECONDS = 0.4  # As estimated for noise without ties; most tasks take a fraction.
SHORTEST_TASK_SECONDS = 0.005  # A shorter task would not repay its overhead.
_TASKS_A_WORKER = 8  # So that the workers finish at about the same time
_POLL_SECONDS = 0.1  # The longest wait before Ctrl-C is seen

# Each block of a lazy table has a cost for each file, so the blocks are few, if they fit.
_USUAL_BLOCKS = 128
_BLOCKS_A_WORKER = 4
FEWEST_BLOCK_CELLS = 2**21
_BYTES_A_BLOCK_CELL = 256  # Of the memory to be had; reading and ranking make several copies.


@dataclass(frozen=True)
class Task(Generic[Result]):
    """A piece of work that carries its own data.

    joblib's Dask back end scatters bare array arguments, which a worker's death would lose for
    good. Inside a task they travel with it, and it can be run again.
    """

    call: Callable[..., Result]
    size: int  # Its share of the progress bar
    tables: tuple[Any, ...] = ()  # The call's arguments, which are read where it runs
    runs_kernels: bool = True  # Else it is Python, which Ctrl-C can stop where it is.

    def run(self) -> Result:
        """Read the tables and make the call."""
        return self.call(*(table.in_memory() for table in self.tables))


def task_on_pairs(
    function: Callable[..., Result], pairs: Pairs, size: int, *arguments: Any
) -> Task[Result]:
    """Return the task ``function(pairs, *arguments)``, which gets the pairs in memory."""
    call = partial(_call_on_pairs, function, pairs.i, pairs.j, arguments)
    return Task(call, size, tables=(pairs.x, pairs.y))


def _call_on_pairs(
    function: Callable[..., Result], i: Indices, j: Indices, arguments: Any, x: Table, y: Table
) -> Result:
    return function(Pairs(x, y, i, j), *arguments)


def _call_on_chunks(
    function: Callable[..., Result], columns: Indices, block: Table
) -> list[Result]:
    chunks = block.chunks()
    if len(chunks) == 1:
        return [function(block, columns)]
    return [function(block.take(chunk), columns[chunk]) for chunk in chunks]


def placement_of(*tables: Any) -> Placement | None:
    """Return how the first of these tables that is not in memory is read, if there is one."""
    return next((table.placement for table in tables if isinstance(table, (Lazy, Held))), None)


class _UnderWay:
    """The signals of the tasks that have been handed out, until their results are taken."""

    def __init__(self, is_watched: bool) -> None:
        self.is_watched = is_watched
        self._is_stopped = False
        self._finished_size = 0
        self._sizes_and_signals: deque[tuple[int, Ints]] = deque()

    def start(self, task: Task[Any]) -> tuple[Ints]:
        signals = new_signals(self.is_watched)
        self._sizes_and_signals.append((task.size, signals))
        signals[STOP] = self._is_stopped
        return (signals,)  # Not bare, which Dask would scatter

    def finish(self) -> None:
        size, _ = self._sizes_and_signals.popleft()
        self._finished_size += size

    def stop(self) -> None:
        self._is_stopped = True
        for _, signals in self._sizes_and_signals.copy():
            signals[STOP] = 1

    def done(self) -> float:
        """Estimate the progress. Only threads tell of theirs before they finish."""
        running = self._sizes_and_signals.copy()
        return self._finished_size + sum(size * share_done(signals) for size, signals in running)


def _perform(task: Task[Result], signals: tuple[Ints]) -> Result:
    with heeding(np.require(signals[0], requirements="W")):
        return task.run()


def _in_series(tasks: Iterable[Task[Result]], under_way: _UnderWay) -> Iterator[Result]:
    """Wait for each task from outside, since Python sees Ctrl-C only between kernels."""
    sees_ctrl_c = threading.current_thread() is threading.main_thread()
    helper = ThreadPoolExecutor(1)
    try:
        for task in tasks:
            signals = under_way.start(task)
            if not (task.runs_kernels and (sees_ctrl_c or under_way.is_watched)):
                yield task.run()  # Inside another task, it keeps that one's signals.
                continue
            future = helper.submit(_perform, task, signals)
            while not wait([future], timeout=_POLL_SECONDS).done:
                pass  # A wait without a timeout can sleep through a signal.
            yield future.result()
    finally:
        helper.shutdown(wait=False)


def _in_parallel(calls: Iterator[Any], n_workers: int, parallel: Any) -> Iterator[Any]:
    """Yield the results of delayed calls, from joblib's class ``Parallel`` or one like it."""
    settings: dict[str, Any] = {"prefer": "threads", "batch_size": 1, "max_nbytes": None}
    try:
        streaming = parallel(n_workers, return_as="generator", **settings)
    except ValueError:  # This back end returns whole lists only, so feed it in waves.
        with parallel(n_workers, **settings) as in_waves:
            while wave := list(islice(calls, _TASKS_A_WORKER * n_workers)):
                yield from in_waves(wave)
    else:
        yield from streaming(calls)


class Executor:
    """The options ``n_jobs`` and ``progress``, and the ways to run work under them."""

    def __init__(self, *, n_jobs: int | None = None, progress: bool = False) -> None:
        if n_jobs is not None and not (is_integer(n_jobs) and n_jobs != 0):
            raise ValueError(f"n_jobs must be None or an integer other than 0; got {n_jobs!r}.")
        self.n_jobs = None if n_jobs is None else int(n_jobs)
        self.progress = check_flag("progress", progress)

    def quiet(self) -> "Executor":
        """Return the same executor without a progress bar."""
        return Executor(n_jobs=self.n_jobs)

    def with_one_worker(self) -> "Executor":
        """Return the same executor for work that is too small to share out."""
        return Executor(n_jobs=1, progress=self.progress)

    @property
    def n_workers(self) -> int:
        """The number of tasks that run at once."""
        if self.n_jobs is None:
            return int(joblib.effective_n_jobs(None))
        # A count is taken as given: the default back end would cut it to 1 where it cannot start
        # processes, although threads would do.
        if self.n_jobs > 0:
            return self.n_jobs
        with joblib.parallel_config(prefer="threads"):
            return int(joblib.effective_n_jobs(self.n_jobs))

    def task_seconds(self, total_seconds: float) -> float:
        """Choose a task's length: short, keeping all workers busy, and repaying its overhead."""
        if total_seconds <= SHORTEST_TASK_SECONDS or self.n_workers == 1:
            return LONGEST_TASK_SECONDS
        share = total_seconds / (_TASKS_A_WORKER * self.n_workers)
        return min(max(share, SHORTEST_TASK_SECONDS), LONGEST_TASK_SECONDS)

    def items_per_task(self, n_items: int, seconds_each: float) -> int:
        """Return how many items of equal cost make up a task."""
        return max(int(self.task_seconds(n_items * seconds_each) / seconds_each), 1)

    def place(self, source: Source) -> Placement | None:
        """Plan how a lazy table is read; None if it is small enough to be read whole."""
        n_rows, n_columns = source.shape
        cluster = find_cluster(takes_any_client=True) if source.can_travel else None
        if cluster is None and n_rows * n_columns <= FEWEST_BLOCK_CELLS:
            return None
        n_workers = cluster.n_threads if cluster else self.n_workers
        usual_cells = max(n_rows * n_columns / _USUAL_BLOCKS, FEWEST_BLOCK_CELLS)
        most_cells = available_bytes() / (_BYTES_A_BLOCK_CELL * n_workers)
        width = min(usual_cells, most_cells) / n_rows
        if n_workers > 1:
            width = min(width, n_columns / (_BLOCKS_A_WORKER * n_workers))
        held_source = cluster.hold(source) if cluster and not source.is_graph else None
        return Placement(max(int(width), 1), cluster, held_source)

    def run(self, tasks: Iterable[Task[Result]], total: int, description: str) -> Iterator[Result]:
        """Yield in order the results of tasks whose sizes sum to ``total``."""
        tasks = iter(tasks)
        first = next(tasks, None)
        if first is None:
            return
        tasks = chain([first], tasks)
        placement = placement_of(*first.tables)
        n_workers = self.n_workers if total > 1 else 1
        under_way = _UnderWay(is_watched=self.progress and total > 0)
        if placement and placement.cluster:
            started = ((task.call, task.tables) for task in tasks if under_way.start(task))
            results = placement.cluster.run(started)
        elif n_workers > 1:
            calls = (joblib.delayed(_perform)(task, under_way.start(task)) for task in tasks)
            results = _in_parallel(calls, n_workers, joblib.Parallel)
        else:
            results = _in_series(tasks, under_way)
        is_watched = under_way.is_watched
        with moving_bar(under_way.done, total, description) if is_watched else nullcontext():
            try:
                for result in results:
                    under_way.finish()
                    yield result
            finally:
                under_way.stop()

    def map_columns(
        self, function: Callable[[Table, Indices], Result], table: Table, description: str
    ) -> Iterator[Result]:
        """Yield ``function(chunk, its columns)`` for each chunk of a table."""
        placement = placement_of(table)
        blocks = runs_of(table.n_columns, placement.block_width) if placement else table.chunks()
        tasks = (
            Task(partial(_call_on_chunks, function, block), len(block), tables=(table.take(block),))
            for block in blocks
        )
        return chain.from_iterable(self.run(tasks, table.n_columns, description))

    def map_pairs(
        self, function: Callable[[Pairs], Result], pairs: Pairs, seconds: float, description: str
    ) -> Iterator[Result]:
        """Yield ``function(chunk)`` for each chunk of pairs, which take so many seconds each."""
        length = self.items_per_task(len(pairs), seconds)
        most_columns = max(CHUNK_CELLS // pairs.n_rows, 1)
        if max(pairs.x.n_columns, pairs.y.n_columns) > most_columns:
            length = min(length, most_columns)
        return self._map_runs(function, pairs, length, description)

    def map_blocks(
        self, function: Callable[..., Result], pairs: Pairs, description: str
    ) -> list[Result]:
        """Return ``function(pairs in memory, executor)`` for each block that is read at once.

        A function that passes over its columns several times then reads a lazy table only once.
        """
        placement = placement_of(pairs.x, pairs.y)
        if placement is None:
            return [function(pairs, self)]
        return list(self._map_runs(function, pairs, placement.block_width, description, SERIAL))

    def _map_runs(
        self,
        function: Callable[..., Result],
        pairs: Pairs,
        length: int,
        description: str,
        *arguments: Any,
    ) -> Iterator[Result]:
        runs = (pairs.take(slice(first, first + length)) for first in range(0, len(pairs), length))
        tasks = (task_on_pairs(function, run, len(run), *arguments) for run in runs)
        return self.run(tasks, len(pairs), description)

    def map_fits(
        self, function: Callable[..., Result], items: Sequence[Any], table: Table, description: str
    ) -> list[Result]:
        """Return ``function(item)`` for each, under the caller's scikit-learn configuration."""
        from sklearn.utils.parallel import Parallel, delayed  # noqa: PLC0415 - slow to import

        placement = placement_of(table)
        # A table on a cluster is read there, by tasks that only this process can start.
        n_workers = 1 if placement and placement.cluster else min(self.n_workers, len(items))
        if n_workers == 1:
            results: Iterator[Result] = map(function, items)
        else:
            results = _in_parallel(map(delayed(function), items), n_workers, Parallel)
        return list(self.counting(results, len(items), description))

    def counting(
        self, steps: Iterable[Result], total: int | None, description: str
    ) -> Iterable[Result]:
        """Return the steps, which a progress bar counts if one is asked for."""
        return counting_bar(steps, total, description) if self.progress else steps


SERIAL = Executor(n_jobs=1)  # For work inside a task
