"""Bars of ranked scores."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .._common.checks import check_count, check_level
from .._common.docstrings import fill_docstring
from .._common.parameters import Correction, SignificanceOptions
from .._null.assessment import best_first
from .._null.corrections import correct
from .._significance import SignificanceResult
from ._style import COLOURS, MOST_LABELS, check_names, get_axes, label_ticks, room_for

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _unpack_scores(
    result: Any, pvalues: Any, level: float, correction: Correction
) -> tuple[Any, Any, Any]:
    """Return scores, names or None, and which are significant or None."""
    keys = set(result.keys()) if hasattr(result, "keys") else set()
    if "feature" in keys and keys & {"mic", "tic"}:
        statistic = "mic" if "mic" in keys else "tic"
        return result[statistic], result["feature"], result.get("significant")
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


@fill_docstring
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

    For ``JointSelector`` and ``MRMRSelector``, draw the picks in order, with their gains.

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

    See Also
    --------
    skmic.rank_features : A report of scores and p-values, best first.

    References
    ----------
    {cite Reshef2011}
    """
    SignificanceOptions(correction=correction)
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
    names = check_names(names if feature_names is None else feature_names, len(values))
    best = best_first(np.nan_to_num(values, nan=-np.inf))
    x_label = "Score"
    if hasattr(scores, "keys") and "feature" in scores.keys():  # noqa: SIM118 - it may be a frame
        best = np.argsort(-values, kind="stable")  # A report's order of equals stays.
    is_greedy = hasattr(scores, "selection_order_")
    if is_greedy:
        best = scores.selection_order_[: scores.get_support().sum()]
        if not len(best):
            raise ValueError("The selector picked no feature, so there is nothing to draw.")
    if hasattr(scores, "gains_"):  # Selectors pickled by release 0.1 have none.
        values[scores.selection_order_] = scores.gains_
        x_label = "Gain, given the picks above"
    best = best[:top]
    axes = get_axes(ax, 5.5 + room_for(names), 1.6 + 0.2 * min(len(best), MOST_LABELS))
    filled = np.ones(len(best), bool) if significant is None else np.asarray(significant)[best]
    for chosen, face, label in (
        (filled, COLOURS[0], "significant"),
        (~filled, "none", "not significant"),
    ):
        if chosen.any():
            bars = np.flatnonzero(chosen)
            axes.barh(bars, values[best[bars]], color=face, edgecolor=COLOURS[0], label=label)
    label_ticks(axes.yaxis, [names[index] for index in best])
    axes.set(xlabel=x_label, ylim=(len(best) - 0.4, -0.6))
    axes.spines[["top", "right"]].set_visible(False)
    if significant is not None:
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False, borderpad=0)
    if is_greedy:
        axes.set_ylabel(f"First {len(best)} picks of {len(values):,} features")
        if ax is None:  # Tall enough for that label
            axes.figure.set_figheight(max(axes.figure.get_figheight(), 3.2))
    elif len(best) < len(values):
        axes.set_ylabel(f"Best {len(best)} of {len(values):,} features")
    return axes
