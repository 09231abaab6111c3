"""Forward selection: pick the column, or the pair, with the highest priority."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._common.options import Options
from .._core.native.pointers import Floats
from .binning import Binned
from .evidence import Choice, Evidence
from .gains import Candidates
from .pairs import AUTO_COLUMNS
from .target import Target

_MOST_TESTED = 8  # Single columns in a round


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
    needs_next: bool = False  # It is the first of a pair that matters only together.


def _highest(values: Floats, count: int) -> list[int]:
    """Return the places of the highest finite values; of equals, the first comes first."""
    values = values.round(6)
    cut = np.partition(values, -min(count, len(values)))[-min(count, len(values))]
    places = np.flatnonzero((values >= cut) & np.isfinite(values))
    return list(places[np.argsort(-values[places], kind="stable")[:count]].tolist())


class Search:
    """One run of the search."""

    def __init__(self, table: Binned, target: Target, request: Request, options: Options) -> None:
        self._table, self._request = table, request
        self._picked = np.zeros(len(table), bool)
        screens_all = request.interactions or len(table) <= AUTO_COLUMNS
        self._evidence = Evidence(
            Candidates(table, target.groups),
            target,
            None if request.interactions is False else screens_all,
            options,
        )
        self.scores = self._evidence.scores

    def _choices(self, room: int) -> list[Choice]:
        evidence = self._evidence
        priorities = np.where(evidence.inactive, -np.inf, evidence.priorities())
        best = _highest(priorities, _MOST_TESTED)
        choices = [way for column in best for way in evidence.ways(column, priorities[column])]
        choices += (pair for pair in evidence.pairs(self._picked) if len(pair.columns) <= room)
        return sorted(choices, key=lambda choice: -round(float(choice.priority), 6))

    def _as_picks(self, choice: Choice) -> list[Pick]:
        first, *second = choice.columns
        if choice.n_tests <= len(self._table):
            return [Pick(first, float(self._evidence.information()[first]))]
        gain = choice.gains.values[choice.place] * choice.gains.to_information / len(choice.columns)
        return [Pick(first, gain, bool(second)), *(Pick(column, gain) for column in second)]

    def _next(self, made: int) -> list[Pick]:
        keep, fewest, most, level, _ = self._request
        if made < len(keep):
            return [Pick(keep[made], float(self._evidence.information()[keep[made]]))]
        if made < fewest:
            if choices := self._choices(fewest - made):
                return self._as_picks(choices[0])
            # Only copies are left, and then constants.
            return [Pick(int(np.lexsort((self._table.n_bins < 2, self._picked))[0]), 0.0)]
        self._evidence.prepare_tests()
        for choice in self._choices(most - made):
            if self._evidence.is_significant(choice, level):
                return self._as_picks(choice)
        return []

    def picks(self) -> Iterator[Pick]:
        """Yield the picks, those to keep first."""
        last: list[Pick] = []
        while (made := int(self._picked.sum()) + len(last)) < self._request.most:
            for column, *_ in last:
                self._picked[column] = True
                self._evidence.take(column, column in self._request.keep, self._picked)
            if not (last := self._next(made)):
                return
            yield from last
