"""All the pairs of columns of one table or two, scored a tile at a time."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arrays import Floats, Indices
from .._common.parameters import GridOptions, PermutationOptions, ReadingOptions
from .._core.settings import Settings
from .._dataset import open_tables
from .._engine.all_pairs import map_tiles
from .._engine.executor import SERIAL, Executor, Result
from .._engine.tiles import Tile, choose_tiling
from .._input.errors import warn_of_few_rows
from .._input.reading import Features
from .._null.assessment import against_chance
from .._null.permutations import Permutations
from .._null.permuters import FREE
from .._scoring.kernels import check_scratch, pair_seconds
from .._scoring.scores import Scored, score_pairs
from .._tables.pairs import Pairs

_EXAMPLES = 10  # In a warning
_PERMUTATIONS_A_PAIR = 10  # To estimate the time where any are drawn

# Takes a tile's pairs; returns their plain scores and whatever else is wanted of them.
TileWork = Callable[[Pairs], tuple[Scored, Result]]


def scored_for_permuting(
    pairs: Pairs, settings: Settings, permuting: PermutationOptions, executor: Executor = SERIAL
) -> Permutations:
    """Score some pairs, by default inside a task."""
    scored = score_pairs(pairs, settings, executor)
    return Permutations(pairs, scored, settings, FREE, permuting, executor)


def _with_short_pairs(work: TileWork[Result], pairs: Pairs) -> tuple[Indices, Result]:
    scored, result = work(pairs)
    return np.flatnonzero(scored.too_few_rows), result


def all_scores(
    pairs: Pairs, settings: Settings, permuting: PermutationOptions
) -> tuple[Scored, Floats]:
    """Return a tile's plain scores, and those that the options ask for."""
    permutations = scored_for_permuting(pairs, settings, permuting)
    scores, _ = against_chance(permutations)
    return permutations.scored, scores


@dataclass(frozen=True)
class AllPairs:
    """Every column of x against every column of y, or against its later ones if y is x."""

    x: Features
    y: Features
    settings: Settings
    permuting: PermutationOptions
    executor: Executor

    @property
    def shape(self) -> tuple[int, int]:
        """The columns of x and of y."""
        return self.x.table.n_columns, self.y.table.n_columns

    def __len__(self) -> int:
        n_x, n_y = self.shape
        return math.comb(n_x, 2) if self.x is self.y else n_x * n_y

    def map(
        self,
        make_work: Callable[[], TileWork[Result]],
        *,
        is_tested: bool = False,
        has_diagonal: bool = False,
    ) -> Iterator[tuple[Tile, Result]]:
        """Yield each tile with its result. ``make_work`` is called as late as possible for each."""
        n_rows = self.x.table.n_rows
        seconds = pair_seconds(n_rows, self.settings)
        if is_tested or self.permuting.adjusted:
            seconds *= _PERMUTATIONS_A_PAIR
        tiling = choose_tiling(
            self.shape, n_rows, seconds, is_symmetric=self.x is self.y, has_diagonal=has_diagonal
        )

        def make_reporting_work() -> Callable[[Pairs], tuple[Indices, Result]]:
            return partial(_with_short_pairs, make_work())

        examples: list[tuple[Any, Any]] = []
        n_short = 0
        done = map_tiles(make_reporting_work, self.x.table, self.y.table, tiling, self.executor)
        for tile, (too_short, result) in done:
            n_short += len(too_short)
            if len(too_short) and len(examples) < _EXAMPLES:
                i, j = tile.pairs(too_short[:_EXAMPLES])
                examples += zip(
                    self.x.identify(i).tolist(), self.y.identify(j).tolist(), strict=True
                )
            yield tile, result
        if n_short:
            warn_of_few_rows("pairs", examples, n_short)

    def scores(self, *, has_diagonal: bool = False) -> Iterator[tuple[Indices, Indices, Floats]]:
        """Yield the columns and the scores of all pairs, a tile at a time."""
        work = partial(all_scores, settings=self.settings, permuting=self.permuting)
        for tile, scores in self.map(lambda: work, has_diagonal=has_diagonal):
            i, j = tile.pairs()
            yield i, j, scores

    def fill_matrix(self, out: NDArray[Any]) -> NDArray[Any]:
        """Write every pair's score to ``out``."""
        for i, j, scores in self.scores(has_diagonal=True):
            out[i, j] = scores
            if self.x is self.y:
                out[j, i] = scores
        return out


@contextmanager
def open_all_pairs(
    X: Any,
    Y: Any,
    grid: GridOptions,
    reading: ReadingOptions,
    permuting: PermutationOptions,
    executor: Executor,
) -> Iterator[AllPairs]:
    """Yield the pairs of one checked table or two."""
    with open_tables(X, Y, reading, executor) as (x, y):
        settings = grid.settings(x.table.n_rows)
        check_scratch(x.table.n_rows, settings)
        yield AllPairs(x, y, settings, permuting, executor)
