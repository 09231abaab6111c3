"""From checked tables to picks."""

from typing import NamedTuple

import numpy as np

from .._arrays import Floats, Indices, Ints, Mask
from .._common.options import Options
from .._core.settings import MISSING
from .._input.errors import FEWEST_COMPLETE_ROWS, warn_of_few_rows
from .._input.reading import Features
from .._input.rows import weigh_classes
from .._input.targets import Outcome
from .binning import Binned, bin_table
from .dependence import check_independence
from .search import Request, Search
from .target import Target, class_target, numeric_target, renumbered


class Selection(NamedTuple):
    """Picks in order. Gains and scores are in nats a row."""

    order: Indices
    gains: Floats  # By pick and target
    serves: Mask  # By pick and target
    scores: Floats
    inside_pairs: tuple[int, ...] = ()  # The counts of picks that would end on half of a pair


class Problem(NamedTuple):
    """The features, and all that is known of each row."""

    features: Features
    outcomes: list[Outcome]
    weights: Floats
    class_weight: object
    groups: Ints | None

    def weights_for(self, outcome: Outcome) -> Floats:
        """Return the rows' weights for one target, with those of its classes; 0 where it lacks."""
        weights = self.weights * (outcome.codes != MISSING)
        return weigh_classes(weights, self.class_weight, outcome.column, outcome.codes)

    def rows_in_use(self) -> Indices:
        """Return the rows that have a weight and some target."""
        is_used = np.zeros(len(self.weights), bool)
        for outcome in self.outcomes:
            is_used |= self.weights_for(outcome) > 0
        return np.flatnonzero(is_used)


def _target(problem: Problem, outcome: Outcome, rows: Indices, table: Binned) -> Target | None:
    """Return a target on these rows, unless nothing can be learnt from it."""
    weights = problem.weights_for(outcome)[rows]
    if not weights.any():
        return None
    weights /= weights.max()
    weights /= weights[weights > 0].mean()
    encoded = renumbered(outcome.codes[rows], weights)
    groups = None if problem.groups is None else renumbered(problem.groups[rows])
    if outcome.events is not None:
        target = Target(encoded, None, weights, groups, outcome.events[rows])
        return target if np.abs(target.loss().derivatives[:, 0]).max() > 1e-9 else None
    if not encoded.any():
        return None
    if outcome.is_classes or encoded.max() == 1:
        return class_target(encoded, weights, table)._replace(groups=groups)
    values = outcome.column.numbers(np.arange(1))[0, rows]
    return numeric_target(encoded, values, weights)._replace(groups=groups)


def _arbitrary(request: Request, n_columns: int, n_targets: int) -> Selection:
    order = list(dict.fromkeys([*request.keep, *range(request.fewest)]))
    order = order[: max(request.fewest, len(request.keep))]
    gains = np.zeros((len(order), n_targets))
    return Selection(np.array(order, np.int64), gains, gains > 0, np.zeros(n_columns))


def select(
    problem: Problem, request: Request, options: Options, is_fold: bool = False
) -> Selection:
    """Pick columns, on the rows that have a target and a weight. A fold gives no warning."""
    features = problem.features
    rows = problem.rows_in_use()
    n_targets = len(problem.outcomes)
    table = features.table
    fewest_rows = min(FEWEST_COMPLETE_ROWS, len(problem.weights))
    if len(rows) < 2:
        return _arbitrary(request, table.n_columns, n_targets)
    fewest_rows = min(fewest_rows, len(rows)) if is_fold else fewest_rows
    in_use = rows if len(rows) < table.n_rows else slice(None)
    binned, complete_rows = bin_table(table, in_use, fewest_rows, options, request.keep)
    targets = [_target(problem, outcome, rows, binned) for outcome in problem.outcomes]
    varying = [target for target in targets if target is not None]
    if not varying:
        return _arbitrary(request, table.n_columns, n_targets)
    short = np.flatnonzero(complete_rows < fewest_rows)
    if len(short) and not is_fold:
        warn_of_few_rows("columns", features.identify(short).tolist(), len(short))
    if request.fewest < request.most:
        check_independence(binned, varying[0], request.level)

    search = Search(binned, varying, request, options)
    total = request.most if request.fewest == request.most else None
    picks = list(options.executor.counting(search.picks(), total, "Picks"))
    gains = np.zeros((len(picks), n_targets))
    serves = np.zeros((len(picks), n_targets), bool)
    is_varying = [target is not None for target in targets]
    for place, pick in enumerate(picks):
        gains[place, is_varying] = pick.gains
        serves[place, is_varying] = pick.serves
    order = np.array([pick.column for pick in picks], np.int64)
    inside_pairs = tuple(count for count, pick in enumerate(picks, 1) if pick.needs_next)
    return Selection(order, gains, serves, search.scores / n_targets, inside_pairs)
