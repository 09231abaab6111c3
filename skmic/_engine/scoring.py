"""The plain scores of a set of pairs."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import entr, gammaln

from .._arrays import Floats, Mask
from .._common.exceptions import DataWarning
from .._common.messages import listing, warn
from .._common.options import Options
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
from .batches import Pairs, call_kernel, map_blocks, map_pairs, pair_seconds
from .loading import is_worth_tuning
from .parallel import SHORTEST_TASK_SECONDS
from .tallies import score_by_tallies

FEWEST_COMPLETE_ROWS = 10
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
) -> tuple[Floats, NDArray[np.int64]]:
    scores = np.empty(len(pairs.i))
    facts = np.empty((len(pairs.i), FACTS), np.int64)
    call_kernel(score_batch, pairs, settings, floor, scores, facts, is_tuned=is_tuned)
    return scores, facts


def _score_in_tasks(
    pairs: Pairs, options: Options, floor: float, is_tuned: bool
) -> tuple[Floats, NDArray[np.int64]]:
    scores = np.full(len(pairs.i), np.nan)
    facts = np.empty((len(pairs.i), FACTS), np.int64)
    for done, *results in score_by_tallies(pairs, options, floor) if is_tuned else ():
        scores[done], facts[done] = results
    left = np.flatnonzero(np.isnan(scores))
    if len(left):
        score_chunk = partial(
            _score_chunk, settings=options.settings, floor=floor, is_tuned=is_tuned
        )
        chunks = zip(*map_pairs(score_chunk, pairs.select(left), options, "Scores"), strict=True)
        scores[left], facts[left] = map(np.concatenate, chunks)
    return scores, facts


def score_pairs(pairs: Pairs, options: Options, floor: float = 0.0) -> Scored:
    """Score every pair. Scores under ``floor`` may come out as ``floor``."""
    if pairs.x.block_width and len(pairs.i):
        score_block = partial(score_pairs, options=options.serial(), floor=floor)
        parts = zip(*map_blocks(score_block, pairs, options, "Scores"), strict=True)
        return Scored(*map(np.concatenate, parts))
    n = pairs.x.n_rows
    settings = options.settings
    seconds = len(pairs.i) * pair_seconds(n, settings)
    is_tuned = is_worth_tuning(settings.statistic, seconds)
    if seconds < SHORTEST_TASK_SECONDS and not options.progress:
        scores, facts = _score_chunk(pairs, settings, floor, is_tuned)
    else:
        scores, facts = _score_in_tasks(pairs, options, floor, is_tuned)
    too_few_rows = facts[:, COMPLETE_ROWS] < min(FEWEST_COMPLETE_ROWS, n)
    scores[too_few_rows] = 0.0
    return Scored(scores, facts, too_few_rows)


def describe_ties(pairs: Pairs, options: Options) -> Scored:
    """Return just the facts about the pairs' ties: a floor of 1 ends MIC's search at once."""
    return score_pairs(pairs, options.serial(), floor=1.0)


def warn_of_few_rows(what: str, examples: list[Any], count: int) -> None:
    """Say which columns or pairs scored 0 for want of data."""
    warn(
        f"These {what} have fewer than {FEWEST_COMPLETE_ROWS} complete rows and score 0: "
        f"{listing(examples, count)}.",
        DataWarning,
    )
