"""Forward selection: pick the column, or the pair, with the highest priority."""

import math
from collections.abc import Iterator
from functools import reduce
from itertools import compress
from typing import NamedTuple

import numpy as np

from .._arrays import Floats, Mask
from .._common.options import Options
from .binning import Binned
from .evidence import Choice, Evidence
from .gains import Candidates
from .pairs import AUTO_COLUMNS
from .target import Target

_MOST_TESTED = 8  # Single columns in a round, for each target
_SERVES_ABOVE = 2.0  # A gain of this plus log(targets) comes by chance for one pick in a hundred.
_CHANGES_ABOVE = 0.2  # In nats, over all rows


class Request(NamedTuple):
    """What to pick."""

    keep: list[int]
    fewest: int
    most: int
    level: float  # For the picks beyond the fewest
    interactions: bool | None


class Pick(NamedTuple):
    """A column, and by target what it added, in nats a row, and whether that stands out."""

    column: int
    gains: Floats
    serves: Mask
    needs_next: bool = False  # It is the first of a pair that matters only together.


def _highest(values: Floats, count: int) -> list[int]:
    """Return the places of the highest finite values; of equals, the first comes first."""
    values = values.round(6)
    cut = np.partition(values, -min(count, len(values)))[-min(count, len(values))]
    places = np.flatnonzero((values >= cut) & np.isfinite(values))
    return list(places[np.argsort(-values[places], kind="stable")[:count]].tolist())


class Search:
    """One run of the search. Each target has its own model, and a column's gains are summed."""

    def __init__(
        self, table: Binned, targets: list[Target], request: Request, options: Options
    ) -> None:
        self._table = table
        self._request = request
        self._picked = np.zeros(len(table), bool)
        screens_all = None
        if request.interactions is not False:
            screens_all = request.interactions or len(table) <= AUTO_COLUMNS
        candidates = Candidates(table, targets[0].groups)
        self._targets = [Evidence(candidates, each, screens_all, options) for each in targets]
        self.scores = np.sum([evidence.scores for evidence in self._targets], axis=0)
        # Each target's priorities, its weight and its pairs, until its model changes
        self._known: dict[Evidence, tuple[Floats, float, list[Choice]]] = {}

    def _about(self, evidence: Evidence) -> tuple[Floats, float, list[Choice]]:
        if evidence not in self._known:
            weight = evidence.weight() if len(self._targets) > 1 else 1.0
            self._known[evidence] = evidence.priorities(), weight, [*evidence.pairs(self._picked)]
        return self._known[evidence]

    def _choices(self, room: int, is_tested: bool) -> list[Choice]:
        """Return the best columns and pairs; if they are to be tested, the best for each target."""
        known = list(map(self._about, self._targets))
        is_out = reduce(np.logical_or, (each.inactive for each in self._targets), self._picked)
        total = reduce(np.add, (weight * priorities for priorities, weight, _ in known))
        choices: list[Choice] = []
        for evidence, (priorities, weight, pairs) in zip(self._targets, known, strict=True):
            if is_tested or not choices:
                ranked = np.where(is_out, -np.inf, priorities if is_tested else total)
                for column in _highest(ranked, _MOST_TESTED if is_tested else 1):
                    choices += evidence.ways(column, total[column])
            choices += (
                pair._replace(priority=weight * pair.priority)
                for pair in pairs
                if len(pair.columns) <= room and not is_out[pair.columns].any()
            )
        return sorted(choices, key=lambda choice: -round(float(choice.priority), 6))

    def _pick(self, column: int, pair: Choice | None = None) -> Pick:
        values = np.array([self._about(each)[0][column] for each in self._targets])
        gains = np.array([each.information(column) for each in self._targets])
        if pair:
            own = self._targets.index(pair.evidence)
            count = len(pair.columns)
            values[own] = np.inf
            gains[own] = pair.gains.values[pair.place] * pair.gains.to_information / count
        serves = values >= min(_SERVES_ABOVE + math.log(len(values)), values.max())
        return Pick(column, gains, serves, bool(pair and column != pair.columns[-1]))

    def _next(self, made: int) -> list[Pick]:
        keep, fewest, most, level, _ = self._request
        if made < len(keep):
            return [self._pick(keep[made])]
        is_tested = made >= fewest
        if is_tested:
            for evidence in self._targets:
                if evidence.prepare_tests():
                    self._known.pop(evidence, None)
        for choice in self._choices((most if is_tested else fewest) - made, is_tested):
            if not is_tested or choice.evidence.is_significant(choice, level / len(self._targets)):
                pair = choice if choice.n_tests > len(self._table) else None
                return [self._pick(column, pair) for column in choice.columns]
        if is_tested:
            return []
        # Only copies are left, and then constants.
        column = np.lexsort((self._table.n_bins < 2, self._picked))[0]
        nothing = len(self._targets)
        return [Pick(int(column), np.zeros(nothing), np.zeros(nothing, bool))]

    def _take(self, pick: Pick) -> None:
        """Add a pick to the models that it would change."""
        is_kept = pick.column in self._request.keep
        self._picked[pick.column] = True
        changes = pick.serves | (pick.gains * self._table.n > _CHANGES_ABOVE) | is_kept
        for evidence in compress(self._targets, changes):
            evidence.take(pick.column, is_kept, self._picked, len(self._targets) == 1)
            self._known.pop(evidence, None)

    def picks(self) -> Iterator[Pick]:
        """Yield the picks, those to keep first."""
        last: list[Pick] = []
        while (made := int(self._picked.sum()) + len(last)) < self._request.most:
            for pick in last:
                self._take(pick)
            last = self._next(made)
            if not last:
                return
            yield from last
