"""Work through the tiles: each as a task with its own ranks, or in patches on a cluster."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain, product

import numpy as np

from .._arrays import Indices, Ints
from .._common.memory import check_fits_in_memory
from .._tables.base import Ranks, Table
from .._tables.pairs import Pairs
from .cluster import Cluster, Held, Placement, find_cluster
from .executor import Executor, Result, Task, placement_of
from .tiles import Tile, Tiling

_PATCHES_A_THREAD = 8  # So that the threads finish at about the same time
_MOST_HELD_CELLS = 2**25  # In a block of ranks on a worker

# Returns the function to call on a tile's pairs. It is asked as late as possible for each task.
MakeWork = Callable[[], Callable[[Pairs], Result]]


def _work_on_tile(
    work: Callable[[Pairs], Result], tile: Tile, x: Table, y: Table
) -> tuple[Tile, Result]:
    i, j = tile.local_pairs()
    return tile, work(Pairs(x.ranks(), y.ranks(), i, j))


def _for_reuse(table: Table) -> Table:
    return table.for_reuse()


def _rank_chunk(chunk: Table, columns: Indices) -> tuple[Indices, Ints]:
    return columns, chunk.ranks().codes


def _ranked_here(table: Table, executor: Executor) -> Table:
    if placement_of(table) is None:
        return table.for_reuse()
    advice = "On a Dask cluster, the workers hold them."
    check_fits_in_memory(4 * table.n_rows * table.n_columns, "Ranking every column", advice)
    codes = np.empty((table.n_columns, table.n_rows), np.int32)
    for columns, chunk_codes in executor.map_columns(_rank_chunk, table, "Ranks"):
        codes[columns] = chunk_codes
    return Ranks(codes, table.kinds)


def _tile_tasks(
    make_work: MakeWork[Result], x: Table, y: Table, tiling: Tiling
) -> Iterator[Task[tuple[Tile, Result]]]:
    for tile in tiling.tiles(range(x.n_columns), range(y.n_columns)):
        tables = x.take(tile.x_columns), y.take(tile.y_columns)
        yield Task(partial(_work_on_tile, make_work(), tile), tile.size(), tables=tables)


def _work_on_patch(
    work: Callable[[Pairs], Result], tiling: Tiling, across: range, down: range, x: Table, y: Table
) -> list[tuple[Tile, Result]]:
    results = []
    for tile in tiling.tiles(across, down):
        x_part = x.take(tile.x_columns - across.start)
        y_part = y.take(tile.y_columns - down.start)
        results.append(_work_on_tile(work, tile, x_part, y_part))
    return results


def _hold_ranks(table: Table, tile_side: int, cluster: Cluster) -> list[tuple[range, Held]]:
    """Put blocks of ranks on the cluster: so few that their pairs grow as the columns do."""
    n_strips = math.ceil(table.n_columns / tile_side)
    n_blocks = math.sqrt(max(n_strips, 2 * _PATCHES_A_THREAD * cluster.n_threads))
    most_strips = _MOST_HELD_CELLS // (tile_side * table.n_rows)
    width = tile_side * max(min(int(n_strips / n_blocks), most_strips), 1)
    placement = placement_of(table)
    blocks = []
    for first in range(0, table.n_columns, width):
        columns = range(first, min(first + width, table.n_columns))
        block = table.take(np.array(columns))
        if placement and placement.cluster:
            future = cluster.start(_for_reuse, (block,)).future
        else:
            future = cluster.hold(block.in_memory().for_reuse())
        blocks.append((columns, Held(future, Placement(width, cluster))))
    return blocks


def _patch_tasks(
    make_work: MakeWork[Result], x: Table, y: Table, tiling: Tiling, cluster: Cluster
) -> Iterator[Task[list[tuple[Tile, Result]]]]:
    x_blocks = _hold_ranks(x, tiling.height, cluster)
    y_blocks = x_blocks if tiling.is_symmetric else _hold_ranks(y, tiling.width, cluster)
    for (across, x_block), (down, y_block) in product(x_blocks, y_blocks):
        size = tiling.n_pairs(across, down)
        if size:
            call = partial(_work_on_patch, make_work(), tiling, across, down)
            yield Task(call, size, tables=(x_block, y_block))


def _cluster_for(x: Table, y: Table, executor: Executor) -> Cluster | None:
    for table in (x, y):
        placement = placement_of(table)
        if placement and placement.cluster:
            return placement.cluster
    return None if executor.n_jobs == 1 else find_cluster(takes_any_client=False)


def map_tiles(
    make_work: MakeWork[Result], x: Table, y: Table, tiling: Tiling, executor: Executor
) -> Iterator[tuple[Tile, Result]]:
    """Yield each tile with the result of the work on its pairs."""
    total = tiling.n_pairs(range(x.n_columns), range(y.n_columns))
    cluster = _cluster_for(x, y, executor)
    if cluster:
        patches = _patch_tasks(make_work, x, y, tiling, cluster)
        return chain.from_iterable(executor.run(patches, total, "Pairs"))
    x = _ranked_here(x, executor)
    y = x if tiling.is_symmetric else _ranked_here(y, executor)
    return executor.run(_tile_tasks(make_work, x, y, tiling), total, "Pairs")
