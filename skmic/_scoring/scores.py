"""The plain scores of a set of pairs."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import entr, gammaln

from .._arrays import Floats, Mask
from .._core.entries.batch import (
    COMPLETE_ROWS,
    FACTS,
    PATTERN,
    TIED_ORDERS_UNIT,
    X_GROUPS,
    X_LARGEST_TIE,
    X_TIED_ORDERS,
    Y_GROUPS,
    score_batch,
)
from .._core.settings import Settings
from .._engine.executor import SHORTEST_TASK_SECONDS, Executor
from .._input.errors import FEWEST_COMPLETE_ROWS
from .._tables.pairs import Pairs
from .kernels import call_kernel, pair_seconds
from .loading import is_worth_tuning
from .tallies import score_by_tallies

_NEAR_CEILING = 0.995


class Scored(NamedTuple):
    """Plain scores, with the core's facts about each pair's ties."""

    scores: Floats
    facts: NDArray[np.int64]
    too_few_rows: Mask

    @property
    def can_vary(self) -> Mask:
        """The pairs whose score a permutation could change."""
        return (self.facts[:, X_GROUPS] > 1) & (self.facts[:, Y_GROUPS] > 1) & ~self.too_few_rows

    @property
    def has_design(self) -> bool:
        """Whether the core's facts are followed by a restricted null's name and design effects."""
        return bool(self.facts.shape[1] > FACTS)

    @property
    def patterns(self) -> NDArray[np.int64]:
        """A name that pairs share if they have the same null distribution."""
        return self.facts[:, FACTS if self.has_design else PATTERN]

    @property
    def design_effects(self) -> Floats:
        """The logarithms of the measures of a design; without one there are none."""
        return np.asarray(self.facts[:, FACTS + 1 :] * TIED_ORDERS_UNIT)

    @property
    def groups(self) -> NDArray[np.int64]:
        """The distinct values of x and of y."""
        return self.facts[:, X_GROUPS : X_GROUPS + 2]

    @property
    def rare_rows(self) -> NDArray[np.int64]:
        """The rows of x, and of y, outside its commonest value."""
        return self.facts[:, [COMPLETE_ROWS]] - self.facts[:, X_LARGEST_TIE : X_LARGEST_TIE + 2]

    @property
    def log_tied_orders(self) -> Floats:
        """The log of the number of permutations that leave x, and that leave y, as it is."""
        return np.asarray(self.facts[:, X_TIED_ORDERS : X_TIED_ORDERS + 2] * TIED_ORDERS_UNIT)

    @property
    def least_pvalues(self) -> Floats:
        """A probability that the observed table has at least, and so a bound on any p-value."""
        log_share = self.log_tied_orders.max(axis=1) - gammaln(self.facts[:, COMPLETE_ROWS] + 1)
        return np.asarray(np.exp(np.minimum(log_share, 0)))

    @property
    def is_at_ceiling(self) -> Mask:
        """The pairs that score as if a grid isolated every rare row of either variable."""
        share = self.rare_rows.min(axis=1) / np.maximum(self.facts[:, COMPLETE_ROWS], 1)
        ceiling = (entr(share) + entr(1 - share)) / np.log(2)
        return np.asarray(self.can_vary & (share < 0.5) & (self.scores >= _NEAR_CEILING * ceiling))

    def select(self, chosen: NDArray[np.int64]) -> "Scored":
        """Return the part for some of the pairs."""
        return Scored(self.scores[chosen], self.facts[chosen], self.too_few_rows[chosen])


def _score_chunk(
    pairs: Pairs, settings: Settings, floor: float, is_tuned: bool
) -> tuple[Floats, NDArray[Any]]:
    scores = np.empty(len(pairs))
    ties = np.empty((len(pairs), FACTS), np.int64)
    call_kernel(score_batch, pairs, settings, floor, scores, ties, is_tuned=is_tuned)
    return scores, ties


def _score_block(
    pairs: Pairs, executor: Executor, settings: Settings, floor: float
) -> tuple[Floats, NDArray[Any]]:
    """Score pairs that are in memory: from tables of counts where that pays, else from ranks."""
    seconds_each = pair_seconds(pairs.n_rows, settings)
    is_tuned = is_worth_tuning(settings.statistic, len(pairs) * seconds_each)
    score_chunk = partial(_score_chunk, settings=settings, floor=floor, is_tuned=is_tuned)
    if len(pairs) * seconds_each < SHORTEST_TASK_SECONDS and not executor.progress:
        return score_chunk(pairs)

    scores = np.full(len(pairs), np.nan)
    ties = np.empty((len(pairs), FACTS), np.int64)
    for part in score_by_tallies(pairs, settings, executor, floor) if is_tuned else ():
        scores[part.members] = part.scores
        ties[part.members] = part.ties
    left = np.flatnonzero(np.isnan(scores))
    if len(left):
        chunks = executor.map_pairs(score_chunk, pairs.select(left), seconds_each, "Scores")
        scores[left], ties[left] = _joined(list(chunks))
    return scores, ties


def _joined(parts: list[tuple[Floats, NDArray[Any]]]) -> tuple[Floats, NDArray[Any]]:
    if len(parts) == 1:
        return parts[0]
    scores, ties = zip(*parts, strict=True)
    return np.concatenate(scores), np.concatenate(ties)


def score_pairs(pairs: Pairs, settings: Settings, executor: Executor, floor: float = 0.0) -> Scored:
    """Score every pair. Scores under ``floor`` may come out as ``floor``."""
    score_block = partial(_score_block, settings=settings, floor=floor)
    scores, ties = _joined(executor.map_blocks(score_block, pairs, "Scores"))
    too_few_rows = ties[:, COMPLETE_ROWS] < min(FEWEST_COMPLETE_ROWS, pairs.n_rows)
    scores[too_few_rows] = 0.0
    return Scored(scores, ties, too_few_rows)
