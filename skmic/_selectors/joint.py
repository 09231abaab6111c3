"""Selection by what each column adds to those already picked."""

from typing import Any, Literal, Self

import numpy as np

from .._common.docstrings import with_options
from .._common.options import NanPolicy, RandomState, Target
from .._joint.search import Request
from .._joint.selection import Rows, select
from .greedy import GreedySelector


def _check_interactions(interactions: Any) -> bool | None:
    if isinstance(interactions, (bool, np.bool_)):
        return bool(interactions)
    if not (isinstance(interactions, str) and interactions == "auto"):
        raise ValueError(f"interactions must be True, False or 'auto'; got {interactions!r}.")
    return None


@with_options
class JointSelector(GreedySelector):
    """Select the features that predict best together.

    Picks greedily by what each column tells of the target beyond the columns already picked,
    on grids cut as MIC cuts them, and less what chance would tell.

    Parameters
    ----------
    k : int, "all" or "auto", default=10
        The number of features to pick. "auto" stops when nothing left adds more than shuffled
        copies of the columns do.
    interactions : bool or "auto", default="auto"
        Look for pairs that matter only together. True screens all pairs. "auto" does so for up
        to 2,000 columns (1,000 with three classes, 666 with more), and otherwise looks only for
        the partners of picked columns.
    {options}

    Attributes
    ----------
    selection_order_ : ndarray of shape (picks,)
        The indices of the picked features, first pick first.
    gains_ : ndarray of shape (picks,)
        What each pick added, in nats a row.
    scores_ : ndarray of shape (n_features,)
        Each feature's information on its own, in nats a row. Noise averages 0.
    n_features_in_ : int
        The number of features seen by ``fit``.
    feature_names_in_ : ndarray of shape (n_features,)
        Their names, if all are strings.

    Examples
    --------
    >>> import numpy as np
    >>> from skmic import JointSelector
    >>> X = np.random.default_rng(0).normal(size=(500, 50))
    >>> JointSelector(k=3).fit(X, X[:, 7] * X[:, 9] + X[:, 20]).get_support(indices=True)
    array([ 7,  9, 20])
    """

    _k_words = ("all", "auto")

    def __init__(
        self,
        k: int | Literal["all", "auto"] = 10,
        *,
        keep: Any = None,
        interactions: bool | Literal["auto"] = "auto",
        target: Target = "auto",
        categorical_features: Any = "auto",
        nan_policy: NanPolicy = "raise",
        random_state: RandomState = 0,
        n_jobs: int | None = None,
        progress: bool = False,
    ) -> None:
        self.k = k
        self.keep = keep
        self.interactions = interactions
        self.target = target
        self.categorical_features = categorical_features
        self.nan_policy = nan_policy
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.progress = progress

    def fit(self, X: Any, y: Any = None) -> Self:
        """Pick features of ``X`` for ``y``."""
        interactions = _check_interactions(self.interactions)
        (features, target, pairs), options = self._read(X, y, max_cells=4)  # No search for MIC runs.
        most, kept = self._count(features.table.n_columns), self._kept(features)
        request = Request(kept, 0 if self.k == "auto" else most, most, 0.05, interactions)
        rows = Rows(target, pairs.y.ranks().codes[0], np.ones(target.n_rows), None)
        selection = select(features, rows, request, options)
        self._note_features(X)
        self.selection_order_, self.gains_, self.scores_ = selection
        self._n_kept = len(kept)
        return self
