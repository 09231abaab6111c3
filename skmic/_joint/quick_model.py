"""The default model of JointSelectorCV: kernel ridge regression on the ranks of the picks.

The kernel is the Laplacian one, exp(-distance), on the mean absolute difference of ranks. Like a
forest, it follows any shape and interactions, and needs no scaling, imputing or encoding. Nyström's
method keeps it quick: the fit is a sum of kernels at a few of the training rows.
"""

from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist
from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin

from .._arrays import Floats, Indices, Ints, Mask
from .._core.settings import MISSING
from .losses import Cox
from .target import renumbered

MOST_ROWS = 5000  # To fit on, and to score
_LANDMARKS = 200
_RIDGE = 0.3
_PAIRS_AT_ONCE = 2**22


def ranks_among(codes: Ints, train: Indices, rows: Indices) -> Floats:
    """Return each row's middle rank among the training rows; a missing value ranks lowest."""
    sizes = np.bincount(codes[train] - MISSING, minlength=int(codes.max()) - MISSING + 1)
    return np.asarray(((np.cumsum(sizes) - sizes / 2) / len(train))[codes[rows] - MISSING])


def concordance(times: Ints, events: Mask, risks: Floats, weights: Floats) -> float:
    """Return Harrell's C: of the pairs whose order is known, the share that the risks get right."""
    right = known = 0.0
    seen = np.flatnonzero(events)
    for own in np.array_split(seen, len(seen) * len(times) // _PAIRS_AT_ONCE + 1):
        outlives = (times > times[own, None]) | ((times == times[own, None]) & ~events)
        pairs = outlives * weights * weights[own, None]
        right += np.sum(pairs * (1 + np.sign(risks[own, None] - risks))) / 2
        known += pairs.sum()
    return float(right / known) if known else np.nan


def martingale_residuals(times: Ints, events: Mask, weights: Floats) -> Floats:
    """Return each row's event less the events expected of it without any feature."""
    weights = np.maximum(weights, 1e-12)
    return np.asarray(Cox(renumbered(times), events, weights).derivatives[:, 0] / weights)


class Kernel:
    """The kernel between some rows and the landmarks, as one column after another joins."""

    def __init__(self, n_rows: int, n_train: int) -> None:
        """Take the training rows to be the first."""
        self._n_train = n_train
        self._landmarks = np.unique(np.linspace(0, n_train - 1, _LANDMARKS).astype(int))
        self._distances = np.zeros((n_rows, len(self._landmarks)))

    def add(self, ranks: Floats, is_nominal: Mask) -> None:
        """Add columns. Two categories are as far apart as two random ranks, or a little more."""
        for chosen, metric in ((~is_nominal, "cityblock"), (is_nominal, "hamming")):
            count = np.count_nonzero(chosen)
            if count:
                own = np.ascontiguousarray(ranks[:, chosen])
                scale = count / 2 if metric == "hamming" else 1
                self._distances += scale * cdist(own, own[self._landmarks], metric)

    def predict(self, outputs: Floats, weights: Floats) -> Floats:
        """Fit the training rows' outputs, and return the predictions for the other rows."""
        n = self._n_train
        means = np.average(outputs, axis=0, weights=weights)
        kernel = np.exp(self._distances * (-1 / max(self._distances[:n].mean(), 1e-12)))
        roots = np.sqrt(weights / weights.mean())[:, None]
        design = kernel[:n] * roots
        inner = kernel[self._landmarks]
        squares = design.T @ design + _RIDGE * inner
        squares[np.diag_indices_from(squares)] += 1e-9 * np.trace(squares) / len(squares)
        products = design.T @ ((outputs - means) * roots)
        slopes = np.linalg.solve(squares, products)
        return np.asarray(kernel[n:] @ slopes + means)


class Predicted(RegressorMixin, BaseEstimator):  # type: ignore[misc]
    """Predictions that are already made, in the form that scikit-learn's scorers take."""

    def __init__(self, values: Floats) -> None:
        self.values = values

    def fit(self, *_: Any) -> Self:
        """Do nothing."""
        return self

    def predict(self, _: Any) -> Floats:
        """Return the predictions."""
        return self.values


class PredictedClasses(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    """The same for classes, from a prediction of each one's indicator."""

    def __init__(self, values: Floats, labels: NDArray[Any]) -> None:
        self.values = values
        self.labels = labels
        self.classes_ = labels

    def fit(self, *_: Any) -> Self:
        """Do nothing."""
        return self

    def predict_proba(self, _: Any) -> Floats:
        """Return the predictions as probabilities."""
        positive = np.maximum(self.values, 1e-3)
        return np.asarray(positive / positive.sum(axis=1, keepdims=True))

    def predict(self, _: Any) -> NDArray[Any]:
        """Return the likeliest classes."""
        return np.asarray(self.labels[self.values.argmax(axis=1)])
