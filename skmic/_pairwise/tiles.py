"""All pairs of columns, cut into tiles that each carry only their own columns."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from .._arrays import Indices
from .._common.options import Options
from .._engine.batches import pair_seconds
from .._engine.memory import check_scratch
from .._engine.opening import open_features
from .._engine.running_once import in_step
from .._input.declared import split_between
from .._input.lazy.libraries import columns_of
from .._input.reading import Features, check_same_length
from .._input.tables import CHUNK_CELLS

_TILE_SECONDS = 0.3
_MOST_PAIRS_A_TILE = 2**16
_FEWEST_TILES = 32
_SHORTEST_TILE_SECONDS = 0.01


class AllPairs(NamedTuple):
    """Every column of x against every column of y, or against its later ones if y is x."""

    x: Features
    y: Features
    symmetric: bool

    @property
    def shape(self) -> tuple[int, int]:
        """The columns of x and of y."""
        return self.x.table.n_columns, self.y.table.n_columns

    def count(self, diagonal: bool = False) -> int:
        """Return the number of pairs."""
        a, b = self.shape
        return a * (a - 1) // 2 + diagonal * a if self.symmetric else a * b


class Tile(NamedTuple):
    """A block of columns of x against a block of y."""

    x_columns: Indices
    y_columns: Indices
    skipped_diagonals: int | None  # None for a whole rectangle; else its upper triangle

    def local_pairs(self) -> tuple[Indices, Indices]:
        """Return each pair's columns, counted within the tile."""
        a = len(self.x_columns)
        b = len(self.y_columns)
        if self.skipped_diagonals is None:
            return np.repeat(np.arange(a), b), np.tile(np.arange(b), a)
        i, j = np.triu_indices(a, self.skipped_diagonals)
        return i, j

    def size(self) -> int:
        """Return the number of pairs."""
        if self.skipped_diagonals is None:
            return len(self.x_columns) * len(self.y_columns)
        return math.comb(len(self.x_columns) + 1 - self.skipped_diagonals, 2)

    def pairs(self, chosen: Indices | slice = slice(None)) -> tuple[Indices, Indices]:
        """Return the chosen pairs' columns, counted within the whole tables."""
        i, j = self.local_pairs()
        return self.x_columns[i[chosen]], self.y_columns[j[chosen]]


class Tiling(NamedTuple):
    """The size of the tiles, and which pairs they cover."""

    height: int
    width: int
    symmetric: bool
    diagonal: bool

    def tiles(self, x_columns: range, y_columns: range) -> Iterator[Tile]:
        """Yield the tiles between two runs of columns, which start where tiles do."""
        for top in x_columns[:: self.height]:
            first = max(top, y_columns.start) if self.symmetric else y_columns.start
            for left in range(first, y_columns.stop, self.width):
                tile = Tile(
                    np.arange(top, min(top + self.height, x_columns.stop), dtype=np.int64),
                    np.arange(left, min(left + self.width, y_columns.stop), dtype=np.int64),
                    int(not self.diagonal) if self.symmetric and left == top else None,
                )
                if tile.size():
                    yield tile


def read_all_pairs(X: Any, Y: Any, options: Options) -> AllPairs:
    """Check one table or two."""
    X, Y = in_step({"X": X, "Y": Y})
    if Y is None:
        x = y = open_features(X, options)
    else:
        for_x, for_y = split_between(options.categorical_features, columns_of(X), columns_of(Y))
        x = open_features(X, options._replace(categorical_features=for_x))
        y = open_features(Y, options._replace(categorical_features=for_y), "Y")
        check_same_length(x.table.n_rows, y.table.n_rows, "Y")
    check_scratch(x.table.n_rows, options.for_rows(x.table.n_rows).settings)
    return AllPairs(x, y, Y is None)


def _seconds_per_pair(n: int, options: Options) -> float:
    """Estimate a pair's time, with its permutations if it may need any."""
    permutes = options.adjusted or options.level is not None
    return pair_seconds(n, options.settings) * (10 if permutes else 1)


def choose_tiling(everything: AllPairs, options: Options, diagonal: bool) -> Tiling:
    """Size tiles of about equal work. They ignore n_jobs, since p-values depend on them."""
    (a, b) = everything.shape
    n = everything.x.table.n_rows
    seconds = _seconds_per_pair(n, options)
    share = max(everything.count() / _FEWEST_TILES, _SHORTEST_TILE_SECONDS / seconds)
    area = max(int(min(_TILE_SECONDS / seconds, _MOST_PAIRS_A_TILE, share)), 1)
    widest = max(CHUNK_CELLS // n, 1)
    height = width = min(math.isqrt(area), widest)
    if not everything.symmetric:
        height = min(area // min(width, b), widest)
        width = min(area // min(height, a), widest)
    return Tiling(height, width, everything.symmetric, diagonal)
