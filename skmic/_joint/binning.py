"""Reduce a table to blocks of fine bins, which take at most two bytes a cell."""

from collections.abc import Callable
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._common.options import Options
from .._core.joint.block import FINE_BINS, VIEW_BINS, VIEWS, Bins, Block, fill_block
from .._core.native.pointers import Ints
from .._core.settings import MISSING
from .._engine.batches import for_kernel, writable
from .._engine.parallel import Result, Task, items_per_task, run_tasks
from .._input.tables import Indices, Ranks, Table

_SECONDS_TO_BIN = 3e-8  # For a cell
_SECONDS_TO_COUNT = 1e-8
_WORTH_WORKERS_SECONDS = 0.05


def make_block(ranks: Ranks) -> Block:
    """Bin ranked columns."""
    count, n = ranks.codes.shape
    n_bins, usual_bin = np.empty((2, count), np.int32)
    roomy = Block(
        np.empty(n + count * (n // 3 + 1), np.int32),
        np.empty(count * n, np.int16),
        np.empty(count, np.int64),
        np.empty(count + 1, np.int64),
        n_bins,
        usual_bin,
        np.empty(count, bool),
        np.empty(count, bool),
        np.empty((count, VIEWS, VIEW_BINS + 1), np.int32),
    )
    codes, kinds = for_kernel(ranks.codes), for_kernel(ranks.kinds)
    scratch = np.empty((2, max(int(codes.max(initial=0)) + 1, FINE_BINS) + 2), np.int32)
    used = fill_block(codes, kinds, roomy, scratch)
    rows, bins = roomy.rows[:used].copy(), roomy.bins[: roomy.bin_start[-1]].copy()
    return roomy._replace(rows=rows, bins=bins)


def _bin_chunk(chunk: Table, rows: Indices | slice, fewest_rows: int) -> tuple[Block, Ints]:
    ranks = chunk.ranks()
    codes = ranks.codes[:, rows]
    complete_rows = np.count_nonzero(codes != MISSING, axis=1)
    if (too_few := complete_rows < fewest_rows).any():
        codes = np.where(too_few[:, None], np.int32(MISSING), codes)
    return make_block(Ranks(codes, ranks.kinds)), complete_rows


def bin_table(
    table: Table, rows: Indices | slice, fewest_rows: int, options: Options
) -> tuple[list[Block], Ints]:
    """Bin these rows of every column; also return the complete rows of each.

    A column with under ``fewest_rows`` is left empty.
    """
    seconds = table.n_rows * _SECONDS_TO_BIN
    tasks = (
        Task(
            partial(_bin_chunk, table.take(columns), rows, fewest_rows),
            len(columns),
        )
        for columns in table.chunks()
    )
    if table.n_columns * seconds < _WORTH_WORKERS_SECONDS:
        options = options._replace(n_jobs=1)
    blocks, complete_rows = zip(*run_tasks(tasks, table.n_columns, "Bins", options), strict=True)
    return list(blocks), np.concatenate(complete_rows)


def listed(block: Block, column: int) -> tuple[Ints, Bins]:
    """Return views of a column's listed rows and their bins."""
    bins = block.bins[block.bin_start[column] : block.bin_start[column + 1]]
    return block.rows[block.row_start[column] :][: len(bins)], bins


class Binned(NamedTuple):
    """One column in full."""

    bin_of_row: Bins
    views: Ints  # By view, the view's bin of each fine bin, and VIEW_BINS for the gaps
    nominal: bool

    @classmethod
    def of(cls, block: Block, column: int, n: int) -> "Binned":
        """Unpack a column whose views are cut."""
        rows, bins = listed(block, column)
        bin_of_row = np.full(n, block.usual_bin[column], np.int16)
        bin_of_row[rows] = bins
        fine = np.arange(block.n_bins[column] + 1)
        views = (block.edges[column, :, 1:, None] <= fine).sum(axis=1, dtype=np.int32)
        return cls(bin_of_row, views, bool(block.nominal[column]))

    def view(self, view: int) -> Ints:
        """Return each row's bin in one view."""
        return np.asarray(self.views[view].take(self.bin_of_row))


def shuffled(block: Block, order: NDArray[Any]) -> Block:
    """Return the block with each row's values moved to row ``order[row]``."""
    bins, n = block.bins.copy(), len(order)
    places = block.bin_start[:-1][block.row_start == 0][:, None]
    bins[places + order] = block.bins[places + np.arange(n)]
    rows = np.concatenate([block.rows[:n], order[block.rows[n:]]], dtype=np.int32)
    return block._replace(rows=rows, bins=bins)


def _run_on(function: Callable[..., Result], calls: list[tuple[Any, ...]]) -> list[Result]:
    return [function(writable(block), *rest) for block, *rest in calls]


def map_blocks(
    function: Callable[..., Result], blocks: list[Block], options: Options, *per_block: list[Any]
) -> list[Result]:
    """Return ``function(block, *per_block)`` for each, in parallel where that repays its cost."""
    calls = list(zip(blocks, *per_block, strict=True))
    seconds = _SECONDS_TO_COUNT * sum(len(block.bins) + block.edges.size for block in blocks)
    if seconds < _WORTH_WORKERS_SECONDS:
        return _run_on(function, calls)
    options, seconds = options._replace(progress=False), seconds / len(calls)
    step = items_per_task(len(calls), seconds, options)
    runs = [calls[first : first + step] for first in range(0, len(calls), step)]
    tasks = (Task(partial(_run_on, function, run), len(run)) for run in runs)
    return list(chain.from_iterable(run_tasks(tasks, len(calls), "", options)))
