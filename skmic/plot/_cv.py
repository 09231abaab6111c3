"""The cross-validated score against the number of features."""

from typing import TYPE_CHECKING, Any

from .._common.docstrings import fill_docstring
from ._style import COLOURS, get_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@fill_docstring
def plot_cv(selector: Any, *, ax: "Axes | None" = None) -> Any:
    """Draw the mean score against the count of features, with its spread and the count chosen.

    Parameters
    ----------
    selector : JointSelectorCV
        A fitted selector.
    ax : matplotlib.axes.Axes, optional
        Where to draw.

    See Also
    --------
    skmic.JointSelectorCV : Choose the count by cross-validation.

    References
    ----------
    {cite Ambroise2002}
    """
    if not hasattr(selector, "k_"):
        raise ValueError("plot_cv takes a fitted JointSelectorCV.")
    ks, means, spreads = map(selector.cv_results_.get, ("k", "mean_test_score", "std_test_score"))
    axes = get_axes(ax, 5.5, 3.6)
    band = {"color": COLOURS[0], "alpha": 0.2, "linewidth": 0}
    axes.fill_between(ks, means - spreads, means + spreads, label="± 1 SD of the folds", **band)
    axes.plot(ks, means, color=COLOURS[0], marker="o", markersize=4, label="mean")
    axes.axvline(selector.k_, color=COLOURS[1], linestyle="--", label=f"chosen: {selector.k_}")
    name = selector.scoring if isinstance(selector.scoring, str) else "score"
    axes.set(xscale="log", xlabel="Number of features", ylabel=f"Cross-validated {name}")
    axes.set_xticks(ks, map(str, ks))
    axes.minorticks_off()
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False)
    return axes
