"""Each sample's total over the features, which for counts tells how deeply it was measured."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from .._arrays import Floats
from .._input.frames import as_sparse_matrix
from .._smooth_significance import smooth_test
from .._tables.source import Source
from ._messages import say

_CELLS_A_BLOCK = 2**22
# A table holds counts if nearly all of so many columns do, and they go beyond a scale of ratings.
_FEWEST_COLUMNS = 10
_LEAST_SHARE_OF_COLUMNS = 0.9
_HIGHEST_RATING = 10
_RELATED_BELOW = 0.01  # A p-value


def _blocks(X: Any) -> Iterator[Any]:
    """Yield the numbers of a frame or a lazy table, some columns at a time, with 0 if missing."""
    n_rows, n_columns = X.shape
    matrix = None if isinstance(X, Source) else as_sparse_matrix(X)
    if matrix is not None:
        yield sparse.csc_array((np.nan_to_num(matrix.data), matrix.indices, matrix.indptr), X.shape)
        return
    width = max(_CELLS_A_BLOCK // n_rows, 1)
    for first in range(0, n_columns, width):
        columns = np.arange(first, min(first + width, n_columns))
        frame = X.read(columns) if isinstance(X, Source) else X.iloc[:, columns]
        numbers = frame.iloc[:, [dtype.kind in "fiu" for dtype in frame.dtypes]]
        yield numbers.to_numpy(float, na_value=0.0)


def _row_sums(block: Any) -> Floats:
    return np.asarray(block @ np.ones(block.shape[1]))


def sample_totals(X: Any) -> Floats:
    """Sum each sample's numbers."""
    totals = np.zeros(X.shape[0])
    for block in _blocks(X):
        totals += _row_sums(block)
    if not totals.any():
        raise ValueError("--adjust-for-total needs columns of numbers, and they sum to 0.")
    return totals


def _totals_if_counts(X: Any) -> Floats | None:
    n_rows, n_columns = X.shape
    if n_columns < _FEWEST_COLUMNS:
        return None
    totals = np.zeros(n_rows)
    n_of_numbers = 0
    highest = 0.0
    for block in _blocks(X):
        values = block.data if sparse.issparse(block) else block
        if (values < 0).any() or (values % 1).any():
            return None
        totals += _row_sums(block)
        n_of_numbers += block.shape[1]
        highest = max(highest, values.max(initial=0))
    are_counts = n_of_numbers >= _LEAST_SHARE_OF_COLUMNS * n_columns and highest > _HIGHEST_RATING
    return totals if are_counts else None


def point_out_depth(X: Any, y: Any, **design: Any) -> None:
    """Say so if the table holds counts, and the samples' totals are related to the target."""
    totals = _totals_if_counts(X)
    if totals is None:
        return
    with warnings.catch_warnings(action="ignore"):  # The ranking has given them already.
        try:
            pvalue = smooth_test(totals, y, **design).pvalue
        except ValueError:  # The design is too small for this test, though not for the user's.
            return
    if pvalue < _RELATED_BELOW:
        say(
            f"the table holds counts, and the samples' totals are related to the target "
            f"(p = {pvalue:.1g}). If they tell only the depth of sequencing, every column will "
            "seem to differ; pass --adjust-for-total."
        )
