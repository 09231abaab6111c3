"""Whose picks make the best models? JointSelector beside its peers, on small and wide data."""

import warnings
from collections.abc import Callable, Iterator
from functools import partial

import lightgbm
import numpy as np
from _common import parse_arguments, print_table, race, save_figure, warm_up
from _selection import (
    AUTO,
    PICKS,
    Data,
    best_first,
    draw,
    greedy,
    model_scores,
    print_auto,
    ridge_forward,
    small_sets,
    wide_sets,
)
from fastcan import FastCan
from joblib import Parallel, delayed
from scipy import sparse
from sklearn import datasets, ensemble, feature_selection
from sklearn.linear_model import enet_path
from sklearn.model_selection import KFold, StratifiedKFold
from sklearn.preprocessing import scale
from threadpoolctl import threadpool_limits

from skmic import JointSelector, MRMRSelector, mic


def boosted(data: Data) -> np.ndarray:
    model = (lightgbm.LGBMClassifier if data.classification else lightgbm.LGBMRegressor)(
        n_estimators=30 if data.classification and len(np.unique(data.y)) > 5 else 100,
        max_bin=63,
        min_child_samples=5 if len(data.y) < 200 else 20,
        importance_type="gain",
        random_state=0,
        n_jobs=1,
        verbose=-1,
    )
    return best_first(model.fit(data.X, data.y).feature_importances_)


def forest(data: Data) -> np.ndarray:
    model = (
        ensemble.RandomForestClassifier(100, random_state=0)
        if data.classification
        else ensemble.RandomForestRegressor(60, max_features=0.33, random_state=0)
    )
    return best_first(model.fit(data.X, data.y).feature_importances_)


def f_test(data: Data) -> np.ndarray:
    test = feature_selection.f_classif if data.classification else feature_selection.f_regression
    return best_first(test(data.X.astype(float), data.y)[0])


def mutual_info(data: Data) -> np.ndarray:
    score = getattr(
        feature_selection,
        "mutual_info_classif" if data.classification else "mutual_info_regression",
    )
    return best_first(score(data.X.astype(float), data.y, random_state=0))


def linear_targets(data: Data) -> np.ndarray:
    """Return the target as standardised columns: a number, or indicators of the classes."""
    columns = data.y[:, None] == np.unique(data.y) if data.classification else data.y[:, None]
    return scale(columns.astype(float))


def elastic_net(data: Data) -> np.ndarray:
    """Order the columns as they enter the path of an elastic net (Zou and Hastie 2005)."""
    X = np.asfortranarray(scale(data.X.astype(float)))
    Y = linear_targets(data)
    if len(np.unique(data.y)) == 2 or not data.classification:
        Y = Y[:, 0]
    l1_ratio = 0.5  # scikit-learn's default
    products = (X.T @ Y).reshape(X.shape[1], -1)
    # No column enters above this penalty.
    largest_alpha = np.linalg.norm(products, axis=1).max() / (len(X) * l1_ratio)
    order, coefficients = [], None
    for alpha in largest_alpha * np.geomspace(0.9, 1e-3, 66):  # Each is a tenth below the last.
        path = enet_path(X, Y, l1_ratio=l1_ratio, alphas=[alpha], coef_init=coefficients)[1]
        coefficients = path[..., 0]
        sizes = np.linalg.norm(np.atleast_2d(coefficients), axis=0)
        entered = best_first(sizes)[: np.count_nonzero(sizes)]
        order += [column for column in entered if column not in order]
        if len(order) >= max(PICKS):
            break
    return np.array(order)


def canonical_correlation(data: Data) -> np.ndarray:
    """Select forward by fastcan's sum of squared canonical correlations."""
    Y = linear_targets(data)
    if data.classification:
        Y = Y[:, 1:]  # One indicator follows from the others.
    varies = np.flatnonzero(np.ptp(data.X, axis=0) > 0)
    selector = FastCan(min(max(PICKS), len(varies)), verbose=0)
    return varies[selector.fit(data.X[:, varies].astype(float), Y).indices_]


SELECTORS: dict[str, Callable[[Data], np.ndarray]] = {
    "JointSelector": partial(greedy, JointSelector),
    "LightGBM": boosted,
    "Random forest": forest,
    "MRMRSelector": partial(greedy, MRMRSelector),
    "F test": f_test,
    "mutual_info": mutual_info,
    "mic": lambda data: best_first(mic(data.X, data.y, **data.options())),
}
WIDE_SELECTORS = {name: SELECTORS[name] for name in ("JointSelector", "LightGBM")}
WIDE_SELECTORS |= {
    "Ridge baseline": ridge_forward,
    "Elastic net": elastic_net,
    "fastcan": canonical_correlation,
    "F test": f_test,
}


def evaluate(data: Data, selectors: dict, shuffles: int) -> list[float]:
    """Return each selector's mean over the folds, the numbers of picks and the models."""
    warnings.simplefilter("ignore")  # Constant columns in a fold, and MRMRSelector's coin flips
    splitter, scores = StratifiedKFold if data.classification else KFold, {}
    for seed in range(1 if arguments.quick else shuffles or 1 + (len(data.y) < 260)):
        for train, test in splitter(4, shuffle=True, random_state=seed).split(data.X, data.y):
            for name, select in selectors.items():
                order = select(data._replace(X=data.X[train], y=data.y[train]))
                for k in PICKS:
                    if k <= data.X.shape[1] / 2:
                        scores.setdefault(name, []).extend(
                            model_scores(data, train, test, np.sort(order[:k]))
                        )
    return [np.mean(scores[name]) for name in selectors]


def total_seconds(sets: dict[str, Data], selectors: dict) -> np.ndarray:
    """Time one selection from each set, on one thread, with the selectors taking turns."""
    seconds = np.zeros(len(selectors))
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        for data in sets.values():
            calls = {name: partial(select, data) for name, select in selectors.items()}
            for name in {"JointSelector", "mic"} & set(calls):  # A new dtype may compile a kernel.
                calls[name]()
            seconds += list(race(calls, 1)[0].values())
    return seconds


def compare(sets: dict[str, Data], selectors: dict, figure: str, shuffles: int = 0) -> None:
    runs = (delayed(evaluate)(data, selectors, shuffles) for data in sets.values())
    scores = np.array(Parallel(1 if arguments.quick else -1)(runs))
    seconds = total_seconds(sets, selectors)
    classes = np.array([bool(data.classification) for data in sets.values()])
    means = [scores[chosen].mean(axis=0) for chosen in (slice(None), classes, ~classes)]
    rows = (
        [name, *(f"{mean:.3f}" for mean in own), f"{spent:.3g}"]
        for name, spent, *own in zip(selectors, seconds, *means, strict=True)
    )
    header = ["Mean", f"{classes.sum()} classification", f"{(~classes).sum()} regression"]
    print_table("Scores of models on the picks", ["Selector", *header, "Seconds"], rows)
    rows = ([name, *(f"{s:.3f}" for s in own)] for name, own in zip(sets, scores, strict=True))
    print_table("By data set", ["Data", *selectors], rows)
    save_figure(draw(list(sets), list(selectors), scores, seconds), arguments, figure)


def small() -> None:
    compare(small_sets(arguments), SELECTORS, "selection")


def wide() -> None:
    compare(wide_sets(arguments), WIDE_SELECTORS, "selection-wide", shuffles=3)


def auto() -> None:
    def outcome(data: Data) -> np.ndarray:
        warnings.simplefilter("ignore")
        splitter, results = StratifiedKFold if data.classification else KFold, []
        for train, test in splitter(4, shuffle=True, random_state=0).split(data.X, data.y):
            picks = greedy(JointSelector, data._replace(X=data.X[train], y=data.y[train]), **AUTO)
            results.append([len(picks), np.mean(model_scores(data, train, test, np.sort(picks)))])
        return np.mean(results, axis=0)

    print_auto(
        Parallel(1 if arguments.quick else -1)(
            map(delayed(outcome), small_sets(arguments).values())
        )
    )


def scaling() -> None:
    def call(rows: int, columns: int, k: int) -> Callable[[], object]:
        shrink = 20 if arguments.quick else 1
        X = np.random.default_rng(0).random((rows // shrink, columns // shrink + k))
        return partial(JointSelector(k, interactions=False).fit, X, X[:, :3].sum(axis=1))

    def rows() -> Iterator[list]:
        calls = {
            "5,000 x 1,000, k = 10": call(5000, 1000, 10),
            "4 times the rows": call(20_000, 1000, 10),
            "4 times the columns": call(5000, 4000, 10),
            "4 times k": call(5000, 1000, 40),
        }
        seconds, _ = race(calls, 3)
        for name, spent in seconds.items():
            yield [name, f"{spent:.2f}", f"{spent / next(iter(seconds.values())):.1f}"]

    print_table("JointSelector without the pair screen", ["Table", "Seconds", "Ratio"], rows())


def sparse_scaling() -> None:
    def call(columns: int) -> Callable[[], object]:
        rng, stored = np.random.default_rng(0), 10_000 if arguments.quick else 1_000_000
        places = rng.integers(20_000, size=stored), rng.integers(columns, size=stored)
        X = sparse.csc_array((1.0 * rng.integers(1, 5, stored), places), (20_000, columns))
        return partial(JointSelector().fit, X, X[:, :300].sum(axis=1) + rng.normal(size=20_000))

    seconds, _ = race({f"20,000 x {count:,}": call(count) for count in (10_000, 100_000)}, 3)
    rows = ([name, f"{s:.2f}", f"{s / min(seconds.values()):.1f}"] for name, s in seconds.items())
    print_table("A million stored entries, k = 10", ["Table", "Seconds", "Ratio"], rows)


SECTIONS = {section.__name__: section for section in (small, wide, auto, scaling, sparse_scaling)}
arguments = parse_arguments(__doc__, SECTIONS)
warm_up()
for ours in ("JointSelector", "MRMRSelector"):
    SELECTORS[ours](Data(*datasets.load_diabetes(return_X_y=True), False, None))
    SELECTORS[ours](Data(*datasets.load_digits(return_X_y=True), True, None))
for section in arguments.only:
    SECTIONS[section]()
