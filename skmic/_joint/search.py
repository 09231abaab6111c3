"""The greedy search: pick the column, or the pair, with the highest merit."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._common.options import Options
from .._core.joint.sums import TIE
from .._core.native.pointers import Floats
from .binning import Binned, Column
from .fit import Fit, Term, column_term
from .gains import Candidates, Gains
from .model import NOTHING_NEW, Model
from .pairs import AUTO_COLUMNS, Pairs
from .shapes import find_shapes
from .stopping import beats_chance
from .target import Target

_MOST_TESTED = 8  # In a round
_NEAR_NOISE = 10  # Times the best of noise. Above it a bonus is too small to repay its cost.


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

    merit: float
    columns: list[int]
    gains: Gains
    place: int
    rivals: float


def _is_function_of(other: Column, pick: Column) -> bool:
    names = np.empty(pick.n_bins + 1, np.int16)
    names[pick.bins] = other.bins
    return np.array_equal(names[pick.bins], other.bins)


class Search:
    """One run of the search."""

    def __init__(self, table: Binned, target: Target, request: Request, options: Options) -> None:
        self._table, self._groups, self._request = table, target.groups, request
        self._candidates = Candidates(table, target.groups)
        self._best_of_noise = max(math.log(len(table)), 1.0)
        self._picked = np.zeros(len(table), bool)
        self._spent = table.n_bins < 2  # Picked, or with nothing to add
        self._news = np.ones(len(table))  # The share of each trend that the picks leave
        self._to_retest: dict[tuple[float, ...], float] = {}

        self._one_pick = Fit(target)
        self._unweighed: list[Term] = []
        alone = self._candidates.gains(self._one_pick.residuals())
        self._alone = self._given_one = alone.values
        self.scores = alone.information()
        self._shapes = find_shapes(self._candidates, target, alone.values)
        if self._shapes:
            self.scores[self._shapes.columns] = self._shapes.gains.information()
        self._model = Model(target)
        self._gains = alone
        self._pairs = None
        if request.interactions is not False:
            screens_all = request.interactions or len(table) <= AUTO_COLUMNS
            self._pairs = Pairs(table, target, screens_all, options)

    def _take(self, index: int) -> None:
        self._picked[index] = True
        if self._spent[index]:
            return
        pick, self._spent[index] = self._table.column(index), True
        if pick.trend is None:  # Copies of other columns show in their trends.
            for other in np.flatnonzero(np.abs(self._alone - self._alone[index]) < TIE).tolist():
                if self._table.n_bins[other] == pick.n_bins:
                    self._spent[other] |= _is_function_of(self._table.column(other), pick)
        term = column_term(pick)
        self._unweighed.append(term)
        pair_terms = self._pairs.take(index, self._picked) if self._pairs else []
        if (added := self._model.add(pick, [term, *pair_terms])) is not None:
            self._news = np.maximum(self._news - self._candidates.correlations(added) ** 2, 0)
            self._spent |= self._news < NOTHING_NEW
        self._gains = self._candidates.gains(self._model.fit.residuals(), self._news, ~self._spent)

    def _least_given_one(self) -> Floats:
        """Return each column's least gain given any one pick; bring the shapes up to date too."""
        while self._unweighed:
            self._one_pick.step(term := self._unweighed.pop(0))
            if self._shapes:
                self._shapes.take(term)
            wanted = (self._given_one > 0) & ~self._spent
            given_this = self._candidates.gains(self._one_pick.residuals(), wanted=wanted)
            self._given_one = np.minimum(self._given_one, given_this.values)
            self._one_pick.restart()
        return self._given_one

    def _bonus(self, given_one: Floats) -> Floats:
        """Return what it is worth, beside noise, that no single pick explains a column."""
        return np.asarray(math.sqrt(self._best_of_noise) / 2 * np.log1p(np.maximum(given_one, 0)))

    def _choices(self, room: int) -> Iterator[_Choice]:
        """Yield the best few columns, the columns that shape the target, and the pairs."""
        count, noise, gains = len(self._table), self._best_of_noise, self._gains
        merits = gains.fair(noise)
        if is_near_noise := merits.max() < _NEAR_NOISE * noise:
            merits = merits + self._bonus(self._least_given_one() / gains.inflation)
        order = np.argsort(np.where(self._spent, np.inf, -merits.round(6)), kind="stable")
        for column in order[:_MOST_TESTED].tolist():
            yield _Choice(merits[column], [column], gains, column, count)
        if self._shapes and is_near_noise:
            # A model of the mean has no use for these, so they only outrank noise.
            found = self._shapes.gains
            merits = np.minimum(found.fair(noise), 2 * noise) + self._bonus(found.fair(noise))
            for place, column in enumerate(self._shapes.columns.tolist()):
                yield _Choice(merits[place], [column], found, place, count)
        for pair, found, place in self._pairs.judge(gains) if self._pairs else ():
            new = [column for column in pair if not self._picked[column]]
            new.sort(key=lambda column: -round(float(gains.values[column]), 6))
            if len(new) <= room:
                yield _Choice(found.fair(2 * noise)[place] / len(new), new, found, place, count**2)

    def _beats_chance(self, choice: _Choice) -> bool:
        table, residuals, values, _ = choice.gains
        level, trends = self._request.level / choice.rivals, self._model.trends
        # A test is dear, so it needs half the best of noise, or more than when it last failed.
        key, value = (choice.rivals, residuals.outputs, *choice.columns), values[choice.place]
        if value <= self._to_retest.get(key, math.log(choice.rivals) / 2):
            return False
        self._to_retest[key] = value + 1
        return beats_chance(table.column(choice.place), residuals, trends, self._groups, level)

    def _next(self, made: int) -> list[Pick]:
        keep, fewest, most, *_ = self._request
        if made < len(keep):
            return [Pick(keep[made], float(self._gains.information()[keep[made]]))]
        choices = [
            each for each in self._choices(most - made) if not self._spent[each.columns].any()
        ]
        choices.sort(key=lambda choice: -round(float(choice.merit), 6))
        for choice in choices[:_MOST_TESTED]:
            if made + len(choice.columns) <= fewest or self._beats_chance(choice):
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
