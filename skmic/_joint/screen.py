"""Screen pairs of columns for an interaction, by counting bits of their halves."""

from functools import partial

import numpy as np

from .._common.options import Options
from .._core.joint.partners import Halves, find_partners, write_halves
from .._core.native.pointers import Floats, Longs
from .._engine.batches import writable
from .._engine.parallel import Task, items_per_task, run_tasks
from .binning import Binned
from .target import Target

SHORTLIST = 16
_TARGET_BINS = 4
_SECONDS_A_WORD = 1e-9

ColumnPair = tuple[int, int]


def _partners(halves: Halves, columns: Longs) -> tuple[Longs, Floats]:
    partners, strengths = np.empty(len(columns), np.int64), np.empty(len(columns))
    find_partners(writable(halves), np.array(columns, np.int64), partners, strengths)
    return partners, strengths


class Screen:
    """The columns that have halves, as bits."""

    def __init__(self, table: Binned, target: Target) -> None:
        classes = (target if target.numbers is None else target.in_bins(_TARGET_BINS)).encoded
        sizes = np.bincount(classes)
        starts = np.append(0, np.cumsum(-(-sizes // 64))).astype(np.int64)
        order = np.argsort(classes.astype(np.uint8), kind="stable")
        places = np.empty(table.n, np.int64)
        places[order] = np.arange(table.n) + np.repeat(
            64 * starts[:-1] - np.cumsum(sizes) + sizes, sizes
        )
        filled = np.zeros(starts[-1], np.int64)
        np.add.at(filled, places >> 6, np.int64(1) << (places & 63))

        self._columns = np.flatnonzero(np.concatenate([each.middle_bin for each in table.blocks]))
        bits = np.empty((len(self._columns), len(filled)), np.int64)
        uppers = np.empty((len(sizes), len(self._columns)))
        first = 0
        for block in table.blocks:
            write_halves(block, places, filled, starts, first, bits, uppers)
            first += int(np.count_nonzero(block.middle_bin))
        shares = uppers.sum(axis=0) / table.n
        scales = 1 / (shares * (1 - shares))
        self._halves = Halves(
            np.ascontiguousarray(bits.T), starts, sizes.astype(float), uppers, scales
        )

    def _pairs(self, places: Longs, partners: Longs) -> list[ColumnPair]:
        pairs = np.sort(self._columns[np.c_[places, partners]]).tolist()
        return list(dict.fromkeys((a, b) for a, b in pairs if a != b))

    def with_partner(self, column: int) -> list[ColumnPair]:
        """Return a column paired with its best partner, if it has one."""
        place = np.flatnonzero(self._columns == column)
        return self._pairs(place, _partners(self._halves, place)[0])

    def shortlist(self, options: Options) -> list[ColumnPair]:
        """Return the strongest of all the columns, each with its best partner."""
        if not (count := len(self._columns)):
            return []
        step = items_per_task(count, _SECONDS_A_WORD * self._halves.bits.size, options)
        runs = np.split(np.arange(count), range(step, count, step))
        tasks = (Task(partial(_partners, self._halves, run), len(run)) for run in runs)
        found = zip(*run_tasks(tasks, count, "Pairs", options), strict=True)
        partners, strengths = map(np.concatenate, found)
        best = np.argsort(-strengths.round(6), kind="stable")[: 2 * SHORTLIST]
        return self._pairs(best, partners[best])[:SHORTLIST]
