"""What the two benchmarks of picks on real data share."""

from typing import NamedTuple

import matplotlib.pyplot as plt
import numpy as np

PICKS = (5, 15)
AUTO = {"k": "auto", "min_features_to_select": 1}


class Data(NamedTuple):
    X: np.ndarray
    y: np.ndarray
    classification: bool
    categorical: np.ndarray

    def options(self) -> dict:
        target = "nominal" if self.classification else "ordered"
        return {"target": target, "categorical_features": self.categorical}


def best_first(scores: np.ndarray) -> np.ndarray:
    return np.argsort(-np.nan_to_num(scores), kind="stable")


def greedy(selector: type, data: Data, **options) -> np.ndarray:
    options = {"k": min(max(PICKS), data.X.shape[1])} | data.options() | options
    return selector(**options).fit(data.X, data.y).selection_order_


def print_auto(outcomes: list) -> None:
    """Summarise each set's number of picks and its score."""
    picks, scores = np.transpose(outcomes)
    print(
        f'\nk="auto": a median of {np.median(picks):.1f} picks, a mean of {picks.mean():.1f}',
        end="",
    )
    print(f", and a mean score of {scores.mean():.3f}")


def draw(
    names: list[str], selectors: list[str], scores: np.ndarray, seconds: np.ndarray
) -> plt.Figure:
    figure, (overall, by_set) = plt.subplots(1, 2, figsize=(10.5, 5), layout="constrained")
    colours = ["#0072B2", "#D55E00", "#009E73", *["grey"] * (len(selectors) - 3)]
    overall.scatter(seconds, scores.mean(axis=0), color=colours)
    for name, *place in zip(selectors, seconds, scores.mean(axis=0), strict=True):
        overall.annotate(name, place, (0, 6), textcoords="offset points", ha="center")
    overall.set(xscale="log", xlabel="Seconds to select from all sets", ylabel="Mean score")
    overall.margins(0.35, 0.15)
    leads = scores[:, :1] - scores[:, 1:3]
    order = np.argsort(leads[:, 0])
    for rival, marker in ((1, "o"), (2, "x")):
        style = {"color": colours[rival], "marker": marker, "label": selectors[rival]}
        by_set.scatter(leads[order, rival - 1], np.array(names)[order], **style)
    by_set.axvline(0, color="grey", linewidth=0.8)
    by_set.set(xlabel="JointSelector's score less the rival's")
    by_set.legend(loc="lower right", frameon=False)
    return figure
