"""Does cross-validation choose a good number of columns? Other models judge, in outer folds."""

import time
import warnings
from functools import partial

import numpy as np
from _common import parse_arguments, print_table, race
from _selection import Data, greedy, model_scores, small_sets, wide_sets
from joblib import Parallel, delayed
from scipy.stats import gmean
from sklearn.ensemble import ExtraTreesClassifier, ExtraTreesRegressor
from sklearn.feature_selection import RFECV
from sklearn.model_selection import KFold, StratifiedKFold
from threadpoolctl import threadpool_limits

from skmic import JointSelector, JointSelectorCV


def by_cv(data: Data, **options) -> np.ndarray:
    return JointSelectorCV(**data.options(), **options).fit(data.X, data.y).selection_order_


def by_elimination(data: Data) -> np.ndarray:
    kind = ExtraTreesClassifier if data.classification else ExtraTreesRegressor
    trees = kind(20, max_features="sqrt", random_state=1)
    return RFECV(trees, step=1 / 12, cv=3).fit(data.X, data.y).get_support(indices=True)


SELECTORS = {
    "JointSelectorCV": by_cv,
    "`k=10`": partial(greedy, JointSelector, k=10),
    "All columns": lambda data: np.arange(data.X.shape[1]),
    "`RFECV` in twelve steps": by_elimination,
}


def evaluate(data: Data) -> np.ndarray:
    """Return each selector's mean score, count and seconds."""
    warnings.simplefilter("ignore")  # Classes with few rows
    splitter, found = StratifiedKFold if data.classification else KFold, []
    with threadpool_limits(1):
        for train, test in splitter(3, shuffle=True, random_state=0).split(data.X, data.y):
            for select in SELECTORS.values():
                started = time.process_time()
                picks = select(data._replace(X=data.X[train], y=data.y[train]))
                seconds = time.process_time() - started
                found.append([np.mean(model_scores(data, train, test, picks)), len(picks), seconds])
    return np.reshape(found, (3, len(SELECTORS), 3)).mean(axis=0)


def quality() -> None:
    sets = small_sets(arguments) | wide_sets(arguments)
    found = np.array(Parallel(1 if arguments.quick else -1)(map(delayed(evaluate), sets.values())))
    rows = (
        [
            name,
            f"{own[0].mean():.3f}",
            f"{np.median(own[1]):.0f}",
            f"{own[1].mean():.0f}",
            f"{own[2].mean():.2f}",
        ]
        for name, own in zip(SELECTORS, found.transpose(1, 2, 0), strict=True)
    )
    header = ["Columns", "Score", "Median count", "Mean count", "Seconds a set"]
    print_table(f"Models on the chosen columns of {len(sets)} sets", header, rows)


def cost() -> None:
    ratios = []
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        for data in (small_sets(arguments) | wide_sets(arguments)).values():
            fit = partial(JointSelectorCV(**data.options()).fit, data.X, data.y)
            seconds, fitted = race({"cv": fit}, 1)
            largest = partial(greedy, JointSelector, data, k=fitted["cv"].cv_results_["k"][-1])
            ratios.append(seconds["cv"] / race({"one": largest}, 1)[0]["one"])
    print(
        f"\nIts time over one fit of the largest k: {gmean(ratios):.1f}, at most {max(ratios):.1f}"
    )


SECTIONS = {section.__name__: section for section in (quality, cost)}
arguments = parse_arguments(__doc__, SECTIONS)
for section in arguments.only:
    SECTIONS[section]()
