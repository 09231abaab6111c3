"""Selection by relevance less redundancy."""

from typing import Any, Literal, Self

import numpy as np
from numpy.typing import NDArray
from sklearn.utils.validation import check_is_fitted

from .._common.docstrings import with_options
from .._common.options import (
    Method,
    NanPolicy,
    Permutations,
    RandomState,
    Target,
)
from .._engine.batches import Pairs
from .._engine.scoring import score_pairs
from .._null.assessment import assess
from .._null.nulls import adjust
from .base import TableSelector


@with_options
class MRMRSelector(TableSelector):
    """Select features that are relevant to the target and not to one another.

    Picks greedily by MIC with the target minus mean MIC with the features already picked.

    Parameters
    ----------
    k : int or "all", default=10
        The number of features to pick.
    {options}

    Attributes
    ----------
    scores_ : ndarray of shape (n_features,)
        Each feature's MIC with the target.
    selection_order_ : ndarray of shape (k,)
        The indices of the picked features, first pick first.
    n_features_in_ : int
        The number of features seen by ``fit``.
    feature_names_in_ : ndarray of shape (n_features,)
        Their names, if all are strings.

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
        k: int | Literal["all"] = 10,
        *,
        method: Method = "approx",
        alpha: float = 0.6,
        c: float = 15,
        max_cells: float | None = None,
        target: Target = "auto",
        categorical_features: Any = "auto",
        nan_policy: NanPolicy = "raise",
        adjusted: bool = False,
        n_permutations: Permutations = "auto",
        random_state: RandomState = 0,
        n_jobs: int | None = None,
        progress: bool = False,
    ) -> None:
        self.k = k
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

    def fit(self, X: Any, y: Any = None) -> Self:
        """Pick features of ``X`` for ``y``."""
        dataset, options = self._read(X, y)
        table = dataset.features.table.for_reuse()
        dataset = dataset._replace(pairs=dataset.pairs._replace(x=table))
        relevance, _ = assess(dataset, options)

        # A constant column is redundant with nothing, which must not earn it a pick.
        merit = np.where(relevance == 0, -3.0, relevance)
        redundancy = np.zeros(table.n_columns)
        left = np.arange(table.n_columns)
        picked: list[int] = []
        for _ in range(self._count(table.n_columns)):
            if picked:
                pairs = Pairs.against(table, table.take(np.array(picked[-1:])).ranks()).select(left)
                redundancy[left] += adjust(pairs, score_pairs(pairs, options), options)
            best = np.argmax(merit[left] - redundancy[left] / max(len(picked), 1))
            picked.append(int(left[best]))
            left = np.delete(left, best)
        self._note_features(X)
        self.scores_, self.selection_order_ = relevance, np.array(picked, np.int64)
        return self

    def _get_support_mask(self) -> NDArray[np.bool_]:
        check_is_fitted(self)
        return np.isin(np.arange(len(self.scores_)), self.selection_order_)
