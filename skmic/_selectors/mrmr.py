"""Minimum redundancy, maximum relevance (Peng, Long and Ding 2005), with MIC for both."""

from typing import Any, Literal, Self

import numpy as np

from .._arrays import Floats, Indices
from .._common.docstrings import fill_docstring
from .._common.exceptions import SelectionWarning
from .._common.messages import warn
from .._common.options import (
    Alpha,
    Correction,
    MaxCells,
    Method,
    NanPolicy,
    Options,
    Permutations,
    RandomState,
    TargetKind,
    Test,
)
from .._null.adjustment import adjust
from .._null.assessment import Assessment, assess
from .._null.corrections import correct
from .._null.quick_check import clearly_significant, first_at_chance
from .._scoring.dataset import Dataset, with_store
from .._scoring.scores import Scored, score_pairs
from .._tables.base import Table
from .._tables.pairs import Pairs
from .base import GreedySelector


def _pick(
    table: Table, assessment: Assessment, kept: list[int], count: int, options: Options
) -> tuple[Indices, Floats]:
    """Return the picks, and each one's relevance less its redundancy."""
    relevance, pvalues, _ = assessment
    # A constant column is redundant with nothing, which must not earn it a pick.
    merit = np.where(relevance == 0, -3.0, relevance)
    significant = np.ones(len(merit), bool)
    if pvalues is not None and options.level is not None:
        significant = correct(pvalues, options.correction) <= options.level
    redundancy = np.zeros(len(merit))
    left = np.arange(len(merit))
    order = np.empty(count, np.int64)
    gains = np.empty(count)
    for made in range(count):
        if made:
            pairs = Pairs.against(table, table.take(order[made - 1 : made]).ranks()).select(left)
            redundancy[left] += adjust(
                pairs, score_pairs(pairs, options.settings, options.executor), options
            )
        eligible = left[significant[left]] if significant[left].any() else left
        best = eligible[np.argmax(merit[eligible] - redundancy[eligible] / max(made, 1))]
        order[made] = pick = kept[made] if made < len(kept) else best
        gains[made] = relevance[pick] - redundancy[pick] / max(made, 1)
        left = left[left != pick]
    return order, gains


def _warn_of_chance_picks(
    dataset: Dataset, scored: Scored, order: Indices, kept: int, options: Options
) -> None:
    left = np.setdiff1d(np.arange(len(scored.scores)), order)
    if (
        not len(left)
        or (noise := first_at_chance(dataset.pairs, order[kept:][::-1], options.settings)) is None
    ):
        return
    missed = clearly_significant(dataset.pairs, scored, left, options.settings)
    if missed is not None:
        noise_name, missed_name = dataset.features.identify(np.array([noise, missed])).tolist()
        warn(
            f"MRMRSelector picked column {noise_name!r}, which is no better than chance, and left "
            f"out {missed_name!r}, which is clearly significant: noise is redundant with nothing. "
            "Pass level=0.05 to pick the significant columns first, or use JointSelector.",
            SelectionWarning,
        )


@fill_docstring
class MRMRSelector(GreedySelector):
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

    # For selectors pickled before these parameters existed.
    level: float | None = None
    correction: Correction = "fdr_bh"
    test: Test = "same"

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

    @with_store
    def fit(self, X: Any, y: Any = None) -> Self:
        """Pick features of ``X`` for ``y``."""
        dataset, options = self._read(X, y)
        kept = self._kept(dataset.features)
        table = dataset.features.table.for_reuse()
        dataset = dataset._replace(pairs=Pairs.against(table, dataset.pairs.y))
        assessment = assess(dataset, options)
        order, gains = _pick(table, assessment, kept, self._count(table.n_columns), options)
        if options.level is None:
            _warn_of_chance_picks(dataset, assessment.plain, order, len(kept), options)
        self._note_features(X)
        self.scores_ = assessment.scores
        self.pvalues_ = assessment.pvalues
        self.selection_order_ = order
        self.gains_ = gains
        self._n_kept = len(kept)
        return self
