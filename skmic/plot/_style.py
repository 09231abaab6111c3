"""Colours, axes and labels that the plots share."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from .._common.messages import import_extra

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's palette, less yellow; with the dashes, it tells 28 lines apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_DASHES = ("-", "--", ":", "-.")
AS_TYPED: dict[str, Any] = {"parse_math": False, "usetex": False}
MOST_LABELS = 40
_LONGEST_LABEL = 60


def get_axes(ax: "Axes | None", width: float = 6.4, height: float = 4.8) -> Any:
    """Return the user's axes, or those of a new figure."""
    if ax is not None:
        return ax
    pyplot = import_extra("matplotlib.pyplot", "plot", "skmic.plot")
    return pyplot.subplots(figsize=(width, height), layout="constrained")[1]


def shortened(name: Any) -> str:
    """Return a name as text, without its middle if it is long."""
    text = str(name)
    half = _LONGEST_LABEL // 2
    return text if len(text) <= _LONGEST_LABEL else f"{text[:half]}…{text[-half:]}"


def label_ticks(axis: Any, names: Sequence[Any], **style: Any) -> None:
    """Name the positions 0, 1, 2 and so on, or evenly spaced ones if there are many."""
    shown = range(0, len(names), -(-len(names) // MOST_LABELS))
    texts = [shortened(names[place]) for place in shown]
    axis.set_ticks(list(shown), texts, **AS_TYPED, **style)


def room_for(names: Sequence[Any]) -> float:
    """Return the inches that the longest label takes."""
    return 0.075 * min(max(len(str(name)) for name in names), _LONGEST_LABEL)


def check_names(names: Any, count: int) -> list[Any]:
    """Return a name for each feature; by default its index."""
    listed = list(range(count) if names is None else names)
    if len(listed) != count:
        raise ValueError(f"Got {len(listed)} feature names for {count} features.")
    return listed


def line_style(index: int) -> dict[str, Any]:
    """Return the colour and dashes of a plot's line."""
    dash, colour = divmod(index, len(COLOURS))
    return {"color": COLOURS[colour], "linestyle": _DASHES[dash % len(_DASHES)]}


def side_legend(ax: Any, lines: list[Any], labels: list[str]) -> None:
    """Put a legend to the right of the axes."""
    legend = ax.legend(
        lines, ["."] * len(lines), loc="center left", bbox_to_anchor=(1, 0.5), fontsize="small"
    )
    legend.set_frame_on(False)
    # Set afterwards, since matplotlib would drop a label that starts with an underscore.
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text=label, **AS_TYPED)
