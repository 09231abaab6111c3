"""The default model of JointSelectorCV: kernel ridge regression on the ranks of the picks.

The kernel is the Laplacian one, exp(-distance), on the mean absolute difference of ranks. Like a
forest, it follows any shape and interactions, and needs no scaling, imputing or encoding. Nyström's
method keeps it quick: the fit is a sum of kernels at a few of the training rows, the landmarks.
"""

from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist
from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin

from .._arrays import Floats, Mask
from .._targets.base import Target
from .._targets.classes import Classes

_N_LANDMARKS = 200  # The time grows as their square.
_RIDGE = 0.3  # The variance of the noise over that of the signal, in a Gaussian process
_LEAST_PROBABILITY = 1e-3  # Least squares can predict 0 or less, whose log loss has no bound.


def _solve(kernel: Floats, at_landmarks: Floats, centred: Floats, weights: Floats) -> Floats:
    """Return the slopes b that minimise the weighted squares of (y - K b), plus ridge b'K b."""
    roots = np.sqrt(weights / weights.mean())[:, None]
    design = kernel * roots
    squares = design.T @ design + _RIDGE * at_landmarks
    # Landmarks that are the same point would make the matrix singular.
    squares[np.diag_indices_from(squares)] += 1e-9 * np.trace(squares) / len(squares)
    return np.asarray(np.linalg.solve(squares, design.T @ (centred * roots)), float)


class KernelRidge(BaseEstimator):  # type: ignore[misc]
    """Least squares on the outputs of each target. Without features, it predicts their means.

    X holds ranks between 0 and 1, and ``is_nominal`` tells which of them stand for categories.
    """

    def __init__(self, is_nominal: Mask) -> None:
        self.is_nominal = is_nominal

    def _distances(self, X: Floats) -> Floats:
        """Two categories are half apart, a little more than two random ranks are."""
        is_nominal = self.is_nominal
        distances = np.zeros((len(X), len(self.landmarks_)))
        for chosen, metric, scale in (
            (~is_nominal, "cityblock", 1),
            (is_nominal, "hamming", np.count_nonzero(is_nominal) / 2),  # It gives a share.
        ):
            if chosen.any():
                points = np.ascontiguousarray(X[:, chosen])
                landmarks = np.ascontiguousarray(self.landmarks_[:, chosen])
                distances += scale * cdist(points, landmarks, metric)
        return distances

    def fit(self, X: Floats, y: list[Target]) -> Self:
        """Fit the targets, each with its own weights. One without any is predicted as NaN."""
        landmark_rows = np.unique(np.linspace(0, len(X) - 1, _N_LANDMARKS).astype(int))
        self.landmarks_ = X[landmark_rows]
        distances = self._distances(X)
        self.bandwidth_ = max(distances.mean(), 1e-12)
        kernel = np.exp(distances * (-1 / self.bandwidth_))

        outputs_by_target = [target.outputs() for target in y]
        widths = [each.shape[1] for each in outputs_by_target]
        outputs = np.hstack(outputs_by_target)
        target_of_output = np.repeat(np.arange(len(y)), widths)
        self.targets_ = y
        self.ends_ = np.cumsum(widths)[:-1]
        self.means_ = np.full(outputs.shape[1], np.nan)
        self.slopes_ = np.zeros((len(landmark_rows), outputs.shape[1]))
        by_weights: dict[bytes, list[int]] = {}  # Targets with the same weights share one solve.
        for index, target in enumerate(y):
            if target.weights.any():
                by_weights.setdefault(target.weights.tobytes(), []).append(index)
        for alike in by_weights.values():
            weights = y[alike[0]].weights
            chosen = np.isin(target_of_output, alike)
            self.means_[chosen] = np.average(outputs[:, chosen], axis=0, weights=weights)
            if X.shape[1]:
                centred = outputs[:, chosen] - self.means_[chosen]
                self.slopes_[:, chosen] = _solve(kernel, kernel[landmark_rows], centred, weights)
        return self

    def predict_outputs(self, X: Floats) -> list[Floats]:
        """Return the predicted outputs of each target."""
        kernel = np.exp(self._distances(X) * (-1 / self.bandwidth_))
        return np.split(kernel @ self.slopes_ + self.means_, self.ends_, axis=1)

    def predict_baseline(self, X: Floats) -> list[Floats]:
        """Return what would be predicted without any feature."""
        return np.split(np.tile(self.means_, (len(X), 1)), self.ends_, axis=1)

    def predict(self, X: Floats) -> NDArray[Any]:
        """Return values, labels or risks; for several targets, a column for each."""
        by_target = zip(self.targets_, self.predict_outputs(X), strict=True)
        predictions = [target.in_own_units(outputs) for target, outputs in by_target]
        return predictions[0] if len(predictions) == 1 else np.column_stack(predictions)


class KernelRidgeRegressor(RegressorMixin, KernelRidge):  # type: ignore[misc]
    """The model where any target is a number or a survival time."""


class KernelRidgeClassifier(ClassifierMixin, KernelRidge):  # type: ignore[misc]
    """The model where every target has classes. Several give lists, as in scikit-learn."""

    def fit(self, X: Floats, y: list[Target]) -> Self:
        """Fit the indicators of the classes."""
        labels = [target.labels for target in y if isinstance(target, Classes)]
        # Scorers expect sorted labels, which those of an ordered categorical are not.
        self.label_orders_ = [_sorting(each) for each in labels]
        classes = [each[order] for each, order in zip(labels, self.label_orders_, strict=True)]
        self.classes_ = classes[0] if len(y) == 1 else classes
        return super().fit(X, y)

    def predict_proba(self, X: Floats) -> Floats | list[Floats]:
        """Return the predicted indicators as probabilities."""
        probabilities = []
        for indicators, order in zip(self.predict_outputs(X), self.label_orders_, strict=True):
            positive = np.maximum(indicators[:, order], _LEAST_PROBABILITY)
            probabilities.append(positive / positive.sum(axis=1, keepdims=True))
        return probabilities[0] if len(probabilities) == 1 else probabilities


def _sorting(labels: NDArray[Any]) -> NDArray[Any]:
    try:
        return np.argsort(labels)
    except TypeError:  # Labels of mixed types have no order, and no scorer takes them.
        return np.arange(len(labels))
