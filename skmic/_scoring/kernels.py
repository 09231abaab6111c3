"""Hand pairs of columns to the compiled kernels."""

from collections.abc import Callable
from concurrent.futures import CancelledError
from functools import lru_cache
from typing import Any

import numpy as np

from .._common.memory import ALWAYS_FITS, available_bytes
from .._core.entries.batch import Batch
from .._core.native.entry import writable
from .._core.settings import CATEGORIES, EXHAUSTIVE, RARE_BELOW, TIC, Settings, grid_budget
from .._core.signals import STOP, current_signals
from .._core.workspace import allocate, region_bytes
from .._engine.executor import SERIAL, Result, task_on_pairs
from .._tables.base import Ranks
from .._tables.pairs import Pairs
from .loading import is_worth_tuning, load_for

NO_CELLS = np.empty(0, np.int64)
_SCRATCH_LIMIT = 4 * 2**30 + 2**27  # No lower, or a size that a release took would be refused.


@lru_cache(maxsize=64)
def pair_seconds(n_rows: int, settings: Settings) -> float:
    """Estimate one pair's time, closely enough to size tasks. The factors are from timings."""
    budget = grid_budget(n_rows, settings)
    cells = min(settings.c, n_rows) * budget  # Of a sweep's table of counts
    seconds = 1e-6 + 4e-9 * budget * (n_rows + cells)
    if settings.statistic == TIC:  # It needs every entry, so its search cannot be pruned.
        seconds += min(cells, 2 * n_rows) * cells * (2e-9 + 1e-11 * budget)
    if settings.method == EXHAUSTIVE:  # Its further sweeps are as many for any budget.
        seconds *= 1 + (1500 if settings.statistic == TIC else 500) / budget
    return seconds


@lru_cache(maxsize=64)
def _scratch_bytes(n_rows: int, n_categories: int, settings: Settings) -> int:
    return sum(region_bytes(n_rows, n_categories, settings))


def check_scratch(n_rows: int, settings: Settings, n_categories: int = 0) -> None:
    """Refuse a search that would need too much scratch memory, and say what would help."""
    needed = _scratch_bytes(n_rows, n_categories, settings)
    if needed <= ALWAYS_FITS:
        return
    limit = max(min(_SCRATCH_LIMIT, available_bytes(touched=False)), 0)
    if needed <= limit:
        return
    what = f"Grids of up to {grid_budget(n_rows, settings):,} cells on {n_rows:,} samples"
    advice = "Lower alpha or c (alpha=0.55, c=5 suits large samples), or set max_cells."
    least = _scratch_bytes(n_rows, 0, settings._replace(max_cells=4.0, c=1.0))
    if least > limit:
        most_rows = n_rows * limit / least
        advice = f"No setting takes more than about {most_rows:,.0f} rows; score a sample of them."
    elif _scratch_bytes(n_rows, 0, settings) <= limit:
        what = f"{n_categories:,} categories on {n_rows:,} samples"
        advice = "Lower c, or merge categories."
    raise ValueError(
        f"{what} need {needed / 2**30:,.1f} GiB of scratch memory, and the limit is "
        f"{limit / 2**30:.2g} GiB. {advice}"
    )


def count_categories(ranks: Ranks, settings: Settings) -> int:
    """Bound the categories of any nominal column, once its rare ones are pooled."""
    if not np.count_nonzero(ranks.kinds):
        return 0
    most = grid_budget(ranks.n_rows, settings) // 2  # Only more than these are pooled.
    nominal = np.flatnonzero(ranks.kinds)
    for column in nominal[ranks.codes[nominal].max(axis=1) >= most]:
        sizes = np.bincount(ranks.codes[column] + 1)
        smallest = RARE_BELOW if ranks.kinds[column] == CATEGORIES else 1
        most = max(most, int(np.count_nonzero(sizes >= smallest)) + 1)
    return most


def run_entry(
    entry: Callable[..., Result],
    batch: Batch,
    n_categories: int,
    settings: Settings,
    *arguments: Any,
    is_tuned: bool,
) -> Result:
    """Run one of the core's entry points on a batch. Cells and drawn tables need ``is_tuned``."""
    n_rows = batch.y.shape[1]
    signals = current_signals()
    check_scratch(n_rows, settings, n_categories)
    load_for(entry, settings.statistic, is_tuned)
    scratch = allocate(n_rows, n_categories, settings, signals, is_tuned)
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
        seconds = len(pairs) * pair_seconds(pairs.n_rows, settings)
        is_tuned = is_worth_tuning(settings.statistic, seconds)
    x = pairs.x.ranks()
    y = pairs.y.ranks()
    batch = Batch(x.codes, x.kinds, pairs.i, y.codes, y.kinds, pairs.j, cell_starts=NO_CELLS)
    n_categories = max(count_categories(x, settings), count_categories(y, settings))
    return run_entry(entry, batch, n_categories, settings, *arguments, is_tuned=is_tuned)


def run_interruptibly(function: Callable[[Pairs], Result], pair: Pairs) -> Result:
    """Return ``function(pair)`` from a task, so that Ctrl-C can stop its kernel."""
    (result,) = SERIAL.run([task_on_pairs(function, pair, 1)], 1, "")
    return result
