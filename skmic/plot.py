"""Plots. Each takes ``ax=`` and returns the axes; all need matplotlib."""

import inspect
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray
from scipy.cluster.hierarchy import leaves_list, linkage
from scipy.spatial.distance import pdist, squareform

from ._common.extras import import_extra
from ._common.options import Correction, check_count, check_level, check_options
from ._grid import best_grid, grid_and_points
from ._matrix import CharacteristicMatrix, characteristic_matrix
from ._null.corrections import correct
from ._significance import SignificanceResult
from .equitability import EquitabilityResult, PowerResult
from .equitability._intervals import PERCENTILES

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = [
    "plot_characteristic_matrix",
    "plot_equitability",
    "plot_grid",
    "plot_pairwise",
    "plot_power",
    "plot_scores",
]

# Okabe and Ito's palette, less yellow; with the dashes, it tells 28 lines apart.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_DASHES = ("-", "--", ":", "-.")
_AS_TYPED: dict[str, Any] = {"parse_math": False, "usetex": False}
_MOST_LABELS = 40
_LONGEST_LABEL = 60


def _axes(ax: "Axes | None", width: float = 6.4, height: float = 4.8) -> Any:
    if ax is not None:
        return ax
    pyplot = import_extra("matplotlib.pyplot", "plot", "skmic.plot")
    return pyplot.subplots(figsize=(width, height), layout="constrained")[1]


def _label_ticks(axis: Any, names: Sequence[Any], **style: Any) -> None:
    """Name the positions 0, 1, 2 and so on, or evenly spaced ones if there are many."""
    shown = range(0, len(names), -(-len(names) // _MOST_LABELS))
    texts = [str(names[place]) for place in shown]
    half = _LONGEST_LABEL // 2
    texts = [t if len(t) <= _LONGEST_LABEL else f"{t[:half]}…{t[-half:]}" for t in texts]
    axis.set_ticks(list(shown), texts, **_AS_TYPED, **style)


def _room_for(names: Sequence[Any]) -> float:
    """Return the inches that the longest label takes."""
    return 0.075 * min(max(len(str(name)) for name in names), _LONGEST_LABEL)


def _names(names: Any, count: int) -> list[Any]:
    listed = list(range(count) if names is None else names)
    if len(listed) != count:
        raise ValueError(f"Got {len(listed)} feature names for {count} features.")
    return listed


def _line_style(index: int) -> dict[str, Any]:
    dash, colour = divmod(index, len(_COLOURS))
    return {"color": _COLOURS[colour], "linestyle": _DASHES[dash % len(_DASHES)]}


def _side_legend(ax: Any, lines: list[Any], labels: list[str]) -> None:
    legend = ax.legend(
        lines, ["."] * len(lines), loc="center left", bbox_to_anchor=(1, 0.5), fontsize="small"
    )
    legend.set_frame_on(False)
    # Set afterwards, since matplotlib would drop a label that starts with an underscore.
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text=label, **_AS_TYPED)


def _unpack_scores(
    result: Any, pvalues: Any, level: float, correction: Correction
) -> tuple[Any, Any, Any]:
    """Return scores, names or None, and which are significant or None."""
    if hasattr(result, "keys") and {"feature", "mic"} <= set(result.keys()):
        return result["mic"], result["feature"], result.get("significant")
    names = getattr(result, "feature_names_in_", None)
    if hasattr(result, "fit"):
        if not hasattr(result, "scores_"):
            raise ValueError("The selector is not fitted yet.")
        pvalues = getattr(result, "pvalues_", None) if pvalues is None else pvalues
        level = getattr(result, "level", None) or level
        correction = getattr(result, "correction", correction)
        result = result.scores_
    elif isinstance(result, SignificanceResult):
        result, pvalues = result
    elif hasattr(result, "keys"):
        names, result = zip(*result.items(), strict=True)
    if pvalues is None:
        return result, names, None
    return result, names, correct(np.array(pvalues, float, ndmin=1), correction) <= level


def plot_scores(
    scores: Any,
    feature_names: Sequence[Any] | None = None,
    *,
    pvalues: Any = None,
    level: float = 0.05,
    correction: Correction = "fdr_bh",
    top: int = 25,
    ax: "Axes | None" = None,
) -> Any:
    """Draw the best scores as bars, hollow where they are not significant.

    Parameters
    ----------
    scores : array-like, fitted selector, or the result of ``rank_features`` or ``mic_test``
        The scores, with any names and p-values that they carry.
    feature_names : sequence, optional
        In the order of the scores.
    pvalues : array-like, optional
        Uncorrected p-values.
    level, correction
        What counts as significant, unless ``scores`` has settled that.
    top : int, default=25
        The most bars to draw.
    ax : matplotlib.axes.Axes, optional
        Where to draw.
    """
    check_options({"correction": correction})
    check_count("top", top, 1)
    values, names, significant = _unpack_scores(scores, pvalues, check_level(level), correction)
    values = np.array(values, float, ndmin=1)
    if (
        values.ndim != 1
        or not len(values)
        or (significant is not None and len(significant) != len(values))
    ):
        raise ValueError(
            "scores must hold one score, and any pvalues one p-value, for each feature."
        )
    names = _names(names if feature_names is None else feature_names, len(values))
    best = np.argsort(-values, kind="stable")[:top]
    axes = _axes(ax, 5.5 + _room_for(names), 1.6 + 0.2 * min(len(best), _MOST_LABELS))
    filled = np.ones(len(best), bool) if significant is None else np.asarray(significant)[best]
    for chosen, face, label in (
        (filled, _COLOURS[0], "significant"),
        (~filled, "none", "not significant"),
    ):
        if chosen.any():
            bars = np.flatnonzero(chosen)
            axes.barh(bars, values[best[bars]], color=face, edgecolor=_COLOURS[0], label=label)
    _label_ticks(axes.yaxis, [names[index] for index in best])
    axes.set(xlabel="Score", ylim=(len(best) - 0.4, -0.6))
    axes.spines[["top", "right"]].set_visible(False)
    if significant is not None:
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False, borderpad=0)
    if len(best) < len(values):
        axes.set_ylabel(f"Best {len(best)} of {len(values):,} features")
    return axes


def plot_grid(x: Any, y: Any, *, ax: "Axes | None" = None, **options: Any) -> Any:
    """Draw a scatter plot with the grid that attains MIC, given ``best_grid``'s options."""
    inspect.signature(best_grid).bind(x, y, **options)  # Refuses a misspelt option.
    grid, across, up = grid_and_points(x, y, check_options(options))
    axes = _axes(ax)
    axes.scatter(across, up, s=np.clip(4000 / len(across), 1, 20), color=_COLOURS[0], linewidths=0)
    for data, axis, draw_line, edges, categories in (
        (x, axes.xaxis, axes.axvline, grid.x_edges, grid.x_categories),
        (y, axes.yaxis, axes.axhline, grid.y_edges, grid.y_categories),
    ):
        for edge in edges:
            draw_line(edge, color=_COLOURS[1], linewidth=1)
        if categories is not None:
            _label_ticks(axis, list(categories))
        name = getattr(data, "name", None)
        axis.set_label_text(axis.axis_name if name in (None, "") else str(name), **_AS_TYPED)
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
    axes = _axes(ax)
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


def _cluster_order(distances: NDArray[Any]) -> NDArray[Any]:
    return np.asarray(leaves_list(linkage(distances, "average")) if len(distances) else [0])


def plot_pairwise(
    matrix: Any,
    feature_names: Sequence[Any] | None = None,
    *,
    cluster: bool = True,
    ax: "Axes | None" = None,
) -> Any:
    """Draw the result of ``pairwise_mic`` as a heat map, with related features side by side.

    ``feature_names`` names the rows, and the columns too if the matrix is symmetric. A pandas
    frame brings its own names.
    """
    values = np.asarray(matrix, float)
    if values.ndim != 2 or not values.size or not (np.isfinite(values).all() and values.max() <= 1):
        raise ValueError("matrix must be a matrix of scores, as pairwise_mic returns.")
    symmetric = np.array_equal(values, values.T)
    own_names = hasattr(matrix, "columns") and hasattr(matrix, "index")
    if feature_names is None and own_names:
        feature_names = matrix.index
    row_names = _names(feature_names, len(values))
    column_names = (
        row_names if symmetric else _names(matrix.columns if own_names else None, values.shape[1])
    )
    rows, columns = (np.arange(size) for size in values.shape)
    if cluster and symmetric:
        rows = columns = _cluster_order(1 - squareform(values, checks=False))
    elif cluster:
        rows, columns = _cluster_order(pdist(values)), _cluster_order(pdist(values.T))
    side = 3.5 + 0.09 * min(max(values.shape), _MOST_LABELS) + _room_for(row_names)
    axes = _axes(ax, side + 1, side)
    image = axes.imshow(
        values[np.ix_(rows, columns)], vmin=0, vmax=1, cmap="viridis", aspect="auto"
    )
    _label_ticks(axes.yaxis, [row_names[i] for i in rows], fontsize="small")
    _label_ticks(axes.xaxis, [column_names[j] for j in columns], fontsize="small", rotation=90)
    axes.figure.colorbar(image, ax=axes, label="MIC")
    return axes


def plot_equitability(
    result: EquitabilityResult, *, legend: bool = True, ax: "Axes | None" = None
) -> Any:
    """Draw each function's median score against R^2, within its 5th to 95th percentile."""
    axes = _axes(ax, 8.5 if legend else 6.4)
    names, lines = list(dict.fromkeys(result.function.tolist())), []
    for index, name in enumerate(names):
        r2, scores = result.r2[result.function == name], result.score[result.function == name]
        levels = np.unique(r2)
        bands = [np.percentile(scores[r2 == level], (50, *PERCENTILES)) for level in levels]
        median, low, high = np.transpose(bands)
        style = _line_style(index)
        axes.fill_between(levels, low, high, color=style["color"], alpha=0.12, linewidth=0)
        lines += axes.plot(levels, median, linewidth=1, marker="o" * (len(levels) == 1), **style)
    widths = f"width {result.mean_width:.2f} on average, {result.worst_width:.2f} at worst"
    axes.set_title(f"{result.measure}\n{widths}", fontsize="medium", **_AS_TYPED)
    axes.set(xlabel="R²", ylabel="Score")
    if legend:
        _side_legend(axes, lines, names)
    return axes


def plot_power(
    results: PowerResult | Sequence[PowerResult] | Mapping[str, PowerResult],
    *,
    function: str | None = None,
    legend: bool = True,
    ax: "Axes | None" = None,
) -> Any:
    """Draw power against R^2.

    One result gets a curve for each function. Several get a curve each: for ``function``, or
    else the mean over the functions other than "Random".
    """
    if isinstance(results, PowerResult):
        wanted = results.functions if function is None else [function]
        curves, title = [(name, results, [name]) for name in wanted], results.measure
    else:
        named = (
            results.items() if isinstance(results, Mapping) else [(r.measure, r) for r in results]
        )
        curves = [
            (label, r, [function] if function else [f for f in r.functions if f != "Random"])
            for label, r in named
        ]
        title = function or "Mean over functions"
    if not curves or any(not names or set(names) - set(r.functions) for _, r, names in curves):
        raise ValueError(f"The results hold no curve to draw for function={function!r}.")
    axes = _axes(ax, 8.5 if legend else 6.4)
    lines = []
    for index, (_, result, names) in enumerate(curves):
        power = result.power[np.isin(result.functions, names)].mean(axis=0)
        marker = "os^vDPX"[index % len(_COLOURS)]
        lines += axes.plot(result.r2, power, marker=marker, markersize=4, **_line_style(index))
    axes.axhline(curves[0][1].level, color="grey", linewidth=0.8)
    axes.set(xlabel="R²", ylabel="Power", ylim=(0, 1.03))
    axes.set_title(title, fontsize="medium", **_AS_TYPED)
    if legend:
        _side_legend(axes, lines, [label for label, _, _ in curves])
    return axes
