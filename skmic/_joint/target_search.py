"""What each column and pair would add to a model of one target, given the picks so far."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._arrays import Floats, Mask
from .._core.joint.sums import TIE
from .._engine.executor import Executor
from .._targets.base import Target
from .beyond_mean import find_beyond_mean
from .binning import BinnedColumn
from .fit import Term, column_term
from .gains import PRIOR_LOG_ODDS, Candidates, Gains
from .leaks import PERFECT_BELOW, determines
from .model import COLLINEAR_BELOW, Model
from .pairs import Interactions
from .stopping import is_significant

_NEAR_NOISE = 2  # Times the largest gain of noise


@dataclass(frozen=True)
class Choice:
    """A column or a pair, and the variable among some gains that stands for it."""

    priority: float
    columns: list[int]
    gains: Gains
    place: int
    is_pair: bool
    search: "TargetSearch"


class _Taken(NamedTuple):
    column: BinnedColumn
    terms: list[Term]
    is_kept: bool


def _is_function_of(other: BinnedColumn, pick: BinnedColumn) -> bool:
    other_of_bin = np.empty(pick.n_bins + 1, np.int16)
    other_of_bin[pick.bins] = other.bins
    return np.array_equal(other_of_bin[pick.bins], other.bins)


class TargetSearch:
    """A target, its model, and the gains on that model's gradients."""

    def __init__(
        self, candidates: Candidates, target: Target, interactions: bool | None, executor: Executor
    ) -> None:
        table = candidates.table
        self._candidates = candidates
        self._target = target
        # The largest of m gains of noise, which are about exponential, is near log m.
        self._null_gain = max(math.log(len(table)), 1.0)
        self.inactive = table.n_bins < 2  # Picked, or with nothing to add
        self.leaks: list[int] = []  # The columns that are the target in another form
        self._taken: list[_Taken] = []
        self._gain_to_retest: dict[tuple[float, ...], float] = {}
        self._is_shrunk = True
        self._refit()
        self._gains_alone = self.gains.values
        self._beyond_mean = find_beyond_mean(candidates, target, self._gains_alone)
        self.scores = self._raised(self.gains.on_all_rows()) * self.gains.to_information
        self._pairs = None
        if interactions is not False:
            self._pairs = Interactions(candidates, target, interactions, executor)

    def _add(self, taken: _Taken) -> None:
        basis_vector = self._model.add(taken.column, taken.terms, is_kept=taken.is_kept)
        if basis_vector is not None:
            explained = self._candidates.correlations(basis_vector) ** 2
            self._tolerance -= np.minimum(explained, self._tolerance)
            self.inactive |= self._tolerance < COLLINEAR_BELOW

    def _measure(self) -> None:
        # Under a ridge, the picks explain only part of what they share with another column.
        shrinkage = 1 / (1 + self._model.ridge / self._candidates.table.n_rows)
        tolerance = 1 - (1 - self._tolerance) * shrinkage**2
        self.gains = self._candidates.gains(self._model.fit.gradients(), tolerance, ~self.inactive)

    def _refit(self) -> None:
        log_columns = self._null_gain if self._is_shrunk else 0.0
        self._model = Model(self._target, self._candidates.groups, log_columns)
        self._tolerance = np.ones(len(self.inactive))  # 1 - R ** 2 on the picks' normal scores
        for taken in self._taken:
            self._add(taken)
        self._measure()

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
        """Return the factor that makes gains comparable between targets, as log likelihoods.

        A number's gain is relative to the variance that is left, so it is scaled back to the whole.
        """
        left = min(self._model.unexplained(), 1.0) if self._target.has_free_variance else 1.0
        return left * self.gains.to_information * self._candidates.table.n_rows

    def take(self, index: int, picked: Mask, *, is_kept: bool, is_only_target: bool) -> None:
        """Add a pick to the model of this target."""
        if self.inactive[index]:
            return
        was_active = ~self.inactive
        self.inactive[index] = True
        pick = self._candidates.table.column(index)
        term = column_term(pick)
        if pick.normal_scores is None:  # Copies of an ordered column show in their tolerance.
            term = term._replace(is_exact=is_kept)
            self._drop_copies(index, pick)
        if self._beyond_mean:
            self._beyond_mean.take(term)
        pair_terms = self._pairs.take(index, picked) if self._pairs else []
        self._taken.append(_Taken(pick, [term, *pair_terms], is_kept))
        self._add(self._taken[-1])
        self._measure()
        if not self._last_pick_is_the_target():
            return
        self.leaks += np.flatnonzero(was_active & self.inactive).tolist()  # With its copies
        if is_only_target and self._is_shrunk:
            self._taken.pop()  # Given the target itself, every other column would seem to be noise.
            self._refit()

    def _drop_copies(self, index: int, pick: BinnedColumn) -> None:
        """Set aside the columns that only rename a nominal pick. They had the same gain."""
        table = self._candidates.table
        is_tied = np.abs(self._gains_alone - self._gains_alone[index]) < TIE
        for other in np.flatnonzero(is_tied & (table.n_bins == pick.n_bins)).tolist():
            self.inactive[other] |= _is_function_of(table.column(other), pick)

    def _last_pick_is_the_target(self) -> bool:
        *earlier, last = self._taken
        is_first_selected = not last.is_kept and (not earlier or earlier[-1].is_kept)
        if not is_first_selected:
            return False
        if determines(last.column, self._target, self._null_gain):
            return True
        best_left = self.gains.values.max()
        is_only_noise_left = bool(best_left < _NEAR_NOISE * self._null_gain)
        return is_only_noise_left and self._model.unexplained() < PERFECT_BELOW

    def _raised(self, values: Floats) -> Floats:
        """Put the columns that matter beyond the mean just above noise: a model cannot use them."""
        if self._beyond_mean:
            columns = self._beyond_mean.columns
            on_bins = self._beyond_mean.gains.values
            capped = np.minimum(on_bins, _NEAR_NOISE * self._null_gain)
            values[columns] = np.maximum(values[columns], capped * ~self.inactive[columns])
        return values

    def priorities(self) -> Floats:
        """Return each column's priority, in the units of the gains."""
        return self._raised(self.gains.values.copy())

    def information(self, column: int) -> float:
        """Return a column's gain in nats a row."""
        return float(self._raised(self.gains.on_all_rows())[column] * self.gains.to_information)

    def ways_to_test(self, column: int, priority: float) -> Iterator[Choice]:
        """Yield a column as it may be tested: on the mean, and perhaps beyond it."""
        yield Choice(priority, [column], self.gains, column, is_pair=False, search=self)
        if self._beyond_mean:
            on_bins = self._beyond_mean.gains
            for place in np.flatnonzero(self._beyond_mean.columns == column).tolist():
                yield Choice(priority, [column], on_bins, place, is_pair=False, search=self)

    def pairs(self, picked: Mask) -> Iterator[Choice]:
        """Yield the columns that would complete each promising pair, the stronger first."""
        if self._pairs is None:
            return
        for pair, gains, place in self._pairs.promising(self.gains):
            new = [column for column in pair if not picked[column]]
            if not new or self.inactive[new].any():
                continue
            strengths = (self.gains.values[new] + self._gains_alone[new]).round(6)
            new = [new[position] for position in np.argsort(-strengths, kind="stable")]
            gain = gains.values[place] - PRIOR_LOG_ODDS
            yield Choice(gain / len(new), new, gains, place, is_pair=True, search=self)

    def is_significant(self, choice: Choice, level: float) -> bool:
        """Test a choice at a level that is yet to be shared among the columns or the pairs."""
        n_columns = len(self.inactive)
        n_tests = n_columns**2 if choice.is_pair else n_columns
        gradients = choice.gains.gradients
        gain = choice.gains.values[choice.place]
        # A test is expensive, so it needs half the best gain of noise, or more than at a failure.
        key = (n_tests, gradients.outputs, *choice.columns)
        if gain <= self._gain_to_retest.get(key, math.log(n_tests) / 2):
            return False
        self._gain_to_retest[key] = gain + 1
        column = choice.gains.table.column(choice.place)
        groups = self._candidates.groups
        return is_significant(column, gradients, self._model.basis, groups, level / n_tests)
