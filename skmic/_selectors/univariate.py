"""Selection by each column's own score."""

from typing import Any, ClassVar, Literal, Self

import numpy as np
from sklearn.utils.validation import check_is_fitted

from .._arrays import Indices, Mask
from .._common.checks import check_number
from .._common.docstrings import fill_docstring
from .._common.parameters import (
    Alpha,
    Correction,
    JointTargetKind,
    MaxCells,
    Method,
    NanPolicy,
    Permutations,
    RandomState,
    Statistic,
    Test,
)
from .._input.reading import Features
from .._null.assessment import Assessment
from .._null.corrections import correct
from .._null.noise_floors import warn_if_noise_outranks
from .._scoring.cuts import warn_if_k_cuts_a_tie
from .mic_base import MICBase


@fill_docstring
class MICSelector(MICBase):
    """Select the features with the highest MIC.

    Keeps the ``k`` best of those that reach ``threshold`` and are significant at ``level``.
    With neither, it selects as ``SelectKBest(mic, k=k)`` does: of tied columns, the later.
    With ``covariates`` or survival times, the best are those with the smallest p-values of
    :func:`smooth_test`.

    Parameters
    ----------
    k : int, float or "all", default=10
        The most features to keep. A float between 0 and 1 is that share of them.
    threshold : float, optional
        The least score to keep.
    target : {"auto", "ordered", "nominal", "survival"}, default="auto"
        How to read ``y``. With "auto", numbers, dates and ordered categoricals are ordered;
        strings and unordered categoricals are nominal. "survival" takes two columns, an event and
        a time, and a structured array of those is recognised. The score is then against their
        martingale residuals.
    {options}

    Attributes
    ----------
    scores_ : ndarray of shape (n_features,)
        Each feature's score.
    pvalues_ : ndarray of shape (n_features,) or None
        Uncorrected p-values; None without ``level`` or the smooth test.
    ranking_ : ndarray of shape (n_features,)
        Each feature's place; 1 is best.
    n_features_in_ : int
        The number of features seen by ``fit``.
    feature_names_in_ : ndarray of shape (n_features,)
        Their names, if all are strings.

    See Also
    --------
    JointSelector : Select the features that predict best together.
    MRMRSelector : Select by relevance less redundancy.
    rank_features : A report of scores and p-values, best first.

    Notes
    -----
    Each feature is scored alone, so the best are often near-copies of one another. Independent data
    scores well above 0, most of all in small samples. Judge a score by its p-value, or pass
    ``adjusted=True``.

    References
    ----------
    {cite Reshef2011 Romano2016}

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from skmic import MICSelector
    >>> X, y = load_iris(return_X_y=True)
    >>> MICSelector(k=2, target="nominal").fit(X, y).get_support(indices=True)
    array([2, 3])
    """

    __metadata_request__fit: ClassVar = {"strata": False, "groups": False, "covariates": False}

    def __init__(
        self,
        k: float | Literal["all"] = 10,
        *,
        statistic: Statistic = "mic",
        threshold: float | None = None,
        level: float | None = None,
        correction: Correction = "fdr_bh",
        test: Test = "same",
        method: Method = "approx",
        alpha: Alpha = 0.6,
        c: float = 15,
        max_cells: MaxCells = None,
        target: JointTargetKind = "auto",
        categorical_features: Any = "auto",
        nan_policy: NanPolicy = "raise",
        adjusted: bool = False,
        n_permutations: Permutations = "auto",
        random_state: RandomState = 0,
        n_jobs: int | None = None,
        progress: bool = False,
    ) -> None:
        self.k = k
        self.statistic = statistic
        self.threshold = threshold
        self.level = level
        self.correction = correction
        self.test = test
        self.method = method
        self.alpha = alpha
        self.c = c
        self.max_cells = max_cells
        self.target = target
        self.categorical_features = categorical_features
        self.nan_policy = nan_policy
        self.adjusted = adjusted
        self.n_permutations = n_permutations
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.progress = progress

    @fill_docstring
    def fit(
        self,
        X: Any,
        y: Any = None,
        *,
        strata: Any = None,
        groups: Any = None,
        covariates: Any = None,
    ) -> Self:
        """Score the features of ``X`` against ``y``.

        Parameters
        ----------
        {options}
        """
        if self.threshold is not None and check_number("threshold", self.threshold) > 1:
            raise ValueError(f"threshold must be at most 1, as scores are; got {self.threshold}.")
        with self._open(
            X,
            y,
            self.statistic,
            strata=strata,
            groups=groups,
            covariates=covariates,
            takes_survival=True,
        ) as (dataset, assess):
            assessment = assess()
            self._note_features(X)
            self.scores_ = assessment.scores
            self.pvalues_ = assessment.pvalues
            self.ranking_ = np.argsort(assessment.order()) + 1
            if not assessment.is_by_pvalue:
                self._warn_if_scores_mislead(assessment, dataset.features)
        return self

    def _warn_if_scores_mislead(self, assessment: Assessment, features: Features) -> None:
        order = np.argsort(self.ranking_)
        warn_if_k_cuts_a_tie(self.scores_[self._eligible()], self._count(len(order)))
        is_kept = self._get_support_mask()[order]
        if not is_kept.all():
            worst_kept_first = order[is_kept][::-1]
            warn_if_noise_outranks(
                assessment.permutations, features, worst_kept_first, order[~is_kept]
            )

    def _eligible(self) -> Indices:
        """Return the features that reach the threshold and the level, best first."""
        is_eligible = np.ones(len(self.scores_), bool)
        if self.threshold is not None:
            is_eligible &= self.scores_ >= self.threshold
        if self.level is not None:
            if self.pvalues_ is None:
                raise ValueError("level was set after fitting; fit again to get p-values.")
            is_eligible &= correct(self.pvalues_, self.correction) <= self.level
        order = np.argsort(self.ranking_)
        return np.asarray(order[is_eligible[order]])

    def _get_support_mask(self) -> Mask:
        check_is_fitted(self)
        is_kept = np.zeros(len(self.scores_), bool)
        is_kept[self._eligible()[: self._count(len(is_kept))]] = True
        return is_kept
