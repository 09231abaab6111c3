"""Pairs of columns that may matter only together. Their cells compete as categories."""

from itertools import pairwise

import numpy as np

from .._arrays import Ints, Mask
from .._common.options import Options
from .._core.joint.block import BinnedBlock
from .._core.settings import MISSING
from .binning import Binned, BinnedColumn
from .fit import Term, column_term
from .gains import Candidates, Gains
from .screen import ColumnPair, Screen
from .target import Target

AUTO_COLUMNS = 2_000  # The most that "auto" screens
_MOST_PARTS = 16  # The smaller categories share the last.


def _parts(column: BinnedColumn) -> Ints:
    """Return each row's half, and its quartile or its category; very negative if it is missing."""
    below = np.append(0, np.cumsum(np.bincount(column.bins, minlength=column.n_bins)))
    ends = below[[0, column.middle_bin, column.n_bins]]
    bins = np.arange(column.n_bins)
    low, high = (np.abs(below - (a + b) / 2).argmin() for a, b in pairwise(ends))
    quartiles = np.searchsorted([low, column.middle_bin, high], bins, "right")
    finer = np.minimum(bins, _MOST_PARTS - 1) if column.normal_scores is None else quartiles
    parts = np.c_[[quartiles // 2, finer], np.full(2, -(_MOST_PARTS**2))]
    return np.asarray(parts.astype(np.int32).take(column.bins, axis=1))


class Interactions:
    """The pairs that the screen put forward, for as long as they explain more than their parts."""

    def __init__(self, table: Binned, target: Target, screens_all: bool, options: Options) -> None:
        self._table = table
        self._groups = target.groups
        self._screen = Screen(table, target)
        self._cells: dict[ColumnPair, BinnedBlock] = {}  # Of the halves, and of the finer parts
        self._screens_all = screens_all
        if screens_all:
            self._add(self._screen.shortlist(options))

    def _add(self, pairs: list[ColumnPair]) -> None:
        for pair in pairs:
            if pair not in self._cells:
                a, b = (_parts(self._table.column(column)) for column in pair)
                grids = np.maximum(a * _MOST_PARTS + b, MISSING)
                self._cells[pair] = self._table.block_of(list(grids), [True, True])

    def take(self, pick: int, picked: Mask) -> list[Term]:
        """Add a pick's partner; return terms for the pairs that the pick completes."""
        whole = [self._cells.pop(pair) for pair in list(self._cells) if picked[list(pair)].all()]
        if not self._screens_all:
            self._add(
                [pair for pair in self._screen.with_partner(pick) if not picked[list(pair)].all()]
            )
        grids = (self._table.beside([block]).column(grid) for block in whole for grid in (0, 1))
        return list(map(column_term, grids))

    def judge(self, singles: Gains) -> list[tuple[ColumnPair, Gains, int]]:
        """Return the pairs that stay, each with the gains of all the cells and its own place."""
        if not self._cells:
            return []
        table = self._table.beside(list(self._cells.values()))
        found = Candidates(table, self._groups).gains(singles.gradients)
        best = 2 * np.arange(len(self._cells)) + found.values.reshape(-1, 2).argmax(axis=1)
        staying = [
            (pair, found, index)
            for index, pair in zip(best.tolist(), self._cells, strict=True)
            if found.values[index] > np.maximum(singles.values[list(pair)], 0).sum()
        ]
        self._cells = {pair: self._cells[pair] for pair, *_ in staying}
        return staying
