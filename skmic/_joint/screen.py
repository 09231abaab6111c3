"""Screen pairs of columns for an interaction, by counting bits of their halves."""

from functools import partial
from itertools import pairwise

import numpy as np

from .._arrays import Floats, Longs
from .._common.options import Options
from .._core.joint.block import SMALLEST_HALF
from .._core.joint.partners import Halves, find_partners, write_halves
from .._core.native.entry import writable
from .._engine.executor import Task
from .binning import Binned
from .target import Target

SHORTLIST = 16
_TARGET_BINS = 4
_SECONDS_A_WORD = 1e-9

ColumnPair = tuple[int, int]


def _partners(halves: Halves, columns: Longs) -> tuple[Longs, Floats]:
    partners = np.empty(len(columns), np.int64)
    strengths = np.empty(len(columns))
    find_partners(writable(halves), np.array(columns, np.int64), partners, strengths)
    return partners, strengths


def _spans(table: Binned) -> Longs:
    """Return (column, low, high) for each upper half, and for each common category on its own.

    Halves of a nominal column are arbitrary, and its effects could cancel within them.
    """
    middles = np.concatenate([block.middle_bin for block in table.blocks])
    spans = [np.c_[np.arange(len(table)), middles, table.n_bins][middles > 0]]
    for column in np.flatnonzero(table.nominal).tolist():
        shares = np.bincount(table.column(column).bins)[: table.n_bins[column]] / table.n
        common = np.flatnonzero(np.minimum(shares, 1 - shares) >= SMALLEST_HALF)
        spans.append(np.c_[np.full(len(common), column), common, common + 1])
    joined = np.concatenate(spans, dtype=np.int64)
    return np.asarray(joined[np.argsort(joined[:, 0], kind="stable")])


class Screen:
    """The columns that have halves, as bits."""

    def __init__(self, table: Binned, target: Target) -> None:
        classes = (target if target.is_classes else target.in_bins(_TARGET_BINS)).encoded
        sizes = np.bincount(classes)
        starts = np.append(0, np.cumsum(-(-sizes // 64))).astype(np.int64)
        order = np.argsort(classes.astype(np.uint8), kind="stable")
        places = np.empty(table.n, np.int64)
        places[order] = np.arange(table.n) + np.repeat(
            64 * starts[:-1] - np.cumsum(sizes) + sizes, sizes
        )
        filled = np.zeros(starts[-1], np.int64)
        np.add.at(filled, places >> 6, np.int64(1) << (places & 63))

        spans = _spans(table)
        self._columns = np.ascontiguousarray(spans[:, 0])
        bits = np.empty((len(spans), len(filled)), np.int64)
        uppers = np.empty((len(sizes), len(spans)))
        ends = np.searchsorted(self._columns, table.starts)
        for block, start, (first, end) in zip(
            table.blocks, table.starts, pairwise(ends), strict=False
        ):
            own = spans[first:end] - [start, 0, 0]
            write_halves(block, own, places, filled, starts, first, bits, uppers)
        shares = uppers.sum(axis=0) / table.n
        scales = 1 / (shares * (1 - shares))
        bits = np.ascontiguousarray(bits.T)
        self._halves = Halves(bits, starts, sizes.astype(float), uppers, scales, self._columns)

    def _pairs(self, places: Longs, partners: Longs) -> list[ColumnPair]:
        pairs = np.sort(self._columns[np.c_[places, partners]]).tolist()
        return list(dict.fromkeys((a, b) for a, b in pairs if a != b))

    def with_partner(self, column: int) -> list[ColumnPair]:
        """Return a column paired with its best partner, if it has one."""
        place = np.flatnonzero(self._columns == column)
        partners, strengths = _partners(self._halves, place)
        best = np.argsort(-strengths.round(6), kind="stable")[:1]
        return self._pairs(place[best], partners[best])

    def shortlist(self, options: Options) -> list[ColumnPair]:
        """Return the strongest of all the columns, each with its best partner."""
        count = len(self._columns)
        if not count:
            return []
        step = options.executor.items_per_task(count, _SECONDS_A_WORD * self._halves.bits.size)
        runs = np.split(np.arange(count), range(step, count, step))
        tasks = (Task(partial(_partners, self._halves, run), len(run)) for run in runs)
        found = zip(*options.executor.run(tasks, count, "Pairs"), strict=True)
        partners, strengths = map(np.concatenate, found)
        best = np.argsort(-strengths.round(6), kind="stable")[: 2 * SHORTLIST]
        return self._pairs(best, partners[best])[:SHORTLIST]
