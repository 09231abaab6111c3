"""All pairs of columns, cut into tiles that each carry only their own columns."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._common.options import Options
from .._core.native.pointers import Floats
from .._engine.batches import Pairs, pair_seconds
from .._engine.memory import check_scratch
from .._engine.parallel import Result, Task, run_tasks
from .._engine.scoring import Scored, score_pairs, warn_of_few_rows
from .._input.declared import split_between
from .._input.libraries.frames import warn_if_reordered
from .._input.reading import Features, check_same_length, read_features
from .._input.tables import CHUNK_CELLS, Indices
from .._null.adjustment import adjust

_TILE_SECONDS = 0.3
_MOST_PAIRS_A_TILE = 2**16
_FEWEST_TILES = 32
_SHORTEST_TILE_SECONDS = 0.01
_EXAMPLES = 10

# Takes a tile's pairs; returns their plain scores and whatever else is wanted of them.
TileWork = Callable[[Pairs], tuple[Scored, Result]]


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
        a, b = len(self.x_columns), len(self.y_columns)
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


def read_all_pairs(X: Any, Y: Any, options: Options) -> AllPairs:
    """Check one table or two."""
    if Y is None:
        x = y = read_features(X, options)
    else:
        for_x, for_y = split_between(options.categorical_features, X, Y)
        x = read_features(X, options._replace(categorical_features=for_x))
        y = read_features(Y, options._replace(categorical_features=for_y), "Y")
        check_same_length(x.table.n_rows, y.table.n_rows, "Y")
        warn_if_reordered(X, Y, "Y")
    check_scratch(x.table.n_rows, options.for_rows(x.table.n_rows).settings)
    return AllPairs(x, y, Y is None)


def _seconds_per_pair(n: int, options: Options) -> float:
    """Estimate a pair's time, with its permutations if it may need any."""
    permutes = options.adjusted or options.level is not None
    return pair_seconds(n, options.settings) * (10 if permutes else 1)


def cut_tiles(everything: AllPairs, options: Options, diagonal: bool) -> Iterator[Tile]:
    """Yield tiles of about equal work. They ignore n_jobs, since p-values depend on them."""
    (a, b), n = everything.shape, everything.x.table.n_rows
    seconds = _seconds_per_pair(n, options)
    share = max(everything.count() / _FEWEST_TILES, _SHORTEST_TILE_SECONDS / seconds)
    area = max(int(min(_TILE_SECONDS / seconds, _MOST_PAIRS_A_TILE, share)), 1)
    widest = max(CHUNK_CELLS // n, 1)
    height = width = min(math.isqrt(area), widest)
    if not everything.symmetric:
        height = min(area // min(width, b), widest)
        width = min(area // min(height, a), widest)
    for top in range(0, a, height):
        for left in range(top if everything.symmetric else 0, b, width):
            on_diagonal = everything.symmetric and left == top
            tile = Tile(
                np.arange(top, min(top + height, a), dtype=np.int64),
                np.arange(left, min(left + width, b), dtype=np.int64),
                int(not diagonal) if on_diagonal else None,
            )
            if tile.size():
                yield tile


def _work_on_tile(
    work: TileWork[Result], tile: Tile, x: Any, y: Any
) -> tuple[Tile, Indices, Result]:
    scored, result = work(Pairs(x.ranks(), y.ranks(), *tile.local_pairs()))
    return tile, np.flatnonzero(scored.too_few_rows), result


def map_tiles(
    make_work: Callable[[], TileWork[Result]],
    everything: AllPairs,
    options: Options,
    diagonal: bool = False,
) -> Iterator[tuple[Tile, Result]]:
    """Yield each tile with its result. ``make_work`` is called as late as possible for each."""
    x = everything.x.table.for_reuse()
    y = x if everything.symmetric else everything.y.table.for_reuse()
    tasks = (
        Task(
            partial(
                _work_on_tile, make_work(), tile, x.take(tile.x_columns), y.take(tile.y_columns)
            ),
            tile.size(),
        )
        for tile in cut_tiles(everything, options, diagonal)
    )
    examples: list[tuple[Any, Any]] = []
    short = 0
    for tile, too_few, result in run_tasks(tasks, everything.count(diagonal), "Pairs", options):
        short += len(too_few)
        if len(too_few) and len(examples) < _EXAMPLES:
            i, j = tile.pairs(too_few[:_EXAMPLES])
            a, b = everything.x.identify(i).tolist(), everything.y.identify(j).tolist()
            examples += zip(a, b, strict=True)
        yield tile, result
    if short:
        warn_of_few_rows("pairs", examples, short)


def _all_scores(pairs: Pairs, options: Options) -> tuple[Scored, Floats]:
    scored = score_pairs(pairs, options)
    return scored, adjust(pairs, scored, options)


def score_tiles(
    everything: AllPairs, options: Options, diagonal: bool = False
) -> Iterator[tuple[Indices, Indices, Floats]]:
    """Yield the columns and scores of all pairs, a tile at a time."""
    work = partial(_all_scores, options=options.serial())
    for tile, scores in map_tiles(lambda: work, everything, options, diagonal):
        yield *tile.pairs(), scores
