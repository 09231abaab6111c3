"""The grid and the characteristic matrix of one pair."""

import inspect
from typing import TYPE_CHECKING, Any

import numpy as np

from .._common.options import check_options
from .._grid import best_grid, grid_and_points
from .._matrix import CharacteristicMatrix, characteristic_matrix
from ._style import (
    AS_TYPED,
    COLOURS,
    get_axes,
    label_ticks,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_grid(x: Any, y: Any, *, ax: "Axes | None" = None, **options: Any) -> Any:
    """Draw a scatter plot with the grid that attains MIC, given ``best_grid``'s options."""
    inspect.signature(best_grid).bind(x, y, **options)  # Refuses a misspelt option.
    grid, across, up = grid_and_points(x, y, check_options(options))
    axes = get_axes(ax)
    axes.scatter(across, up, s=np.clip(4000 / len(across), 1, 20), color=COLOURS[0], linewidths=0)
    for data, axis, draw_line, edges, categories in (
        (x, axes.xaxis, axes.axvline, grid.x_edges, grid.x_categories),
        (y, axes.yaxis, axes.axhline, grid.y_edges, grid.y_categories),
    ):
        for edge in edges:
            draw_line(edge, color=COLOURS[1], linewidth=1)
        if categories is not None:
            label_ticks(axis, list(categories))
        name = getattr(data, "name", None)
        axis.set_label_text(axis.axis_name if name in (None, "") else str(name), **AS_TYPED)
    axes.set_title("MIC = {:.3f} on a {} \u00d7 {} grid".format(grid.score, *grid.counts.shape))
    return axes


def plot_characteristic_matrix(
    matrix: Any, y: Any = None, *, ax: "Axes | None" = None, **options: Any
) -> Any:
    """Draw a ``CharacteristicMatrix``, or that of x and y, with a ring on its largest entry."""
    if y is not None:
        matrix = characteristic_matrix(matrix, y, **options)
    elif options or not isinstance(matrix, CharacteristicMatrix):
        raise TypeError("Pass a CharacteristicMatrix, or x and y with any options.")
    axes = get_axes(ax)
    x_sizes, y_sizes = matrix.values.shape
    # The budget is a hyperbola, which logarithmic axes turn into a triangle that fills the plot.
    mesh = axes.pcolormesh(
        np.arange(x_sizes + 1) + 1.5,
        np.arange(y_sizes + 1) + 1.5,
        matrix.values.T,
        vmin=0,
        cmap="viridis",
    )
    axes.set(xscale="log", yscale="log", xlabel="Bins on x", ylabel="Bins on y")
    for axis, sizes in ((axes.xaxis, x_sizes), (axes.yaxis, y_sizes)):
        ticks = np.unique(np.geomspace(2, sizes + 1, 9).round().astype(int))
        axis.set_ticks(ticks, map(str, ticks))
        axis.set_ticks([], minor=True)
    i, j = divmod(int(np.nanargmax(matrix.values)), y_sizes)
    axes.plot(i + 2, j + 2, "o", markerfacecolor="none", markeredgecolor="black", markersize=9)
    axes.set_title(f"MIC = {matrix.mic:.3f}")
    axes.figure.colorbar(mesh, ax=axes, label="Normalised mutual information")
    return axes
