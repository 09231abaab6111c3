"""The cross-validated score against the number of features."""

import math
from typing import TYPE_CHECKING, Any

from .._common.docstrings import fill_docstring
from ._style import COLOURS, get_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes


_LEAST_RATIO = 1.2  # Of two counts whose labels do not overlap


def _spaced(ks: Any) -> list[int]:
    spaced = [ks[0]]
    for k in ks[1:]:
        if k >= _LEAST_RATIO * spaced[-1]:
            spaced.append(k)
    return spaced


@fill_docstring
def plot_cv(selector: Any, *, ax: "Axes | None" = None) -> Any:
    """Draw the mean score against the count of features, with its spread, chance and the choice.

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
    ks = selector.cv_results_["k"]
    means = selector.cv_results_["mean_test_score"]
    spreads = selector.cv_results_["std_test_score"]
    axes = get_axes(ax, 5.5, 3.6)
    band = {"color": COLOURS[0], "alpha": 0.2, "linewidth": 0}
    axes.fill_between(ks, means - spreads, means + spreads, label="± 1 SD of the folds", **band)
    axes.plot(ks, means, color=COLOURS[0], marker="o", markersize=4, label="mean")
    axes.axvline(selector.k_, color=COLOURS[1], linestyle="--", label=f"chosen: {selector.k_}")
    # Selectors pickled by release 0.3 know neither the measure nor its level of chance.
    chance = getattr(selector, "chance_score_", math.nan)
    if not math.isnan(chance):
        axes.axhline(chance, color="grey", linestyle=":", label="chance")
    name = selector.scoring if isinstance(selector.scoring, str) else "score"
    name = getattr(selector, "measure_", name).removeprefix("the estimator's own ")
    axes.set(xscale="log", xlabel="Number of features", ylabel=f"Cross-validated {name}")
    labelled = _spaced(ks)
    axes.set_xticks(labelled, map(str, labelled))
    axes.minorticks_off()
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False)
    return axes
