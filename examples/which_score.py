"""Which score should I use? How often each ranks a planted feature first."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from _report import parse_arguments, print_table
from sklearn.feature_selection import (
    SelectKBest,
    f_regression,
    mutual_info_regression,
)

from skmic import mic_regression, tic
from skmic.equitability import MEASURES

NAMES = ["MIC", "TIC_e", "F test", "mutual_info", "dcor"]
SHAPES = {
    "monotone": [lambda x: x, np.sqrt, np.square, lambda x: np.exp(4 * x), lambda x: x > 0.5],
    "oscillating": [lambda x, k=k: np.cos(k * np.pi * x) for k in (4, 6, 8, 10, 12)],
}


def distance_correlation(X: np.ndarray, y: np.ndarray) -> np.ndarray:
    return np.array([MEASURES["dcor"](column, y) for column in X.T])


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


arguments = parse_arguments(__doc__)
sizes = (1, 50, 2) if arguments.quick else (20, 300, 49)
print_table(
    "How often the planted feature ranks first", ["Shapes", "R²", *NAMES], recall_rows(*sizes)
)
