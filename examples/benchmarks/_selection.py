"""What the benchmarks of picks on real data share."""

from argparse import Namespace
from typing import NamedTuple

import matplotlib.pyplot as plt
import numpy as np
from scipy.special import ndtri
from scipy.stats import rankdata
from sklearn import datasets, ensemble, metrics, svm
from sklearn.preprocessing import StandardScaler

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


def load_sets(arguments: Namespace, *patterns: str) -> dict[str, Data]:
    folder = not arguments.quick and arguments.data
    paths = [path for each in patterns for path in sorted(folder.glob(each))] if folder else []
    if paths:
        return {path.stem: Data(**np.load(path)) for path in paths if path.stem != "madelon"}
    print("Using two of scikit-learn's data sets; docs/data.md says how to get the others.")
    wine, diabetes = datasets.load_wine(return_X_y=True), datasets.load_diabetes(return_X_y=True)
    return {"wine": Data(*wine, True, None), "diabetes": Data(*diabetes, False, None)}


def small_sets(arguments: Namespace) -> dict[str, Data]:
    return load_sets(arguments, "selection/*.npz")


def wide_sets(arguments: Namespace) -> dict[str, Data]:
    return load_sets(
        arguments, "wide/*.npz", "selection/permeability.npz", "selection/pd_speech.npz"
    )


def model_scores(data: Data, train: np.ndarray, test: np.ndarray, columns: np.ndarray) -> list:
    X, y = data.X[:, columns], data.y
    X = StandardScaler().fit(X[train]).transform(X)
    if data.classification:
        models = ensemble.ExtraTreesClassifier(20, random_state=0), svm.SVC(C=3)
        score = metrics.balanced_accuracy_score
    else:
        trees = ensemble.ExtraTreesRegressor(
            20, max_features=0.5, min_samples_leaf=2, random_state=0
        )
        models, score = (trees, svm.SVR(C=3, epsilon=0.2)), metrics.r2_score
        y = (y - y[train].mean()) / y[train].std()
    return [score(y[test], model.fit(X[train], y[train]).predict(X[test])) for model in models]


def best_first(scores: np.ndarray) -> np.ndarray:
    return np.argsort(-np.nan_to_num(scores), kind="stable")


def greedy(selector: type, data: Data, **options) -> np.ndarray:
    options = {"k": min(max(PICKS), data.X.shape[1])} | data.options() | options
    return selector(**options).fit(data.X, data.y).selection_order_


def ridge_forward(data: Data) -> np.ndarray:
    """Select forward on normal scores under a strong ridge: a baseline for wide tables."""

    def unit(columns: np.ndarray) -> np.ndarray:
        centred = columns - columns.mean(axis=0)
        return centred / np.maximum(np.linalg.norm(centred, axis=0), 1e-9)

    n, count = data.X.shape
    Z, picks = unit(ndtri(rankdata(data.X, axis=0) / (n + 1))), []
    Y = unit(
        1.0 * (data.y[:, None] == np.unique(data.y) if data.classification else data.y[:, None])
    )
    ridge = 18 * np.log(count) / n
    products, variances, factors = Z.T @ Y, np.full(count, 1 + ridge), np.empty((count, 0))
    while len(picks) < min(max(PICKS), count):
        merits = np.sum(products**2, axis=1) / variances
        merits[picks] = -1
        picks.append(pick := int(merits.argmax()))
        factor = (Z.T @ Z[:, pick] - factors @ factors[pick]) / np.sqrt(variances[pick])
        products -= np.outer(factor, products[pick] / np.sqrt(variances[pick]))
        variances, factors = variances - factor**2, np.c_[factors, factor]
    return np.array(picks)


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
    for peer, marker in ((1, "o"), (2, "x")):
        style = {"color": colours[peer], "marker": marker, "label": selectors[peer]}
        by_set.scatter(leads[order, peer - 1], np.array(names)[order], **style)
    by_set.axvline(0, color="grey", linewidth=0.8)
    by_set.set(xlabel="JointSelector's score less the other's")
    by_set.legend(loc="lower right", frameon=False)
    return figure
