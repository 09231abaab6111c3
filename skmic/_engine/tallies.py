"""Score few-valued and sparse columns against classes straight from their tables of counts."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.typing import NDArray

from .._arrays import Floats, Indices, Ints
from .._common.options import Options
from .._core.entries.batch import FACTS, Batch, score_batch
from .._core.settings import MIC, MISSING, Settings, grid_budget
from .._input.tables import Ranks, Table
from .batches import Pairs, count_categories, for_kernel, run_entry
from .parallel import Task, run_tasks

_MOST_CLASSES = 64
_CELLS_A_TASK = 2**23
_CELLS_A_CLASS = 512  # A column's table costs about as much as reading this many, for each class.

Part = tuple[Indices, Floats, NDArray[np.int64]]


def _score_tallied(x: Table, y: Ranks, class_sizes: Ints, settings: Settings, floor: float) -> Part:
    columns, cells, starts = x.tally(for_kernel(y.codes[0]), for_kernel(class_sizes))
    count = len(columns)
    kinds = x.kinds[columns]
    scores = np.empty(count)
    facts = np.empty((count, FACTS), np.int64)
    if count:
        categories = int(cells[: starts[-1], 0].max(initial=0)) + 1 if kinds.any() else 0
        i = np.arange(count, dtype=np.int64)
        j = np.zeros(count, np.int64)
        batch = Batch(cells, kinds, i, y.codes, y.kinds, j, starts)
        run_entry(
            score_batch,
            batch,
            max(categories, count_categories(y, settings)),
            settings,
            floor,
            scores,
            facts,
            is_tuned=True,
        )
    return columns, scores, facts


def score_by_tallies(pairs: Pairs, options: Options, floor: float) -> Iterator[Part]:
    """Yield the pairs that can be scored so, in parts, with their scores and facts."""
    is_one_against_all = pairs.y.n_columns == 1 and (np.diff(pairs.i) > 0).all()
    if not is_one_against_all or (work := pairs.x.tally_work()) is None:
        return
    y = pairs.y.ranks()
    if not 0 <= y.codes.max() < _MOST_CLASSES:
        return
    class_sizes = np.bincount(y.codes[y.codes != MISSING]).astype(np.int32)
    work = work[pairs.i] + _CELLS_A_CLASS * len(class_sizes)
    if options.settings.statistic != MIC:
        work += _CELLS_A_CLASS * grid_budget(y.n_rows, options.settings)
    chunks = np.split(
        np.arange(len(work)), np.flatnonzero(np.diff(np.cumsum(work) // _CELLS_A_TASK)) + 1
    )
    run = partial(
        _score_tallied, y=y, class_sizes=class_sizes, settings=options.settings, floor=floor
    )
    tasks = (Task(partial(run, pairs.x.take(pairs.i[chunk])), len(chunk)) for chunk in chunks)
    if len(chunks) == 1:
        options = options._replace(n_jobs=1)
    for (columns, scores, facts), chunk in zip(
        run_tasks(tasks, len(work), "Counts", options), chunks, strict=True
    ):
        yield chunk[columns], scores, facts
