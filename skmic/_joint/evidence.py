"""What each column and pair would add to a model of one target, given the picks so far."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._arrays import Floats, Mask
from .._common.options import Options
from .._core.joint.sums import TIE
from .beyond_mean import find_beyond_mean
from .binning import BinnedColumn
from .fit import Term, column_term
from .gains import PRIOR_LOG_ODDS, Candidates, Gains
from .model import COLLINEAR_BELOW, Model
from .pairs import Interactions
from .stopping import is_significant
from .target import Target

_NEAR_NOISE = 2  # Times the largest gain of noise
_PERFECT_BELOW = 0.02  # Of the target's variance


class Choice(NamedTuple):
    """A column or a pair, and the variable among some gains that stands for it."""

    priority: float
    columns: list[int]
    gains: Gains
    place: int
    n_tests: float
    evidence: "Evidence"


class _Taken(NamedTuple):
    column: BinnedColumn
    terms: list[Term]
    is_kept: bool


def _is_function_of(other: BinnedColumn, pick: BinnedColumn) -> bool:
    names = np.empty(pick.n_bins + 1, np.int16)
    names[pick.bins] = other.bins
    return np.array_equal(names[pick.bins], other.bins)


class Evidence:
    """A target, its model, and the gains on that model's gradients."""

    def __init__(
        self, candidates: Candidates, target: Target, screens_all: bool | None, options: Options
    ) -> None:
        self._candidates = candidates
        self._target = target
        table = candidates.table
        self._null_gain = max(math.log(len(table)), 1.0)  # About the largest of noise
        self.inactive = table.n_bins < 2  # Picked, or with nothing to add
        self._taken: list[_Taken] = []
        self._to_retest: dict[tuple[float, ...], float] = {}
        self._is_shrunk = True
        self._refit()
        self._alone = self.gains.values
        self._beyond_mean = find_beyond_mean(candidates, target, self._alone)
        self.scores = self._raised(self._alone.copy()) * self.gains.to_information
        self._pairs = None
        if screens_all is not None:
            self._pairs = Interactions(table, target, screens_all, options)

    def _add(self, taken: _Taken) -> None:
        added = self._model.add(*taken)
        if added is not None:
            self._tolerance -= np.minimum(
                self._candidates.correlations(added) ** 2, self._tolerance
            )
            self.inactive |= self._tolerance < COLLINEAR_BELOW

    def _measure(self) -> None:
        # Under a ridge, the picks explain only part of what they share with another column.
        believed = 1 / (1 + self._model.ridge / self._candidates.table.n)
        tolerance = 1 - (1 - self._tolerance) * believed**2
        self.gains = self._candidates.gains(self._model.fit.gradients(), tolerance, ~self.inactive)

    def _refit(self) -> None:
        self._model = Model(self._target, self._null_gain * self._is_shrunk)
        self._tolerance = np.ones(len(self.inactive))  # 1 - R ** 2 on the picks' normal scores
        for taken in self._taken:
            self._add(taken)
        self._measure()

    def prepare_tests(self) -> bool:
        """Believe the picks in full from now on, or their shrunk part would pass for an effect.

        Tell whether that changed the model.
        """
        was_shrunk = self._is_shrunk
        if was_shrunk:
            self._is_shrunk = False
            self._refit()
        return was_shrunk

    def weight(self) -> float:
        """Return the factor that makes gains comparable between targets, as log likelihoods.

        A number's gain is relative to the variance that is left, so it is scaled back to the whole.
        """
        left = 1.0 if self._target.numbers is None else min(self._model.unexplained(), 1.0)
        return left * self.gains.to_information * self._candidates.table.n

    def take(self, index: int, is_kept: bool, picked: Mask, is_only: bool) -> None:
        """Add a pick to the model of this target, which may be the only one."""
        if self.inactive[index]:
            return
        table = self._candidates.table
        pick = table.column(index)
        self.inactive[index] = True
        term = column_term(pick)
        if pick.normal_scores is None:  # Copies of other columns show in their tolerance.
            term = term._replace(is_exact=is_kept)
            for other in np.flatnonzero(np.abs(self._alone - self._alone[index]) < TIE).tolist():
                if table.n_bins[other] == pick.n_bins:
                    self.inactive[other] |= _is_function_of(table.column(other), pick)
        if self._beyond_mean:
            self._beyond_mean.take(term)
        pair_terms = self._pairs.take(index, picked) if self._pairs else []
        self._taken.append(_Taken(pick, [term, *pair_terms], is_kept))
        self._add(self._taken[-1])
        self._measure()
        if is_only and self._is_shrunk and self._last_pick_is_the_target():
            self._taken.pop()  # Given the target itself, every other column would seem to be noise.
            self._refit()

    def _last_pick_is_the_target(self) -> bool:
        is_first = [taken.is_kept for taken in self._taken[-2:]] in ([False], [True, False])
        return is_first and self._is_near_noise() and self._model.unexplained() < _PERFECT_BELOW

    def _is_near_noise(self) -> bool:
        return bool(self.gains.discounted(self._null_gain).max() < _NEAR_NOISE * self._null_gain)

    def _raised(self, values: Floats) -> Floats:
        """Put the columns that matter beyond the mean just above noise: a model cannot use them."""
        if self._beyond_mean:
            columns = self._beyond_mean.columns
            found = self._beyond_mean.gains
            own = np.minimum(found.discounted(self._null_gain), _NEAR_NOISE * self._null_gain)
            values[columns] = np.maximum(values[columns], own * ~self.inactive[columns])
        return values

    def priorities(self) -> Floats:
        """Return each column's priority, in the units of the gains."""
        return self._raised(self.gains.discounted(self._null_gain))

    def information(self, column: int) -> float:
        """Return a column's gain in nats a row."""
        values = self._raised(self.gains.values.copy()) if self._beyond_mean else self.gains.values
        return float(values[column] * self.gains.to_information)

    def ways(self, column: int, priority: float) -> Iterator[Choice]:
        """Yield a column as it may be tested: on the mean, and perhaps beyond it."""
        yield Choice(priority, [column], self.gains, column, len(self.inactive), self)
        if self._beyond_mean:
            for place in np.flatnonzero(self._beyond_mean.columns == column).tolist():
                yield Choice(
                    priority, [column], self._beyond_mean.gains, place, len(self.inactive), self
                )

    def pairs(self, picked: Mask) -> Iterator[Choice]:
        """Yield the columns that would complete each promising pair."""
        for pair, found, place in self._pairs.judge(self.gains) if self._pairs else ():
            new = [column for column in pair if not picked[column]]
            new.sort(key=lambda column: -(self.gains.values[column] + self._alone[column]).round(6))
            if new and not self.inactive[new].any():
                priority = (found.discounted(2 * self._null_gain)[place] - PRIOR_LOG_ODDS) / len(
                    new
                )
                yield Choice(priority, new, found, place, len(self.inactive) ** 2, self)

    def is_significant(self, choice: Choice, level: float) -> bool:
        """Test a choice at a level that is yet to be shared among the columns or the pairs."""
        table, gradients, values, _ = choice.gains
        # A test is expensive, so it needs half the best gain of noise, or more than at a failure.
        key = (choice.n_tests, gradients.outputs, *choice.columns)
        value = values[choice.place]
        if value <= self._to_retest.get(key, math.log(choice.n_tests) / 2):
            return False
        self._to_retest[key] = value + 1
        column = table.column(choice.place)
        basis = self._model.basis
        return is_significant(column, gradients, basis, self._target.groups, level / choice.n_tests)
