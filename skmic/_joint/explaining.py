"""A search that also notes, for every feature group, what became of its gain."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._arrays import Floats, Indices, Mask
from .._engine.executor import Executor
from .._targets.base import Target
from .grouping import Grouping
from .search import Pick, Request, Search
from .target_search import Choice

_HOPELESS_BELOW = 4.0  # In nats under -log of the corrected level. Such a pick would fail its test.
_NEAR_COPY_ABOVE = 0.5  # The share of the variance that two columns have in common
_MOST_TESTED = 32  # Of a column's near copies


class Findings(NamedTuple):
    """By feature group, after the last pick."""

    is_significant: Mask  # Alone, or given the picks at some step
    gains: Floats  # What it would add, in nats a row, summed over the targets
    would_add: Mask  # That gain is beyond chance.
    share_left: Floats  # Of the highest gain that it had
    covered_by: Indices  # The pick that took most of its gain, or -1

    @classmethod
    def of_nothing(cls, n_groups: int) -> "Findings":
        """Return those for a constant target."""
        none = np.zeros(n_groups, bool)
        zeros = np.zeros(n_groups)
        return cls(none, zeros, would_add=none, share_left=zeros, covered_by=np.full(n_groups, -1))


class ExplainedSearch(Search):
    """It makes the same picks as any search."""

    def __init__(
        self,
        grouping: Grouping,
        targets: list[Target],
        request: Request,
        executor: Executor,
        is_significant: Mask,
    ) -> None:
        """Take the groups that are known to be significant alone, which need no further test."""
        super().__init__(grouping, targets, request, executor)
        self._level = request.level / len(targets)
        self._critical = math.log(grouping.n_groups / self._level)
        self._is_significant = is_significant.copy()
        self._highest = self._likelihoods()
        self._last = self._highest.copy()
        self._recent: list[int] = []  # The picks since then
        self._largest_drop = np.zeros(grouping.n_groups)
        self._covered_by = np.full(grouping.n_groups, -1)

    def _likelihoods(self) -> Floats:
        """Return each group's gain on one scale throughout, which the unexplained part is not."""
        total = np.zeros(self._grouping.n_groups)
        for search in self._searches:
            total += self._standing(search).information.clip(0) * search.model.share_left
        return total

    def _note_clear_gains(self) -> None:
        """Count as significant any gain above -log of the corrected level.

        Noise reaches such a gain with under a tenth of that chance, which leaves room to look after
        every pick. A test of each would take longer than the search.
        """
        for search in self._searches:
            priorities = self._standing(search).priorities
            is_clear = ~self._is_significant & (priorities > self._critical)
            if is_clear.any():
                bound = self._critical + search.model.gain_of_outliers()
                self._is_significant |= priorities > bound

    def _is_clear(self, pair: Choice) -> bool:
        """Tell the same of a pair."""
        critical = math.log(pair.n_tests / self._level)
        return pair.gain > critical + pair.search.model.gain_of_outliers()

    def _test(self, group: int) -> None:
        """Test a pick, given those before it."""
        for search in self._searches:
            priority = self._standing(search).priorities[group]
            if not self._is_significant[group] and priority > self._critical - _HOPELESS_BELOW:
                ways = search.ways_to_test(group, priority)
                self._is_significant[group] = any(way.is_significant(self._level) for way in ways)

    def _test_pair(self, choice: Choice, is_known: bool) -> None:
        """Test a pair, and then each near copy of either column in its place."""
        assert choice.pair is not None
        if not (is_known or self._is_clear(choice) or choice.is_significant(self._level)):
            return
        self._is_significant[choice.groups] = True
        search = choice.search
        of_column = self._grouping.of_column
        for column, partner in (choice.pair.columns, choice.pair.columns[::-1]):
            shared = self._grouping.candidates.shared_variances(column)
            is_open = ~(self._is_significant[of_column] | search.model.inactive)
            copies = np.flatnonzero(is_open & (shared > _NEAR_COPY_ABOVE))
            nearest_first = np.argsort(-shared[copies], kind="stable")
            for copy in copies[nearest_first[:_MOST_TESTED]].tolist():
                in_its_place = search.pair_of(copy, partner)
                if self._is_clear(in_its_place) or in_its_place.is_significant(self._level):
                    self._is_significant[of_column[copy]] = True
                    self._covered_by[of_column[copy]] = of_column[column]
                    self._largest_drop[of_column[copy]] = np.inf

    def _next(self, n_made: int) -> list[Pick]:
        picks = super()._next(n_made)
        if not picks:
            return picks
        was_tested = n_made >= max(self._request.fewest, len(self._request.keep))
        if picks[0].pair:
            self._test_pair(picks[0].pair, is_known=was_tested)
        elif was_tested:
            self._is_significant[picks[0].group] = True
        else:
            self._test(picks[0].group)
        return picks

    def _note_drops(self) -> None:
        """Credit each group's loss of gain to the picks since all gains were last measured."""
        after = self._likelihoods()
        drops = self._last - after
        self._last = after
        np.maximum(self._highest, after, out=self._highest)
        self._note_clear_gains()
        groups = np.flatnonzero((drops > self._largest_drop) & ~self._picked)
        self._largest_drop[groups] = drops[groups]
        self._covered_by[groups] = self._recent[0]
        if len(self._recent) > 1:
            groups = groups[self._is_significant[groups]]  # No other is called redundant.
            self._covered_by[groups] = self._grouping.nearest(groups, among=self._recent)
        self._recent = []

    def _take(self, pick: Pick) -> None:
        self._recent.append(pick.group)
        super()._take(pick)

    def _settle(self) -> None:
        super()._settle()
        if self._recent:
            self._note_drops()

    def picks(self) -> Iterator[Pick]:
        """Yield the picks, and take in the last too, for what the other groups would add to it."""
        yield from super().picks()
        self._take_waiting()
        self._settle()

    def findings(self) -> Findings:
        """Return what is known once the picks are made."""
        standings = [self._standing(search) for search in self._searches]
        priorities = np.max([standing.priorities for standing in standings], axis=0)
        left = self._likelihoods()
        highest = np.maximum(self._highest, left)
        return Findings(
            is_significant=self._is_significant,
            gains=np.sum([standing.information for standing in standings], axis=0),
            would_add=priorities > self._critical - _HOPELESS_BELOW,
            share_left=np.divide(left, highest, out=np.zeros(len(left)), where=left > 0),
            covered_by=self._covered_by,
        )
