"""Score all pairs of columns, a tile at a time."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._arrays import Floats, Indices
from .._common.options import Options
from .._dataset import open_tables
from .._engine.all_pairs import map_tiles as map_all_tiles
from .._engine.executor import Result
from .._engine.tiles import Tile, choose_tiling
from .._input.errors import warn_of_few_rows
from .._input.reading import Features
from .._null.adjustment import adjust
from .._scoring.dataset import held_open
from .._scoring.kernels import check_scratch, pair_seconds
from .._scoring.scores import Scored, score_pairs
from .._tables.pairs import Pairs

_EXAMPLES = 10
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


def read_all_pairs(X: Any, Y: Any, options: Options) -> AllPairs:
    """Check one table or two."""
    x, y = held_open(open_tables(X, Y, options.reading, options.executor))
    check_scratch(x.table.n_rows, options.for_rows(x.table.n_rows).settings)
    return AllPairs(x, y, Y is None)


def _with_short_pairs(work: TileWork[Result], pairs: Pairs) -> tuple[Indices, Result]:
    scored, result = work(pairs)
    return np.flatnonzero(scored.too_few_rows), result


def map_tiles(
    make_work: Callable[[], TileWork[Result]],
    everything: AllPairs,
    options: Options,
    diagonal: bool = False,
) -> Iterator[tuple[Tile, Result]]:
    """Yield each tile with its result. ``make_work`` is called as late as possible for each."""
    x = everything.x.table
    permutes = options.adjusted or options.level is not None
    seconds = pair_seconds(x.n_rows, options.settings) * (10 if permutes else 1)
    tiling = choose_tiling(
        everything.shape,
        x.n_rows,
        seconds,
        is_symmetric=everything.symmetric,
        has_diagonal=diagonal,
    )
    done = map_all_tiles(
        lambda: partial(_with_short_pairs, make_work()),
        x,
        everything.y.table,
        tiling,
        options.executor,
    )
    examples: list[tuple[Any, Any]] = []
    short = 0
    for tile, (too_few, result) in done:
        short += len(too_few)
        if len(too_few) and len(examples) < _EXAMPLES:
            i, j = tile.pairs(too_few[:_EXAMPLES])
            a = everything.x.identify(i).tolist()
            b = everything.y.identify(j).tolist()
            examples += zip(a, b, strict=True)
        yield tile, result
    if short:
        warn_of_few_rows("pairs", examples, short)


def _all_scores(pairs: Pairs, options: Options) -> tuple[Scored, Floats]:
    scored = score_pairs(pairs, options.settings, options.executor)
    return scored, adjust(pairs, scored, options)


def score_tiles(
    everything: AllPairs, options: Options, diagonal: bool = False
) -> Iterator[tuple[Indices, Indices, Floats]]:
    """Yield the columns and scores of all pairs, a tile at a time."""
    work = partial(_all_scores, options=options.serial())
    for tile, scores in map_tiles(lambda: work, everything, options, diagonal):
        yield *tile.pairs(), scores
