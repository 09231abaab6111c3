"""Selection by what each column adds to those already picked."""

from collections.abc import Mapping
from typing import Any, Literal, Self

import numpy as np
from sklearn.utils.validation import check_is_fitted

from .._arrays import Mask
from .._common.checks import check_count, check_level, check_seed
from .._common.docstrings import fill_docstring
from .._common.exceptions import PowerWarning, UsageWarning
from .._common.messages import warn
from .._common.parameters import FeatureGroupsOption, JointTargetKind, NanPolicy, RandomState
from .._engine.executor import Executor
from .._joint.dependence import check_enough_groups, warn_of_autocorrelation, warn_of_copies
from .._joint.problem import prepare
from .._joint.selection import select_and_explain
from .base import GreedySelector
from .joint_base import JointBase


@fill_docstring
class JointSelector(JointBase, GreedySelector):
    """Select the features that predict best together.

    Picks one feature after another, by how much each would improve a small model of the picks so
    far. The target may be classes, a number, censored survival times, or several targets at once.

    Parameters
    ----------
    k : int, float, "all" or "auto", default=10
        The number of features to pick. A float between 0 and 1 is that share of them. "auto"
        stops when nothing left adds more than chance does, at ``level``.
    interactions : bool or "auto", default="auto"
        Look for pairs that matter only together. True screens all pairs. "auto" does so for up
        to 2,000 columns, and otherwise looks only for the partners of picked columns.
    level : float, default=0.05
        With ``k="auto"``: about the chance that any column of mere noise is picked. A higher one
        picks more. With any ``k``, it is also the level of ``relevant`` in :meth:`report`.
    min_features_to_select : int, default=0
        With ``k="auto"``: pick at least this many, or all if there are fewer.
    class_weight : dict, "balanced" or None, default=None
        A weight for each class, which multiplies ``sample_weight``. "balanced" gives all classes
        the same total.
    random_state : int, RandomState, Generator or None, default=0
        Has no effect, as nothing is drawn at random.
    target : {"auto", "ordered", "nominal", "survival"}, default="auto"
        How to read ``y``. With "auto", numbers, dates and ordered categoricals are ordered, and
        strings and unordered categoricals are nominal. A few whole numbers are class codes if the
        features do not follow their order, or with ``class_weight``. "survival" takes two columns:
        the event, and then the time.
    {options}

    Attributes
    ----------
    selection_order_ : ndarray of shape (picks,)
        The indices of the picked features, first pick first.
    selected_groups_ : list
        The names of the picked ``feature_groups``, in order. Any other feature is its own group.
    gains_ : ndarray of shape (picks,)
        What each pick added, in nats a row; the mean over the targets, if there are several. The
        features of a group share its gain equally.
    target_gains_ : ndarray of shape (picks, n_targets)
        The same for each target.
    serves_ : ndarray of shape (picks, n_targets)
        True for the target that each pick helps most, and for any other that it clearly helps.
    scores_ : ndarray of shape (n_features,)
        Each feature's information on its own, in nats a row. Noise averages about 0.
    target_type_ : str or list of str
        How ``y`` was read: "ordered", "nominal" or "survival"; a list for several targets. Two
        values are always "nominal".
    n_features_in_ : int
        The number of features seen by ``fit``.
    feature_names_in_ : ndarray of shape (n_features,)
        Their names, if all are strings.

    See Also
    --------
    JointSelectorCV : Choose the count by cross-validation.
    MICSelector : Select the features with the highest MIC.
    MRMRSelector : Select by relevance less redundancy.

    Notes
    -----
    This is forward selection by Rao's score statistic, in an additive model with a ridge that
    follows the samples, the features and the noise. The scores are not MIC. To judge a model on the
    picks, redo the selection inside every fold.

    References
    ----------
    {cite Hastie1986 Hoerl1970 Chen1989 Chen2016 Cox1972 Breslow1974}
    {cite Strasser1999 Bennett1962 Liang1986 Rao1981 Kursa2010 Minoux1978}

    Examples
    --------
    >>> import numpy as np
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

    def __init__(
        self,
        k: float | Literal["all", "auto"] = 10,
        *,
        keep: Any = None,
        interactions: bool | Literal["auto"] = "auto",
        target: JointTargetKind = "auto",
        categorical_features: Any = "auto",
        nan_policy: NanPolicy = "raise",
        random_state: RandomState = 0,
        n_jobs: int | None = None,
        progress: bool = False,
        level: float = 0.05,
        min_features_to_select: int = 0,
        class_weight: Mapping[Any, float] | Literal["balanced"] | None = None,
        feature_groups: FeatureGroupsOption = None,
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
        self.feature_groups = feature_groups

    def fit(self, X: Any, y: Any = None, sample_weight: Any = None, groups: Any = None) -> Self:
        """Pick features of ``X`` for ``y``.

        Parameters
        ----------
        X : table of shape (n_samples, n_features)
            The features.
        y : array-like, frame or sparse matrix of shape (n_samples,) or (n_samples, n_targets)
            The target or targets. A structured array of an event and a time, as scikit-survival
            makes it, holds right-censored survival times.
        sample_weight : array-like of shape (n_samples,), optional
            How much each row matters. Scaling all weights changes nothing, and a weight of 0
            leaves a row out. A weight is no evidence: 2 does not stand for two rows.
        groups : array-like of shape (n_samples,), optional
            A label for each row. Rows of one group may be alike, as a patient's visits or the
            copies of a row are. Different groups must be independent.
        """
        level = check_level(self.level)
        fewest = check_count("min_features_to_select", self.min_features_to_select, 0) or 0
        interactions = self._checked_interactions()
        check_seed(self.random_state)
        self._check_k()
        executor = Executor(n_jobs=self.n_jobs, progress=self.progress)
        is_tested = self.k == "auto"

        with self._open(X, y, sample_weight, groups, self.target, executor) as dataset:
            request = self._request(dataset, interactions)
            n_groups = len(request.feature_groups.names)
            self._warn_of_large_k(n_groups, counts_groups=self.feature_groups is not None)
            self._check_room(len(request.keep), n_groups)
            most = self._count(n_groups)
            fewest = min(fewest, most) if is_tested else most
            request = request._replace(fewest=fewest, most=most, level=level)
            problem = prepare(dataset, request.kept_features(), executor)
        if is_tested:
            check_enough_groups(problem, level)
        # Copies mislead only a test, since they repeat the real effects as well.
        has_copies = is_tested and warn_of_copies(problem, harm='k="auto" may pick noise')
        if not has_copies:
            warn_of_autocorrelation(problem)
        selection, explanation = select_and_explain(problem, request, executor)
        self._note_selection(X, problem.dataset, request, selection, explanation)
        self._inside_pairs = selection.inside_pairs
        self._n_kept = len(request.keep)
        self._was_tested = is_tested
        if is_tested and not len(selection.order):
            warn(
                f"No feature adds more than chance does at level={level:g}, so none is selected. "
                "To have some anyway, set min_features_to_select.",
                PowerWarning,
            )
        return self

    def _get_support_mask(self) -> Mask:
        check_is_fitted(self)
        of_feature = self._groups_of_features()
        picked = self._picked_groups()
        count = self._n_picks_to_use(len(picked), n_candidates=int(of_feature.max()) + 1)
        if self.k == "auto" and not self._was_tested:
            warn(
                'k="auto" was set after a fit with a fixed k, which tested nothing, so all its '
                f"{len(picked)} picks are kept. Fit again.",
                UsageWarning,
            )
        elif count in self._inside_pairs:
            warn(
                f"k={self.k!r} keeps pick {count} without pick {count + 1}, and the two matter "
                "only together. Fit again with this k.",
                UsageWarning,
            )
        return np.isin(of_feature, picked[:count])

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__({"_was_tested": state.get("k") == "auto"} | state)  # For old pickles
