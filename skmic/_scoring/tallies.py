"""Score few-valued and sparse columns against classes straight from their tables of counts."""

from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._arrays import Floats, Indices, Ints
from .._core.entries.batch import TIES, Batch, score_batch
from .._core.native.entry import for_kernel
from .._core.settings import MIC, MISSING, Settings, grid_budget
from .._engine.executor import Executor, Task
from .._tables.base import Ranks, Table
from .._tables.pairs import Pairs
from .._tables.ranking import Tally
from .kernels import count_categories, run_entry

_MOST_CLASSES = 64  # With more, a table of counts is no smaller than its column.
_CELLS_A_TASK = 2**23
_CELLS_A_CLASS = 512  # A column's table costs about as much as reading this many, for each class.


class Tallied(NamedTuple):
    """The scores and the ties of some of the pairs."""

    members: Indices
    scores: Floats
    ties: NDArray[Any]


def cells_listed(x: Table, class_of_row: Ints) -> Indices:
    """Return about how many cells ``list_cells`` holds for each column."""
    work = x.tally_work()
    if work is None or class_of_row.max() >= _MOST_CLASSES:
        return np.full(x.n_columns, x.n_rows)
    return np.minimum(work, x.n_rows)


def list_cells(x: Table, class_of_row: Ints) -> Tally:
    """Return the cells of each column's table against these classes, perhaps some twice."""
    if x.tally_work() is not None and class_of_row.max() < _MOST_CLASSES:
        class_sizes = np.bincount(class_of_row[class_of_row != MISSING]).astype(np.int32)
        tally = x.tally(for_kernel(class_of_row), for_kernel(class_sizes))
        if len(tally.columns) == x.n_columns:
            return tally
    codes = x.ranks().codes
    is_complete = (codes != MISSING) & (class_of_row != MISSING)
    starts = np.append(0, np.cumsum(np.count_nonzero(is_complete, axis=1)))
    cells = np.ones((starts[-1], 3), np.int32)
    cells[:, 0] = codes[is_complete]
    cells[:, 1] = np.broadcast_to(class_of_row, codes.shape)[is_complete]
    return Tally(np.arange(x.n_columns), cells, starts)


def score_cells(
    cells: Ints, starts: Indices, x_kinds: Indices, y: Ranks, settings: Settings, floor: float = 0.0
) -> tuple[Floats, NDArray[Any]]:
    """Score tables of counts, whose cells are rows of x's code, y's code and their count."""
    count = len(x_kinds)
    scores = np.empty(count)
    ties = np.empty(count, TIES)
    if not count:
        return scores, ties
    x_categories = int(cells[: starts[-1], 0].max(initial=0)) + 1 if x_kinds.any() else 0
    n_categories = max(x_categories, count_categories(y, settings))
    i = np.arange(count, dtype=np.int64)
    j = np.zeros(count, np.int64)
    batch = Batch(cells, x_kinds, i, y.codes, y.kinds, j, cell_starts=starts)
    run_entry(score_batch, batch, n_categories, settings, floor, scores, ties, is_tuned=True)
    return scores, ties


def _score_chunk(
    x: Table, members: Indices, y: Ranks, class_sizes: Ints, settings: Settings, floor: float
) -> Tallied:
    tally = x.tally(for_kernel(y.codes[0]), for_kernel(class_sizes))
    x_kinds = x.kinds[tally.columns]
    scores, ties = score_cells(tally.cells, tally.starts, x_kinds, y, settings, floor)
    return Tallied(members[tally.columns], scores, ties)


def score_by_tallies(
    pairs: Pairs, settings: Settings, executor: Executor, floor: float
) -> Iterator[Tallied]:
    """Yield in parts the pairs that can be scored so."""
    is_one_against_all = pairs.y.n_columns == 1 and (np.diff(pairs.i) > 0).all()
    work_by_column = pairs.x.tally_work() if is_one_against_all else None
    if work_by_column is None:
        return
    y = pairs.y.ranks()
    if not 0 <= y.codes.max() < _MOST_CLASSES:
        return
    class_sizes = np.bincount(y.codes[y.codes != MISSING]).astype(np.int32)

    work = work_by_column[pairs.i] + _CELLS_A_CLASS * len(class_sizes)
    if settings.statistic != MIC:  # TIC fills the whole matrix.
        work += _CELLS_A_CLASS * grid_budget(y.n_rows, settings)
    starts = np.flatnonzero(np.diff(np.cumsum(work) // _CELLS_A_TASK)) + 1
    chunks = np.split(np.arange(len(pairs)), starts)
    score = partial(_score_chunk, y=y, class_sizes=class_sizes, settings=settings, floor=floor)
    tasks = (
        Task(partial(score, pairs.x.take(pairs.i[chunk]), chunk), len(chunk)) for chunk in chunks
    )
    if len(chunks) == 1:
        executor = executor.with_one_worker()
    yield from executor.run(tasks, len(pairs), "Counts")
