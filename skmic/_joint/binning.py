"""Reduce a table to blocks of bins, which take a byte a cell, or two for many categories."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import chain, pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from .._arrays import Floats, Indices, Ints, Mask
from .._common.options import Options
from .._core.joint.block import FINE_BINS, BinnedBlock, Bins, Listed, add_fingerprints, fill_block
from .._core.native.entry import for_kernel, writable
from .._core.settings import MISSING, ORDERED, RARE_BELOW
from .._engine.executor import Result, Task
from .._tables.base import Table

# Bins narrow towards both ends, where a rank says least about a value.
_CUTS = (1 - np.cos(np.linspace(0, np.pi, FINE_BINS + 1))) / 2
_FEW_CATEGORIES = 5  # Of more, the rare ones are pooled.
_MOST_CATEGORIES = 2**15 - 2
_SECONDS_TO_BIN = 3e-8  # For a cell
_SECONDS_TO_COUNT = 1e-8
_WORTH_WORKERS_SECONDS = 0.05


class BinnedColumn(NamedTuple):
    """One binned column in full. Its missing values are in the bin after the last."""

    bins: Bins
    n_bins: int
    middle_bin: int
    normal_scores: Floats | None  # By bin; None for categories

    def codes(self) -> Ints:
        """Return the bins as ranks."""
        return np.where(self.bins < self.n_bins, self.bins, MISSING).astype(np.int32)


def normal_density(n: int) -> Floats:
    """Return the normal's density, up to a factor, at each of n + 1 quantiles."""
    return np.asarray(np.exp(-(ndtri(np.arange(n + 1) / n) ** 2) / 2))


def _every_row(codes: Ints) -> Listed:
    starts = np.arange(len(codes) + 1, dtype=np.int64) * codes.shape[1]
    return Listed(
        codes.ravel(), np.empty(0, np.int32), starts, np.full(len(codes), MISSING, np.int32)
    )


def make_block(given: Listed, nominal: Mask, density: Floats) -> BinnedBlock:
    """Bin columns of ranks."""
    count = len(nominal)
    n = len(density) - 1
    stored = np.diff(given.starts)
    n_bins, usual_bin, middle_bin = np.empty((3, count), np.int32)
    roomy = BinnedBlock(
        np.arange(n, dtype=np.int32),
        np.empty(np.minimum(stored, n // 3).sum() + 1, np.int32),
        np.empty(np.where(3 * stored < n, stored, n).sum() + 1, np.int16),
        np.empty(count, np.int64),
        np.empty(count + 1, np.int64),
        n_bins,
        usual_bin,
        middle_bin,
        nominal.copy(),
        np.zeros(np.minimum(stored + 2, FINE_BINS + 1).sum(), np.float32),
        np.empty(count + 1, np.int64),
    )
    most = max(given.codes.max(initial=0), given.other_codes.max(initial=0))
    scratch = np.empty((2, int(most) + 3), np.int32)
    used = fill_block(writable(given), _CUTS, for_kernel(density), roomy, scratch)
    kind: Any = np.int8 if n_bins.max(initial=0) <= np.iinfo(np.int8).max else np.int16
    return roomy._replace(
        all_rows=np.empty(0, np.int32),
        rows=roomy.rows[:used].copy(),
        bins=roomy.bins[: roomy.bin_start[-1]].astype(kind),
        normal_scores=roomy.normal_scores[: roomy.score_start[-1]].copy(),
    )


def _by_size(codes: Ints, pools_rare: bool) -> Ints:
    """Renumber categories, largest first so that names only break ties, and pool rare ones."""
    sizes = np.bincount(codes + 1)[1:]
    kept = int(np.count_nonzero(sizes))
    if kept > _FEW_CATEGORIES and pools_rare:
        kept = int(np.sum(sizes >= RARE_BELOW))
    places = np.argsort(np.argsort(-sizes, kind="stable")).clip(0, min(kept, _MOST_CATEGORIES - 1))
    return np.asarray(np.append(places, MISSING)[codes], np.int32)


def _bin_chunk(
    chunk: Table,
    columns: Indices,
    is_kept: Mask,
    rows: Indices | slice,
    fewest_rows: int,
    density: Floats,
) -> tuple[BinnedBlock, Ints]:
    nominal = chunk.kinds != ORDERED
    n = len(density) - 1
    complete_rows = np.full(chunk.n_columns, n)
    is_kept = is_kept[columns]
    stored = chunk.sparse_ranks(rows)
    if stored is not None:
        return make_block(Listed(*stored), nominal, density), complete_rows
    codes = chunk.ranks().codes[:, rows]
    if codes.min() == MISSING:
        complete_rows = np.count_nonzero(codes != MISSING, axis=1)
    too_few = complete_rows < fewest_rows
    if too_few.any() or nominal.any():
        codes = np.where(too_few[:, None], np.int32(MISSING), codes)
    for column in np.flatnonzero(nominal):
        codes[column] = _by_size(codes[column], pools_rare=not is_kept[column])
    return make_block(_every_row(codes), nominal, density), complete_rows


def _run_on(function: Callable[..., Result], calls: list[tuple[Any, ...]]) -> list[Result]:
    return [function(writable(block), *rest) for block, *rest in calls]


class Binned:
    """Blocks side by side."""

    def __init__(
        self, blocks: list[BinnedBlock], rows: Ints, density: Floats, options: Options
    ) -> None:
        self.blocks = [writable(block._replace(all_rows=rows)) for block in blocks]
        self.n = len(rows)
        self._rows = rows
        self._density = density
        self._options = options._replace(progress=False)
        self.starts = np.cumsum([0, *(len(block.n_bins) for block in blocks)])
        self.n_bins = np.concatenate([block.n_bins for block in blocks])
        self.nominal = np.concatenate([block.nominal for block in blocks])
        cells = sum(len(block.bins) + block.normal_scores.size for block in blocks)
        self._seconds = _SECONDS_TO_COUNT * cells

    def __len__(self) -> int:
        return len(self.n_bins)

    def beside(self, blocks: list[BinnedBlock]) -> "Binned":
        """Return other columns of the same rows."""
        return Binned(blocks, self._rows, self._density, self._options)

    def block_of(self, codes: list[Ints], nominal: list[bool]) -> BinnedBlock:
        """Bin other columns of the same rows."""
        return make_block(_every_row(np.array(codes)), np.array(nominal), self._density)

    def column(self, index: int) -> BinnedColumn:
        """Unpack one column."""
        number = int(self.starts.searchsorted(index, "right")) - 1
        block = self.blocks[number]
        own = index - self.starts[number]
        bins = listed = block.bins[block.bin_start[own] : block.bin_start[own + 1]]
        if len(listed) < self.n:
            bins = np.full(self.n, block.usual_bin[own], np.int16)
            bins[block.rows[block.row_start[own] :][: len(listed)]] = listed
        count = int(block.n_bins[own])
        normal_scores = (
            None
            if block.nominal[own]
            else block.normal_scores[block.score_start[own] :][: count + 1].astype(float)
        )
        return BinnedColumn(bins.astype(np.int16), count, int(block.middle_bin[own]), normal_scores)

    def map(self, function: Callable[..., Result], *by_column: NDArray[Any]) -> list[Result]:
        """Apply a function to each block and its parts of the arrays, in parallel if that pays."""
        spans = zip(self.blocks, pairwise(self.starts), strict=True)
        calls = [(block, *(array[a:b] for array in by_column)) for block, (a, b) in spans]
        if self._seconds < _WORTH_WORKERS_SECONDS:
            return [function(*call) for call in calls]
        count = len(self.blocks)
        step = self._options.executor.items_per_task(count, self._seconds / count)
        runs = (calls[first : first + step] for first in range(0, count, step))
        tasks = (Task(partial(_run_on, function, run), len(run)) for run in runs)
        return list(chain.from_iterable(self._options.executor.run(tasks, count, "")))

    def fingerprints(self, keys: Indices) -> NDArray[np.uint64]:
        """Hash each row's bins with their columns' keys. A key of -1 leaves a column out."""
        prints = np.zeros(self.n, np.uint64)
        for block, own in zip(self.blocks, np.split(keys, self.starts[1:-1]), strict=True):
            add_fingerprints(block, own.astype(np.int64), prints)
        return prints


def bin_table(
    table: Table,
    rows: Indices | slice,
    fewest_rows: int,
    options: Options,
    keep: Sequence[int] = (),
) -> tuple[Binned, Ints]:
    """Bin these rows of every column; also return the complete rows of each.

    A column with under ``fewest_rows`` is left empty. Those to ``keep`` keep their rare categories.
    """
    n = table.n_rows if isinstance(rows, slice) else len(rows)
    density = normal_density(n)
    is_kept = np.isin(np.arange(table.n_columns), keep)
    run = partial(_bin_chunk, is_kept=is_kept, rows=rows, fewest_rows=fewest_rows, density=density)
    executor = options.executor
    if table.n_stored * _SECONDS_TO_BIN < _WORTH_WORKERS_SECONDS:
        executor = executor.with_one_worker()
    blocks, complete_rows = zip(*executor.map_columns(run, table, "Bins"), strict=True)
    all_rows = np.arange(n, dtype=np.int32)
    return Binned(list(blocks), all_rows, density, options), np.concatenate(complete_rows)
