"""Which score should I use? Recall of planted features, and accuracy on real data."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from _datasets import load_colon
from _report import parse_arguments, print_table
from sklearn import datasets
from sklearn.feature_selection import (
    SelectKBest,
    VarianceThreshold,
    f_classif,
    f_regression,
    mutual_info_classif,
    mutual_info_regression,
)
from sklearn.model_selection import RepeatedStratifiedKFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from skmic import mic_classif, mic_regression, tic
from skmic.equitability import MEASURES

NAMES = ["MIC", "TIC_e", "F test", "mutual_info", "dcor"]
SHAPES = {
    "monotone": [lambda x: x, np.sqrt, np.square, lambda x: np.exp(4 * x), lambda x: x > 0.5],
    "oscillating": [lambda x, k=k: np.cos(k * np.pi * x) for k in (4, 6, 8, 10, 12)],
}


def distance_correlation(X: np.ndarray, y: np.ndarray) -> np.ndarray:
    return np.array([MEASURES["dcor"](column, y) for column in X.T])


def distance_correlation_with_classes(X: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Score against each class's indicator, and keep the best."""
    classes = np.unique(y)
    return np.max(
        [distance_correlation(X, y == label) for label in classes[len(classes) == 2 :]], 0
    )


def recall_rows(runs: int, n: int, noise_columns: int) -> Iterator[list]:
    scores = [
        mic_regression,
        partial(tic, method="equi"),
        f_regression,
        partial(mutual_info_regression, random_state=0),
        distance_correlation,
    ]
    rng = np.random.default_rng(0)
    for family, shapes in SHAPES.items():
        for r2 in (0.05, 0.15, 0.3):
            found = np.zeros(len(scores))
            for _ in range(runs):
                # Each planted feature explains a share r2 of the target, with a shape of its own.
                for shape in shapes:
                    X = rng.random((n, 1 + noise_columns))
                    signal = shape(X[:, 0]).astype(float)
                    y = signal / signal.std() * np.sqrt(r2 / (1 - r2)) + rng.normal(size=n)
                    found += [
                        SelectKBest(score, k=1).fit(X, y).get_support()[0] for score in scores
                    ]
            yield [family, r2, *(f"{share:.2f}" for share in found / runs / len(shapes))]


def accuracy_rows(tables: dict, repeats: int) -> Iterator[list]:
    scores = [
        mic_classif,
        partial(tic, method="equi", target="nominal"),
        f_classif,
        partial(mutual_info_classif, random_state=0),
        distance_correlation_with_classes,
    ]
    folds = RepeatedStratifiedKFold(n_splits=5, n_repeats=repeats, random_state=0)
    for name, ((X, y), k) in tables.items():
        pipelines = [
            make_pipeline(VarianceThreshold(), SelectKBest(score, k=k), StandardScaler(), SVC())
            for score in scores
        ]
        results = [cross_val_score(pipeline, X, y, cv=folds) for pipeline in pipelines]
        yield [
            name,
            f"{k} of {X.shape[1]:,}",
            *(f"{r.mean():.3f} ± {r.std():.3f}" for r in results),
        ]


arguments = parse_arguments(__doc__)
sizes = (1, 50, 2) if arguments.quick else (20, 300, 49)
print_table(
    "How often the planted feature ranks first", ["Shapes", "R²", *NAMES], recall_rows(*sizes)
)

tables = {"wine": (datasets.load_wine(return_X_y=True), 3)}
if not arguments.quick:
    tables["breast cancer"] = datasets.load_breast_cancer(return_X_y=True), 5
    tables["digits"] = datasets.load_digits(return_X_y=True), 10
if arguments.data and not arguments.quick:
    tables["colon"] = load_colon(arguments.data), 20
rows = accuracy_rows(tables, 1 if arguments.quick else 2)
print_table("Accuracy of an SVM, mean ± sd over the folds", ["Data", "Kept", *NAMES], rows)
