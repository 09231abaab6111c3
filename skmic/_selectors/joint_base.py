"""What JointSelector and JointSelectorCV share: their inputs, and what they report."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from .._arrays import Indices
from .._common.checks import is_word
from .._common.exceptions import DataWarning
from .._common.messages import listing, warn
from .._common.parameters import ReadingOptions
from .._common.report import Report
from .._dataset import Dataset, open_dataset
from .._engine.executor import Executor
from .._input.columns import object_array
from .._input.feature_groups import read_feature_groups
from .._joint.reasons import REASONS, REDUNDANT, WEAK, WOULD_ADD, Explanation
from .._joint.search import Request
from .._joint.selection import Selection
from .base import TableSelector


class JointBase(TableSelector):
    """A selector of the columns that predict best together."""

    interactions: Any
    class_weight: Any
    keep: Any

    # For the selectors that were pickled before these existed, and for those without groups
    feature_groups: Any = None
    _group_of_feature: Indices | None = None
    _for_report: dict[str, NDArray[Any]] | None = None

    # With metadata routing on, a pipeline may pass these to its other steps and not say so here.
    __metadata_request__fit: ClassVar = {"sample_weight": False, "groups": False}

    def _checked_interactions(self) -> bool | None:
        if isinstance(self.interactions, (bool, np.bool_)):
            return bool(self.interactions)
        if is_word(self.interactions, "auto"):
            return None
        raise ValueError(f"interactions must be True, False or 'auto'; got {self.interactions!r}.")

    @contextmanager
    def _open(
        self, X: Any, y: Any, sample_weight: Any, groups: Any, target: Any, executor: Executor
    ) -> Iterator[Dataset]:
        options = ReadingOptions(
            target=target,
            categorical_features=self.categorical_features,
            nan_policy=self.nan_policy,
        )
        with open_dataset(
            X,
            y,
            options,
            executor,
            sample_weight=sample_weight,
            class_weight=self.class_weight,
            groups=groups,
            for_model=True,
        ) as dataset:
            self._check_features(dataset.given["X"], dataset.features)
            yield dataset

    def _request(self, dataset: Dataset, interactions: bool | None) -> Request:
        """Return what there is to pick from, and what must be picked."""
        feature_groups = read_feature_groups(self.feature_groups, dataset.features)
        keep = feature_groups.named("keep", self.keep, dataset.features)
        return Request(feature_groups, keep, interactions)

    def _note_selection(
        self,
        X: Any,
        dataset: Dataset,
        request: Request,
        selection: Selection,
        explanation: Explanation,
    ) -> None:
        self._note_features(X)
        kinds = [target.kind for target in dataset.targets]
        self.target_type_ = kinds[0] if len(kinds) == 1 else kinds
        feature_groups = request.feature_groups
        self._group_of_feature = feature_groups.of_feature if feature_groups.is_given else None
        self.selected_groups_ = [feature_groups.names[group] for group in selection.groups]
        self.selection_order_ = selection.order
        self.target_gains_ = selection.gains
        self.gains_ = selection.gains.mean(axis=1)
        self.serves_ = selection.serves
        self.scores_ = selection.scores
        # These are plain arrays, so that a pickle names no class of the search.
        self._for_report = explanation._asdict()
        self._for_report["features"] = dataset.features.identify(np.arange(len(selection.scores)))
        self._for_report["groups"] = self._for_report["features"]
        if feature_groups.is_given:
            self._for_report["groups"] = object_array(feature_groups.names)
        if selection.leaks:
            names = dataset.features.identify(np.array(selection.leaks)).tolist()
            warn(
                f"The target can be read off {'column' if len(names) == 1 else 'each of columns'} "
                f"{listing(names)} almost exactly. If that is the target in another form, or is "
                "known only after it, drop it.",
                DataWarning,
            )

    def report(self) -> dict[str, NDArray[Any]]:
        """Tell for every feature whether it is selected, and if not, why.

        Returns
        -------
        dict of ndarray
            It prints as a table. The picks come first, in order, and then the rest by ``reason``
            and ``score``.

            ``feature``, ``group``
                Its name or index, and with ``feature_groups`` the name of its group.
            ``selected``
                Whether ``transform`` keeps it.
            ``score``
                Its gain alone, in nats a row.
            ``gain``
                For a pick, what it added to those before it. For any other feature, what it would
                add to all the picks of the fit. The features of a group share its gain equally.
            ``relevant``
                Whether it is significant alone, or given the picks at some step, after
                Bonferroni's correction. These are what Boruta calls all the relevant features.
            ``reason``
                "picked"; "kept"; "would add" if ``k`` was reached first; "redundant" if it is
                relevant but the picks cover it; "weak"; "constant"; or "identifier" if its
                categories are all rare.
            ``covered_by``
                For a redundant feature, the pick that took most of its gain, and else None.
        """
        is_selected = self.get_support()
        stored = self._for_report
        if stored is None:
            raise ValueError("This selector was fitted before report() existed. Fit it again.")
        of_feature = self._groups_of_features()
        picks = self.selection_order_
        gains = stored["gains"].copy()
        gains[picks] = self.gains_

        # If k was lowered since the fit, the later picks are out, and cover nothing.
        dropped = of_feature[picks[~is_selected[picks]]]
        is_uncovered = np.isin(of_feature, dropped) | np.isin(stored["covered_by"], dropped)
        reasons = stored["reasons"].copy()
        reasons[is_uncovered] = np.where(stored["is_relevant"][is_uncovered], WOULD_ADD, WEAK)
        covering = stored["groups"][stored["covered_by"]].astype(object)

        columns = {"feature": stored["features"]}
        if self._group_of_feature is not None:
            columns["group"] = stored["groups"][of_feature]
        columns["selected"] = is_selected
        columns["score"] = self.scores_
        columns["gain"] = gains
        columns["relevant"] = stored["is_relevant"]
        columns["reason"] = np.array(REASONS, object)[reasons]
        columns["covered_by"] = np.where(reasons == REDUNDANT, covering, np.array(None))
        others = np.flatnonzero(~is_selected)
        others = others[np.lexsort((-self.scores_[others], reasons[others]))]
        order = np.append(picks[is_selected[picks]], others)
        return Report({name: values[order] for name, values in columns.items()})

    def _groups_of_features(self) -> Indices:
        """Return the place of each feature's group."""
        if self._group_of_feature is None:
            return np.arange(len(self.scores_))
        return self._group_of_feature

    def _picked_groups(self) -> Indices:
        """Return the groups that the fit picked, in order."""
        of_picks = self._groups_of_features()[self.selection_order_]
        return np.asarray(of_picks[np.diff(of_picks, prepend=-1) != 0])

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output = True
        return tags
