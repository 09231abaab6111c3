"""Effects against their significance."""

from typing import TYPE_CHECKING, Any

import numpy as np

from .._arrays import Floats, Indices, Mask
from .._common.checks import check_count
from .._common.docstrings import fill_docstring
from ._style import AS_TYPED, COLOURS, get_axes, room_for, shortened

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_GREY = "0.65"
_INCHES_FOR_POINTS = 4.5
_LINE_OF_TEXT = 0.045  # Of the height of the axes
_MOST_VECTOR_POINTS = 5000  # More would make a PDF or an SVG file slow to open.


def _names(report: Any) -> list[str]:
    features = list(report["feature"])
    classes = next((report[key] for key in ("class", "highest_in") if key in report), None)
    if classes is None:
        return [shortened(feature) for feature in features]
    return [shortened(f"{name} ({label})") for name, label in zip(features, classes, strict=True)]


def _spread_out(heights: Floats) -> Floats:
    """Move descending heights, as shares of the axes, apart until their labels do not overlap."""
    gap = min(_LINE_OF_TEXT, 1 / (len(heights) + 1))
    steps = gap * np.arange(len(heights))
    pushed_down = np.minimum.accumulate(heights + steps) - steps
    return np.asarray(np.maximum(pushed_down, steps[::-1] + gap / 2))


def _label_side(axes: Any, points: Floats, names: list[str], edge: float) -> None:
    """Write the names of some points, highest first, in a column that starts at an edge."""
    heights = _spread_out(points[:, 1] / axes.get_ylim()[1])
    for point, name, height in zip(points, names, heights, strict=True):
        axes.annotate(
            name,
            xy=point,
            xytext=(edge, height),
            textcoords=axes.get_xaxis_transform(),
            horizontalalignment="left" if edge > 0 else "right",
            verticalalignment="center",
            fontsize="small",
            arrowprops={
                "arrowstyle": "-",
                "color": _GREY,
                "linewidth": 0.6,
                "relpos": (0 if edge > 0 else 1, 0.5),
            },
            **AS_TYPED,
        )


def _draw_points(axes: Any, points: Floats, is_significant: Mask | None) -> None:
    style = {"s": 12, "linewidths": 0, "rasterized": len(points) > _MOST_VECTOR_POINTS}
    if is_significant is None:
        axes.scatter(*points.T, color=COLOURS[0], **style)
        return
    axes.scatter(*points[~is_significant].T, color=_GREY, label="not significant", **style)
    axes.scatter(*points[is_significant].T, color=COLOURS[0], label="significant", **style)
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False, borderpad=0)


@fill_docstring
def plot_volcano(report: Any, *, top: int = 10, ax: "Axes | None" = None) -> Any:
    """Draw each feature's effect against its significance, and name the most significant.

    A feature that is high up and near the middle has a relationship that is not monotone. A
    nominal feature has no effect, and is drawn at 0.

    Parameters
    ----------
    report : dict or data frame
        A result of ``rank_features`` that has the columns ``effect`` and ``pvalue``.
    top : int, default=10
        The most features to name.
    ax : matplotlib.axes.Axes, optional
        Where to draw.

    See Also
    --------
    skmic.rank_features : A report of scores and p-values, best first.

    References
    ----------
    {cite Kallenberg1999}
    """
    check_count("top", top, 0)
    if not (hasattr(report, "keys") and {"feature", "effect", "pvalue"} <= set(report.keys())):
        raise ValueError(
            "report must have the columns feature, effect and pvalue, as it has from "
            "rank_features with test='smooth' or covariates."
        )
    effects = np.nan_to_num(np.asarray(report["effect"], float))
    heights = -np.log10(np.asarray(report["pvalue"], float))
    points = np.column_stack([effects, heights])
    best: Indices = np.lexsort((-np.abs(effects), -heights))[:top]
    all_names = _names(report)
    names = {place: all_names[place] for place in best.tolist()}
    left = [place for place in names if effects[place] < 0]
    right = [place for place in names if effects[place] >= 0]

    # Each side has room for its names, beyond the points.
    left_room, right_room = (room_for(["", *map(names.get, side)]) for side in (left, right))
    axes = get_axes(ax, 1 + _INCHES_FOR_POINTS + left_room + right_room, 4.5)
    highest = 1.1 * max(np.abs(effects).max(initial=0), 0.01)
    lowest = -highest if effects.min(initial=0) < 0 else -0.05 * highest
    an_inch = (highest - lowest) / _INCHES_FOR_POINTS
    axes.set(
        xlim=(lowest - an_inch * left_room, highest + an_inch * right_room),
        ylim=(0, 1.05 * max(heights.max(initial=0), 1)),
        xlabel="Effect (rank correlation)",
        ylabel="-log10 of the p-value",
    )
    axes.set_xticks([tick for tick in axes.get_xticks() if lowest <= tick <= min(highest, 1)])
    axes.spines[["top", "right"]].set_visible(False)
    is_significant = np.asarray(report["significant"], bool) if "significant" in report else None
    _draw_points(axes, points, is_significant)
    for side, edge in ((left, lowest), (right, highest)):
        _label_side(axes, points[side], [names[place] for place in side], edge)
    return axes
