"""From checked tables to picks."""

from typing import NamedTuple

import numpy as np

from .._common.options import Options
from .._core.native.pointers import Floats, Ints
from .._core.settings import MISSING, ORDERED
from .._engine.progress import with_progress
from .._engine.scoring import FEWEST_COMPLETE_ROWS, warn_of_few_rows
from .._input.reading import Features
from .._input.tables import Indices, Table
from .binning import bin_table
from .dependence import check_independence
from .search import Request, Search
from .target import class_target, numeric_target, renumbered


class Selection(NamedTuple):
    """Picks in order. Gains and scores are in nats a row."""

    order: Indices
    gains: Floats
    scores: Floats
    inside_pairs: tuple[int, ...] = ()  # The counts of picks that would end on half of a pair


class Rows(NamedTuple):
    """What is known of each row, beside its features."""

    y: Table
    codes: Ints  # The ranks of y
    weights: Floats
    groups: Ints | None


def select(features: Features, given: Rows, request: Request, options: Options) -> Selection:
    """Pick columns, on the rows that have a target and a weight."""
    table, (y, codes, weights, groups) = features.table, given
    rows = np.flatnonzero((codes != MISSING) & (weights > 0))
    encoded = renumbered(codes[rows])
    if not encoded.any():  # Nothing can be learnt.
        order = list(dict.fromkeys([*request.keep, *range(request.fewest)]))
        order = order[: max(request.fewest, len(request.keep))]
        return Selection(np.array(order, np.int64), np.zeros(len(order)), np.zeros(table.n_columns))
    is_number = y.kinds[0] == ORDERED and encoded.max() > 1

    fewest_rows = min(FEWEST_COMPLETE_ROWS, table.n_rows)
    binned, complete_rows = bin_table(
        table, rows if len(rows) < len(codes) else slice(None), fewest_rows, options, request.keep
    )
    if len(short := np.flatnonzero(complete_rows < fewest_rows)):
        warn_of_few_rows("columns", features.identify(short).tolist(), len(short))

    weights = weights[rows] / weights[rows].max()
    weights /= weights.mean()
    if is_number:
        target = numeric_target(encoded, y.numbers(np.arange(1))[0, rows], weights)
    else:
        target = class_target(encoded, weights, binned)
    if groups is not None:
        target = target._replace(groups=renumbered(groups[rows]))
    if request.fewest < request.most:
        check_independence(binned, target, request.level)
    search = Search(binned, target, request, options)
    total = request.most if request.fewest == request.most else None
    picks = list(with_progress(search.picks(), total, "Picks", options))
    return Selection(
        np.array([pick.column for pick in picks], np.int64),
        np.array([pick.gain for pick in picks]),
        search.scores,
        tuple(count for count, pick in enumerate(picks, 1) if pick.needs_next),
    )
