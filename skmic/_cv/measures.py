"""What a score measures, and the default model's own measure."""

import warnings
from typing import Any

import numpy as np
from sklearn.base import ClassifierMixin, RegressorMixin
from sklearn.dummy import DummyClassifier, DummyRegressor
from sklearn.metrics import get_scorer
from sklearn.pipeline import Pipeline

from .._targets.base import Target


class DefaultScorer:
    """The mean over the targets of each one's own score."""

    def __init__(self, targets: list[Target]) -> None:
        self._variances = [each.variance() if each.weights.any() else 0.0 for each in targets]
        self.name = " and ".join(dict.fromkeys(target.measure for target in targets))

    def __call__(self, model: Any, X: Any, y: list[Target]) -> float:
        """Score the default model on some samples."""
        by_target = zip(
            y, model.predict_outputs(X), model.predict_baseline(X), self._variances, strict=True
        )
        scores = np.array(
            [
                target.score(predicted, baseline, variance)
                for target, predicted, baseline, variance in by_target
            ]
        )
        return np.nan if np.isnan(scores).all() else float(np.nanmean(scores))


def own_scoring(estimator: Any) -> Any:
    """Return the scoring that a model's ``score`` method amounts to, or None if that is unknown."""
    if isinstance(estimator, Pipeline):
        return own_scoring(estimator.steps[-1][1])
    if hasattr(estimator, "param_grid") or hasattr(estimator, "param_distributions"):  # A search
        scoring = estimator.scoring
        if scoring is None:
            return own_scoring(estimator.estimator)
        return scoring if isinstance(scoring, str) or callable(scoring) else None
    known = {ClassifierMixin.score: "accuracy", RegressorMixin.score: "r2"}
    return known.get(getattr(type(estimator), "score", None))


def scoring_name(scoring: Any) -> str:
    """Name a scoring for a message or an axis."""
    if scoring is None:
        return "the estimator's own score"
    return scoring if isinstance(scoring, str) else getattr(scoring, "__name__", repr(scoring))


def is_for_classes(scoring: Any) -> bool:
    """Tell whether a scorer takes the predictions of a classifier, and not those of a regressor."""
    scorer = get_scorer(scoring)
    y = np.arange(6) % 3
    X = np.zeros((len(y), 1))

    def can_score(model: Any) -> bool:
        try:
            with warnings.catch_warnings(action="ignore"):
                return bool(np.isfinite(scorer(model.fit(X, y), X, y)))
        except Exception:  # The user's scorer may raise any.
            return False

    regressor = DummyRegressor(strategy="constant", constant=0.5)
    return not can_score(regressor) and can_score(DummyClassifier())


def takes_weights(scorer: Any) -> bool:
    """Tell whether a scorer's metric takes ``sample_weight``, by trying it on a few samples."""
    y = np.arange(6) % 2
    X = np.zeros((len(y), 1))
    try:
        with warnings.catch_warnings(action="ignore"):
            scorer(DummyClassifier().fit(X, y), X, y, sample_weight=np.ones(len(y)))
    except Exception as error:  # The user's metric may raise any, on data that are not its own.
        return not (isinstance(error, TypeError) and "sample_weight" in str(error))
    return True
