"""The grid that attains a pair's MIC, in the data's units."""

from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._arrays import Ints, Mask
from ._common.docstrings import fill_docstring
from ._common.memory import check_fits_in_memory
from ._common.parameters import (
    Alpha,
    GridOptions,
    MaxCells,
    Method,
    NanPolicy,
    ReadingOptions,
    TargetKind,
)
from ._core.entries.matrix_and_grid import trace_best_grid
from ._core.settings import MISSING, ORDERED, Settings
from ._dataset import read_one_pair
from ._engine.executor import SERIAL
from ._scoring.kernels import call_kernel, run_interruptibly
from ._scoring.scores import score_pairs
from ._tables.base import Table
from ._tables.pairs import Pairs


@fill_docstring
@dataclass(frozen=True, eq=False)
class Grid:
    """A grid on the complete rows of two variables.

    Attributes
    ----------
    x_edges, y_edges : ndarray
        The inner cut points, between data values. Where no number lies between two values,
        the edge is the upper one, as ``numpy.digitize`` expects.
    counts : ndarray of shape (len(x_edges) + 1, len(y_edges) + 1)
        The points in each cell.
    score : float
        The MIC.
    x_categories, y_categories : ndarray or None
        For categories, their order along the axis. The edges then lie between the positions
        0, 1, 2 and so on.

    See Also
    --------
    best_grid : The grid that gives the MIC.
    skmic.plot.plot_grid : Draw a grid over its points.

    References
    ----------
    {cite Reshef2011}
    """

    x_edges: NDArray[Any]
    y_edges: NDArray[Any]
    counts: NDArray[np.int64]
    score: float
    x_categories: NDArray[Any] | None = None
    y_categories: NDArray[Any] | None = None


class _CutAxis(NamedTuple):
    bins: Ints  # Of each point
    places: NDArray[Any]  # Of each point, in the units of the edges
    edges: NDArray[Any]
    categories: NDArray[Any] | None


def _between(low: NDArray[Any], high: NDArray[Any]) -> NDArray[Any]:
    """Return points above ``low`` and at most ``high``, midway where the type allows."""
    kind = low.dtype.kind
    if kind in "Mm":
        return np.asarray(high - (high - low) // 2)
    if kind in "iu" and (np.abs(np.append(low, high).astype(float)) >= 2**52).any():
        return np.asarray((low.astype(object) + high.astype(object) + 1) // 2, low.dtype)
    if kind == "O":
        middle = low + (high - low) / 2
    else:
        low, high = (ends.astype(np.promote_types(ends.dtype, float)) for ends in (low, high))
        middle = low / 2 + high / 2
    return np.where((middle > low) & (middle <= high), middle, high)


def _cut_axis(table: Table, codes: Ints, is_complete: Mask, bin_of_code: Ints) -> _CutAxis:
    values = table.values_of(0)[is_complete]
    codes = codes[is_complete]
    present, examples, place_of_row = np.unique(codes, return_index=True, return_inverse=True)
    by_bin = np.argsort(bin_of_code[present], kind="stable")
    labels = values[examples[by_bin]]
    last_of_bin = np.flatnonzero(np.diff(bin_of_code[present[by_bin]]))
    # An ordered categorical may put its labels in any order, or have no arithmetic.
    with suppress(TypeError):
        if table.kinds[0] == ORDERED and (labels[:-1] < labels[1:]).all():
            edges = _between(labels[:-1], labels[1:])[last_of_bin]
            return _CutAxis(bin_of_code[codes], values, edges, categories=None)
    positions = np.argsort(by_bin)[place_of_row]
    return _CutAxis(bin_of_code[codes], positions, last_of_bin + 0.5, categories=labels)


def _trace(pair: Pairs, settings: Settings, score: float) -> Ints:
    bin_of_code = np.zeros((2, pair.n_rows), np.int32)
    call_kernel(trace_best_grid, pair, settings, score, *bin_of_code)
    return bin_of_code


def grid_and_points(pair: Pairs, options: GridOptions) -> tuple[Grid, NDArray[Any], NDArray[Any]]:
    """Return the best grid, and the complete points in the units of its edges."""
    settings = options.settings(pair.n_rows)
    x = pair.x.ranks()
    y = pair.y.ranks()
    ranked = Pairs.against(x, y)
    score = float(score_pairs(ranked, settings, SERIAL).scores[0])
    x_bins, y_bins = run_interruptibly(partial(_trace, settings=settings, score=score), ranked)
    is_complete = (x.codes[0] != MISSING) & (y.codes[0] != MISSING)
    across = _cut_axis(pair.x, x.codes[0], is_complete, x_bins)
    up = _cut_axis(pair.y, y.codes[0], is_complete, y_bins)

    shape = len(across.edges) + 1, len(up.edges) + 1
    advice = "Merge categories, or use mic for the score alone."
    check_fits_in_memory(8 * shape[0] * shape[1], f"A grid of shape {shape}", advice, touched=False)
    counts = np.zeros(shape, np.int64)
    np.add.at(counts, (across.bins, up.bins), 1)
    grid = Grid(across.edges, up.edges, counts, score, across.categories, up.categories)
    return grid, across.places, up.places


@fill_docstring
def best_grid(
    x: Any,
    y: Any,
    *,
    method: Method = "approx",
    alpha: Alpha = 0.6,
    c: float = 15,
    max_cells: MaxCells = None,
    target: TargetKind = "auto",
    categorical_features: Any = "auto",
    nan_policy: NanPolicy = "raise",
) -> Grid:
    """Find the grid that attains MIC; among equals, the one with the fewest cells.

    A constant variable gives a single cell.

    Parameters
    ----------
    {options}

    Returns
    -------
    Grid

    See Also
    --------
    characteristic_matrix : The best score for each size of grid.
    skmic.plot.plot_grid : Draw a grid over its points.

    References
    ----------
    {cite Reshef2011}

    Examples
    --------
    >>> from skmic import best_grid
    >>> grid = best_grid([1, 2, 3, 4], [10, 20, 30, 40])
    >>> grid.x_edges, grid.y_edges, grid.score
    (array([2.5]), array([25.]), 1.0)
    """
    options = GridOptions(method=method, alpha=alpha, c=c, max_cells=max_cells)
    reading = ReadingOptions(
        target=target, categorical_features=categorical_features, nan_policy=nan_policy
    )
    grid, _, _ = grid_and_points(read_one_pair(x, y, reading), options)
    return grid
