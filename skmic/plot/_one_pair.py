"""The grid and the characteristic matrix of one pair."""

import datetime
import inspect
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._common.docstrings import fill_docstring
from .._common.parameters import GridOptions, ReadingOptions
from .._dataset import read_one_pair
from .._grid import best_grid, grid_and_points
from .._matrix import CharacteristicMatrix, characteristic_matrix
from .._tables.missing import MissingAsValue
from ._style import (
    AS_TYPED,
    COLOURS,
    MOST_LABELS,
    get_axes,
    label_ticks,
    room_for,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_READING_OPTIONS = ("target", "categorical_features", "nan_policy")
_CHARACTERS_ACROSS = 60
_MOST_COUNTS = 60
_UNITS = {"days": "D", "hours": "h", "minutes": "m", "s": "s", "ms": "ms", "ns": "ns"}


def _listed(categories: NDArray[Any] | None) -> list[Any]:
    return [] if categories is None else list(categories)


def _duration_unit(values: NDArray[Any]) -> tuple[str, Any] | None:
    """Return a unit that suits durations, which matplotlib cannot draw; None for other values."""
    if isinstance(values[0], datetime.timedelta):
        values = values.astype("m8[ns]")
    if values.dtype.kind != "m":
        return None
    units = [(name, np.ones((), f"m8[{code}]")) for name, code in _UNITS.items()]
    return next((unit for unit in units if np.abs(values).max() >= 3 * unit[1]), units[-1])


def _scatter_with_counts(axes: Any, across: NDArray[Any], up: NDArray[Any]) -> None:
    """Draw each place once, with an area for its points, and their number if places are few."""
    codes = np.array([np.unique(values, return_inverse=True)[1] for values in (across, up)])
    _, first, counts = np.unique(codes, return_index=True, return_counts=True, axis=1)
    across = across[first]
    up = up[first]
    size = np.clip(4000 / len(first), 1, 20)
    largest = min(size * counts.max(), max(8000 / len(first), 8 * size), 900)
    areas = size + (largest - size) * (counts - 1) / max(counts.max() - 1, 1)
    axes.scatter(across, up, s=areas, color=COLOURS[0], linewidths=0)
    if counts.max() > 1 and len(counts) <= _MOST_COUNTS:
        axes.margins(0.15)
        for x, y, count, area in zip(across, up, counts, areas, strict=True):
            beside = {"xytext": (np.sqrt(area) / 2 + 2, 0), "textcoords": "offset points"}
            axes.annotate(f"{count:,}", (x, y), va="center", fontsize="small", **beside)


@fill_docstring
def plot_grid(x: Any, y: Any, *, ax: "Axes | None" = None, **options: Any) -> Any:
    """Draw a scatter plot with the grid that attains MIC, given ``best_grid``'s options.

    See Also
    --------
    skmic.best_grid : The grid that gives the MIC.

    References
    ----------
    {cite Reshef2011}
    """
    inspect.signature(best_grid).bind(x, y, **options)  # Refuses a misspelt option.
    for_reading = {name: options.pop(name) for name in _READING_OPTIONS if name in options}
    grid_options = GridOptions(**options)
    pair = read_one_pair(x, y, ReadingOptions(**for_reading))
    grid, across, up = grid_and_points(pair, grid_options)
    shows_missing = isinstance(pair.x, MissingAsValue)
    x_names, y_names = (_listed(names) for names in (grid.x_categories, grid.y_categories))
    slanted = sum(len(str(name)) + 2 for name in x_names) > _CHARACTERS_ACROSS
    width = (
        6.4
        + 0.12 * max(min(len(x_names), MOST_LABELS) - 20, 0)
        + (room_for(y_names) if y_names else 0)
    )
    height = max(4.8, 1 + 0.18 * min(len(y_names), MOST_LABELS)) + (
        room_for(x_names) if slanted else 0
    )
    axes = get_axes(ax, width, height)
    places = []
    for data, axis, draw_line, values, edges, names in (
        (x, axes.xaxis, axes.axvline, across, grid.x_edges, x_names),
        (y, axes.yaxis, axes.axhline, up, grid.y_edges, y_names),
    ):
        name = getattr(data, "name", None)
        label = axis.axis_name if name in (None, "") else str(name)
        found = _duration_unit(values)
        if found is not None:
            values, edges = (
                part.astype("m8[ns]" if part.dtype == object else part.dtype) / found[1]
                for part in (values, edges)
            )
            label += f" ({found[0]})"
        if shows_missing and axis is axes.xaxis and not names:
            label += " (missing values at the far left)"
        places.append(values)
        axis.update_units(values)
        for edge in edges:
            draw_line(edge, color=COLOURS[1], linewidth=1)
        if names:
            style = {"rotation": 90} if slanted and axis is axes.xaxis else {}
            label_ticks(axis, names, fontsize="small" if len(names) > 15 else None, **style)
        axis.set_label_text(label, **AS_TYPED)
    _scatter_with_counts(axes, *places)
    axes.set_title("MIC = {:.3f} with {} \u00d7 {} bins".format(grid.score, *grid.counts.shape))
    return axes


@fill_docstring
def plot_characteristic_matrix(
    matrix: Any, y: Any = None, *, ax: "Axes | None" = None, **options: Any
) -> Any:
    """Draw a ``CharacteristicMatrix``, or that of x and y, with a ring on its largest entry.

    See Also
    --------
    skmic.characteristic_matrix : The best score for each size of grid.

    References
    ----------
    {cite Reshef2011}
    """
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
