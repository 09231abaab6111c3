"""Select inside each fold, and score a model on the first k picks for each k."""

import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from sklearn.exceptions import UndefinedMetricWarning
from sklearn.utils import _safe_indexing

from .._arrays import Floats, Indices
from .._common.exceptions import PowerWarning
from .._common.messages import warn
from .._dataset import Dataset
from .._engine.executor import Executor
from .._joint.search import Request
from .._joint.selection import Selection
from .curve import Curve, is_clearly_above
from .folds import Fold
from .measures import DefaultScorer
from .models import Model
from .paths import FoldPaths
from .pooling import Predictions, pseudo_values

_FEWEST_TEST_ROWS = 10  # For the default measure, which is a ratio of two sums over them
_SHUFFLED_ROWS = 1000  # In each fold. They give the level of chance to about 0.01.


class Failure(NamedTuple):
    """Why a fold has no score."""

    reason: str
    error: Exception | None = None


class _Job(NamedTuple):
    """A fold, and the picks on its training rows."""

    fold: Fold
    selection: Selection


def _score(model: Model, scorer: Any, fitted: Any, X: Any, rows: Indices) -> float | Failure:
    try:
        score = model.score(scorer, fitted, X, rows)
    except Exception as error:  # The user's scorer may raise any.
        return Failure(f"The scoring failed. {type(error).__name__}: {error}", error)
    if not np.isfinite(score):
        return Failure(
            f"The scoring gave {score}, as it may where the target is constant, a class is absent "
            "or the samples are few."
        )
    return score


def _shuffled(n_rows: int) -> tuple[Indices, Indices]:
    """Return positions for X and for y that are paired at random, each as often as any other."""
    in_order = np.tile(np.arange(n_rows), max(_SHUFFLED_ROWS // n_rows, 1))
    return np.random.default_rng(0).permutation(in_order), in_order


def _score_fold(model: Model, scorer: Any, is_shuffled: bool, *given: Any) -> float | Failure:
    fitted, X, rows = given
    if is_shuffled:
        of_X, of_y = _shuffled(len(rows))
        return _score(model, scorer, fitted, _safe_indexing(X, of_X), rows[of_y])
    return _score(model, scorer, fitted, X, rows)


def _predict_fold(fitted: Any, X: Any, _: Indices) -> Predictions | Failure:
    try:
        return Predictions.of(fitted, X)
    except Exception as error:  # The user's model may raise any.
        return Failure(f"The estimator failed to predict. {type(error).__name__}: {error}", error)


def _evaluate(job: _Job, model: Model, ks: list[int], evaluate: Callable[..., Any]) -> list[Any]:
    """Return ``evaluate(fitted, X, test rows)`` for a model on the first k picks, for each k."""
    fold = model.rows_to_use(job.fold)
    columns = np.sort(job.selection.first(max(ks)).order)
    train, test = model.tables(fold, columns)
    results = []
    for k in ks:
        places = np.searchsorted(columns, np.sort(job.selection.first(k).order))
        k_train, k_test = (_safe_indexing(table, places, axis=1) for table in (train, test))
        try:
            fitted = model.fit(k_train, fold.train, columns[places])
        except Exception as error:  # The user's model may raise any.
            reason = (
                f"The estimator failed on a fold's first {k} picks. It must take the columns as "
                f"they are, or be a pipeline that prepares them. {type(error).__name__}: {error}"
            )
            results.append(Failure(reason, error))
        else:
            results.append(evaluate(fitted, k_test, fold.test))
    return results


class CrossValidation:
    """The picks of each fold, and the scores of the counts that have been tried so far."""

    def __init__(
        self,
        dataset: Dataset,
        folds: list[Fold],
        request: Request,
        model: Model,
        executor: Executor,
    ) -> None:
        self._dataset = dataset
        self._folds = folds
        self._paths = FoldPaths(dataset, folds, request)
        self._model = model
        self._executor = executor
        self._selections: list[Selection] = []
        self._scores: dict[int, Floats] = {}
        self._failures: list[Failure] = []
        test_size = np.median([len(fold.test) for fold in folds])
        self.is_pooled = isinstance(model.scorer, DefaultScorer) and test_size < _FEWEST_TEST_ROWS

    def _map(self, function: Callable[[Any], Any], items: list[Any], description: str) -> list[Any]:
        table = self._dataset.features.table
        # A score that is not defined is reported once, and not for every fold and count.
        with warnings.catch_warnings(action="ignore", category=UndefinedMetricWarning):
            return self._executor.map_fits(function, items, table, description)

    def select(self, count: int) -> int:
        """Make so many picks in each fold; return how many of them can be of use."""
        if not self._selections or len(self._selections[0].groups) < count:
            run = partial(self._paths.select, count=count)
            self._selections = self._map(run, list(range(len(self._folds))), "Folds")
        return max(selection.n_useful for selection in self._selections)

    def _by_count(self, model: Model, ks: list[int], evaluate: Any) -> Iterator[tuple[Any, ...]]:
        """Yield for each count the result of each fold."""
        by_fold = zip(self._folds, self._selections, strict=True)
        jobs = [_Job(fold, selection) for fold, selection in by_fold]
        run = partial(_evaluate, model=model, ks=ks, evaluate=evaluate)
        return zip(*self._map(run, jobs, "Models"), strict=True)

    def _pooled(self, model: Model, parts: Any, is_shuffled: bool) -> list[float | Failure]:
        """Return the pseudo-values of the score of the folds' predictions together."""
        tests = [model.rows_to_use(fold).test for fold in self._folds]
        rows = np.concatenate(tests)
        fold_of_position = np.repeat(np.arange(len(tests)), [len(test) for test in tests])
        failure = next((part for part in parts if isinstance(part, Failure)), None)
        predictions = None if failure else Predictions.joined(list(parts))
        failures = []

        def score(positions: Indices) -> float:
            given = predictions, positions[:, None], rows[positions]
            result = failure or _score_fold(model, model.any_model_scorer, is_shuffled, *given)
            if isinstance(result, Failure):
                failures.append(result)
                return np.nan
            return result

        with warnings.catch_warnings(action="ignore", category=UndefinedMetricWarning):
            values = pseudo_values(score, fold_of_position)
        return [failures[0] if np.isnan(value) else value for value in values]

    def _run(
        self, model: Model, ks: list[int], is_shuffled: bool = False
    ) -> tuple[Floats, list[Failure]]:
        """Return the scores by count and fold, with NaN for each of the failures."""
        if self.is_pooled:
            by_count = self._by_count(model, ks, _predict_fold)
            results: list[Any] = [self._pooled(model, parts, is_shuffled) for parts in by_count]
        else:
            evaluate = partial(_score_fold, model, model.scorer, is_shuffled)
            results = list(self._by_count(model, ks, evaluate))
        failures = [each for row in results for each in row if isinstance(each, Failure)]
        scores = [
            [np.nan if isinstance(each, Failure) else each for each in row] for row in results
        ]
        return np.array(scores), failures

    def score(self, ks: list[int]) -> Curve:
        """Score these counts too; return the curve of all that have been scored."""
        self.select(max(ks))
        scores, failures = self._run(self._model, ks)
        fails_in_most_folds = np.isfinite(scores).any(axis=0).mean() < 0.5
        can_pool = not (self.is_pooled or self._scores) and self._model.any_model_scorer
        if fails_in_most_folds and can_pool:
            self.is_pooled = True
            pooled_scores, pooled_failures = self._run(self._model, ks)
            self.is_pooled = bool(np.isfinite(pooled_scores).any())
            if self.is_pooled:
                scores = pooled_scores
                failures = pooled_failures
        self._scores |= dict(zip(ks, scores, strict=True))
        self._failures += failures

        tried = sorted(self._scores)
        curve = Curve(np.array(tried), np.column_stack([self._scores[k] for k in tried]))
        if not curve.is_fold_scored.any():
            first = self._failures[0]
            raise ValueError(f"No fold could be scored. {first.reason}") from first.error
        return curve

    def warn_of_failures(self, curve: Curve) -> None:
        """Say once what was left out, and why."""
        left_out = []
        if not curve.is_fold_scored.all():
            n_failed = np.count_nonzero(~curve.is_fold_scored)
            left_out.append(f"{n_failed} of the {len(curve.scores)} folds")
        if not curve.is_count_scored.all():
            left_out.append(f"the counts {curve.ks[~curve.is_count_scored].tolist()}")
        if left_out:
            reason = self._failures[0].reason
            warn(f"The mean scores leave out {' and '.join(left_out)}. {reason}", PowerWarning)

    def chance(self, k: int, without_features: Model | None) -> Floats:
        """Return by fold the score of chance: of a model without features, or of shuffled rows.

        The first is the higher for errors such as R ** 2, and the second for such as F1.
        """
        unknown = np.full(len(self._scores[k]), np.nan)
        with warnings.catch_warnings(action="ignore"):  # They are about no model of the user's.
            plain = self._run(without_features, [0])[0][0] if without_features else unknown
            if isinstance(self._model.scorer, DefaultScorer):
                return np.asarray(plain)
            shuffled = self._run(self._model, [k], is_shuffled=True)[0][0]
        takes_shuffled = np.isnan(plain).all() or is_clearly_above(shuffled, plain)
        return np.asarray(shuffled if takes_shuffled else plain)

    def frequencies(self, k: int) -> Floats:
        """Return the share of the folds that have each feature among their first k picks."""
        picks = [each.first(min(k, each.n_useful)).order for each in self._selections]
        n_features = self._dataset.features.table.n_columns
        return np.bincount(np.concatenate(picks), minlength=n_features) / len(picks)
