"""Which columns are picked together. Without ``feature_groups``, each is a group of its own."""

from collections.abc import Collection

import numpy as np

from .._arrays import Floats, Indices, Ints, Mask
from .._core.joint.sums import TINY
from .._core.settings import MISSING
from .._tables.base import CHUNK_CELLS, runs_of
from .binning import Binned, by_size
from .components import Components
from .gains import Candidates


def _as_categories(table: Binned, columns: Indices) -> Ints | None:
    """Return the categories that these columns encode one-hot, or None if they do not."""
    if (table.n_bins[columns] != 2).any():
        return None
    codes = np.zeros(table.n_rows, np.int32)  # 0 is for the rows in which none is set.
    is_missing = np.zeros(table.n_rows, bool)
    for code, column in enumerate(columns.tolist(), 1):
        rows = table.rows_in_bin(column, 1)
        if codes[rows].any():
            return None
        codes[rows] = code
        is_missing[table.rows_in_bin(column, 2)] = True
    return np.where(is_missing, np.int32(MISSING), codes)


def _with_one_hot_decoded(
    table: Binned, members: dict[int, Indices], keep: Collection[int]
) -> tuple[Binned, list[int]]:
    """Add a nominal column for each one-hot group; also return those groups.

    A category then competes, pairs up and is fitted just as if it had never been encoded.
    """
    blocks = list(table.blocks)
    decoded = []
    waiting: list[Ints] = []
    for group, columns in members.items():
        codes = _as_categories(table, columns)
        if codes is None:
            continue
        decoded.append(group)
        waiting.append(by_size(codes, pools_rare=group not in keep))
        if len(waiting) * table.n_rows >= CHUNK_CELLS:
            blocks.append(table.block_of(waiting, nominal=[True] * len(waiting)))
            waiting = []
    if waiting:
        blocks.append(table.block_of(waiting, nominal=[True] * len(waiting)))
    return table.beside(blocks), decoded


class Grouping:
    """The columns of a search, and the feature group of each.

    The first columns are the features. Any further one stands for a group of one-hot features.
    """

    def __init__(self, features: Candidates, of_feature: Indices, keep: Collection[int]) -> None:
        table = features.table
        self.n_groups = int(of_feature.max()) + 1
        self.candidates = features
        self._is_plain = self.n_groups == len(of_feature)
        self._index(of_feature)
        self.is_searched = np.ones(len(table), bool)
        self.components: Components | None = None
        self.log_sizes = np.zeros(len(table))  # For each column, of the columns in its group
        if self._is_plain:
            return

        is_varying = table.n_bins > 1
        sizes = np.bincount(of_feature[is_varying], minlength=self.n_groups)
        members = {}
        for group in np.flatnonzero(sizes > 1).tolist():
            columns = self.columns_of(group)
            members[group] = columns[is_varying[columns]]
        extended, decoded = _with_one_hot_decoded(table, members, keep)
        if decoded:
            self.candidates = Candidates(extended, features.groups)
            self._index(np.append(of_feature, decoded))
            self.is_searched = np.append(~np.isin(of_feature, decoded), np.ones(len(decoded), bool))
        for group in decoded:
            sizes[group] = 1
            del members[group]
        self.log_sizes = np.log(sizes.clip(1))[self.of_column]
        if members:
            self.components = Components(table, members, features.groups)

    def _index(self, of_column: Indices) -> None:
        self.of_column = of_column
        self._by_group = np.argsort(of_column, kind="stable")
        self._starts = np.append(0, np.cumsum(np.bincount(of_column)))

    def columns_of(self, group: int) -> Indices:
        """Return a group's columns, in their order."""
        return self._by_group[self._starts[group] : self._starts[group + 1]]

    def nearest(self, groups: Indices, among: list[int]) -> Indices:
        """Return for each group that of some others whose bins correlate most with its own.

        A group counts by its last column, which for one-hot features is the decoded one.
        """
        table = self.candidates.table
        last_columns = self._by_group[self._starts[1:] - 1]
        others = table.codes(last_columns[among]).astype(np.float32)
        others -= others.mean(axis=1, keepdims=True)
        others /= np.linalg.norm(others, axis=1, keepdims=True) + TINY
        places = np.empty(len(groups), np.int64)
        for run in runs_of(len(groups), max(CHUNK_CELLS // table.n_rows, 1)):
            products = table.codes(last_columns[groups[run]]).astype(np.float32) @ others.T
            places[run] = np.abs(products).argmax(axis=1)
        return np.asarray(np.array(among)[places])

    def highest(self, by_column: Floats, among: Mask) -> Floats:
        """Return each group's highest value among some columns, or 0 if it has none of them."""
        if self._is_plain:
            return np.where(among, by_column, 0.0)
        ordered = np.where(among, by_column, -np.inf)[self._by_group]
        return np.nan_to_num(np.maximum.reduceat(ordered, self._starts[:-1]), neginf=0.0)

    def has_any(self, by_column: Mask) -> Mask:
        """Tell for each group whether any of its columns is flagged."""
        if self._is_plain:
            return by_column
        return np.logical_or.reduceat(by_column[self._by_group], self._starts[:-1])
