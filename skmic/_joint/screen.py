"""Screen pairs of columns for an interaction, by counting bits of their halves."""

from functools import partial
from itertools import pairwise

import numpy as np

from .._arrays import Floats, Longs, Mask
from .._common.ranks import joined_ranges
from .._core.joint.block import SMALLEST_HALF
from .._core.joint.partners import Halves, find_partners, write_halves
from .._core.native.entry import writable
from .._engine.executor import Executor, Task
from .._tables.base import runs_of
from .._targets.base import Target
from .binning import Binned

SHORTLIST = 16  # Each pair on it is measured again after every pick.
_TARGET_BINS = 4
_BITS_A_WORD = 64
_SECONDS_A_WORD = 1e-9

ColumnPair = tuple[int, int]


def _partners(halves: Halves, places: Longs) -> tuple[Longs, Floats]:
    partners = np.empty(len(places), np.int64)
    strengths = np.empty(len(places))
    both = np.empty(len(halves.scales), np.int64)
    sums = np.empty((2, len(halves.scales)))
    find_partners(writable(halves), np.array(places, np.int64), partners, strengths, both, sums)
    return partners, strengths


def _strongest_first(strengths: Floats) -> Longs:
    """Round first, so that the order does not depend on the processor's last bits."""
    return np.argsort(-strengths.round(6), kind="stable")


def _spans(table: Binned) -> Longs:
    """Return (column, first bin, end) for each upper half, and for each common category alone.

    Halves of a nominal column are arbitrary, and its effects could cancel within them.
    """
    middles = np.concatenate([block.middle_bin for block in table.blocks])
    upper_halves = np.c_[np.arange(len(table)), middles, table.n_bins]
    spans = [upper_halves[middles > 0]]
    for column in np.flatnonzero(table.nominal).tolist():
        shares = np.bincount(table.column(column).bins)[: table.n_bins[column]] / table.n_rows
        common = np.flatnonzero(np.minimum(shares, 1 - shares) >= SMALLEST_HALF)
        spans.append(np.c_[np.full(len(common), column), common, common + 1])
    joined = np.concatenate(spans, dtype=np.int64)
    return np.asarray(joined[np.argsort(joined[:, 0], kind="stable")])


class Screen:
    """The columns that have halves, as bits."""

    def __init__(self, table: Binned, target: Target, is_searched: Mask | None = None) -> None:
        # The rows are sorted by class, and each class starts a new word.
        classes = target.bins(_TARGET_BINS)
        class_sizes = np.bincount(classes)
        words_of_class = np.ceil(class_sizes / _BITS_A_WORD).astype(np.int64)
        word_starts = np.append(0, np.cumsum(words_of_class)).astype(np.int64)
        by_class = np.argsort(classes.astype(np.uint8), kind="stable")
        bit_of_row = np.empty(table.n_rows, np.int64)
        bit_of_row[by_class] = joined_ranges(_BITS_A_WORD * word_starts[:-1], class_sizes)
        used_bits = np.zeros(word_starts[-1], np.int64)
        words, shifts = np.divmod(bit_of_row, _BITS_A_WORD)
        np.add.at(used_bits, words, np.int64(1) << shifts)

        spans = _spans(table)
        if is_searched is not None:
            spans = spans[is_searched[spans[:, 0]]]
        self._columns = np.ascontiguousarray(spans[:, 0])
        bits = np.empty((len(spans), len(used_bits)), np.int64)
        uppers = np.empty((len(class_sizes), len(spans)))  # The set bits of each class and span
        span_bounds = pairwise(np.searchsorted(self._columns, table.starts))
        for number, (first, end) in enumerate(span_bounds):
            block = table.blocks[number]
            within_block = spans[first:end] - [table.starts[number], 0, 0]
            write_halves(
                block, within_block, bit_of_row, used_bits, word_starts, first, bits, uppers
            )
        shares = uppers.sum(axis=0) / table.n_rows
        inverse_variances = 1 / (shares * (1 - shares))
        self._halves = Halves(
            np.ascontiguousarray(bits.T),
            word_starts,
            class_sizes.astype(float),
            uppers,
            inverse_variances,
            self._columns,
        )

    def _pairs(self, places: Longs, partners: Longs) -> list[ColumnPair]:
        pairs = np.sort(self._columns[np.c_[places, partners]]).tolist()
        return list(dict.fromkeys((first, second) for first, second in pairs if first != second))

    def with_partner(self, column: int) -> list[ColumnPair]:
        """Return a column paired with its best partner, if it has one."""
        places = np.flatnonzero(self._columns == column)
        partners, strengths = _partners(self._halves, places)
        best = _strongest_first(strengths)[:1]
        return self._pairs(places[best], partners[best])

    def shortlist(self, executor: Executor) -> list[ColumnPair]:
        """Return the strongest of all the columns, each with its best partner."""
        count = len(self._columns)
        if not count:
            return []
        length = executor.items_per_task(count, _SECONDS_A_WORD * self._halves.bits.size)
        runs = runs_of(count, length)
        tasks = (Task(partial(_partners, self._halves, run), len(run)) for run in runs)
        parts = zip(*executor.run(tasks, count, "Pairs"), strict=True)
        partners, strengths = map(np.concatenate, parts)
        best = _strongest_first(strengths)[: 2 * SHORTLIST]  # A pair may come from both sides.
        return self._pairs(best, partners[best])[:SHORTLIST]
