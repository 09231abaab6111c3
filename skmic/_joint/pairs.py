"""Pairs of columns that may matter only together. Their cells compete as categories."""

from typing import NamedTuple

import numpy as np

from .._arrays import Ints, Mask
from .._core.joint.block import BinnedBlock
from .._core.settings import MISSING
from .._engine.executor import Executor
from .._targets.base import Target
from .binning import BinnedColumn
from .fit import Term, column_term
from .gains import Candidates, Gains
from .screen import ColumnPair, Screen

_MOST_COLUMNS_TO_SCREEN = 2_000  # Under "auto". The time grows as their square.
_MOST_PARTS = 16  # The smaller categories share the last.
_GRIDS_A_PAIR = 2  # That of the halves, and that of the finer parts


class PromisingPair(NamedTuple):
    """A pair, the gains of the grids of all such pairs, and the place of its own best grid."""

    columns: ColumnPair
    gains: Gains
    place: int


def _parts(column: BinnedColumn) -> Ints:
    """Return each row's half, and its quartile or its category; very negative if it is missing."""
    rows_below = np.append(0, np.cumsum(np.bincount(column.bins, minlength=column.n_bins)))
    in_lower_half = rows_below[column.middle_bin]
    first_cut = np.abs(rows_below - in_lower_half / 2).argmin()
    third_cut = np.abs(rows_below - (in_lower_half + rows_below[column.n_bins]) / 2).argmin()
    bins = np.arange(column.n_bins)
    quartiles = np.searchsorted([first_cut, column.middle_bin, third_cut], bins, side="right")
    finer = np.minimum(bins, _MOST_PARTS - 1) if column.normal_scores is None else quartiles
    for_missing = np.full(_GRIDS_A_PAIR, -(_MOST_PARTS**2))  # Keeps any cell with it negative.
    part_of_bin = np.c_[[quartiles // 2, finer], for_missing].astype(np.int32)
    return np.asarray(part_of_bin.take(column.bins, axis=1))


class Interactions:
    """The pairs that the screen put forward, for as long as they explain more than their parts."""

    def __init__(
        self,
        candidates: Candidates,
        is_searched: Mask,
        target: Target,
        screens_all: bool | None,
        executor: Executor,
    ) -> None:
        self._table = candidates.table
        self._groups = candidates.groups
        self._screen = Screen(self._table, target, is_searched)
        self._grids: dict[ColumnPair, BinnedBlock] = {}
        self._screens_all = screens_all or np.count_nonzero(is_searched) <= _MOST_COLUMNS_TO_SCREEN
        if self._screens_all:
            for pair in self._screen.shortlist(executor):
                self._add(pair)

    def _grids_of(self, pair: ColumnPair) -> BinnedBlock:
        first, second = (_parts(self._table.column(column)) for column in pair)
        cells = np.maximum(first * _MOST_PARTS + second, MISSING)
        return self._table.block_of(list(cells), nominal=[True] * _GRIDS_A_PAIR)

    def _add(self, pair: ColumnPair) -> None:
        if pair not in self._grids:
            self._grids[pair] = self._grids_of(pair)

    def measure(self, pair: ColumnPair, singles: Gains) -> PromisingPair:
        """Return the gains of any pair, which does not join the others."""
        table = self._table.beside([self._grids_of(pair)])
        gains = Candidates(table, self._groups).gains(singles.gradients)
        return PromisingPair(pair, gains, int(gains.values.argmax()))

    def take(self, pick: int, picked: Mask) -> list[Term]:
        """Add a pick's partner; return terms for the pairs that the pick completes."""
        terms = []
        for pair in list(self._grids):
            if picked[list(pair)].all():
                grids = self._table.beside([self._grids.pop(pair)])
                terms += [column_term(grids.column(grid)) for grid in range(_GRIDS_A_PAIR)]
        if not self._screens_all:
            for pair in self._screen.with_partner(pick):
                if not picked[list(pair)].all():
                    self._add(pair)
        return terms

    def promising(self, singles: Gains) -> list[PromisingPair]:
        """Return the pairs that gain more than their two columns, and forget the others."""
        if not self._grids:
            return []
        table = self._table.beside(list(self._grids.values()))
        gains = Candidates(table, self._groups).gains(singles.gradients)
        best_grids = gains.values.reshape(-1, _GRIDS_A_PAIR).argmax(axis=1).tolist()
        staying = []
        for number, pair in enumerate(self._grids):
            place = _GRIDS_A_PAIR * number + best_grids[number]
            if gains.values[place] > np.maximum(singles.values[list(pair)], 0).sum():
                staying.append(PromisingPair(pair, gains, place))
        self._grids = {each.columns: self._grids[each.columns] for each in staying}
        return staying
