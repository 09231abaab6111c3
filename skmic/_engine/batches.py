"""Pairs of columns, cut into tasks and handed to the kernels."""

from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from functools import lru_cache, partial
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from .._common.options import Options
from .._core.batch import Batch
from .._core.settings import EXHAUSTIVE, TIC, Settings, grid_budget
from .._core.workspace import allocate, region_bytes
from .._input.tables import CHUNK_CELLS, Indices, Ranks, Table
from .parallel import Result, Task, items_per_task, run_tasks, stop_flag

Arrays = TypeVar("Arrays", bound=tuple[Any, ...])

SCRATCH_LIMIT = 4 * 2**30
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
        return cls(features, target, np.arange(count), np.zeros(count, np.int64))

    def select(self, selection: Indices) -> "Pairs":
        """Return some of the pairs, on the same tables."""
        return Pairs(self.x, self.y, self.i[selection], self.j[selection])

    def take(self, selection: slice | Indices) -> "Pairs":
        """Return some of the pairs, with only the columns that they need."""
        x_columns, i = np.unique(self.i[selection], return_inverse=True)
        y_columns, j = np.unique(self.j[selection], return_inverse=True)
        return Pairs(self.x.take(x_columns), self.y.take(y_columns), i, j)


@lru_cache(maxsize=64)
def check_scratch(n: int, settings: Settings) -> None:
    """Refuse a search that would need too much memory."""
    needed = sum(region_bytes(n, 0, settings))
    if needed > SCRATCH_LIMIT:
        raise ValueError(
            f"Grids of up to {grid_budget(n, settings):,} cells on {n:,} samples need "
            f"{needed / 2**30:,.1f} GiB of scratch memory, and the limit is "
            f"{SCRATCH_LIMIT // 2**30} GiB. Lower alpha or c (alpha=0.55, c=5 suits large "
            "samples), or set max_cells."
        )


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


def count_categories(ranks: Ranks) -> int:
    """Return the most codes of a nominal column."""
    return int(ranks.codes[ranks.kinds != 0].max()) + 1 if np.count_nonzero(ranks.kinds) else 0


def run_entry(
    entry: Callable[..., Result], batch: Batch, categories: int, settings: Settings, *arguments: Any
) -> Result:
    """Run one of the core's entry points on a batch."""
    stop = stop_flag()
    scratch = allocate(batch.y.shape[1], categories, settings, stop)
    result = entry(scratch, settings, writable(batch), *arguments)
    if stop[0]:
        raise CancelledError
    return result


def call_kernel(
    entry: Callable[..., Result], pairs: Pairs, settings: Settings, *arguments: Any
) -> Result:
    """Rank the pairs' columns and run one of the core's entry points on them."""
    x, y = pairs.x.ranks(), pairs.y.ranks()
    batch = Batch(x.codes, x.kinds, pairs.i, y.codes, y.kinds, pairs.j, NO_CELLS)
    return run_entry(
        entry, batch, max(count_categories(x), count_categories(y)), settings, *arguments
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
    count, n = len(pairs.i), pairs.x.n_rows
    seconds = repeats * pair_seconds(n, options.settings)
    step = items_per_task(count, seconds, options)
    widest = max(CHUNK_CELLS // n, 1)
    if max(pairs.x.n_columns, pairs.y.n_columns) > widest:
        step = min(step, widest)

    def tasks() -> Iterator[Task[Result]]:
        for first in range(0, count, step):
            chunk, size = slice(first, first + step), min(step, count - first)
            call = partial(function, pairs.take(chunk), *(array[chunk] for array in per_pair))
            yield Task(call, size)

    return run_tasks(tasks(), count, description, options)
