"""From checked data to picks."""

from typing import NamedTuple

import numpy as np

from .._arrays import Floats, Indices, Mask
from .._common.exceptions import PowerWarning
from .._common.messages import warn
from .._common.ranks import renumbered
from .._dataset import Dataset
from .._engine.executor import Executor
from .._input.errors import FEWEST_COMPLETE_ROWS, warn_of_few_rows
from .binning import bin_table
from .classes import with_few_classes
from .dependence import check_independence
from .gains import Candidates
from .search import Request, Search

# Weights get a warning if one row has a larger part of their squares than one of so many rows, and
# they leave less than this share of the rows as the effective sample size.
_HANDFUL_OF_ROWS = 5
_LEAST_EFFECTIVE_SHARE = 0.1


class Selection(NamedTuple):
    """Picks in order. Gains and scores are in nats a row."""

    order: Indices
    gains: Floats  # By pick and target
    serves: Mask  # By pick and target
    scores: Floats
    n_useful: int  # Any later picks are constants or identifiers, which only make up the count.
    inside_pairs: tuple[int, ...] = ()  # The counts of picks that would end on half of a pair

    def first(self, count: int) -> "Selection":
        """Return only so many picks."""
        return self._replace(
            order=self.order[:count], gains=self.gains[:count], serves=self.serves[:count]
        )


def warn_if_few_rows_outweigh(dataset: Dataset) -> None:
    """Warn if a handful of rows set the variance of every sum, which hides real effects."""
    if dataset.weights is None and dataset.class_weight is None:
        return
    targets = dataset.weighted_targets(np.arange(dataset.n_rows))
    for target in targets if dataset.class_weight else targets[:1]:
        squares = target.weights**2
        n_rows = np.count_nonzero(target.weights)
        if squares.max() <= squares.sum() / _HANDFUL_OF_ROWS:
            continue
        effective_size = target.weights.sum() ** 2 / squares.sum()  # After Kish
        if effective_size >= _LEAST_EFFECTIVE_SHARE * n_rows:
            continue
        heaviest = int(target.weights.argmax())
        class_size = np.sum(target.codes == target.codes[heaviest])
        cause = f"Row {heaviest} has by far the largest sample_weight. Cap the weights."
        if dataset.class_weight and class_size < _HANDFUL_OF_ROWS:
            cause = (
                f"{target.describe_label(target.codes[heaviest])} only {class_size} of them, too "
                "few for its class_weight. Drop or merge that class."
            )
        warn(
            f"The weights leave an effective sample size of {effective_size:.0f} among {n_rows:,} "
            f"rows, so real features may be missed. {cause}",
            PowerWarning,
        )
        return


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


def select(
    dataset: Dataset, request: Request, executor: Executor, fold: Indices | None = None
) -> Selection:
    """Pick columns on the rows in use, or on those of a fold, which gives no warning."""
    rows = dataset.rows_in_use if fold is None else fold
    if len(rows) < 2:
        return _arbitrary(dataset, request)
    targets = [target.for_search() for target in dataset.weighted_targets(rows)]
    is_varying = [target is not None for target in targets]
    if not any(is_varying):
        return _arbitrary(dataset, request)

    fewest_rows = min(FEWEST_COMPLETE_ROWS, len(rows))
    features = dataset.features
    table, complete_rows = bin_table(features.table, rows, executor, fewest_rows, request.keep)
    too_short = np.flatnonzero(complete_rows < fewest_rows)
    if len(too_short) and fold is None:
        warn_of_few_rows("columns", features.identify(too_short).tolist(), len(too_short))
    varying = [with_few_classes(target, table) for target in targets if target is not None]
    groups = None if dataset.groups is None else renumbered(dataset.groups.codes[rows])
    is_tested = request.fewest < request.most
    if is_tested:
        check_independence(table, varying[0], groups, request.level)

    search = Search(Candidates(table, groups), varying, request, executor)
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
    )
