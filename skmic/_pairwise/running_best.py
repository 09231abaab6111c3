"""Keep the pairs with the highest scores as the tiles come in."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arrays import Floats, Indices
from .._common.memory import check_fits_in_memory
from .._common.parameters import PermutationOptions
from .._core.settings import Settings
from .._engine.executor import SERIAL
from .._scoring.cuts import count_tied, warn_if_cut_is_arbitrary
from .._scoring.scores import Scored, score_pairs
from .._tables.pairs import Pairs
from .all_pairs import AllPairs, TileWork, all_scores

Found = dict[str, NDArray[Any]]  # The columns "i" and "j", the "score", and any more

BYTES_A_PAIR = 64  # At the peak: three numbers and a sort's copies, or the result's five and more
_FLOOR_MARGIN = 1e-9  # Below the last score that is kept, so that its ties still come in
_SPARE_PAIRS = 100_000


def no_pairs() -> Found:
    """Return an empty part, which gives the types."""
    return {"i": np.empty(0, np.int64), "j": np.empty(0, np.int64), "score": np.empty(0)}


def gather(parts: list[Found]) -> Found:
    """Join the parts, and empty them as it goes, so that nothing is held twice for long."""
    return {name: np.concatenate([part.pop(name) for part in parts]) for name in list(parts[0])}


def keep_best(found: Found, most: int | None) -> int:
    """Sort and cut in place; return how many pairs are cut off that tie with the last."""
    order = np.lexsort((found["j"], found["i"], -found["score"]))
    n_tied = 0
    if most and most < len(order):
        n_tied = count_tied(found["score"][order[most:]], found["score"][order[most - 1]])
    for name in found:
        found[name] = found[name][order[:most]]
    return n_tied


def _above_floor(
    pairs: Pairs, floor: float, settings: Settings, permuting: PermutationOptions
) -> tuple[Scored, tuple[Indices, Floats]]:
    if permuting.adjusted or floor <= 0:
        scored, scores = all_scores(pairs, settings, permuting)
        chosen = np.flatnonzero(scores > floor)
        return scored, (chosen, scores[chosen])
    # Starting each search at the floor spares most of it.
    scored = score_pairs(pairs, settings, SERIAL, floor)
    chosen = np.flatnonzero(scored.scores > floor)
    if not len(chosen):
        return scored, (chosen, np.empty(0))
    # The floor depends on timing and might move a last bit, so score the few again.
    return scored, (chosen, score_pairs(pairs.select(chosen), settings, SERIAL).scores)


class _RunningBest:
    """The best pairs so far, and some more: sorting is worth doing seldom."""

    def __init__(self, most: int) -> None:
        self.most = most
        self.capacity = most + min(most, max(most // 4, _SPARE_PAIRS))
        self.floor = -np.inf  # No pair that scores less can be among the best.
        self.n_tied = 0  # Pairs that were cut off, and tie with the last that is kept
        self._parts = [no_pairs()]
        self._n_held = 0

    def add(self, found: Found) -> None:
        self._n_held += len(found["score"])
        self._parts.append(found)
        if self._n_held > self.capacity:
            self.best()

    def best(self) -> Found:
        found = gather(self._parts)
        n_newly_tied = keep_best(found, self.most)
        last = found["score"].min(initial=1.0)
        is_same_tie = count_tied(np.array([self.floor + _FLOOR_MARGIN]), last) > 0
        self.n_tied = n_newly_tied + (self.n_tied if is_same_tie else 0)
        self.floor = last - _FLOOR_MARGIN
        self._parts = [found]
        self._n_held = len(found["score"])
        return found


def best_pairs(everything: AllPairs, most: int | None) -> Found:
    """Return the ``most`` best pairs, holding a few more and a tile."""
    running = _RunningBest(len(everything) if most is None else min(most, len(everything)))
    needed = BYTES_A_PAIR * min(running.capacity, len(everything))
    check_fits_in_memory(needed, f"Keeping the best {running.most:,} pairs", "Lower k.")
    work = partial(_above_floor, settings=everything.settings, permuting=everything.permuting)

    def work_from_latest_floor() -> TileWork[tuple[Indices, Floats]]:
        return partial(work, floor=running.floor)

    for tile, (chosen, scores) in everything.map(work_from_latest_floor):
        if len(chosen):
            i, j = tile.pairs(chosen)
            running.add({"i": i, "j": j, "score": scores})
    found = running.best()
    warn_if_cut_is_arbitrary(found["score"], running.n_tied, "pairs")
    return found
