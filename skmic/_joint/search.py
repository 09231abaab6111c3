"""Forward selection: pick the column, or the pair, with the highest priority."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import compress
from typing import NamedTuple

import numpy as np

from .._arrays import Floats, Mask
from .._engine.executor import Executor
from .._targets.base import Target
from .gains import Candidates
from .target_search import Choice, TargetSearch

_MOST_TESTED = 8  # Single columns in a round, for each target
_SERVES_ABOVE = 2.0  # A gain of this plus log(targets) comes by chance for one pick in a hundred.
_CHANGES_ABOVE = 0.2  # In nats, over all rows. A smaller gain is not worth a new fit.
_DECIMALS = 6  # Priorities are rounded, so that the picks do not follow a processor's last bits.


class Request(NamedTuple):
    """What to pick."""

    keep: list[int]
    interactions: bool | None  # None for "auto"
    fewest: int = 0
    most: int = 0
    level: float = 0.0  # For the picks beyond the fewest

    def exactly(self, count: int) -> "Request":
        """Return the request for so many picks, with no test."""
        return self._replace(fewest=count, most=count)


class Pick(NamedTuple):
    """A column, and by target what it added, in nats a row, and whether that stands out."""

    column: int
    gains: Floats
    serves: Mask
    needs_next: bool = False  # It is the first of a pair that matters only together.


class _Standing(NamedTuple):
    """What holds for one target until its model changes."""

    priorities: Floats
    weight: float
    pairs: list[Choice]


def _highest(values: Floats, count: int) -> list[int]:
    """Return the places of the highest finite values; of equals, the first comes first."""
    values = values.round(_DECIMALS)
    count = min(count, len(values))
    least = np.partition(values, -count)[-count]
    places = np.flatnonzero((values >= least) & np.isfinite(values))
    best_first = np.argsort(-values[places], kind="stable")
    return list(places[best_first[:count]].tolist())


class Search:
    """One run of the search. Each target has its own model, and a column's gains are summed."""

    def __init__(
        self, candidates: Candidates, targets: list[Target], request: Request, executor: Executor
    ) -> None:
        self._table = candidates.table
        self._request = request
        self._picked = np.zeros(len(self._table), bool)
        self._searches = [
            TargetSearch(candidates, target, request.interactions, executor) for target in targets
        ]
        self._standings: dict[TargetSearch, _Standing] = {}
        self.scores = np.sum([search.scores for search in self._searches], axis=0)

    def _standing(self, search: TargetSearch) -> _Standing:
        if search not in self._standings:
            self._standings[search] = _Standing(
                weight=search.weight() if len(self._searches) > 1 else 1.0,
                priorities=search.priorities(),
                pairs=list(search.pairs(self._picked)),
            )
        return self._standings[search]

    def _choices(self, room: int, is_tested: bool) -> list[Choice]:
        """Return the best columns and pairs; if they are to be tested, the best for each target."""
        is_out = self._picked.copy()
        total = np.zeros(len(self._table))
        for search in self._searches:
            standing = self._standing(search)
            is_out |= search.inactive
            total += standing.weight * standing.priorities

        choices: list[Choice] = []
        for search in self._searches:
            standing = self._standing(search)
            if is_tested:
                columns = _highest(np.where(is_out, -np.inf, standing.priorities), _MOST_TESTED)
            else:  # The best for all the targets together needs to be listed only once.
                columns = [] if choices else _highest(np.where(is_out, -np.inf, total), 1)
            for column in columns:
                choices += search.ways_to_test(column, total[column])
            for pair in standing.pairs:
                if len(pair.columns) <= room and not is_out[pair.columns].any():
                    choices.append(replace(pair, priority=standing.weight * pair.priority))
        return sorted(choices, key=lambda choice: -round(float(choice.priority), _DECIMALS))

    def _pick(self, column: int, pair: Choice | None = None) -> Pick:
        priorities = np.array([self._standing(each).priorities[column] for each in self._searches])
        gains = np.array([search.information(column) for search in self._searches])
        if pair:  # Its columns share its gain, and serve the target for which it was found.
            target = self._searches.index(pair.search)
            priorities[target] = np.inf
            pair_gain = pair.gains.on_all_rows()[pair.place] * pair.gains.to_information
            gains[target] = pair_gain / len(pair.columns)
        clear_gain = _SERVES_ABOVE + math.log(len(priorities))
        return Pick(
            column,
            gains,
            serves=priorities >= min(clear_gain, priorities.max()),
            needs_next=pair is not None and column != pair.columns[-1],
        )

    def _picks_of(self, choice: Choice) -> list[Pick]:
        return [self._pick(column, choice if choice.is_pair else None) for column in choice.columns]

    def _next_best(self, room: int) -> list[Pick]:
        choices = self._choices(room, is_tested=False)
        if choices:
            return self._picks_of(choices[0])
        # Only copies are left, and then constants.
        column = int(np.lexsort((self._table.n_bins < 2, self._picked))[0])
        n_targets = len(self._searches)
        return [Pick(column, gains=np.zeros(n_targets), serves=np.zeros(n_targets, bool))]

    def _next_significant(self, room: int) -> list[Pick]:
        for search in self._searches:
            if search.prepare_tests():
                self._standings.pop(search, None)
        level = self._request.level / len(self._searches)
        for choice in self._choices(room, is_tested=True):
            if choice.search.is_significant(choice, level):
                return self._picks_of(choice)
        return []

    def _next(self, n_made: int) -> list[Pick]:
        request = self._request
        if n_made < len(request.keep):
            return [self._pick(request.keep[n_made])]
        if n_made < request.fewest:
            return self._next_best(room=request.fewest - n_made)
        return self._next_significant(room=request.most - n_made)

    def _take(self, pick: Pick) -> None:
        """Add a pick to the models that it would change."""
        self._picked[pick.column] = True
        is_kept = pick.column in self._request.keep
        is_only_target = len(self._searches) == 1
        changes = pick.serves | (pick.gains * self._table.n_rows > _CHANGES_ABOVE) | is_kept
        for search in compress(self._searches, changes):
            search.take(pick.column, self._picked, is_kept=is_kept, is_only_target=is_only_target)
            self._standings.pop(search, None)

    def picks(self) -> Iterator[Pick]:
        """Yield the picks, those to keep first."""
        n_made = 0
        while n_made < self._request.most:
            latest = self._next(n_made)
            if not latest:
                return
            for pick in latest:
                self._take(pick)
                yield pick
            n_made += len(latest)

    def leaks(self) -> list[int]:
        """Return the columns that were found to be a target in another form."""
        return sorted({column for search in self._searches for column in search.leaks})
