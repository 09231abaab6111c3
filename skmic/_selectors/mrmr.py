"""Minimum redundancy, maximum relevance (Peng, Long and Ding 2005), with MIC for both."""

from dataclasses import replace
from typing import Any, Literal, Self

import numpy as np

from .._arrays import Floats, Indices, Mask
from .._common.docstrings import fill_docstring
from .._common.exceptions import SelectionWarning
from .._common.messages import warn
from .._common.parameters import (
    Alpha,
    Correction,
    MaxCells,
    Method,
    NanPolicy,
    Permutations,
    RandomState,
    TargetKind,
    Test,
)
from .._input.reading import Features
from .._null.assessment import Assessment, against_chance
from .._null.corrections import correct
from .._null.noise_floors import clearly_significant, first_at_chance
from .._null.permuters import FREE
from .._scoring.scores import score_pairs
from .._tables.pairs import Pairs
from .base import GreedySelector
from .mic_base import MICBase

_BELOW_ANY_MERIT = -3.0  # Adjusted scores lie above -1, and redundancies below 1.


def _pick(
    assessment: Assessment, is_significant: Mask, kept: list[int], count: int
) -> tuple[Indices, Floats]:
    """Return the picks, and each one's relevance less its mean redundancy."""
    relevance = assessment.scores
    with_target = assessment.permutations
    table = with_target.pairs.x.for_reuse()
    # A constant column is redundant with nothing, which must not earn it a pick.
    merit = np.where(relevance == 0, _BELOW_ANY_MERIT, relevance)
    total_redundancy = np.zeros(len(merit))
    left = np.arange(len(merit))
    order = np.empty(count, np.int64)
    gains = np.empty(count)
    for n_made in range(count):
        if n_made:
            last_pick = table.take(order[n_made - 1 : n_made]).ranks()
            pairs = Pairs.against(table, last_pick).select(left)
            scored = score_pairs(pairs, with_target.settings, with_target.executor)
            # A design tells how the target may be permuted, and not how a feature may.
            with_pick = replace(with_target, pairs=pairs, scored=scored, permuter=FREE)
            redundancy, _ = against_chance(with_pick)
            total_redundancy[left] += redundancy
        mean_redundancy = total_redundancy / max(n_made, 1)
        eligible = left[is_significant[left]] if is_significant[left].any() else left
        best = eligible[np.argmax(merit[eligible] - mean_redundancy[eligible])]
        pick = kept[n_made] if n_made < len(kept) else best
        order[n_made] = pick
        gains[n_made] = relevance[pick] - mean_redundancy[pick]
        left = left[left != pick]
    return order, gains


def _warn_of_chance_picks(
    assessment: Assessment, features: Features, order: Indices, n_kept: int
) -> None:
    left_out = np.setdiff1d(np.arange(len(assessment.scores)), order)
    if not len(left_out):
        return
    noise = first_at_chance(assessment.permutations, order[n_kept:][::-1])
    if noise is None:
        return
    missed = clearly_significant(assessment.permutations, left_out)
    if missed is not None:
        noise_name, missed_name = features.identify(np.array([noise, missed])).tolist()
        warn(
            f"MRMRSelector picked column {noise_name!r}, which is no better than chance, and left "
            f"out {missed_name!r}, which is clearly significant: noise is redundant with nothing. "
            "Pass level=0.05 to pick the significant columns first, or use JointSelector.",
            SelectionWarning,
        )


@fill_docstring
class MRMRSelector(MICBase, GreedySelector):
    """Select features that are relevant to the target and not to one another.

    Picks greedily by MIC with the target minus mean MIC with the features already picked.
    With ``level``, features that are not significant are picked only after all that are.

    Parameters
    ----------
    k : int, float or "all", default=10
        The number of features to pick. A float between 0 and 1 is that share of them.
    {options}

    Attributes
    ----------
    scores_ : ndarray of shape (n_features,)
        Each feature's MIC with the target.
    pvalues_ : ndarray of shape (n_features,) or None
        Uncorrected p-values; None without ``level``.
    selection_order_ : ndarray of shape (k,)
        The indices of the picked features, first pick first.
    gains_ : ndarray of shape (k,)
        Each pick's MIC with the target less its mean MIC with the earlier picks.
    n_features_in_ : int
        The number of features seen by ``fit``.
    feature_names_in_ : ndarray of shape (n_features,)
        Their names, if all are strings.

    See Also
    --------
    JointSelector : Select the features that predict best together.
    MICSelector : Select the features with the highest MIC.

    Notes
    -----
    Noise is redundant with nothing, so without ``level`` it can be preferred to a useful feature.

    References
    ----------
    {cite Peng2005 Reshef2011}

    Examples
    --------
    >>> import numpy as np
    >>> from skmic import MRMRSelector
    >>> a, b = np.random.default_rng(0).random((2, 500))
    >>> MRMRSelector(k=2).fit(np.c_[a, a, b], 1.5 * a + b).selection_order_
    array([0, 2])
    """

    def __init__(
        self,
        k: float | Literal["all"] = 10,
        *,
        keep: Any = None,
        level: float | None = None,
        correction: Correction = "fdr_bh",
        test: Test = "same",
        method: Method = "approx",
        alpha: Alpha = 0.6,
        c: float = 15,
        max_cells: MaxCells = None,
        target: TargetKind = "auto",
        categorical_features: Any = "auto",
        nan_policy: NanPolicy = "raise",
        adjusted: bool = False,
        n_permutations: Permutations = "auto",
        random_state: RandomState = 0,
        n_jobs: int | None = None,
        progress: bool = False,
    ) -> None:
        self.k = k
        self.keep = keep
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
    def fit(self, X: Any, y: Any = None, *, strata: Any = None, groups: Any = None) -> Self:
        """Pick features of ``X`` for ``y``.

        Parameters
        ----------
        {options}
        """
        with self._open(X, y, "mic", strata=strata, groups=groups) as (dataset, assess):
            kept = self._kept(dataset.features)
            assessment = assess()
            n_features = len(assessment.scores)
            is_significant = np.ones(n_features, bool)
            if self.level is not None and assessment.pvalues is not None:
                is_significant = correct(assessment.pvalues, self.correction) <= self.level
            order, gains = _pick(assessment, is_significant, kept, self._count(n_features))
            if self.level is None:
                _warn_of_chance_picks(assessment, dataset.features, order, len(kept))
        self._note_features(X)
        self.scores_ = assessment.scores
        self.pvalues_ = assessment.pvalues
        self.selection_order_ = order
        self.gains_ = gains
        self._n_kept = len(kept)
        return self
