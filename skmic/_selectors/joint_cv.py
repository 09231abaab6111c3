"""JointSelector's picks, as many as cross-validation finds best."""

from collections.abc import Iterable, Mapping
from typing import Any, Literal, Self

import numpy as np
from sklearn import get_config
from sklearn.base import is_classifier
from sklearn.utils.validation import check_is_fitted

from .._arrays import Floats, Mask
from .._common.checks import check_choice, check_k, check_number, check_seed, is_word
from .._common.docstrings import fill_docstring
from .._common.exceptions import SelectionWarning
from .._common.messages import warn
from .._common.parameters import FeatureGroupsOption, JointTargetKind, NanPolicy, RandomState
from .._cv.curve import Curve, is_clearly_above
from .._cv.folds import Fold, are_shuffled, make_folds
from .._cv.measures import is_for_classes, own_scoring
from .._cv.models import DefaultModel, Model, UsersModel
from .._cv.routing import Metadata, model_with_answers, router_for, scorer_with_answers
from .._cv.validation import CrossValidation
from .._dataset import Dataset
from .._engine.executor import Executor
from .._joint.dependence import warn_of_autocorrelation, warn_of_copies
from .._joint.problem import Problem, prepare
from .._joint.selection import select_and_explain
from .joint_base import JointBase

_USUAL_KS = (1, 2, 3, 5, 8, 12, 20, 30, 50, 100)  # About evenly spaced on a log scale


def _check_ks(ks: Any, n_kept: int, n_features: int) -> list[int]:
    listed = list(ks) if isinstance(ks, Iterable) and not isinstance(ks, str) else []
    if not listed:
        raise ValueError(f"ks must list the counts to try, such as [5, 10, 20]; got {ks!r}.")
    counts = {min(check_k("Each of ks", k, n_features, 1, "all"), n_features) for k in listed}
    if min(counts) < n_kept:
        raise ValueError(f"keep has {n_kept} columns, which count towards k={min(counts)} in ks.")
    return sorted(counts)


def _score_usual_ks(validation: CrossValidation, n_kept: int, n_features: int) -> Curve:
    """Score the usual counts, and larger ones while the score still rises."""
    wanted = [max(k, n_kept) for k in _USUAL_KS]
    curve = None
    while True:
        n_useful = max(validation.select(min(wanted[-1], n_features)), 1)
        ks = sorted({min(k, n_useful) for k in wanted})
        if curve is not None and ks[-1] <= curve.ks[-1]:
            return curve
        curve = validation.score(ks)
        if ks[-1] == n_features or not curve.still_rises():
            return curve
        wanted = [2 * ks[-1], 4 * ks[-1]]


def _bisect(validation: CrossValidation, curve: Curve, tol: float) -> Curve:
    """Score counts between those of the curve, until one less than the choice has been tried."""
    while True:
        place = curve.first_within(tol)
        if place == 0 or curve.ks[place] - curve.ks[place - 1] == 1:
            return curve
        curve = validation.score([int(curve.ks[place - 1] + curve.ks[place]) // 2])


def _warn_of_dependence(problem: Problem, folds: list[Fold]) -> None:
    """Warn of dependent rows. The user's own folds may keep them together, unless shuffled."""
    is_shuffled = are_shuffled(folds)
    has_copies = is_shuffled and warn_of_copies(problem, harm="the scores may be too high")
    if not has_copies:
        warn_of_autocorrelation(problem, has_shuffled_folds=is_shuffled)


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
        How to read ``y``, as in :class:`JointSelector`. With a classifier, or a scorer for
        classes, "auto" reads it as classes; with any other, whole numbers stay numbers.
    class_weight : dict, "balanced" or None, default=None
        A weight for each class, in the selection and in the default estimator and its score.
    random_state : int, RandomState, Generator or None, default=0
        Shuffles the default folds.
    tol : float, optional
        Take the fewest features whose mean score is within this of the best. Without ``ks``, the
        counts between those of the default grid are tried too.
    {options}

    Attributes
    ----------
    k_ : int
        The count chosen, less any constants or identifiers that would only make it up.
    score_ : float
        Its mean score.
    chance_score_ : float
        The score of a model without features, or of shuffled predictions if that is higher.
    measure_ : str
        What the scores measure.
    cv_results_ : dict of ndarray
        ``k``, ``mean_test_score``, ``std_test_score``, ``split0_test_score`` and so on. Where the
        folds are too small to be scored one by one, the mean is the score of all their predictions
        together, and the splits' scores are NaN.
    selection_frequency_ : ndarray of shape (n_features,)
        The share of the folds that had each feature among their first ``k_`` picks.
    selection_order_, selected_groups_, gains_, target_gains_, serves_, scores_
        Those of :class:`JointSelector` with ``k_`` picks, on all the samples.
    target_type_ : str or list of str
        How ``y`` was read, as in :class:`JointSelector`.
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

    tol: float | None = None  # For the selectors that were pickled before it existed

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
        tol: float | None = None,
        feature_groups: FeatureGroupsOption = None,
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
        self.tol = tol
        self.feature_groups = feature_groups

    def _check_parameters(self, params: dict[str, Any]) -> None:
        check_choice("rule", self.rule, ("best", "one_se"))
        if self.tol is not None and check_number("tol", self.tol) < 0:
            raise ValueError(f"tol must not be negative; got {self.tol!r}.")
        if self.tol is not None and self.rule == "one_se":
            raise ValueError("Pass tol or rule='one_se', not both: each sets the same margin.")
        if self.estimator is not None and not hasattr(self.estimator, "fit"):
            raise TypeError(f"estimator must be a model with a fit method; got {self.estimator!r}.")
        if not (self.scoring is None or isinstance(self.scoring, str) or callable(self.scoring)):
            raise TypeError(f"scoring must be one name or one callable; got {self.scoring!r}.")
        if params and not get_config()["enable_metadata_routing"]:
            raise TypeError(
                f"fit got {', '.join(params)}, but takes more than sample_weight and groups only "
                "under sklearn.set_config(enable_metadata_routing=True)."
            )

    def _target_kind(self) -> Any:
        """Return how to read y. A classifier, or a scorer for classes, needs classes."""
        if not is_word(self.target, "auto"):
            return self.target
        if self.estimator is not None:
            has_tags = hasattr(self.estimator, "__sklearn_tags__")
            needs_classes = has_tags and is_classifier(self.estimator)
        else:
            needs_classes = self.scoring is not None and is_for_classes(self.scoring)
        return "nominal" if needs_classes else "auto"

    def _models(self, dataset: Dataset, metadata: Metadata) -> tuple[Model, Model | None]:
        """Return the model, and one that can be scored in the same way without any feature."""
        if self.estimator is None:
            model = DefaultModel(dataset, metadata, self.scoring)
            return model, model
        scoring = own_scoring(self.estimator) if self.scoring is None else self.scoring
        plain = None if scoring is None else DefaultModel(dataset, metadata, scoring)
        return UsersModel(dataset, metadata, self.scoring), plain

    def _curve(self, validation: CrossValidation, n_kept: int, n_features: int) -> Curve:
        if self.ks is not None:
            return validation.score(_check_ks(self.ks, n_kept, n_features))
        curve = _score_usual_ks(validation, n_kept, n_features)
        return curve if self.tol is None else _bisect(validation, curve, self.tol)

    def fit(
        self, X: Any, y: Any = None, sample_weight: Any = None, groups: Any = None, **params: Any
    ) -> Self:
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
        **params : dict
            With metadata routing on, whatever else the estimator, the scorer or ``cv`` requests.
        """
        self._check_parameters(params)
        interactions = self._checked_interactions()
        seed = check_seed(self.random_state)
        executor = Executor(n_jobs=self.n_jobs, progress=self.progress)

        with self._open(X, y, sample_weight, groups, self._target_kind(), executor) as dataset:
            request = self._request(dataset, interactions)
            if self.estimator is not None or self.scoring is not None:
                dataset = dataset.with_class_codes([])  # These have said how to read the target.
            problem = prepare(dataset, request.kept_features(), executor)
            dataset = problem.dataset
            metadata = Metadata(self, dataset, params)
            model, without_features = self._models(dataset, metadata)
            folds = make_folds(dataset, self.cv, seed, metadata.for_split)
            _warn_of_dependence(problem, folds)
            validation = CrossValidation(dataset, folds, request, model, executor)
            curve = self._curve(validation, len(request.keep), len(request.feature_groups.names))
            validation.warn_of_failures(curve)
            chance = validation.chance(int(curve.ks[curve.best]), without_features)

            tolerance = curve.error_of_best if self.rule == "one_se" else self.tol or 0.0
            chosen = curve.first_within(tolerance)
            request = request.exactly(int(curve.ks[chosen]))
            selection, explanation = select_and_explain(problem, request, executor, pads=False)

        self._note_selection(X, dataset, request, selection, explanation)
        self.k_ = selection.n_useful
        self.selection_frequency_ = validation.frequencies(self.k_)
        self.measure_ = model.measure
        self.score_ = float(curve.means[chosen])
        self._note_curve(curve, len(folds), validation.is_pooled)
        self._note_chance(curve, chance)
        return self

    def _note_curve(self, curve: Curve, n_folds: int, is_pooled: bool) -> None:
        by_fold = np.full((n_folds, len(curve.ks)), np.nan) if is_pooled else curve.scores
        self.cv_results_ = {
            "k": curve.ks,
            "mean_test_score": curve.means,
            "std_test_score": curve.spreads,
            **{f"split{number}_test_score": scores for number, scores in enumerate(by_fold)},
        }

    def _note_chance(self, curve: Curve, by_fold: Floats) -> None:
        by_fold = np.where(curve.is_fold_scored, by_fold, np.nan)
        if np.isnan(by_fold).all():
            self.chance_score_ = np.nan
            return
        self.chance_score_ = float(np.nanmean(by_fold))
        if not is_clearly_above(curve.scores[:, curve.best], by_fold):
            warn(
                f"No count of features scores clearly above chance: by {self.measure_}, the best "
                f"scores {curve.means[curve.best]:.3g} and chance {self.chance_score_:.3g}. The "
                "selected features may be noise.",
                SelectionWarning,
            )

    def get_metadata_routing(self) -> Any:
        """Return what ``fit`` requests, for itself and for the estimator, the scorer and ``cv``."""
        model = model_with_answers(self.estimator, wants=False)
        scorer = scorer_with_answers(self.scoring, wants=False)
        return router_for(self, model, scorer, self.cv).add_self_request(self)

    def _get_support_mask(self) -> Mask:
        check_is_fitted(self)
        return np.isin(np.arange(len(self.scores_)), self.selection_order_)
