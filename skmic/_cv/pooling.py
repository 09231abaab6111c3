"""Score the predictions of all the folds together, where each is too small to be scored alone."""

from collections.abc import Callable
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.utils import get_tags
from sklearn.utils.metaestimators import available_if

from .._arrays import Floats, Indices

_METHODS = ("predict", "predict_proba", "decision_function", "predict_outputs", "predict_baseline")
_MOST_JACKKNIFE_GROUPS = 10  # Enough for a standard error, as ten folds are


def _has(method: str) -> Callable[[Any], bool]:
    return lambda self: method in self.responses


class Predictions(BaseEstimator):  # type: ignore[misc]
    """The predictions of one fold's model or of many, as a model whose X holds their positions.

    This is to a scorer what the result of ``cross_val_predict`` is to a metric.
    """

    def __init__(self, responses: dict[str, Any], classes: Any, tags: Any) -> None:
        self.responses = responses
        self.classes = classes
        self.tags = tags

    @classmethod
    def of(cls, model: Any, X: Any) -> "Predictions":
        """Return all that a fitted model says of X."""
        responses = {name: getattr(model, name)(X) for name in _METHODS if hasattr(model, name)}
        return cls(responses, getattr(model, "classes_", None), get_tags(model))

    @classmethod
    def joined(cls, parts: list["Predictions"]) -> "Predictions":
        """Return the predictions of several models, one after another."""
        first = parts[0]
        have_same_classes = all(repr(part.classes) == repr(first.classes) for part in parts)
        responses: dict[str, Any] = {}
        for name in first.responses if have_same_classes else ["predict"]:
            by_part = [part.responses[name] for part in parts]
            if isinstance(by_part[0], list):  # It has an array for each target.
                responses[name] = [np.concatenate(each) for each in zip(*by_part, strict=True)]
            else:
                responses[name] = np.concatenate(by_part)
        return cls(responses, first.classes, first.tags)

    @property
    def classes_(self) -> Any:
        """The classes, in the order of the probabilities."""
        return self.classes

    def __sklearn_tags__(self) -> Any:
        return self.tags

    def _respond(self, method: str, X: Indices) -> Any:
        response = self.responses[method]
        if isinstance(response, list):
            return [each[X[:, 0]] for each in response]
        return response[X[:, 0]]

    def predict(self, X: Indices) -> Any:
        """Return what the models predicted."""
        return self._respond("predict", X)

    @available_if(_has("predict_proba"))  # type: ignore[untyped-decorator]
    def predict_proba(self, X: Indices) -> Any:
        """Return their probabilities."""
        return self._respond("predict_proba", X)

    @available_if(_has("decision_function"))  # type: ignore[untyped-decorator]
    def decision_function(self, X: Indices) -> Any:
        """Return their decision values."""
        return self._respond("decision_function", X)

    def predict_outputs(self, X: Indices) -> Any:
        """Return the default model's outputs."""
        return self._respond("predict_outputs", X)

    def predict_baseline(self, X: Indices) -> Any:
        """Return the default model's outputs without any feature."""
        return self._respond("predict_baseline", X)


def pseudo_values(score: Callable[[Indices], float], fold_of_position: Indices) -> Floats:
    """Return values whose mean is the pooled score, and whose spread gives its standard error.

    They are those of the delete-a-group jackknife, and take the place of the folds' own scores.
    """
    positions = np.arange(len(fold_of_position))
    n_groups = min(fold_of_position.max() + 1, _MOST_JACKKNIFE_GROUPS)
    whole = score(positions)
    if n_groups < 2 or np.isnan(whole):
        return np.full(n_groups, whole)
    group_of_position = fold_of_position % n_groups
    without_group = [score(positions[group_of_position != group]) for group in range(n_groups)]
    changes = np.nan_to_num(np.array(without_group) - whole)
    return np.asarray(whole - (n_groups - 1) * (changes - changes.mean()))
