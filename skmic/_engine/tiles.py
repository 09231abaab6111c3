"""All pairs of columns of two tables, cut into tiles that each carry only their own columns."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._arrays import Indices
from .._tables.base import CHUNK_CELLS

# A tile is long enough to repay its overhead, and short enough to share out and to interrupt.
_SHORTEST_TILE_SECONDS = 0.01
_LONGEST_TILE_SECONDS = 0.3
_FEWEST_TILES = 32
_MOST_PAIRS_A_TILE = 2**16  # Bounds the memory of a tile's results.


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
    is_symmetric: bool  # A table is paired with itself, so only the upper triangle is needed.
    has_diagonal: bool

    def n_pairs(self, x_columns: range, y_columns: range) -> int:
        """Count the pairs between two runs of columns, which are the same or do not overlap."""
        if self.is_symmetric and x_columns == y_columns:
            return math.comb(len(x_columns) + self.has_diagonal, 2)
        if self.is_symmetric and x_columns.start > y_columns.start:
            return 0
        return len(x_columns) * len(y_columns)

    def tiles(self, x_columns: range, y_columns: range) -> Iterator[Tile]:
        """Yield the tiles between two runs of columns, which start where tiles do."""
        for top in x_columns[:: self.height]:
            first = max(top, y_columns.start) if self.is_symmetric else y_columns.start
            for left in range(first, y_columns.stop, self.width):
                is_on_diagonal = self.is_symmetric and left == top
                tile = Tile(
                    x_columns=np.arange(top, min(top + self.height, x_columns.stop), dtype="i8"),
                    y_columns=np.arange(left, min(left + self.width, y_columns.stop), dtype="i8"),
                    skipped_diagonals=int(not self.has_diagonal) if is_on_diagonal else None,
                )
                if tile.size():
                    yield tile


def choose_tiling(
    shape: tuple[int, int], n_rows: int, seconds: float, *, is_symmetric: bool, has_diagonal: bool
) -> Tiling:
    """Size tiles of pairs that take so many seconds each.

    The sizes ignore n_jobs, since pairs pool their permutations within a tile.
    """
    n_x, n_y = shape
    n_pairs = math.comb(n_x, 2) if is_symmetric else n_x * n_y
    wanted = max(n_pairs / _FEWEST_TILES, _SHORTEST_TILE_SECONDS / seconds)
    area = max(int(min(wanted, _LONGEST_TILE_SECONDS / seconds, _MOST_PAIRS_A_TILE)), 1)
    longest_side = max(CHUNK_CELLS // n_rows, 1)
    side = min(math.isqrt(area), longest_side)
    if is_symmetric:
        return Tiling(side, side, is_symmetric, has_diagonal)
    # A narrow table leaves room for more columns of the other.
    height = min(area // min(side, n_y), longest_side)
    width = min(area // min(height, n_x), longest_side)
    return Tiling(height, width, is_symmetric, has_diagonal)
