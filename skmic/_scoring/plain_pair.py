"""One short pair of plain arrays, for which the general checks would cost more than the score."""

from typing import Any

import numpy as np

from .._common.parameters import GridOptions
from .._core.entries.batch import TIES, Batch, score_batch
from .._core.ranking.by_sort import dense_ranks
from .._core.settings import ORDERED
from .._core.signals import current_signals
from .._core.workspace import allocate
from .._engine.executor import SHORTEST_TASK_SECONDS
from .._input.reading import EXACT_FLOAT_INTEGERS
from .kernels import NO_CELLS, pair_seconds
from .loading import is_worth_tuning, load_for

_KINDS = np.full(2, ORDERED, np.int64)
_FIRST = np.zeros(1, np.int64)
_SECOND = np.ones(1, np.int64)
_PLAIN_DTYPES = "dfbhilqBHILQ?"  # Floats of four or eight bytes, integers and booleans


def _is_plain(values: Any) -> bool:
    return type(values) is np.ndarray and values.ndim == 1 and values.dtype.char in _PLAIN_DTYPES


def score_plain_pair(x: Any, y: Any, grid: GridOptions) -> float | None:
    """Return the score of two ordered variables, or None if they need the general way."""
    if not (_is_plain(x) and _is_plain(y) and len(x) == len(y) > 1):
        return None
    settings = grid.settings(len(x))
    seconds = pair_seconds(len(x), settings)
    if seconds > SHORTEST_TASK_SECONDS:
        return None
    both = np.array((x, y), np.float64)
    both += 0.0  # Turns -0.0 into 0.0, so that tied values have the same bits.
    order = both.argsort()
    # NaN sorts last, and fails the comparison as infinity does.
    for axis in (0, 1):
        lowest = both.item(axis, order.item(axis, 0))
        highest = both.item(axis, order.item(axis, -1))
        if not -EXACT_FLOAT_INTEGERS < lowest <= highest < EXACT_FLOAT_INTEGERS:
            return None
    codes = np.empty(both.shape, np.int32)
    dense_ranks(both.view(np.int64), order, codes)

    batch = Batch(codes, _KINDS, _FIRST, codes, _KINDS, _SECOND, NO_CELLS)
    is_tuned = is_worth_tuning(settings.statistic, seconds)
    load_for(score_batch, settings.statistic, is_tuned)
    scratch = allocate(len(x), 0, settings, current_signals(), is_tuned)
    scores = np.empty(1)
    score_batch(scratch, settings, batch, 0.0, scores, np.empty(1, TIES))
    return scores.item()
