"""JointSelector's picks, as many as cross-validation finds best."""

from collections.abc import Iterable, Mapping
from typing import Any, Literal, Self

import numpy as np
from sklearn.metrics import check_scoring
from sklearn.utils.validation import check_is_fitted

from .._arrays import Floats, Mask
from .._common.checks import check_choice, check_k
from .._common.docstrings import fill_docstring
from .._common.exceptions import UsageWarning
from .._common.messages import warn
from .._common.options import JointTargetKind, NanPolicy, RandomState
from .._input.declared import named_columns
from .._input.lazy.arguments import with_store
from .._joint.folds import make_folds, run_folds
from .._joint.judges import Judge, weight_keyword
from .._joint.search import Request
from .._joint.selection import Problem, select
from .joint_base import JointBase

_USUAL_KS = (1, 2, 3, 5, 8, 12, 20, 30, 50, 100)


def _first_ks(ks: Any, n_kept: int, n_features: int) -> list[int]:
    if ks is None:
        return sorted({min(max(k, n_kept), n_features) for k in _USUAL_KS})
    if isinstance(ks, str) or not isinstance(ks, Iterable) or not len(ks := list(ks)):
        raise ValueError(f"ks must list the counts to try, such as [5, 10, 20]; got {ks!r}.")
    counts = sorted({min(check_k("Each of ks", k, n_features, 1, "all"), n_features) for k in ks})
    if counts[0] < n_kept:
        raise ValueError(f"keep has {n_kept} columns, which count towards k={counts[0]} in ks.")
    return counts


def _standard_error(by_fold: Floats) -> float:
    return float(by_fold.std(ddof=1) / np.sqrt(len(by_fold))) if len(by_fold) > 1 else 0.0


def _scored_folds(scores: Floats) -> Floats:
    """Leave out the folds that lack a score, so that every k is judged on the same rows."""
    is_scored = np.isfinite(scores).all(axis=1)
    if not is_scored.any():
        raise ValueError(
            "No fold could be scored: the target may be constant, or too rare for this scoring."
        )
    return np.asarray(scores[is_scored])


def _still_rises(scores: Floats) -> bool:
    """Tell whether the last k beats every other by more than a standard error."""
    means = scores.mean(axis=0)
    if len(means) < 2:
        return True
    leads = scores[:, -1] - scores[:, means[:-1].argmax()]
    return bool(leads.mean() > _standard_error(leads))


@fill_docstring
class JointSelectorCV(JointBase):
    """Select the features that predict best together, as many as cross-validation finds best.

    In each fold, one run of :class:`JointSelector` on the training rows gives the picks for every
    count. A model on each count of picks is then scored on the fold's other rows.

    Parameters
    ----------
    estimator : estimator or pipeline, optional
        The model that judges the picks. It gets their columns as ``X`` holds them. The default is
        a quick kernel ridge regression on ranks, which takes every kind of feature and target.
    ks : list of int or float, optional
        The counts to try. The default is ten from 1 to 100, and more while the score still rises.
    cv : int, splitter or iterable, optional
        The default is five shuffled folds, repeated once under 200 samples. A number of folds is
        not shuffled. Both are stratified by class, and keep each of the ``groups`` whole.
    scoring : str or callable, optional
        By default, the estimator's own ``score``. The default estimator's is R ** 2, of the
        indicators for classes (the Brier skill score), or Harrell's C for survival times.
    rule : {"best", "one_se"}, default="best"
        Take the highest mean score, or the fewest features within one standard error of it.
    interactions : bool or "auto", default="auto"
        Look for pairs that matter only together, as :class:`JointSelector` does.
    target : {"auto", "ordered", "nominal", "survival"}, default="auto"
        How to read ``y``, as in :class:`JointSelector`.
    class_weight : dict, "balanced" or None, default=None
        A weight for each class, in the selection and in the default estimator and its score.
    random_state : int, RandomState, Generator or None, default=0
        Shuffles the default folds.
    {options}

    Attributes
    ----------
    k_ : int
        The count chosen.
    cv_results_ : dict of ndarray
        ``k``, ``mean_test_score``, ``std_test_score``, ``split0_test_score`` and so on.
    selection_frequency_ : ndarray of shape (n_features,)
        The share of the folds that had each feature among their first ``k_`` picks.
    selection_order_, gains_, target_gains_, serves_, scores_ : ndarray
        Those of :class:`JointSelector` with ``k_`` picks, on all the samples.
    n_features_in_ : int
        The number of features seen by ``fit``.
    feature_names_in_ : ndarray of shape (n_features,)
        Their names, if all are strings.

    See Also
    --------
    JointSelector : The same picks, for a given count or a significance level.
    skmic.plot.plot_cv : Draw the score against the count.

    Notes
    -----
    The best of the cross-validated scores is optimistic, because it is the best of several. To
    judge the final model, put this selector in a pipeline and cross-validate that.

    References
    ----------
    {cite Ambroise2002}

    Examples
    --------
    >>> import numpy as np
    >>> from skmic import JointSelectorCV
    >>> X = np.random.default_rng(0).normal(size=(300, 30))
    >>> JointSelectorCV().fit(X, X[:, 7] * X[:, 9] + X[:, 20]).get_support(indices=True)
    array([ 7,  9, 20])
    """

    def __init__(
        self,
        estimator: Any = None,
        *,
        ks: Iterable[float] | None = None,
        cv: Any = None,
        scoring: Any = None,
        rule: Literal["best", "one_se"] = "best",
        keep: Any = None,
        interactions: bool | Literal["auto"] = "auto",
        target: JointTargetKind = "auto",
        categorical_features: Any = "auto",
        nan_policy: NanPolicy = "raise",
        class_weight: Mapping[Any, float] | Literal["balanced"] | None = None,
        random_state: RandomState = 0,
        n_jobs: int | None = None,
        progress: bool = False,
    ) -> None:
        self.estimator = estimator
        self.ks = ks
        self.cv = cv
        self.scoring = scoring
        self.rule = rule
        self.keep = keep
        self.interactions = interactions
        self.target = target
        self.categorical_features = categorical_features
        self.nan_policy = nan_policy
        self.class_weight = class_weight
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.progress = progress

    def _judge(self, problem: Problem, given: dict[str, Any]) -> Judge:
        estimator = self.estimator
        scorer = None
        if estimator is not None and not hasattr(estimator, "fit"):
            raise TypeError(f"estimator must be a model with a fit method; got {estimator!r}.")
        if not (self.scoring is None or isinstance(self.scoring, str) or callable(self.scoring)):
            raise TypeError(f"scoring must be one name or one callable; got {self.scoring!r}.")
        if estimator is not None or self.scoring is not None:
            scorer = check_scoring(estimator, self.scoring)
        weights = None
        if given["sample_weight"] is not None:
            weights = problem.weights / problem.weights.mean()
            if estimator is not None and not weight_keyword(estimator):
                warn(
                    f"{type(estimator).__name__} takes no sample_weight, so it is fitted without.",
                    UsageWarning,
                )
        X = None if estimator is None else given["X"]
        return Judge(
            estimator, scorer, self.scoring is None, X, given["y"], weights, problem.groups
        )

    @with_store
    def fit(self, X: Any, y: Any = None, sample_weight: Any = None, groups: Any = None) -> Self:
        """Choose a count, and pick that many features of ``X`` for ``y``.

        Parameters
        ----------
        X : table of shape (n_samples, n_features)
            The features.
        y : array-like, frame or sparse matrix
            Any target that :meth:`JointSelector.fit` takes.
        sample_weight : array-like of shape (n_samples,), optional
            How much each sample matters, in the selection, the estimator and the score.
        groups : array-like of shape (n_samples,), optional
            A label for each sample, such as its subject. The folds keep each group whole.
        """
        check_choice("rule", self.rule, ("best", "one_se"))
        problem, given, interactions, options = self._read_problem(X, y, sample_weight, groups)
        features = problem.features
        count = problem.features.table.n_columns
        kept = named_columns("keep", self.keep, count, features.names)
        ks = _first_ks(self.ks, len(kept), count)
        judge = self._judge(problem, given)
        folds = make_folds(problem, self.cv, given["y"], problem.groups, options.seed)
        request = Request(kept, 0, 0, 0.0, interactions)

        orders, scores = run_folds(problem, folds, request, ks, judge, options)
        while self.ks is None and ks[-1] < count and _still_rises(_scored_folds(scores)):
            more = sorted({min(times * ks[-1], count) for times in (2, 4)})
            orders, further = run_folds(problem, folds, request, more, judge, options)
            ks = ks + more
            scores = np.c_[scores, further]
        scored = _scored_folds(scores)
        means = scored.mean(axis=0)
        best = int(means.argmax())
        if self.rule == "one_se":
            best = int(np.argmax(means >= means[best] - _standard_error(scored[:, best])))

        k = ks[best]
        self._note_selection(X, select(problem, request._replace(fewest=k, most=k), options))
        self.k_ = k
        self.cv_results_ = {
            "k": np.array(ks),
            "mean_test_score": means,
            "std_test_score": scored.std(axis=0),
            **{f"split{number}_test_score": own for number, own in enumerate(scores)},
        }
        picks = np.concatenate([order[:k] for order in orders])
        self.selection_frequency_ = np.bincount(picks, minlength=count) / len(orders)
        return self

    def _get_support_mask(self) -> Mask:
        check_is_fitted(self)
        return np.isin(np.arange(len(self.scores_)), self.selection_order_)
