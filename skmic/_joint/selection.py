"""From a prepared problem to picks."""

from typing import NamedTuple

import numpy as np

from .._arrays import Floats, Indices, Mask
from .._dataset import Dataset
from .._engine.executor import Executor
from .problem import Problem
from .search import Request, Search


class Selection(NamedTuple):
    """Picks in order. Gains and scores are in nats a row."""

    order: Indices
    gains: Floats  # By pick and target
    serves: Mask  # By pick and target
    scores: Floats
    n_useful: int  # Any later picks are constants or identifiers, which only make up the count.
    inside_pairs: tuple[int, ...] = ()  # The counts of picks that would end on half of a pair
    leaks: tuple[int, ...] = ()  # The features that are a target in another form

    def first(self, count: int) -> "Selection":
        """Return only so many picks."""
        return self._replace(
            order=self.order[:count], gains=self.gains[:count], serves=self.serves[:count]
        )


def _arbitrary(dataset: Dataset, request: Request) -> Selection:
    """Return the first columns, where nothing can be learnt."""
    order = list(dict.fromkeys([*request.keep, *range(request.fewest)]))
    order = order[: max(request.fewest, len(request.keep))]
    shape = len(order), len(dataset.targets)
    return Selection(
        order=np.array(order, np.int64),
        gains=np.zeros(shape),
        serves=np.zeros(shape, bool),
        scores=np.zeros(dataset.features.table.n_columns),
        n_useful=len(request.keep),
    )


def select(problem: Problem, request: Request, executor: Executor) -> Selection:
    """Pick columns."""
    if not problem.targets:
        return _arbitrary(problem.dataset, request)
    table = problem.candidates.table
    targets = problem.dataset.targets
    is_varying = problem.is_varying
    is_tested = request.fewest < request.most

    search = Search(problem.candidates, problem.targets, request, executor)
    picks = list(executor.counting(search.picks(), None if is_tested else request.most, "Picks"))
    order = np.array([pick.column for pick in picks], np.int64)
    gains = np.zeros((len(picks), len(targets)))
    serves = np.zeros((len(picks), len(targets)), bool)
    for place, pick in enumerate(picks):
        gains[place, is_varying] = pick.gains
        serves[place, is_varying] = pick.serves
    return Selection(
        order,
        gains,
        serves,
        scores=search.scores / len(targets),
        n_useful=int(np.count_nonzero((table.n_bins[order] > 1) | np.isin(order, request.keep))),
        inside_pairs=tuple(count for count, pick in enumerate(picks, 1) if pick.needs_next),
        leaks=tuple(search.leaks()),
    )
