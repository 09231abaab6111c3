"""From checked tables to picks."""

from typing import NamedTuple

import numpy as np

from .._common.options import Options
from .._core.native.pointers import Floats
from .._core.settings import MISSING, ORDERED
from .._engine.parallel import with_progress
from .._engine.scoring import FEWEST_COMPLETE_ROWS, warn_of_few_rows
from .._input.reading import Features
from .._input.tables import Indices, Table
from .binning import bin_table
from .search import Search
from .target import class_target, numeric_target


class Selection(NamedTuple):
    """Picks in order. Gains and scores are in nats a row."""

    order: Indices
    gains: Floats
    scores: Floats


def select(
    features: Features,
    y: Table,
    keep: list[int],
    most: int | None,
    interactions: bool | None,
    options: Options,
) -> Selection:
    """Pick ``most`` columns, or with None as many as beat chance."""
    table, codes = features.table, y.ranks().codes[0]
    rows = np.flatnonzero(codes != MISSING)
    fewest_rows = min(FEWEST_COMPLETE_ROWS, table.n_rows)
    blocks, complete_rows = bin_table(
        table, rows if len(rows) < len(codes) else slice(None), fewest_rows, options
    )
    if len(short := np.flatnonzero(complete_rows < fewest_rows)):
        warn_of_few_rows("columns", features.identify(short).tolist(), len(short))

    _, examples, inverse = np.unique(codes[rows], return_index=True, return_inverse=True)
    places = inverse.astype(np.int32)
    if len(examples) < 2:  # Nothing can be learnt.
        order = np.array(list(dict.fromkeys([*keep, *range(most or 0)]))[:most], np.int64)
        return Selection(order, np.zeros(len(order)), np.zeros(table.n_columns))
    if y.kinds[0] == ORDERED and len(examples) > 2:
        target = numeric_target(places, y.numbers(np.arange(1))[0, rows[examples]])
    else:
        target = class_target(places, blocks)

    search = Search(blocks, target, options, interactions=interactions, probes=most is None)
    picks = list(
        with_progress(
            search.picks(keep, table.n_columns if most is None else most), most, "Picks", options
        )
    )
    return Selection(
        np.array([pick.column for pick in picks], np.int64),
        np.array([pick.gain for pick in picks]) / target.n,
        search.gains_alone / target.n,
    )
