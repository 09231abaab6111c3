"""Selection by what each column adds to those already picked."""

from collections.abc import Mapping
from typing import Any, ClassVar, Literal, Self

import numpy as np
from numpy.typing import NDArray

from .._common.docstrings import fill_docstring
from .._common.messages import warn
from .._common.options import NanPolicy, RandomState, TargetKind, check_count, check_level
from .._engine.opening import collected
from .._input.frames import warn_if_reordered
from .._input.rows import (
    check_class_weight,
    read_groups,
    read_weights,
    warn_if_few_rows_outweigh,
    weigh_classes,
)
from .._joint.search import Request
from .._joint.selection import Rows, select
from .base import GreedySelector


def _check_interactions(interactions: Any) -> bool | None:
    if isinstance(interactions, (bool, np.bool_)):
        return bool(interactions)
    if not (isinstance(interactions, str) and interactions == "auto"):
        raise ValueError(f"interactions must be True, False or 'auto'; got {interactions!r}.")
    return None


@fill_docstring
class JointSelector(GreedySelector):
    """Select the features that predict best together.

    Picks greedily by what each column explains of the errors of a small model of the picks so far,
    on the best of a few grids, and less what chance would explain.

    Parameters
    ----------
    k : int, "all" or "auto", default=10
        The number of features to pick. "auto" stops when nothing left adds more than chance does,
        at ``level``.
    interactions : bool or "auto", default="auto"
        Look for pairs that matter only together. True screens all pairs. "auto" does so for up
        to 2,000 columns, and otherwise looks only for the partners of picked columns.
    level : float, default=0.05
        With ``k="auto"``: about the chance that any column of mere noise is picked. A higher one
        picks more.
    min_features_to_select : int, default=0
        With ``k="auto"``: pick at least this many, or all if there are fewer.
    class_weight : dict, "balanced" or None, default=None
        A weight for each class, which multiplies ``sample_weight``. "balanced" gives all classes
        the same total.
    random_state : int, RandomState, Generator or None, default=0
        Has no effect, as nothing is drawn at random.
    {options}

    Attributes
    ----------
    selection_order_ : ndarray of shape (picks,)
        The indices of the picked features, first pick first.
    gains_ : ndarray of shape (picks,)
        What each pick added, in nats a row.
    scores_ : ndarray of shape (n_features,)
        Each feature's information on its own, in nats a row. Noise averages about 0.
    n_features_in_ : int
        The number of features seen by ``fit``.
    feature_names_in_ : ndarray of shape (n_features,)
        Their names, if all are strings.

    See Also
    --------
    MICSelector : Select the features with the highest MIC.
    MRMRSelector : Select by relevance less redundancy.

    Notes
    -----
    This is forward selection by Rao's score statistic, in an additive model with a ridge that
    follows the samples, the features and the noise. The scores are not MIC.
    To judge a model on the picks, redo the selection inside every fold.

    References
    ----------
    {cite Hastie1986 Hoerl1970 Chen1989 Chen2016 Strasser1999 Bennett1962 Liang1986}

    Examples
    --------
    >>> import numpy as np
    from numpy.typing import NDArray
    >>> from skmic import JointSelector
    >>> X = np.random.default_rng(0).normal(size=(500, 50))
    >>> JointSelector(k=3).fit(X, X[:, 7] * X[:, 9] + X[:, 20]).get_support(indices=True)
    array([ 7,  9, 20])
    """

    _k_words = ("all", "auto")

    # For the selectors that were pickled before these existed
    level: float = 0.05
    min_features_to_select: int = 0
    class_weight: Any = None
    _inside_pairs: tuple[int, ...] = ()

    # With metadata routing on, a pipeline may pass these to its other steps and not say so here.
    __metadata_request__fit: ClassVar = {"sample_weight": False, "groups": False}

    def __init__(
        self,
        k: int | Literal["all", "auto"] = 10,
        *,
        keep: Any = None,
        interactions: bool | Literal["auto"] = "auto",
        target: TargetKind = "auto",
        categorical_features: Any = "auto",
        nan_policy: NanPolicy = "raise",
        random_state: RandomState = 0,
        n_jobs: int | None = None,
        progress: bool = False,
        level: float = 0.05,
        min_features_to_select: int = 0,
        class_weight: Mapping[Any, float] | Literal["balanced"] | None = None,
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
        self.level = level
        self.min_features_to_select = min_features_to_select
        self.class_weight = class_weight

    def fit(self, X: Any, y: Any = None, sample_weight: Any = None, groups: Any = None) -> Self:
        """Pick features of ``X`` for ``y``.

        Parameters
        ----------
        X : table of shape (n_samples, n_features)
            The features.
        y : array-like of shape (n_samples,)
            The target.
        sample_weight : array-like of shape (n_samples,), optional
            How much each row matters. Scaling all weights changes nothing, and a weight of 0
            leaves a row out. A weight is no evidence: 2 does not stand for two rows.
        groups : array-like of shape (n_samples,), optional
            A label for each row. Rows of one group may be alike, as a patient's visits or the
            copies of a row are. Different groups must be independent.
        """
        interactions, level = _check_interactions(self.interactions), check_level(self.level)
        fewest = check_count("min_features_to_select", self.min_features_to_select, 0) or 0
        check_class_weight(self.class_weight)
        (features, target, pairs), options = self._read(X, y, max_cells=4)  # No MIC is searched.
        table, codes = features.table, pairs.y.ranks().codes[0]
        sample_weight = collected(sample_weight, "sample_weight")
        groups = collected(groups, "groups")
        weights = read_weights(sample_weight, table.n_rows)
        group_codes = read_groups(groups, table.n_rows)
        warn_if_reordered(X, sample_weight, "sample_weight")
        warn_if_reordered(X, groups, "groups")
        weights = weigh_classes(weights, self.class_weight, target, codes)
        warn_if_few_rows_outweigh(weights, target if self.class_weight else None, codes)

        most, kept = self._count(table.n_columns), self._kept(features)
        request = Request(
            kept, min(fewest, most) if self.k == "auto" else most, most, level, interactions
        )
        selection = select(features, Rows(target, codes, weights, group_codes), request, options)
        self._note_features(X)
        self.selection_order_, self.gains_, self.scores_, self._inside_pairs = selection
        self._n_kept, self._was_tested = len(kept), self.k == "auto"
        if self.k == "auto" and not len(selection.order):
            warn(
                f"No feature adds more than chance does at level={level:g}, so none is selected. "
                "To have some anyway, set min_features_to_select."
            )
        return self

    def _get_support_mask(self) -> NDArray[np.bool_]:
        mask = super()._get_support_mask()
        if self.k == "auto" and not self._was_tested:
            warn(
                'k="auto" was set after a fit with a fixed k, which tested nothing, so all its '
                f"{len(self.selection_order_)} picks are kept. Fit again."
            )
        elif (count := int(mask.sum())) in self._inside_pairs:
            warn(
                f"k={self.k!r} keeps pick {count} without pick {count + 1}, and the two matter "
                "only together. Fit again with this k."
            )
        return mask

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__({"_was_tested": state.get("k") == "auto"} | state)  # For old pickles
