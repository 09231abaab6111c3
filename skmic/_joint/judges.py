"""Score a model on the first k picks of a fold, for each k: the default model, or the user's."""

import inspect
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from sklearn import config_context
from sklearn.base import clone
from sklearn.pipeline import Pipeline
from sklearn.utils import _safe_indexing
from sklearn.utils.validation import has_fit_parameter

from .._arrays import Floats, Indices
from .._core.settings import MISSING, ORDERED
from .._input import frames, selecting
from .._input.lazy.libraries import as_source
from .._input.reading import as_array
from .._input.targets import Outcome
from .quick_model import (
    MOST_ROWS,
    Kernel,
    Predicted,
    PredictedClasses,
    concordance,
    martingale_residuals,
    ranks_among,
)
from .selection import Problem

Scorer = Callable[..., float]


class Fold(NamedTuple):
    """The rows to select and fit on, and the rows to score."""

    train: Indices
    test: Indices


def weight_keyword(estimator: Any) -> str | None:
    """Return the keyword that gives weights to a model, or to a pipeline's last step."""
    if isinstance(estimator, Pipeline):
        name, last = estimator.steps[-1]
        inner = weight_keyword(last)
        return inner and f"{name}__{inner}"
    is_wrapper = hasattr(estimator, "estimator") and weight_keyword(estimator.estimator)
    takes_any = inspect.getfullargspec(inspect.unwrap(estimator.fit)).varkw
    if has_fit_parameter(estimator, "sample_weight"):
        return "sample_weight"
    return is_wrapper if is_wrapper and takes_any else None


def _takes_groups(estimator: Any) -> bool:
    """Tell whether a model takes groups itself, or for a splitter of its own."""
    splitter: Any = getattr(estimator, "cv", None)
    is_asked = hasattr(
        splitter, "get_metadata_routing"
    ) and splitter.get_metadata_routing().consumes("split", ["groups"])
    return bool(is_asked or has_fit_parameter(estimator, "groups"))


def _thinned(rows: Indices) -> Indices:
    return (
        rows
        if len(rows) <= MOST_ROWS
        else rows[np.linspace(0, len(rows) - 1, MOST_ROWS, dtype=int)]
    )


def _outputs(outcome: Outcome, rows: Indices, weights: Floats) -> Floats:
    """Return what least squares should fit: indicators, values or martingale residuals."""
    codes = outcome.codes[rows]
    if outcome.events is not None:
        return martingale_residuals(codes, outcome.events[rows], weights)[:, None]
    if outcome.is_classes:
        classes = np.unique(outcome.codes[outcome.codes != MISSING])
        return np.asarray(codes[:, None] == classes, float)
    values = outcome.column.values_of(0)
    if values.dtype.kind not in "fiu":
        values = outcome.column.numbers(np.arange(1))[0]
    return np.asarray(values[rows, None], float)


class _Output:
    """One target in one fold, for the default model."""

    def __init__(self, outcome: Outcome, fold: Fold, weights: Floats) -> None:
        self.outcome = outcome
        self.test_weights = weights[fold.test]
        self.weights = weights[fold.train]
        self._test = fold.test
        self.train = np.nan_to_num(_outputs(outcome, fold.train, self.weights))
        self.test = np.nan_to_num(_outputs(outcome, fold.test, self.test_weights))

    def score(self, predicted: Floats) -> float:
        """Return Harrell's C, or else R ** 2 against the training mean."""
        outcome = self.outcome
        weights = self.test_weights
        if outcome.events is not None:
            times = outcome.codes[self._test]
            events = outcome.events[self._test]
            return concordance(times, events, predicted[:, 0], weights)
        mean = np.average(self.train, axis=0, weights=self.weights)
        errors, spread = (
            weights @ np.sum((self.test - each) ** 2, 1) for each in (predicted, mean)
        )
        return float(1 - errors / spread) if spread else np.nan

    def as_model(self, predicted: Floats) -> Any:
        """Return the predictions as a fitted classifier or regressor."""
        codes = self.outcome.codes
        if not self.outcome.is_classes:
            return Predicted(predicted[:, 0])
        present, examples = np.unique(codes, return_index=True)
        labels = self.outcome.column.values_of(0)[examples[present != MISSING]]
        order = np.argsort(labels)
        return PredictedClasses(predicted[:, order], labels[order])


class Judge(NamedTuple):
    """A model, None for the default one, and how it is scored."""

    estimator: Any
    scorer: Scorer | None
    is_own_score: bool  # The scorer calls the model's score method.
    X: Any  # As the user gave them; the default model needs no X.
    y: Any
    weights: Floats | None
    groups: NDArray[Any] | None

    def _call_scorer(self, model: Any, X: Any, rows: Indices) -> float:
        assert self.scorer is not None
        given = {} if self.weights is None else {"sample_weight": self.weights[rows]}
        scorer = self.scorer
        if given and self.is_own_score and hasattr(model, "best_estimator_"):
            # A search takes no weights.
            scorer = model.scorer_
            model = model.best_estimator_
        return float(scorer(model, X, _safe_indexing(self.y, rows), **given))

    def _default_scores(
        self, problem: Problem, fold: Fold, order: Indices, ks: list[int]
    ) -> Iterator[float]:
        fold = Fold(*map(_thinned, fold))
        rows = np.concatenate(fold)
        table = problem.features.table
        outputs = [_Output(each, fold, problem.weights_for(each)) for each in problem.outcomes]
        by_weights: dict[bytes, list[_Output]] = {}  # Targets with the same rows share one solve.
        for output in outputs:
            by_weights.setdefault(output.weights.tobytes(), []).append(output)
        kernel = Kernel(len(rows), len(fold.train))
        done = 0
        columns = np.sort(order)
        picked = table.take(columns).in_memory()
        for k in ks:
            new = picked.take(np.searchsorted(columns, order[done:k]))
            ranks = [ranks_among(codes, fold.train, rows) for codes in new.ranks().codes]
            kernel.add(np.column_stack(ranks), new.kinds != ORDERED)
            predictions: dict[_Output, Floats] = {}
            done = k
            for alike in by_weights.values():
                if alike[0].weights.any():
                    joined = kernel.predict(
                        np.hstack([each.train for each in alike]), alike[0].weights
                    )
                    ends = np.cumsum([each.train.shape[1] for each in alike])
                    predictions |= zip(alike, np.split(joined, ends[:-1], axis=1), strict=True)
            if self.scorer is None:
                scores = [output.score(each) for output, each in predictions.items()]
                yield float(np.nanmean(scores)) if not np.isnan(scores).all() else np.nan
            elif len(predictions) < len(outputs):  # A scorer needs a prediction of every target.
                yield np.nan
            else:
                models = [output.as_model(predictions[output]) for output in outputs]
                if len(models) > 1:
                    models = [Predicted(np.column_stack([each.predict(None) for each in models]))]
                yield self._call_scorer(models[0], rows[len(fold.train) :, None], fold.test)

    def _columns(self, columns: Indices) -> Any:
        """Return these columns in memory, in the kind of table that the user holds."""
        X = frames.lift(self.X)
        source = as_source(X, "X")
        if source:
            X = source.read(columns)
            columns = np.arange(len(columns))
        if sparse.issparse(X):
            return X.tocsc()[:, columns].tocsr()
        if not frames.is_frame_or_series(X):
            return as_array(X, "X")[:, columns]
        library = type(X).__module__.partition(".")[0]
        return selecting.select_columns(X, columns, library if library != "pyarrow" else "default")

    def _user_scores(self, fold: Fold, order: Indices, ks: list[int]) -> Iterator[float]:
        given = {}
        columns = np.sort(order)
        if self.weights is not None and (keyword := weight_keyword(self.estimator)):
            given[keyword] = self.weights[fold.train]
        if self.groups is not None and _takes_groups(self.estimator):
            given["groups"] = self.groups[fold.train]
        picked = self._columns(columns)
        train, test = (_safe_indexing(picked, rows) for rows in fold)
        for k in ks:
            own = np.searchsorted(columns, np.sort(order[:k]))
            try:
                model = clone(self.estimator)
                model.fit(
                    _safe_indexing(train, own, axis=1), _safe_indexing(self.y, fold.train), **given
                )
            except Exception as error:  # The user's model may raise anything.
                raise ValueError(
                    f"The estimator failed on a fold's first {k} picks. It must take the columns "
                    "as they are, or be a pipeline that prepares them. "
                    f"{type(error).__name__}: {error}"
                ) from error
            yield self._call_scorer(model, _safe_indexing(test, own, axis=1), fold.test)

    def scores(self, problem: Problem, fold: Fold, order: Indices, ks: list[int]) -> list[float]:
        """Return the score of a model on the first k picks, for each k in rising order."""
        # The weights are passed by name, so the model and the scorer need not request them.
        with config_context(enable_metadata_routing=False):
            if self.estimator is None:
                return list(self._default_scores(problem, fold, order, ks))
            return list(self._user_scores(fold, order, ks))
