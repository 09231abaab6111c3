"""Reduce a table to blocks of bins, which take a byte a cell, or two for many categories."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import chain, pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.special import ndtri

from .._arrays import Floats, Indices, Ints, Mask
from .._common.ranks import split_by
from .._core.joint.block import FINE_BINS, BinnedBlock, Bins, Listed, add_fingerprints, fill_block
from .._core.joint.gains import COLUMNS_AT_ONCE
from .._core.native.entry import for_kernel, writable
from .._core.settings import MISSING, ORDERED, RARE_BELOW
from .._engine.executor import Executor, Result, Task
from .._tables.base import Table
from .quantiles import CUTS, codes_to_bin

_FEW_CATEGORIES = 5  # Of more, the rare ones are pooled.
_MOST_CATEGORIES = 2**15 - 2  # A bin takes two bytes at most, and missing values need one too.
_SECONDS_TO_BIN = 3e-8  # For a cell
_SECONDS_TO_COUNT = 1e-8
_WORTH_WORKERS_SECONDS = 0.05


class BinnedColumn(NamedTuple):
    """One binned column in full. Its missing values are in the bin after the last."""

    bins: Bins
    n_bins: int
    middle_bin: int
    normal_scores: Floats | None  # By bin; None for categories


class LeftOut(NamedTuple):
    """By column, why it has no bins to tell rows apart although its values may differ."""

    has_too_few_rows: Mask  # That are not missing
    is_identifier: Mask  # Its categories are all rare.


def _normal_density(n: int) -> Floats:
    """Return the normal's density, up to a factor, at each of n + 1 quantiles."""
    quantiles = ndtri(np.arange(n + 1) / n)
    return np.asarray(np.exp(-(quantiles**2) / 2))


def _every_row(codes: Ints) -> Listed:
    n_columns, n_rows = codes.shape
    return Listed(
        codes=codes.ravel(),
        rows=np.empty(0, np.int32),
        starts=np.arange(n_columns + 1, dtype=np.int64) * n_rows,
        other_codes=np.full(n_columns, MISSING, np.int32),
    )


def _make_block(given: Listed, nominal: Mask, density: Floats) -> BinnedBlock:
    """Bin columns of ranks into a block with room for the worst case, and then trim it."""
    n_columns = len(nominal)
    n_rows = len(density) - 1
    n_listed = np.diff(given.starts)
    # A column lists its rows only if under a third of them lie outside its usual bin.
    most_rows = np.minimum(n_listed, n_rows // 3).sum()
    most_bins = np.where(3 * n_listed < n_rows, n_listed, n_rows).sum()
    roomy = BinnedBlock(
        all_rows=np.arange(n_rows, dtype=np.int32),
        rows=np.empty(most_rows + 1, np.int32),
        bins=np.empty(most_bins + 1, np.int16),
        row_start=np.empty(n_columns, np.int64),
        bin_start=np.empty(n_columns + 1, np.int64),
        n_bins=np.empty(n_columns, np.int32),
        usual_bin=np.empty(n_columns, np.int32),
        n_unusual=np.empty(n_columns, np.int32),
        middle_bin=np.empty(n_columns, np.int32),
        nominal=nominal.copy(),
        normal_scores=np.zeros(np.minimum(n_listed + 2, FINE_BINS + 1).sum(), np.float32),
        score_start=np.empty(n_columns + 1, np.int64),
    )
    highest_code = max(given.codes.max(initial=0), given.other_codes.max(initial=0))
    scratch = np.empty((2, int(highest_code) + 3), np.int32)
    rows_used = fill_block(writable(given), CUTS, for_kernel(density), roomy, scratch)
    fits_a_byte = roomy.n_bins.max(initial=0) <= np.iinfo(np.int8).max
    return roomy._replace(
        all_rows=np.empty(0, np.int32),
        rows=roomy.rows[:rows_used].copy(),
        bins=roomy.bins[: roomy.bin_start[-1]].astype(np.int8 if fits_a_byte else np.int16),
        normal_scores=roomy.normal_scores[: roomy.score_start[-1]].copy(),
    )


def _side_by_side(left: BinnedBlock, right: BinnedBlock) -> BinnedBlock:
    """Return one block with the columns of both."""
    shifted = right._replace(
        row_start=np.where(right.row_start < 0, -1, right.row_start + len(left.rows)),
        bin_start=right.bin_start[1:] + len(left.bins),
        score_start=right.score_start[1:] + len(left.normal_scores),
    )
    fields: list[Any] = list(zip(left, shifted, strict=True))
    return BinnedBlock(*map(np.concatenate, fields))


def by_size(codes: Ints, pools_rare: bool) -> Ints:
    """Renumber categories, largest first so that names only break ties, and pool rare ones."""
    sizes = np.bincount(codes - MISSING)[1:]
    n_apart = int(np.count_nonzero(sizes))
    if n_apart > _FEW_CATEGORIES and pools_rare:
        n_apart = int(np.sum(sizes >= RARE_BELOW))
    places = np.argsort(np.argsort(-sizes, kind="stable"))
    places = places.clip(0, min(n_apart, _MOST_CATEGORIES - 1))
    return np.asarray(np.append(places, MISSING)[codes], np.int32)


def _bin_chunk(
    chunk: Table,
    columns: Indices,
    is_kept: Mask,
    rows: Indices | slice,
    fewest_rows: int,
    density: Floats,
) -> tuple[BinnedBlock, Ints, Mask]:
    """Return some columns as a block, the complete rows of each, and which are identifiers."""
    nominal = chunk.kinds != ORDERED
    complete_rows = np.full(chunk.n_columns, len(density) - 1)
    is_identifier = np.zeros(chunk.n_columns, bool)
    stored = chunk.sparse_ranks(rows)
    if stored is not None:
        return _make_block(Listed(*stored), nominal, density), complete_rows, is_identifier
    codes = codes_to_bin(chunk, rows)
    if codes.min() == MISSING:
        complete_rows = np.count_nonzero(codes != MISSING, axis=1)
    has_too_few = complete_rows < fewest_rows
    if has_too_few.any() or nominal.any():  # Either way, the table's own codes must not change.
        codes = np.where(has_too_few[:, None], np.int32(MISSING), codes)
    for column in np.flatnonzero(nominal):
        pooled = by_size(codes[column], pools_rare=not is_kept[columns[column]])
        if pooled.max() == 0:
            is_identifier[column] = np.ptp(codes[column][pooled == 0]) > 0
        codes[column] = pooled
    return _make_block(_every_row(codes), nominal, density), complete_rows, is_identifier


def _run_on(function: Callable[..., Result], calls: list[tuple[Any, ...]]) -> list[Result]:
    return [function(writable(block), *rest) for block, *rest in calls]


class Binned:
    """Blocks side by side."""

    def __init__(
        self, blocks: list[BinnedBlock], rows: Ints, density: Floats, executor: Executor
    ) -> None:
        self.blocks = [writable(block._replace(all_rows=rows)) for block in blocks]
        self.starts = np.cumsum([0, *(len(block.n_bins) for block in blocks)])
        self.n_rows = len(rows)
        self.n_bins = np.concatenate([block.n_bins for block in blocks])
        self.nominal = np.concatenate([block.nominal for block in blocks])
        self.n_unusual = np.concatenate([block.n_unusual for block in blocks])
        self._rows = rows
        self._density = density
        self._executor = executor
        cells = sum(len(block.bins) + block.normal_scores.size for block in blocks)
        self._seconds_a_pass = _SECONDS_TO_COUNT * cells

    def __len__(self) -> int:
        return len(self.n_bins)

    def beside(self, blocks: list[BinnedBlock]) -> "Binned":
        """Return other columns of the same rows."""
        return Binned(blocks, self._rows, self._density, self._executor)

    def block_of(self, codes: list[Ints], nominal: list[bool]) -> BinnedBlock:
        """Bin other columns of the same rows."""
        return _make_block(_every_row(np.array(codes)), np.array(nominal), self._density)

    def _listed(self, index: int) -> tuple[Ints, BinnedColumn, int]:
        """Return a column's listed rows, the column on those alone, and the bin of the others."""
        number = int(self.starts.searchsorted(index, "right")) - 1
        block = self.blocks[number]
        place = index - self.starts[number]
        bins = block.bins[block.bin_start[place] : block.bin_start[place + 1]].astype(np.int16)
        rows = self._rows
        if len(bins) < self.n_rows:
            rows = block.rows[block.row_start[place] :][: len(bins)]
        n_bins = int(block.n_bins[place])
        normal_scores = None
        if not block.nominal[place]:
            first = block.score_start[place]
            normal_scores = block.normal_scores[first : first + n_bins + 1].astype(float)
        column = BinnedColumn(bins, n_bins, int(block.middle_bin[place]), normal_scores)
        return rows, column, int(block.usual_bin[place])

    def column(self, index: int) -> BinnedColumn:
        """Unpack one column."""
        rows, listed, usual_bin = self._listed(index)
        if len(rows) == self.n_rows:
            return listed
        bins = np.full(self.n_rows, usual_bin, np.int16)
        bins[rows] = listed.bins
        return listed._replace(bins=bins)

    def codes(self, columns: Indices) -> Ints:
        """Return some columns' bins as ranks, by column and row."""
        codes = np.empty((len(columns), self.n_rows), np.int32)
        numbers = self.starts.searchsorted(columns, "right") - 1
        for members in split_by(numbers, np.arange(len(columns))):
            block = self.blocks[numbers[members[0]]]
            places = columns[members] - self.starts[numbers[members[0]]]
            lists_all = block.row_start[places] < 0
            if lists_all.any():
                runs = sliding_window_view(block.bins, self.n_rows)
                codes[members[lists_all]] = runs[block.bin_start[places[lists_all]]]
            for member in members[~lists_all].tolist():
                codes[member] = self.column(columns[member]).bins
        codes[codes == self.n_bins[columns, None]] = MISSING
        return codes

    def rows_in_bin(self, index: int, wanted_bin: int) -> Ints:
        """Return the rows in one bin of a column."""
        rows, listed, usual_bin = self._listed(index)
        if wanted_bin == usual_bin:
            return np.asarray(self._rows[self.column(index).bins == wanted_bin])
        return np.asarray(rows[listed.bins == wanted_bin])

    def shifted_normal_scores(self, index: int) -> tuple[Ints, Floats]:
        """Return an ordered column's listed rows, and their normal scores less that of the rest."""
        rows, listed, usual_bin = self._listed(index)
        assert listed.normal_scores is not None
        of_the_rest = 0.0 if len(rows) == self.n_rows else listed.normal_scores[usual_bin]
        return rows, listed.normal_scores[listed.bins] - of_the_rest

    def map(self, function: Callable[..., Result], *by_column: NDArray[Any]) -> list[Result]:
        """Apply a function to each block and its parts of the arrays, in parallel if that pays."""
        calls = [
            (block, *(array[first:end] for array in by_column))
            for block, (first, end) in zip(self.blocks, pairwise(self.starts), strict=True)
        ]
        if self._seconds_a_pass < _WORTH_WORKERS_SECONDS:
            return [function(*call) for call in calls]
        length = self._executor.items_per_task(len(calls), self._seconds_a_pass / len(calls))
        runs = (calls[first : first + length] for first in range(0, len(calls), length))
        tasks = (Task(partial(_run_on, function, run), len(run)) for run in runs)
        return list(chain.from_iterable(self._executor.run(tasks, len(calls), "")))

    def fingerprints(self, keys: Indices) -> NDArray[np.uint64]:
        """Hash each row's bins with their columns' keys. A key of -1 leaves a column out."""
        prints = np.zeros(self.n_rows, np.uint64)
        for block, own in zip(self.blocks, np.split(keys, self.starts[1:-1]), strict=True):
            add_fingerprints(block, own.astype(np.int64), prints)
        return prints


def bin_table(
    table: Table, rows: Indices, executor: Executor, fewest_rows: int = 0, keep: Sequence[int] = ()
) -> tuple[Binned, LeftOut]:
    """Bin these rows of every column.

    A column with under ``fewest_rows`` is left empty. Those to ``keep`` keep their rare categories.
    """
    takes_every_row = np.array_equal(rows, np.arange(table.n_rows))
    density = _normal_density(len(rows))
    bin_chunk = partial(
        _bin_chunk,
        is_kept=np.isin(np.arange(table.n_columns), keep),
        rows=slice(None) if takes_every_row else rows,
        fewest_rows=fewest_rows,
        density=density,
    )
    is_small = table.n_stored * _SECONDS_TO_BIN < _WORTH_WORKERS_SECONDS
    binning = executor.with_one_worker() if is_small else executor
    blocks: list[BinnedBlock] = []
    complete_rows = []
    is_identifier = []
    for block, own_rows, own_identifiers in binning.map_columns(bin_chunk, table, "Bins"):
        # A chunk of a tall table is a single column, but the gains are quicker for several.
        if blocks and len(blocks[-1].n_bins) < COLUMNS_AT_ONCE:
            block = _side_by_side(blocks.pop(), block)
        blocks.append(block)
        complete_rows.append(own_rows)
        is_identifier.append(own_identifiers)
    left_out = LeftOut(np.concatenate(complete_rows) < fewest_rows, np.concatenate(is_identifier))
    all_rows = np.arange(len(rows), dtype=np.int32)
    return Binned(blocks, all_rows, density, executor.quiet()), left_out
