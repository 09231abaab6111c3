"""The greedy search: pick the column, or the pair, that adds the most."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._common.options import Options
from .._core.joint.block import Block
from .._core.joint.residuals import Residuals
from .._core.native.pointers import Floats
from .binning import shuffled
from .candidates import Candidates, Unexplained
from .chance import best_of_noise
from .model import Model, column_term
from .pairs import Interaction, confirm_pairs
from .screen import is_cheap, screen_pairs
from .target import Target

_PROBE_COPIES = 3
_NEAR_COPY = 0.9  # A correlation of normal scores
_TIE = 1e-6  # Gains this close differ by rounding alone.


class Pick(NamedTuple):
    """A column and what it added."""

    column: int
    gain: float


class Search:
    """One run of the search. With probes, it ends when nothing left beats them."""

    def __init__(
        self,
        blocks: list[Block],
        target: Target,
        options: Options,
        *,
        interactions: bool | None,
        probes: bool,
    ) -> None:
        self._columns = sum(len(block.n_bins) for block in blocks)
        rng = np.random.default_rng(options.seed)
        orders = [rng.permutation(target.n) for _ in range(_PROBE_COPIES * probes)]
        copies = [shuffled(block, order) for order in orders for block in blocks]
        self._candidates = Candidates(blocks + copies, self._columns, target, options)
        self._model = Model(target)
        self._picked, self._copies = np.zeros((2, self._columns), bool)
        self._has_probes, self._seeks_pairs = probes, interactions is not False
        self._pairs: list[tuple[int, int]] = []
        if interactions or (interactions is None and is_cheap(self._columns, target)):
            self._pairs = screen_pairs(self._candidates.blocks[: len(blocks)], target, options)

    @property
    def gains_alone(self) -> Floats:
        """Each column's gain before any pick."""
        return self._candidates.alone[: self._columns]

    def _merits(self, unexplained: Unexplained) -> Floats:
        """Return the geometric mean of two gains, since either can overrate a column."""
        merits = self._candidates.alone
        if self._picked.any():
            given_one = self._candidates.given_one.blend()
            # A gain that noise could give says little, and must not veto the other.
            given_all = np.maximum(unexplained.gains, 0) + best_of_noise(self._columns)
            merits = np.where(given_one > 0, np.sqrt(np.abs(given_one) * given_all), given_one)
        return np.maximum(merits, unexplained.waves)[: self._columns]

    def _beat_probes(self, unexplained: Unexplained) -> NDArray[np.bool_]:
        """Tell which columns add more than any probe does."""
        count, alone, least = self._columns, self.gains_alone, self._candidates.given_one.least
        helps_model = unexplained.gains[:count] > unexplained.gains[count:].max(initial=0)
        is_wave = unexplained.waves[:count] > unexplained.waves[count:].max(
            initial=best_of_noise(count)
        )
        # The model sees only the mean, so take also what informs and no pick explains half of.
        informs = least[:count] > np.maximum(least[count:].max(initial=0), alone / 2)
        return np.asarray(helps_model | is_wave | informs)

    def _is_near_copy(self, column: int) -> bool:
        """Tell whether a column follows a pick closely, and the pick explains most of its gain.

        Such a column can still beat the probes, by averaging out the pick's noise.
        """
        alone, least = self.gains_alone[column], self._candidates.given_one.least[column]
        if least >= alone / 4 - best_of_noise(self._columns):
            return False
        own = column_term(self._candidates.column(column)).trend_of_rows()
        for pick in np.flatnonzero(self._picked & (self._candidates.n_bins[: self._columns] > 1)):
            other = column_term(self._candidates.column(int(pick))).trend_of_rows()
            if np.sum(own * other) ** 2 > _NEAR_COPY**2 * np.sum(own**2) * np.sum(other**2):
                return True
        return False

    def _take(self, column: int) -> None:
        self._picked[column] = True
        if self._candidates.n_bins[column] < 2:
            return
        pick = self._candidates.column(column)
        term = column_term(pick)
        self._candidates.condition_on(pick, term)
        self._model.add(term)
        if self._seeks_pairs:
            synergy = (self._candidates.given_one.latest - self._candidates.alone)[: self._columns]
            partner = _first_best(np.where(self._picked, -np.inf, synergy))
            self._pairs.append((min(column, partner), max(column, partner)))

    def _interactions(self) -> tuple[list[Interaction], Residuals]:
        """Model the confirmed pairs that are picked; return the others, and the residuals."""
        while True:
            residuals = self._model.residuals()
            found = confirm_pairs(self._pairs, self._candidates, residuals, self._columns)
            whole = next((each for each in found if self._picked[list(each.columns)].all()), None)
            self._pairs = [each.columns for each in found if each is not whole]
            if whole is None:
                return found, residuals
            self._model.add(whole.term)

    def _best(self, room: int) -> list[Pick]:
        """Return the next pick or two, or none if nothing beats the probes."""
        interactions, residuals = self._interactions()
        unexplained = self._candidates.unexplained(residuals)
        merits, eligible = self._merits(unexplained), ~self._picked
        varies = eligible & (self._candidates.n_bins[: self._columns] > 1)
        if self._has_probes:
            eligible = varies & ~self._copies & self._beat_probes(unexplained)
        elif varies.any():
            eligible = varies
        column = _first_best(np.where(eligible, merits, -np.inf))
        while self._has_probes and eligible.any() and self._is_near_copy(column):
            self._copies[column], eligible[column] = True, False
            column = _first_best(np.where(eligible, merits, -np.inf))
        best = [Pick(column, float(merits[column]))] if eligible.any() else []
        for pair in interactions:
            new = [column for column in pair.columns if not self._picked[column]]
            if len(new) <= room and (not best or pair.gain / len(new) > best[0].gain + _TIE):
                best = [Pick(column, pair.gain / len(new)) for column in new]
        return best

    def picks(self, keep: list[int], most: int) -> Iterator[Pick]:
        """Yield up to ``most`` picks, those to keep first."""
        last: list[Pick] = []
        while (made := int(self._picked.sum()) + len(last)) < most:
            for pick in last:
                self._take(pick.column)
            if made < len(keep):
                merits = self._merits(self._candidates.unexplained(self._model.residuals()))
                last = [Pick(keep[made], float(merits[keep[made]]))]
            elif not (last := self._best(most - made)):
                return
            yield from last


def _first_best(values: Floats) -> int:
    return int(np.argmax(values >= values.max() - _TIE))
