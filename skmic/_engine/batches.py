"""Pairs of columns, cut into tasks and handed to the kernels."""

from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from functools import lru_cache, partial
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from .._arrays import Indices
from .._common.options import Options
from .._core.entries.batch import Batch
from .._core.settings import CATEGORIES, EXHAUSTIVE, RARE_BELOW, TIC, Settings, grid_budget
from .._core.signals import STOP
from .._core.workspace import allocate
from .._input.tables import CHUNK_CELLS, Ranks, Table
from .loading import is_worth_tuning, load_for
from .memory import check_scratch
from .parallel import Result, Task, items_per_task, run_tasks, task_signals

Arrays = TypeVar("Arrays", bound=tuple[Any, ...])

NO_CELLS = np.empty(0, np.int64)


class Pairs(NamedTuple):
    """Pair k is column ``i[k]`` of x against column ``j[k]`` of y."""

    x: Table
    y: Table
    i: Indices
    j: Indices

    @classmethod
    def against(cls, features: Table, target: Table) -> "Pairs":
        """Pair every feature with a table's only column."""
        count = features.n_columns
        return cls(features, target, np.arange(count, dtype=np.int64), np.zeros(count, np.int64))

    def select(self, selection: Indices) -> "Pairs":
        """Return some of the pairs, on the same tables."""
        return Pairs(self.x, self.y, self.i[selection], self.j[selection])

    @property
    def cluster(self) -> Any:
        """Where the tables are read, if not here."""
        return self.x.cluster or self.y.cluster

    def task(self, function: Callable[..., Result], size: int, *arguments: Any) -> Task[Result]:
        """Return the task ``function(pairs, *arguments)``, which gets the pairs in memory."""
        call = partial(_on_tables, function, self.i, self.j, arguments)
        return Task(call, size, tables=(self.x, self.y))

    def take(self, selection: slice | Indices) -> "Pairs":
        """Return some of the pairs, with only the columns that they need."""
        x_columns, i = np.unique(self.i[selection], return_inverse=True)
        y_columns, j = np.unique(self.j[selection], return_inverse=True)
        return Pairs(self.x.take(x_columns), self.y.take(y_columns), i, j)


def _on_tables(
    function: Callable[..., Result], i: Indices, j: Indices, arguments: Any, x: Table, y: Table
) -> Result:
    return function(Pairs(x, y, i, j), *arguments)


@lru_cache(maxsize=64)
def pair_seconds(n: int, settings: Settings) -> float:
    """Estimate one pair's time, closely enough to size tasks."""
    budget = grid_budget(n, settings)
    cells = min(settings.c, n) * budget
    seconds = 1e-6 + 4e-9 * budget * (n + cells)
    if settings.statistic == TIC:
        seconds += min(cells, 2 * n) * cells * (2e-9 + 1e-11 * budget)
    if settings.method == EXHAUSTIVE:
        seconds *= 1 + (1500 if settings.statistic == TIC else 500) / budget
    return seconds


def for_kernel(array: NDArray[Any]) -> NDArray[Any]:
    """Copy an array that is strided or read-only, as after crossing a network.

    Such an array would compile the kernels again.
    """
    return array if array.flags.carray else array.copy()


def writable(arrays: Arrays) -> Arrays:
    """Apply ``for_kernel`` to the arrays in a named tuple."""
    return type(arrays)(*(for_kernel(a) if isinstance(a, np.ndarray) else a for a in arrays))


def count_categories(ranks: Ranks, settings: Settings) -> int:
    """Bound the categories of any nominal column, once its rare ones are pooled."""
    if not np.count_nonzero(ranks.kinds):
        return 0
    most = grid_budget(ranks.n_rows, settings) // 2  # No more than these are ever pooled.
    nominal = np.flatnonzero(ranks.kinds)
    for column in nominal[ranks.codes[nominal].max(axis=1) >= most]:
        sizes = np.bincount(ranks.codes[column] + 1)
        smallest = RARE_BELOW if ranks.kinds[column] == CATEGORIES else 1
        most = max(most, int(np.count_nonzero(sizes >= smallest)) + 1)
    return most


def run_entry(
    entry: Callable[..., Result],
    batch: Batch,
    categories: int,
    settings: Settings,
    *arguments: Any,
    is_tuned: bool,
) -> Result:
    """Run one of the core's entry points on a batch. Cells and drawn tables need ``is_tuned``."""
    signals = task_signals()
    check_scratch(batch.y.shape[1], settings, categories)
    load_for(entry, settings.statistic, is_tuned)
    scratch = allocate(batch.y.shape[1], categories, settings, signals, is_tuned)
    result = entry(scratch, settings, writable(batch), *arguments)
    if signals[STOP]:
        raise CancelledError
    return result


def call_kernel(
    entry: Callable[..., Result],
    pairs: Pairs,
    settings: Settings,
    *arguments: Any,
    is_tuned: bool | None = None,
) -> Result:
    """Rank the pairs' columns and run one of the core's entry points on them."""
    if is_tuned is None:
        seconds = len(pairs.i) * pair_seconds(pairs.x.n_rows, settings)
        is_tuned = is_worth_tuning(settings.statistic, seconds)
    x = pairs.x.ranks()
    y = pairs.y.ranks()
    batch = Batch(x.codes, x.kinds, pairs.i, y.codes, y.kinds, pairs.j, NO_CELLS)
    return run_entry(
        entry,
        batch,
        max(count_categories(x, settings), count_categories(y, settings)),
        settings,
        *arguments,
        is_tuned=is_tuned,
    )


def map_pairs(
    function: Callable[..., Result],
    pairs: Pairs,
    options: Options,
    description: str,
    *per_pair: NDArray[Any],
    repeats: int = 1,
) -> Iterator[Result]:
    """Yield ``function(chunk, *per_pair[chunk])``, which scores each pair ``repeats`` times."""
    count = len(pairs.i)
    n = pairs.x.n_rows
    seconds = repeats * pair_seconds(n, options.settings)
    step = items_per_task(count, seconds, options)
    widest = max(CHUNK_CELLS // n, 1)
    if max(pairs.x.n_columns, pairs.y.n_columns) > widest:
        step = min(step, widest)

    def tasks() -> Iterator[Task[Result]]:
        for first in range(0, count, step):
            chunk = slice(first, first + step)
            size = min(step, count - first)
            yield pairs.take(chunk).task(function, size, *(array[chunk] for array in per_pair))

    return run_tasks(tasks(), count, description, options, pairs.cluster)


def map_blocks(
    function: Callable[[Pairs], Result], pairs: Pairs, options: Options, description: str
) -> Iterator[Result]:
    """Yield ``function`` of each run of pairs that needs one block of a lazy table."""
    count = len(pairs.i)
    step = max(pairs.x.block_width, pairs.y.block_width)
    parts = (pairs.take(slice(first, first + step)) for first in range(0, count, step))
    tasks = (part.task(function, len(part.i)) for part in parts)
    return run_tasks(tasks, count, description, options, pairs.cluster)
