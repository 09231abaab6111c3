"""Pearson's correlation, which the reports show beside the scores."""

from functools import partial

import numpy as np

from .._arrays import Floats, Indices, Mask
from .._common.options import Options
from .._core.settings import ORDERED
from .._input.tables import CHUNK_CELLS, Table
from .batches import Pairs, map_blocks


def _numbers(table: Table, columns: Indices) -> Floats:
    """Return the columns as floats; all NaN for three or more categories, which have no line."""
    columns, repeats = np.unique(columns, return_inverse=True)
    by_column = table.numbers(columns)
    for column in np.flatnonzero(table.kinds[columns] != ORDERED):
        if len(np.unique(by_column[column][~np.isnan(by_column[column])])) > 2:
            by_column[column] = np.nan
    return by_column if len(columns) == 1 else by_column[repeats]


def _standardise(by_column: Floats, complete: Mask) -> Floats:
    by_column = np.where(complete, by_column, 0.0)
    # Scaling first keeps squares finite, and makes a constant column exactly constant.
    by_column /= np.abs(by_column).max(axis=1, keepdims=True)
    by_column -= by_column.sum(axis=1, keepdims=True) / complete.sum(axis=1, keepdims=True)
    by_column *= complete
    by_column /= np.linalg.norm(by_column, axis=1, keepdims=True)
    return by_column


def pearson(pairs: Pairs, options: Options) -> Floats:
    """Correlate each pair on its complete rows. The tables must be the user's, not just ranks."""
    if (pairs.x.block_width or pairs.y.block_width) and len(pairs.i):
        pairs = pairs._replace(x=pairs.x.with_numbers(), y=pairs.y.with_numbers())
        of_block = partial(pearson, options=options.serial())
        parts = map_blocks(of_block, pairs, options, "Correlations")
        return np.concatenate(list(parts))
    correlations = np.empty(len(pairs.i))
    step = max(CHUNK_CELLS // pairs.x.n_rows, 1)
    for first in range(0, len(correlations), step):
        run = slice(first, first + step)
        x = _numbers(pairs.x, pairs.i[run])
        y = _numbers(pairs.y, pairs.j[run])
        complete = ~(np.isnan(x) | np.isnan(y))
        with np.errstate(invalid="ignore"):
            correlations[run] = (_standardise(x, complete) * _standardise(y, complete)).sum(axis=1)
    return np.asarray(np.clip(correlations, -1, 1))
