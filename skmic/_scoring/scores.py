"""The plain scores of a set of pairs."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import entr

from .._arrays import Floats, Indices, Longs, Mask
from .._common.exceptions import SelectionWarning
from .._common.messages import warn
from .._core.entries.batch import (
    TIES,
    score_batch,
)
from .._core.settings import Settings
from .._dataset import Dataset
from .._engine.executor import SHORTEST_TASK_SECONDS, Executor
from .._input.errors import FEWEST_COMPLETE_ROWS, warn_of_few_rows
from .._tables.pairs import Pairs
from .kernels import call_kernel, check_scratch, pair_seconds
from .loading import is_worth_tuning
from .sparse_runs import score_by_runs
from .tallies import score_by_tallies

_NEAR_CEILING = 0.995  # A grid that isolates all the rare rows but one or two comes this close.
_CELLS_A_RARE_ROW = 3  # Four isolate every one, and a few of them are neighbours anyway.
# Saturation misleads if it affects such a share of all the features, or of the best few.
_SHARE_OF_ALL = 0.25
_HEAD_OF_RANKING = 10
_SHARE_OF_HEAD = 0.5


class Scored(NamedTuple):
    """Plain scores, with a record of each pair's TIES. A pair of columns is for x and for y."""

    scores: Floats
    ties: NDArray[Any]
    too_few_rows: Mask

    def _of_both(self, field: str) -> NDArray[Any]:
        return np.column_stack([self.ties[f"x_{field}"], self.ties[f"y_{field}"]])

    @property
    def complete_rows(self) -> Longs:
        """The rows that have both variables."""
        return np.asarray(self.ties["complete_rows"])

    @property
    def n_values(self) -> Longs:
        """The distinct values."""
        return self._of_both("values")

    @property
    def rare_rows(self) -> Longs:
        """The rows outside the commonest value."""
        return np.asarray(self.complete_rows[:, None] - self._of_both("largest_tie"))

    @property
    def log_tied_orders(self) -> Floats:
        """The log of the number of permutations that leave the variable as it is."""
        return self._of_both("log_tied_orders")

    @property
    def can_vary(self) -> Mask:
        """The pairs whose score a permutation could change."""
        have_values = (self.ties["x_values"] > 1) & (self.ties["y_values"] > 1)
        return np.asarray(have_values & ~self.too_few_rows)

    @property
    def is_at_ceiling(self) -> Mask:
        """The pairs that score as if a grid isolated every rare row of either variable."""
        rare_share = self.rare_rows.min(axis=1) / np.maximum(self.complete_rows, 1)
        # Such a grid has two rows, and holds all the entropy of being rare or not, in bits.
        ceiling = (entr(rare_share) + entr(1 - rare_share)) / np.log(2)
        reaches_it = (rare_share < 0.5) & (self.scores >= _NEAR_CEILING * ceiling)
        return np.asarray(self.can_vary & reaches_it)

    def select(self, chosen: Indices) -> "Scored":
        """Return the part for some of the pairs."""
        return Scored(self.scores[chosen], self.ties[chosen], self.too_few_rows[chosen])


def _score_chunk(
    pairs: Pairs, settings: Settings, floor: float, is_tuned: bool
) -> tuple[Floats, NDArray[Any]]:
    scores = np.empty(len(pairs))
    ties = np.empty(len(pairs), TIES)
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
    ties = np.empty(len(pairs), TIES)
    for part in score_by_tallies(pairs, settings, executor, floor) if is_tuned else ():
        scores[part.members] = part.scores
        ties[part.members] = part.ties
    left = np.flatnonzero(np.isnan(scores))
    for part in score_by_runs(pairs, left, settings, executor, floor) if is_tuned else ():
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
    too_few_rows = ties["complete_rows"] < min(FEWEST_COMPLETE_ROWS, pairs.n_rows)
    scores[too_few_rows] = 0.0
    return Scored(scores, ties, too_few_rows)


def _warn_if_saturated(scored: Scored) -> None:
    """Warn if so many scores are at a ceiling that chance reaches that the ranking is arbitrary."""
    rare_rows = scored.rare_rows.min(axis=1)
    budgets = scored.ties["budget"]
    can_isolate = (budgets >= _CELLS_A_RARE_ROW * rare_rows) & (budgets > 4)
    if not can_isolate.any():
        return
    # The other variable needs enough values to part each rare row from its neighbours.
    can_isolate &= scored.n_values.max(axis=1) > 4 * rare_rows
    is_saturated = can_isolate & scored.is_at_ceiling
    if np.count_nonzero(is_saturated) < 2:  # It takes two to tie.
        return
    head = np.argsort(-scored.scores, kind="stable")[:_HEAD_OF_RANKING]
    if is_saturated.mean() >= _SHARE_OF_ALL or is_saturated[head].mean() >= _SHARE_OF_HEAD:
        warn(
            f"{is_saturated.sum():,} of the {len(is_saturated):,} features score the highest "
            "value that their ties allow, which noise can reach too: a grid has enough cells to "
            "isolate each sample of a rare class or a sparse feature. Pass max_cells='auto', or "
            "use JointSelector.",
            SelectionWarning,
        )


def score_features(
    dataset: Dataset, settings: Settings, executor: Executor, *, ranks_by_score: bool = True
) -> Scored:
    """Score each feature against the target, and warn of scores that mean little."""
    check_scratch(dataset.n_rows, settings)
    scored = score_pairs(dataset.pairs, settings, executor)
    too_short = np.flatnonzero(scored.too_few_rows)
    if len(too_short):
        warn_of_few_rows("columns", dataset.features.identify(too_short).tolist(), len(too_short))
    if ranks_by_score and not settings.max_cells:
        _warn_if_saturated(scored)
    return scored
