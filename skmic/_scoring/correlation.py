"""Pearson's correlation, which the reports show beside the scores."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from .._arrays import Floats, Indices, Mask
from .._core.settings import ORDERED
from .._engine.executor import Executor
from .._tables.base import CHUNK_CELLS, Table, as_run
from .._tables.pairs import Pairs

# A smaller sparse table is made dense in chunks, which is quick and gives a dense table's bits.
_MOST_CELLS_TO_FILL = 2**22
_LEAST_SQUARES = 1e-250  # Smaller ones may have underflowed.


def _numbers(table: Table, columns: Indices) -> Floats:
    """Return the columns as floats; all NaN for three or more categories, which have no line."""
    distinct, places = np.unique(columns, return_inverse=True)
    by_column = table.numbers(distinct)
    for column in np.flatnonzero(table.kinds[distinct] != ORDERED):
        values = by_column[column]
        if len(np.unique(values[~np.isnan(values)])) > 2:
            by_column[column] = np.nan
    return by_column if len(distinct) == 1 else by_column[places]


def _standardise(by_column: Floats, is_complete: Mask) -> Floats:
    """Give each column a mean of 0 and a length of 1 on its complete rows, and 0 elsewhere."""
    by_column = np.where(is_complete, by_column, 0.0)
    # Scaling first keeps squares finite, and makes a constant column exactly constant.
    by_column /= np.abs(by_column).max(axis=1, keepdims=True)
    by_column -= by_column.sum(axis=1, keepdims=True) / is_complete.sum(axis=1, keepdims=True)
    by_column *= is_complete
    by_column /= np.linalg.norm(by_column, axis=1, keepdims=True)
    return by_column


def _from_stored_entries(matrix: Any, y: Floats) -> Floats:
    """Correlate each column of a sparse matrix with y; NaN where that would lose digits."""
    is_complete = ~np.isnan(y)
    with np.errstate(all="ignore"):
        standardised = _standardise(y[None], is_complete[None])[0]
        values = matrix.data.astype(np.float64)
        transposed = sparse.csr_array((values, matrix.indices, matrix.indptr), matrix.shape[::-1])
        products, sums = (transposed @ np.column_stack([standardised, is_complete])).T
        transposed.data **= 2  # The values are a copy.
        squares = transposed @ is_complete.astype(np.float64)
        deviations = squares - sums**2 / is_complete.sum()
        is_exact = (deviations > squares / 2) & (squares > _LEAST_SQUARES)
        return np.where(is_exact, products / np.sqrt(deviations), np.nan)


def _correlate(pairs: Pairs, _: Executor) -> Floats:
    correlations = np.full(len(pairs), np.nan)
    is_large = pairs.y.n_columns == 1 and len(pairs) * pairs.n_rows > _MOST_CELLS_TO_FILL
    matrix = pairs.x.sparse_numbers() if is_large else None
    if matrix is not None:
        y = _numbers(pairs.y, pairs.j[:1])[0]
        by_chunk = [_from_stored_entries(matrix[:, as_run(run)], y) for run in pairs.x.chunks()]
        correlations = np.concatenate(by_chunk)[pairs.i]
    left = np.flatnonzero(np.isnan(correlations))
    length = max(CHUNK_CELLS // pairs.n_rows, 1)
    for first in range(0, len(left), length):
        run = left[first : first + length]
        x = _numbers(pairs.x, pairs.i[run])
        y = _numbers(pairs.y, pairs.j[run])
        is_complete = ~(np.isnan(x) | np.isnan(y))
        with np.errstate(invalid="ignore"):  # A constant column has no correlation.
            products = _standardise(x, is_complete) * _standardise(y, is_complete)
        correlations[run] = products.sum(axis=1)
    return np.asarray(np.clip(correlations, -1, 1))


def pearson(pairs: Pairs, executor: Executor) -> Floats:
    """Correlate each pair on its complete rows. The tables must be the user's, not just ranks."""
    if not len(pairs):
        return np.empty(0)
    pairs = replace(pairs, x=pairs.x.with_numbers(), y=pairs.y.with_numbers())
    return np.concatenate(executor.map_blocks(_correlate, pairs, "Correlations"))
