"""Whose picks make the best booster on tall tables? JointSelector beside LightGBM's own."""

import warnings
from collections.abc import Callable
from functools import partial

import lightgbm
import numpy as np
from _common import parse_arguments, print_table, race, save_figure
from _selection import AUTO, PICKS, Data, best_first, draw, greedy, print_auto
from sklearn import datasets, metrics
from threadpoolctl import threadpool_limits

from skmic import JointSelector

MOST_ROWS = 30_000
SMALLEST_CLASS = 30
ELIMINATION = (60, 30, 20, 15, 11, 8, 6)


def classes(data: Data) -> int:
    return len(np.unique(data.y)) if data.classification else 0


def booster(data: Data, columns: np.ndarray, **options) -> lightgbm.LGBMModel:
    kind = lightgbm.LGBMClassifier if data.classification else lightgbm.LGBMRegressor
    model = kind(reg_lambda=1, importance_type="gain", n_jobs=1, verbose=-1, **options)
    X = data.X if len(columns) == data.X.shape[1] else data.X[:, columns]
    categories = np.flatnonzero(data.categorical[columns]).tolist()
    return model.fit(X, data.y, categorical_feature=categories)


def by_gain(data: Data, columns: np.ndarray | None = None) -> np.ndarray:
    columns = np.arange(data.X.shape[1]) if columns is None else np.sort(columns)
    model = booster(data, columns, max_bin=63, n_estimators=30 if classes(data) > 5 else 100)
    return columns[best_first(model.feature_importances_)]


def by_elimination(data: Data) -> np.ndarray:
    order = by_gain(data)
    for count in ELIMINATION:
        if count < len(order):
            order[:count] = by_gain(data, order[:count])
    return order


SELECTORS: dict[str, Callable[[Data], np.ndarray]] = {
    "JointSelector": partial(greedy, JointSelector, nan_policy="category"),
    "LightGBM's gain": by_gain,
    "LightGBM, by elimination": by_elimination,
}


def score(train: Data, test: Data, picks: np.ndarray) -> float:
    options = {"n_estimators": 40, "learning_rate": 0.15} if classes(train) > 2 else {}
    model, X = booster(train, np.sort(picks), **options), test.X[:, np.sort(picks)]
    if classes(train) == 2:
        return 2 * metrics.roc_auc_score(test.y, model.predict_proba(X)[:, 1]) - 1
    measure = metrics.balanced_accuracy_score if train.classification else metrics.r2_score
    return measure(test.y, model.predict(X))


def split(data: Data) -> list[Data]:
    rows = np.random.default_rng(0).permutation(len(data.y))[:MOST_ROWS]
    if data.classification:
        _, labels, sizes = np.unique(data.y[rows], return_inverse=True, return_counts=True)
        rows = rows[sizes[labels] >= SMALLEST_CLASS]
    parts = np.split(rows, [2 * len(rows) // 3])
    return [data._replace(X=data.X[part], y=data.y[part]) for part in parts]


def load_sets() -> dict[str, list[Data]]:
    folder = arguments.data and not arguments.quick and arguments.data / "tall"
    if folder and folder.is_dir():
        return {path.stem: split(Data(**np.load(path))) for path in sorted(folder.glob("*.npz"))}
    print("Using one of scikit-learn's data sets; docs/data.md says how to get the others.")
    X, y = datasets.load_breast_cancer(return_X_y=True)
    return {"breast_cancer": split(Data(X, y, True, np.zeros(X.shape[1], bool)))}


def quality() -> None:
    sets, scores, seconds = load_sets(), [], np.zeros(len(SELECTORS))
    for train, test in sets.values():
        calls = {name: partial(select, train) for name, select in SELECTORS.items()}
        slowest = dict([calls.popitem()])
        times, orders = (a | b for a, b in zip(race(calls, 3), race(slowest, 1), strict=True))
        seconds += list(times.values())
        scores.append([[score(train, test, order[:k]) for k in PICKS] for order in orders.values()])
    by_set, by_k = np.mean(scores, axis=2), np.mean(scores, axis=0)
    rows = (
        [name, *(f"{mean:.4f}" for mean in (own.mean(), *own)), f"{spent:.3g}"]
        for name, own, spent in zip(SELECTORS, by_k, seconds, strict=True)
    )
    header = ["Selector", "Mean", *(f"k = {k}" for k in PICKS), "Seconds"]
    print_table("Scores of a booster on the picks", header, rows)
    print(f"\nJointSelector's time over that of LightGBM's gain: {seconds[0] / seconds[1]:.2f}")
    rows = ([name, *(f"{s:.3f}" for s in line)] for name, line in zip(sets, by_set, strict=True))
    print_table("By data set", ["Data", *SELECTORS], rows)
    save_figure(draw(list(sets), list(SELECTORS), by_set, seconds), arguments, "selection-tall")


def auto() -> None:
    outcomes, seconds = [], np.zeros(2)
    for train, test in load_sets().values():
        select = partial(SELECTORS["JointSelector"], train)
        picks = select(**AUTO)
        outcomes.append([len(picks), score(train, test, picks)])
        calls = {"auto": partial(select, **AUTO), "fixed": partial(select, k=len(picks))}
        seconds += list(race(calls, 2)[0].values())
    print_auto(outcomes)
    print(f"Its time over that of as many picks with a fixed k: {seconds[0] / seconds[1]:.2f}")


SECTIONS = {section.__name__: section for section in (quality, auto)}
arguments = parse_arguments(__doc__, SECTIONS)
with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
    for name in arguments.only:
        SECTIONS[name]()
