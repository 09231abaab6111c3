"""The results of the equitability and power analyses."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .._common.docstrings import fill_docstring
from ..equitability import EquitabilityResult, PowerResult
from ..equitability._intervals import PERCENTILES
from ._style import AS_TYPED, COLOURS, get_axes, line_style, side_legend

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@fill_docstring
def plot_equitability(
    result: EquitabilityResult, *, legend: bool = True, ax: "Axes | None" = None
) -> Any:
    """Draw each function's median score against R^2, within its 5th to 95th percentile.

    See Also
    --------
    skmic.equitability.equitability_analysis : How well a score tells the noise level.

    References
    ----------
    {cite Reshef2013}
    """
    axes = get_axes(ax, 8.5 if legend else 6.4)
    names = list(dict.fromkeys(result.function.tolist()))
    lines = []
    for index, name in enumerate(names):
        r2 = result.r2[result.function == name]
        scores = result.score[result.function == name]
        levels = np.unique(r2)
        bands = [np.percentile(scores[r2 == level], (50, *PERCENTILES)) for level in levels]
        median, low, high = np.transpose(bands)
        style = line_style(index)
        axes.fill_between(levels, low, high, color=style["color"], alpha=0.12, linewidth=0)
        marker = "o" if len(levels) == 1 else ""  # One point makes no line.
        lines += axes.plot(levels, median, linewidth=1, marker=marker, **style)
    widths = f"width {result.mean_width:.2f} on average, {result.worst_width:.2f} at worst"
    axes.set_title(f"{result.measure}\n{widths}", fontsize="medium", **AS_TYPED)
    axes.set(xlabel="R²", ylabel="Score")
    if legend:
        side_legend(axes, lines, names)
    return axes


@fill_docstring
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

    See Also
    --------
    skmic.equitability.power_analysis : How often a score detects a relationship.

    References
    ----------
    {cite Reshef2013}
    """
    if isinstance(results, PowerResult):
        wanted = results.functions if function is None else [function]
        curves = [(name, results, [name]) for name in wanted]
        title = results.measure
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
    axes = get_axes(ax, 8.5 if legend else 6.4)
    lines = []
    for index, (_, result, names) in enumerate(curves):
        power = result.power[np.isin(result.functions, names)].mean(axis=0)
        marker = "os^vDPX"[index % len(COLOURS)]
        lines += axes.plot(result.r2, power, marker=marker, markersize=4, **line_style(index))
    axes.axhline(curves[0][1].level, color="grey", linewidth=0.8)
    axes.set(xlabel="R²", ylabel="Power", ylim=(0, 1.03))
    axes.set_title(title, fontsize="medium", **AS_TYPED)
    if legend:
        side_legend(axes, lines, [label for label, _, _ in curves])
    return axes
