"""Work through the tiles: each as a task with its own ranks, or in patches on a cluster."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain, product
from typing import Any

import numpy as np

from .._arrays import Floats, Indices
from .._common.options import Options
from .._engine.batches import Pairs
from .._engine.cluster import Cluster, find_cluster
from .._engine.lazy_table import Held
from .._engine.memory import check_fits_in_memory
from .._engine.parallel import Result, Task, run_tasks
from .._engine.scoring import Scored, score_pairs, warn_of_few_rows
from .._input.tables import Ranks, Table
from .._null.adjustment import adjust
from .tiles import AllPairs, Tile, Tiling, choose_tiling

_EXAMPLES = 10
_PATCHES_A_THREAD = 8
_MOST_HELD_CELLS = 2**25  # In a block of ranks

# Takes a tile's pairs; returns their plain scores and whatever else is wanted of them.
TileWork = Callable[[Pairs], tuple[Scored, Result]]
Done = tuple[Tile, Indices, Result]  # With the pairs that have too few rows


def _work_on_tile(work: TileWork[Result], tile: Tile, x: Table, y: Table) -> Done[Result]:
    scored, result = work(Pairs(x.ranks(), y.ranks(), *tile.local_pairs()))
    return tile, np.flatnonzero(scored.too_few_rows), result


def _for_reuse(table: Table) -> Table:
    return table.for_reuse()


def _ranked_here(table: Table, options: Options) -> Table:
    if not table.block_width:
        return table.for_reuse()
    advice = "On a Dask cluster, the workers hold them."
    check_fits_in_memory(4 * table.n_rows * table.n_columns, "Ranking every column", advice)
    codes = np.empty((table.n_columns, table.n_rows), np.int32)
    blocks = table.blocks()
    tasks = (Task(_for_reuse, len(each), tables=(table.take(each),)) for each in blocks)
    for block, columns in zip(run_tasks(tasks, len(codes), "Ranks", options), blocks, strict=True):
        codes[columns] = block.ranks().codes
    return Ranks(codes, table.kinds)


def _tile_tasks(
    make_work: Callable[[], TileWork[Result]],
    everything: AllPairs,
    tiling: Tiling,
    options: Options,
) -> Iterator[Task[Done[Result]]]:
    x = _ranked_here(everything.x.table, options)
    y = x if everything.symmetric else _ranked_here(everything.y.table, options)
    for tile in tiling.tiles(*map(range, everything.shape)):
        own = x.take(tile.x_columns), y.take(tile.y_columns)
        yield Task(partial(_work_on_tile, make_work(), tile), tile.size(), tables=own)


def _work_on_patch(
    work: TileWork[Result], tiling: Tiling, across: range, down: range, x: Table, y: Table
) -> list[Done[Result]]:
    return [
        _work_on_tile(
            work, tile, x.take(tile.x_columns - across.start), y.take(tile.y_columns - down.start)
        )
        for tile in tiling.tiles(across, down)
    ]


def _hold_ranks(table: Table, side: int, cluster: Cluster) -> list[tuple[range, Held]]:
    """Put blocks of ranks on the cluster: so few that their pairs grow as the columns do."""
    strips = math.ceil(table.n_columns / side)
    blocks = math.sqrt(max(strips, 2 * _PATCHES_A_THREAD * cluster.threads))
    step = side * max(min(int(strips / blocks), _MOST_HELD_CELLS // (side * table.n_rows)), 1)
    held = []
    for first in range(0, table.n_columns, step):
        columns = range(first, min(first + step, table.n_columns))
        block = table.take(np.array(columns))
        if table.cluster:
            future = cluster.start(Task(_for_reuse, 0, tables=(block,)))[0]
        else:
            future = cluster.hold(block.loaded().for_reuse())
        held.append((columns, Held(future)))
    return held


def _patch_tasks(
    make_work: Callable[[], TileWork[Result]],
    everything: AllPairs,
    tiling: Tiling,
    cluster: Cluster,
) -> Iterator[Task[list[Done[Result]]]]:
    x_blocks = y_blocks = _hold_ranks(everything.x.table, tiling.height, cluster)
    if not everything.symmetric:
        y_blocks = _hold_ranks(everything.y.table, tiling.width, cluster)
    for (across, x), (down, y) in product(x_blocks, y_blocks):
        size = len(across) * len(down) * (not tiling.symmetric or across.start < down.start)
        if tiling.symmetric and across == down:
            size = math.comb(len(across) + tiling.diagonal, 2)
        if size:
            call = partial(_work_on_patch, make_work(), tiling, across, down)
            yield Task(call, size, tables=(x, y))


def map_tiles(
    make_work: Callable[[], TileWork[Result]],
    everything: AllPairs,
    options: Options,
    diagonal: bool = False,
) -> Iterator[tuple[Tile, Result]]:
    """Yield each tile with its result. ``make_work`` is called as late as possible for each."""
    tiling = choose_tiling(everything, options, diagonal)
    total = everything.count(diagonal)
    cluster = everything.x.table.cluster or everything.y.table.cluster
    cluster = cluster or (find_cluster(False) if options.n_jobs != 1 else None)
    if cluster:
        patches = _patch_tasks(make_work, everything, tiling, cluster)
        done: Iterator[Done[Result]] = chain.from_iterable(
            run_tasks(patches, total, "Pairs", options, cluster)
        )
    else:
        done = run_tasks(
            _tile_tasks(make_work, everything, tiling, options), total, "Pairs", options
        )
    examples: list[tuple[Any, Any]] = []
    short = 0
    for tile, too_few, result in done:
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
    scored = score_pairs(pairs, options)
    return scored, adjust(pairs, scored, options)


def score_tiles(
    everything: AllPairs, options: Options, diagonal: bool = False
) -> Iterator[tuple[Indices, Indices, Floats]]:
    """Yield the columns and scores of all pairs, a tile at a time."""
    work = partial(_all_scores, options=options.serial())
    for tile, scores in map_tiles(lambda: work, everything, options, diagonal):
        yield *tile.pairs(), scores
