"""The model that judges the picks, with its scorer and data: the default, or the user's."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from scipy import sparse
from sklearn import config_context
from sklearn.base import clone
from sklearn.metrics import check_scoring
from sklearn.utils import _safe_indexing, indexable

from .._arrays import Indices
from .._common.ranks import midranks
from .._core.settings import MISSING, ORDERED
from .._dataset import Dataset
from .._input.selecting import take_in_memory
from .folds import Fold
from .kernel_ridge import KernelRidgeClassifier, KernelRidgeRegressor
from .measures import DefaultScorer, own_scoring, scoring_name
from .routing import Metadata, scorer_with_answers

_MOST_ROWS = 5000  # For the default model to fit on, and to score


class Model(ABC):
    """How to fit and score a model on some columns and rows."""

    measure: str
    scorer: Any  # Called as scorer(fitted, X, y, **metadata)
    any_model_scorer: Any  # The same measure for any predictions; None if there is none

    def __init__(self, dataset: Dataset, metadata: Metadata) -> None:
        self._dataset = dataset
        self._metadata = metadata
        (self._y,) = indexable(dataset.given["y"])

    def rows_to_use(self, fold: Fold) -> Fold:
        """Return the part of a fold that the model is fitted and scored on."""
        return fold

    @abstractmethod
    def tables(self, fold: Fold, columns: Indices) -> tuple[Any, Any]:
        """Return these columns of the training rows and of the test rows."""

    @abstractmethod
    def fit(self, X: Any, rows: Indices, columns: Indices) -> Any:
        """Return a new model, fitted on these rows and columns."""

    def score(self, scorer: Any, fitted: Any, X: Any, rows: Indices) -> float:
        """Score a model's predictions for X against the targets of these rows."""
        metadata = self._metadata
        params = metadata.of_rows(metadata.for_score, rows)
        with config_context(enable_metadata_routing=metadata.is_routed):
            return float(scorer(fitted, X, _safe_indexing(self._y, rows), **params))


class UsersModel(Model):
    """The user's estimator, which gets the columns as the user's table holds them."""

    def __init__(self, dataset: Dataset, metadata: Metadata, scoring: Any) -> None:
        super().__init__(dataset, metadata)
        with config_context(enable_metadata_routing=metadata.is_routed):
            self.scorer = check_scoring(metadata.estimator, metadata.scorer)
        if scoring is None:
            scoring = own_scoring(metadata.estimator)
        self.any_model_scorer = scorer_with_answers(scoring, wants=True)
        self.measure = scoring_name(scoring)

    def tables(self, fold: Fold, columns: Indices) -> tuple[Any, Any]:
        table = take_in_memory(self._dataset.given["X"], columns)
        return _safe_indexing(table, fold.train), _safe_indexing(table, fold.test)

    def fit(self, X: Any, rows: Indices, columns: Indices) -> Any:
        metadata = self._metadata
        params = metadata.of_rows(metadata.for_fit, rows)
        model = clone(metadata.estimator)
        with config_context(enable_metadata_routing=metadata.is_routed):
            model.fit(X, _safe_indexing(self._y, rows), **params)
        return model


def _evenly_spaced(rows: Indices) -> Indices:
    if len(rows) <= _MOST_ROWS:
        return rows
    return rows[np.linspace(0, len(rows) - 1, _MOST_ROWS, dtype=int)]


class DefaultModel(Model):
    """Kernel ridge regression, which gets the columns as ranks, and the checked targets."""

    def __init__(self, dataset: Dataset, metadata: Metadata, scoring: Any) -> None:
        """Without a scoring, each target has its own measure."""
        super().__init__(dataset, metadata)
        if sparse.issparse(self._y):  # Several of scikit-learn's scorers take only dense labels.
            self._y = self._y.toarray()
        self._targets = dataset.weighted_targets(np.arange(dataset.n_rows))
        if scoring is None:
            self.scorer = DefaultScorer(self._targets)
            self.measure = self.scorer.name
        else:
            self.scorer = scorer_with_answers(scoring, wants=True)
            self.measure = scoring_name(scoring)
        self.any_model_scorer = self.scorer

    def rows_to_use(self, fold: Fold) -> Fold:
        return Fold(_evenly_spaced(fold.train), _evenly_spaced(fold.test))

    def tables(self, fold: Fold, columns: Indices) -> tuple[Any, Any]:
        """Return midranks among the training rows, as shares. A missing value ranks lowest."""
        train = np.empty((len(fold.train), len(columns)))
        test = np.empty((len(fold.test), len(columns)))
        if len(columns):
            table = self._dataset.features.table.take(columns).in_memory()
            for column in range(len(columns)):
                codes = table.take(np.array([column])).ranks().codes[0] - MISSING
                sizes = np.bincount(codes[fold.train], minlength=codes.max() + 1)
                quantiles = midranks(sizes) / len(fold.train)
                train[:, column] = quantiles[codes[fold.train]]
                test[:, column] = quantiles[codes[fold.test]]
        return train, test

    def fit(self, X: Any, rows: Indices, columns: Indices) -> Any:
        is_regression = any(target.is_ordered for target in self._targets)
        kind = KernelRidgeRegressor if is_regression else KernelRidgeClassifier
        model = kind(is_nominal=self._dataset.features.table.kinds[columns] != ORDERED)
        return model.fit(X, [target.take(rows) for target in self._targets])

    def score(self, scorer: Any, fitted: Any, X: Any, rows: Indices) -> float:
        if isinstance(scorer, DefaultScorer):
            return scorer(fitted, X, [target.take(rows) for target in self._targets])
        return super().score(scorer, fitted, X, rows)
