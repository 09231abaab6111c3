"""Forward selection: pick the feature group, or the pair, with the highest priority.

After the first picks, each changes the model little. The later ones are therefore made in rounds.
Within a round only the leaders are measured again, as in the lazy greedy method (Minoux 1978), and
at its end the model is refitted and every column is measured.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import compress
from typing import NamedTuple

import numpy as np

from .._arrays import Floats, Mask
from .._engine.executor import Executor
from .._input.feature_groups import FeatureGroups
from .._targets.base import Target
from .grouping import Grouping
from .target_model import TargetModel
from .target_search import Choice, TargetSearch

EXACT_PICKS = 30
_PICKS_A_LAZY_PICK = 6  # A round adds a sixth to the picks, so the rounds grow as their logarithm.
_LEADERS = 16  # That are measured again at once
_MOST_TESTED = 8  # Feature groups in a round, for each target
_SERVES_ABOVE = 2.0  # A gain of this plus log(targets) comes by chance for one pick in a hundred.
_CHANGES_ABOVE = 0.2  # In nats, over all rows. A smaller gain is not worth a new fit.
_DECIMALS = 6  # Priorities are rounded, so that the picks do not follow a processor's last bits.


class Request(NamedTuple):
    """What to pick. A pick is a feature group, which is one feature unless the user gave groups."""

    feature_groups: FeatureGroups
    keep: list[int]
    interactions: bool | None  # None for "auto"
    fewest: int = 0
    most: int = 0
    level: float = 0.05  # For the picks beyond the fewest, and for the report

    def exactly(self, count: int) -> "Request":
        """Return the request for so many picks, with no test."""
        return self._replace(fewest=count, most=count)

    def kept_features(self) -> list[int]:
        """Return the features of the groups to keep."""
        return list(np.flatnonzero(np.isin(self.feature_groups.of_feature, self.keep)).tolist())


class Pick(NamedTuple):
    """A feature group, and by target what it added, in nats a row, and whether that stands out."""

    group: int
    gains: Floats
    serves: Mask
    pair: Choice | None = None  # The pair for which it was picked

    @property
    def needs_next(self) -> bool:
        """Whether it is the first of two that matter only together."""
        return self.pair is not None and self.group != self.pair.groups[-1]


class _Standing(NamedTuple):
    """What holds for one target until its model changes."""

    priorities: Floats
    information: Floats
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
    """One run of the search. Each target has its own model, and a group's gains are summed."""

    def __init__(
        self, grouping: Grouping, targets: list[Target], request: Request, executor: Executor
    ) -> None:
        self._grouping = grouping
        self._request = request
        self._picked = np.zeros(grouping.n_groups, bool)
        models = [TargetModel(grouping, each, request.interactions, executor) for each in targets]
        self._searches = [TargetSearch(model, grouping) for model in models]
        self._standings: dict[TargetSearch, _Standing] = {}
        self.can_go_on = True  # Else a pair did not fit, which a longer search would have picked.
        self._n_made = 0
        self._round_ends_at = 0  # The number of picks
        self._unsettled: set[TargetSearch] = set()  # Those that have taken a pick lazily
        self._waiting: list[Pick] = []  # They join the models only if another pick is needed.
        self.scores = np.sum([model.scores for model in models], axis=0)  # By column
        is_varying = grouping.candidates.table.n_bins > 1
        self.is_varying = grouping.has_any(is_varying & grouping.is_searched)  # By group

    def _standing(self, search: TargetSearch) -> _Standing:
        if search not in self._standings:
            pairs = []
            if search not in self._unsettled:  # Pairs compete only at the start of a round.
                pairs = list(search.pairs(self._picked[self._grouping.of_column]))
            self._standings[search] = _Standing(
                weight=search.model.weight() if len(self._searches) > 1 else 1.0,
                priorities=search.priorities(),
                information=search.information(),
                pairs=pairs,
            )
        return self._standings[search]

    def _totals(self) -> Floats:
        """Return each group's priority for all the targets; minus infinity if it is out."""
        is_out = self._picked.copy()
        total = np.zeros(len(is_out))
        for search in self._searches:
            standing = self._standing(search)
            is_out |= search.inactive
            total += standing.weight * standing.priorities
        total[is_out] = -np.inf
        return total

    def _choices(self, is_tested: bool) -> list[Choice]:
        """Return the best groups and pairs; if they are to be tested, the best for each target."""
        total = self._totals()
        is_out = total == -np.inf
        choices: list[Choice] = []
        for search in self._searches:
            standing = self._standing(search)
            if is_tested:
                groups = _highest(np.where(is_out, -np.inf, standing.priorities), _MOST_TESTED)
            else:  # The best for all the targets together needs to be listed only once.
                groups = [] if choices else _highest(total, 1)
            for group in groups:
                choices += search.ways_to_test(group, total[group])
            for pair in standing.pairs:
                if not is_out[pair.groups].any():
                    choices.append(replace(pair, priority=standing.weight * pair.priority))
        return sorted(choices, key=lambda choice: -round(float(choice.priority), _DECIMALS))

    def _pick(self, group: int, choice: Choice | None = None) -> Pick:
        standings = [self._standing(search) for search in self._searches]
        priorities = np.array([standing.priorities[group] for standing in standings])
        gains = np.array([standing.information[group] for standing in standings])
        pair = choice.pair if choice else None
        if choice and pair:  # Its groups share its gain, and serve the target it was found for.
            target = self._searches.index(choice.search)
            priorities[target] = np.inf
            pair_gain = pair.gains.on_all_rows()[pair.place] * pair.gains.to_information
            gains[target] = pair_gain / len(choice.groups)
        clear_gain = _SERVES_ABOVE + math.log(len(priorities))
        serves = priorities >= min(clear_gain, priorities.max())
        return Pick(group, gains, serves, pair=choice if pair else None)

    def _picks_of(self, choice: Choice) -> list[Pick]:
        return [self._pick(group, choice) for group in choice.groups]

    def _next_best(self, room: int) -> list[Pick]:
        for choice in self._choices(is_tested=False):
            if len(choice.groups) <= room:
                return self._picks_of(choice)
            self.can_go_on = False
        # Only copies are left, and then constants.
        group = int(np.lexsort((~self.is_varying, self._picked))[0])
        n_targets = len(self._searches)
        return [Pick(group, gains=np.zeros(n_targets), serves=np.zeros(n_targets, bool))]

    def _next_significant(self, room: int) -> list[Pick]:
        self._settle()
        for search in self._searches:
            if search.model.prepare_tests():
                self._standings.pop(search, None)
        level = self._request.level / len(self._searches)
        for choice in self._choices(is_tested=True):
            if len(choice.groups) <= room and choice.search.passes(choice, level):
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
        self._picked[pick.group] = True
        columns = self._grouping.columns_of(pick.group)
        picked = self._picked[self._grouping.of_column]
        is_kept = pick.group in self._request.keep
        is_only_target = len(self._searches) == 1
        n_rows = self._grouping.candidates.table.n_rows
        changes = pick.serves | (pick.gains * n_rows > _CHANGES_ABOVE) | is_kept
        n_taken = int(np.count_nonzero(self._picked))
        is_lazy = EXACT_PICKS < n_taken <= self._request.fewest and not is_kept
        for search in compress(self._searches, changes):
            search.model.take(
                columns, picked, is_kept=is_kept, is_only_target=is_only_target, is_lazy=is_lazy
            )
            if is_lazy:
                self._unsettled.add(search)
            else:
                self._standings.pop(search, None)

        if not is_lazy or n_taken >= self._round_ends_at:
            self._settle()
            self._round_ends_at = n_taken + n_taken // _PICKS_A_LAZY_PICK
        else:
            self._measure_leaders()

    def _settle(self) -> None:
        """End a round."""
        for search in self._unsettled:
            search.model.settle()
            self._standings.pop(search, None)
        self._unsettled.clear()

    def _measure_leaders(self) -> None:
        """Measure the best groups again, until the best of all has a gain that is up to date."""
        is_fresh = np.zeros(len(self._picked), bool)
        count = _LEADERS
        while True:
            totals = self._totals()
            if is_fresh[totals.argmax()] or totals.max() == -np.inf:
                return
            leaders = np.zeros(len(is_fresh), bool)
            leaders[_highest(np.where(is_fresh, -np.inf, totals), count)] = True
            for search in self._unsettled:
                search.model.measure(leaders[self._grouping.of_column])
                self._standings.pop(search, None)
            is_fresh |= leaders
            count *= 2

    def _take_waiting(self) -> None:
        for pick in self._waiting:
            self._take(pick)
        self._waiting = []

    def picks(self) -> Iterator[Pick]:
        """Yield the picks that are yet to be made, those to keep first."""
        while self._n_made < self._request.most:
            self._take_waiting()
            self._waiting = self._next(self._n_made)
            if not self._waiting:
                return
            yield from self._waiting
            self._n_made += len(self._waiting)

    def extend_to(self, count: int) -> None:
        """Ask for more picks in all, with no test."""
        self._request = self._request.exactly(count)

    def leaks(self) -> list[int]:
        """Return the columns that were found to be a target in another form."""
        return sorted({column for search in self._searches for column in search.model.leaks})
