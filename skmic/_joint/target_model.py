"""One target's model of the picks, and what each column would add to it."""

import math
from typing import NamedTuple

import numpy as np

from .._arrays import Floats, Indices, Mask
from .._core.joint.sums import TIE
from .._engine.executor import Executor
from .._targets.base import Target
from .beyond_mean import find_beyond_mean
from .binning import BinnedColumn
from .fit import Term, column_term
from .group_gains import GroupGains, GroupScorer
from .grouping import Grouping
from .leaks import PERFECT_BELOW, determines, was_cut_into_classes
from .model import COLLINEAR_BELOW, Basis, Model, Role
from .pairs import Interactions

_NEAR_NOISE = 2  # Times the largest gain of noise


class _Taken(NamedTuple):
    column: BinnedColumn
    terms: list[Term]
    role: Role


def _is_function_of(other: BinnedColumn, pick: BinnedColumn) -> bool:
    other_of_bin = np.empty(pick.n_bins + 1, np.int16)
    other_of_bin[pick.bins] = other.bins
    return np.array_equal(other_of_bin[pick.bins], other.bins)


class TargetModel:
    """A target, its model, and the gains on that model's gradients."""

    group_gains: GroupGains | None = None

    def __init__(
        self, grouping: Grouping, target: Target, interactions: bool | None, executor: Executor
    ) -> None:
        candidates = grouping.candidates
        self._grouping = grouping
        self._candidates = candidates
        self._target = target
        # The largest of m gains of noise, which are about exponential, is near log m.
        self._null_gain = max(math.log(grouping.n_groups), 1.0)
        self.inactive = candidates.table.n_bins < 2  # Picked, or with nothing to add
        self.leaks: list[int] = []  # The columns that are the target in another form
        self._taken: list[_Taken] = []
        self._is_shrunk = True
        self._refit()
        self.gains_alone = self.gains.values
        self.beyond_mean = find_beyond_mean(candidates, target, self.gains_alone)
        self.scores = self.information()
        self.inactive |= ~grouping.is_searched
        self.pairs = None
        if interactions is not False:
            self.pairs = Interactions(
                candidates, grouping.is_searched, target, interactions, executor
            )

    @property
    def basis(self) -> Basis:
        """The linear part of the model."""
        return self._model.basis

    def _add(self, taken: _Taken, *, backfits: bool = True) -> None:
        basis_vector = self._model.add(taken.column, taken.terms, taken.role, backfits=backfits)
        if basis_vector is None:
            return
        explained = self._candidates.correlations(basis_vector) ** 2
        self._tolerance -= np.minimum(explained, self._tolerance)
        self.inactive |= self._tolerance < COLLINEAR_BELOW
        if self._group_scorer:
            self._group_scorer.project_out(basis_vector)

    def measure(self, wanted: Mask | None = None) -> None:
        """Find the gains of all the columns, or of some, while the others keep their last."""
        # Under a ridge, the picks explain only part of what they share with another column.
        shrinkage = 1 / (1 + self._model.ridge / self._candidates.table.n_rows)
        tolerance = 1 - (1 - self._tolerance) * shrinkage**2
        gradients = self._model.fit.gradients()
        if wanted is None:
            self.gains = self._candidates.gains(gradients, tolerance, ~self.inactive)
        else:
            fresh = self._candidates.gains(gradients, tolerance, wanted & ~self.inactive)
            self.gains = fresh._replace(
                values=np.where(wanted | self.inactive, fresh.values, self.gains.values),
                design_effect=np.where(wanted, fresh.design_effect, self.gains.design_effect),
            )
        # A number's gain is relative to the variance left. This scales it back to the whole.
        self.share_left = 1.0
        if self._target.has_free_variance:
            self.share_left = min(self._model.unexplained(), 1.0)
        if self._group_scorer:
            self.group_gains = self._group_scorer.gains(gradients, shrinkage)

    def _refit(self) -> None:
        log_columns = self._null_gain if self._is_shrunk else 0.0
        self._model = Model(self._target, self._candidates.groups, log_columns)
        self._tolerance = np.ones(len(self.inactive))  # 1 - R ** 2 on the picks' normal scores
        components = self._grouping.components
        self._group_scorer = None
        if components and components.batches:
            self._group_scorer = GroupScorer(components, self._grouping.n_groups)
        for taken in self._taken:
            self._add(taken)
        self.measure()

    def prepare_tests(self) -> bool:
        """Believe the picks in full from now on, or their shrunk part would pass for an effect.

        Tell whether that changed the model.
        """
        if not self._is_shrunk:
            return False
        self._is_shrunk = False
        self._refit()
        return True

    def weight(self) -> float:
        """Return the factor that makes gains comparable between targets, as log likelihoods."""
        return self.share_left * self.gains.to_information * self._candidates.table.n_rows

    def gain_of_outliers(self) -> float:
        """Return about the most that one row could add to a gain, beyond what a normal one would.

        Under groups that is unknown, and so infinite.
        """
        if self._candidates.groups is not None:
            return math.inf
        gradients = self.gains.gradients
        of_outputs = gradients.derivatives[:, : gradients.outputs]
        # Half of a squared gradient is the gain of a cell that holds only its row.
        largest = np.einsum("ij,ij->i", of_outputs, of_outputs).max() / 2 / gradients.scale
        return max(float(largest) - math.log(len(of_outputs)), 0.0)

    def settle(self) -> None:
        """Make up for all that a lazy ``take`` has put off."""
        self._model.backfit()
        self.measure()

    def take(
        self, columns: Indices, picked: Mask, *, is_kept: bool, is_only_target: bool, is_lazy: bool
    ) -> None:
        """Add the columns of a pick to the model, the strongest first.

        If it ``is_lazy``, it neither refits the earlier picks nor measures the gains again.
        """
        columns = columns[~self.inactive[columns]]
        strongest_first = np.argsort(-self.gains.values[columns].round(6), kind="stable")
        role = Role.KEPT if is_kept else Role.SELECTED
        for column in columns[strongest_first].tolist():
            if self.inactive[column]:  # A copy of one before it
                continue
            was_active = ~self.inactive
            self._take_column(column, picked, role)
            self._add(self._taken[-1], backfits=not is_lazy)
            is_target = self._last_pick_is_the_target(column)
            if is_target or self._last_pick_was_cut(column):
                self.leaks += np.flatnonzero(was_active & self.inactive).tolist()  # With its copies
            if is_target and is_only_target and self._is_shrunk:
                self._taken.pop()  # Given the target itself, all else would seem to be noise.
                self._refit()
            if not is_kept:
                role = Role.COMPANION
        if len(columns) and not is_lazy:
            self.measure()

    def _take_column(self, index: int, picked: Mask, role: Role) -> None:
        self.inactive[index] = True
        pick = self._candidates.table.column(index)
        term = column_term(pick)
        if pick.normal_scores is None:  # Copies of an ordered column show in their tolerance.
            term = term._replace(is_exact=role is Role.KEPT)
            self._drop_copies(index, pick)
        if self.beyond_mean:
            self.beyond_mean.take(term)
        pair_terms = self.pairs.take(index, picked) if self.pairs else []
        self._taken.append(_Taken(pick, [term, *pair_terms], role))

    def _drop_copies(self, index: int, pick: BinnedColumn) -> None:
        """Set aside the columns that only rename a nominal pick. They had the same gain."""
        table = self._candidates.table
        is_tied = np.abs(self.gains_alone - self.gains_alone[index]) < TIE
        for other in np.flatnonzero(is_tied & (table.n_bins == pick.n_bins)).tolist():
            self.inactive[other] |= _is_function_of(table.column(other), pick)

    def _last_pick_is_the_target(self, index: int) -> bool:
        *earlier, last = self._taken
        follows_the_kept = not earlier or earlier[-1].role is Role.KEPT
        is_best = self.gains_alone[index] == self.gains_alone.max()  # It need not come first.
        if last.role is Role.KEPT or not (follows_the_kept or is_best):
            return False
        if determines(last.column, self._target, self._null_gain):
            return True
        if not follows_the_kept or self._model.unexplained() >= PERFECT_BELOW:
            return False
        self.measure()
        return bool(self.gains.values.max() < _NEAR_NOISE * self._null_gain)

    def _last_pick_was_cut(self, index: int) -> bool:
        """Bins cannot show that exactly, so such a pick is named but stays in the model."""
        last = self._taken[-1]
        if last.role is Role.KEPT or self.gains_alone[index] < self.gains_alone.max():
            return False
        return was_cut_into_classes(last.column, self._target, self._null_gain)

    def _raised(self, values: Floats) -> Floats:
        """Put the columns that matter beyond the mean just above noise: a model cannot use them."""
        if self.beyond_mean:
            columns = self.beyond_mean.columns
            capped = np.minimum(self.beyond_mean.gains.values, _NEAR_NOISE * self._null_gain)
            values[columns] = np.maximum(values[columns], capped * ~self.inactive[columns])
        return values

    def priorities(self) -> Floats:
        """Return each column's priority, in the units of the gains."""
        return self._raised(self.gains.values.copy())

    def information(self) -> Floats:
        """Return each column's gain in nats a row."""
        return self._raised(self.gains.on_all_rows()) * self.gains.to_information
