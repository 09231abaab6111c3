"""Forward selection: pick the column, or the pair, with the highest priority."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._common.options import Options
from .._core.joint.sums import TIE
from .._core.native.pointers import Floats
from .beyond_mean import find_beyond_mean
from .binning import Binned, BinnedColumn
from .fit import Fit, Term, column_term
from .gains import Candidates, Gains
from .model import COLLINEAR_BELOW, Model
from .pairs import AUTO_COLUMNS, Interactions
from .stopping import is_significant
from .target import Target

_MOST_TESTED = 8  # In a round
_NEAR_NOISE = 10  # Times the largest null gain. Above it a bonus is too small to repay its cost.


class Request(NamedTuple):
    """What to pick."""

    keep: list[int]
    fewest: int
    most: int
    level: float  # For the picks beyond the fewest
    interactions: bool | None


class Pick(NamedTuple):
    """A column and what it added, in nats a row."""

    column: int
    gain: float


class _Choice(NamedTuple):
    """A column or a pair, and the variable among some gains that stands for it."""

    priority: float
    columns: list[int]
    gains: Gains
    place: int
    n_tests: float


def _is_function_of(other: BinnedColumn, pick: BinnedColumn) -> bool:
    names = np.empty(pick.n_bins + 1, np.int16)
    names[pick.bins] = other.bins
    return np.array_equal(names[pick.bins], other.bins)


class Search:
    """One run of the search."""

    def __init__(self, table: Binned, target: Target, request: Request, options: Options) -> None:
        self._table, self._groups, self._request = table, target.groups, request
        self._candidates = Candidates(table, target.groups)
        self._largest_null_gain = max(math.log(len(table)), 1.0)
        self._picked = np.zeros(len(table), bool)
        self._inactive = table.n_bins < 2  # Picked, or with nothing to add
        self._tolerance = np.ones(len(table))  # 1 - R ** 2 on the picks' normal scores
        self._to_retest: dict[tuple[float, ...], float] = {}

        self._one_pick = Fit(target)
        self._pending: list[Term] = []
        alone = self._candidates.gains(self._one_pick.gradients())
        self._alone = self._given_one = alone.values
        self.scores = alone.information()
        self._beyond_mean = find_beyond_mean(self._candidates, target, alone.values)
        if self._beyond_mean:
            self.scores[self._beyond_mean.columns] = self._beyond_mean.gains.information()
        self._model = Model(target)
        self._gains = alone
        self._pairs = None
        if request.interactions is not False:
            screens_all = request.interactions or len(table) <= AUTO_COLUMNS
            self._pairs = Interactions(table, target, screens_all, options)

    def _take(self, index: int) -> None:
        self._picked[index] = True
        if self._inactive[index]:
            return
        pick, self._inactive[index] = self._table.column(index), True
        if pick.normal_scores is None:  # Copies of other columns show in their tolerance.
            for other in np.flatnonzero(np.abs(self._alone - self._alone[index]) < TIE).tolist():
                if self._table.n_bins[other] == pick.n_bins:
                    self._inactive[other] |= _is_function_of(self._table.column(other), pick)
        term = column_term(pick)
        self._pending.append(term)
        pair_terms = self._pairs.take(index, self._picked) if self._pairs else []
        if (added := self._model.add(pick, [term, *pair_terms])) is not None:
            self._tolerance = np.maximum(
                self._tolerance - self._candidates.correlations(added) ** 2, 0
            )
            self._inactive |= self._tolerance < COLLINEAR_BELOW
        self._gains = self._candidates.gains(
            self._model.fit.gradients(), self._tolerance, ~self._inactive
        )

    def _least_given_one(self) -> Floats:
        """Return each column's least gain given any one pick, as in CMIM (Fleuret 2004)."""
        while self._pending:
            self._one_pick.step(term := self._pending.pop(0))
            if self._beyond_mean:
                self._beyond_mean.take(term)
            wanted = (self._given_one > 0) & ~self._inactive
            given_this = self._candidates.gains(self._one_pick.gradients(), wanted=wanted)
            self._given_one = np.minimum(self._given_one, given_this.values)
            self._one_pick.restart()
        return self._given_one

    def _bonus(self, given_one: Floats) -> Floats:
        """Return what it is worth, beside noise, that no single pick explains a column."""
        return np.asarray(
            math.sqrt(self._largest_null_gain) / 2 * np.log1p(np.maximum(given_one, 0))
        )

    def _choices(self, room: int) -> Iterator[_Choice]:
        """Yield the best few columns, those that matter beyond the mean, and the pairs."""
        count, null_gain, gains = len(self._table), self._largest_null_gain, self._gains
        priorities = gains.discounted(null_gain)
        if is_near_noise := priorities.max() < _NEAR_NOISE * null_gain:
            priorities = priorities + self._bonus(self._least_given_one() / gains.design_effect)
        order = np.argsort(np.where(self._inactive, np.inf, -priorities.round(6)), kind="stable")
        for column in order[:_MOST_TESTED].tolist():
            yield _Choice(priorities[column], [column], gains, column, count)
        if self._beyond_mean and is_near_noise:
            # A model of the mean has no use for these, so they only outrank noise.
            found = self._beyond_mean.gains
            priorities = np.minimum(found.discounted(null_gain), 2 * null_gain) + self._bonus(
                found.discounted(null_gain)
            )
            for place, column in enumerate(self._beyond_mean.columns.tolist()):
                yield _Choice(priorities[place], [column], found, place, count)
        for pair, found, place in self._pairs.judge(gains) if self._pairs else ():
            new = [column for column in pair if not self._picked[column]]
            new.sort(key=lambda column: -round(float(gains.values[column]), 6))
            if len(new) <= room:
                yield _Choice(
                    found.discounted(2 * null_gain)[place] / len(new), new, found, place, count**2
                )

    def _is_significant(self, choice: _Choice) -> bool:
        table, gradients, values, _ = choice.gains
        level, basis = self._request.level / choice.n_tests, self._model.basis
        # A test is expensive, so it needs half the largest null gain, or more than at a failure.
        key, value = (choice.n_tests, gradients.outputs, *choice.columns), values[choice.place]
        if value <= self._to_retest.get(key, math.log(choice.n_tests) / 2):
            return False
        self._to_retest[key] = value + 1
        return is_significant(table.column(choice.place), gradients, basis, self._groups, level)

    def _next(self, made: int) -> list[Pick]:
        keep, fewest, most, *_ = self._request
        if made < len(keep):
            return [Pick(keep[made], float(self._gains.information()[keep[made]]))]
        choices = [
            each for each in self._choices(most - made) if not self._inactive[each.columns].any()
        ]
        choices.sort(key=lambda choice: -round(float(choice.priority), 6))
        for choice in choices[:_MOST_TESTED]:
            if made + len(choice.columns) <= fewest or self._is_significant(choice):
                gain = float(choice.gains.information()[choice.place]) / len(choice.columns)
                return [Pick(column, gain) for column in choice.columns]
        if made < fewest:  # Only copies are left, and then constants.
            return [Pick(int(np.lexsort((self._table.n_bins < 2, self._picked))[0]), 0.0)]
        return []

    def picks(self) -> Iterator[Pick]:
        """Yield the picks, those to keep first."""
        last: list[Pick] = []
        while (made := int(self._picked.sum()) + len(last)) < self._request.most:
            for pick in last:
                self._take(pick.column)
            if not (last := self._next(made)):
                return
            yield from last
