"""Screen all pairs of columns for an interaction, by matrix products on their halves."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._common.options import Options
from .._core.joint.block import Block
from .._core.joint.interactions import write_halves
from .._core.native.pointers import Floats
from .._engine.parallel import Task, run_tasks
from .._input.tables import Indices
from .target import Target

AUTO_COLUMNS = 2_000  # The most, times the contrasts, that "auto" screens
SHORTLIST = 16
_MOST_CONTRASTS = 3
_SMALLEST_HALF = 0.05  # A rarer one has too few rows in common with any other.
_TILE_COLUMNS = 512
_ROWS_AT_ONCE = 4096


class _Halves(NamedTuple):
    columns: Indices
    upper: NDArray[np.uint8]  # By column, a bit for each row
    shares: Floats


def _contrasts(target: Target) -> NDArray[np.float32]:
    """Return centred lines of length 1: the target's rank, or each of its largest classes."""
    if target.outputs is not None:
        lines = target.outputs[:, 1:].T
    else:
        lines = target.places == np.arange(min(target.places.max(), _MOST_CONTRASTS))[:, None]
    centred = lines - lines.mean(axis=1, keepdims=True)
    return np.asarray(centred / np.sqrt((centred**2).sum(axis=1, keepdims=True)), np.float32)


def is_cheap(columns: int, target: Target) -> bool:
    """Tell whether "auto" screens a table with this many columns."""
    return columns * len(_contrasts(target)) <= AUTO_COLUMNS


def _tiles(blocks: list[Block], n: int) -> list[_Halves]:
    bits, shares = [], []
    for block in blocks:
        upper = np.empty((len(block.n_bins), n), np.uint8)
        write_halves(block, upper)
        bits.append(np.packbits(upper, axis=1))
        shares.append(np.count_nonzero(upper, axis=1) / n)
    packed, share = np.concatenate(bits), np.concatenate(shares)
    usable = np.flatnonzero(np.minimum(share, 1 - share) >= _SMALLEST_HALF)
    runs = (usable[first : first + _TILE_COLUMNS] for first in range(0, len(usable), _TILE_COLUMNS))
    return [_Halves(run, packed[run], share[run]) for run in runs]


def _standardised(halves: _Halves, first: int, rows: int) -> NDArray[np.float32]:
    lines = np.unpackbits(halves.upper[:, first // 8 :], axis=1, count=rows).astype(np.float32)
    shares = halves.shares[:, None].astype(np.float32)
    lines -= shares
    lines /= np.sqrt(shares * (1 - shares))
    return lines


def _best_of_tile(
    a: _Halves, b: _Halves, contrasts: NDArray[np.float32]
) -> list[tuple[float, int, int]]:
    products = np.zeros((len(contrasts), len(a.columns), len(b.columns)), np.float32)
    for first in range(0, contrasts.shape[1], _ROWS_AT_ONCE):
        part = contrasts[:, first : first + _ROWS_AT_ONCE]
        left, right = (_standardised(halves, first, part.shape[1]) for halves in (a, b))
        for product, contrast in zip(products, part, strict=True):
            product += (left * contrast) @ right.T
    strengths = np.einsum("cij,cij->ij", products, products)
    strengths *= a.columns[:, None] < b.columns
    # One partner a column, so that a strong column cannot fill the list. Rounding makes ties of
    # what would otherwise depend on the order of summation.
    strengths = strengths.round(2, out=strengths)
    partners = strengths.argmax(axis=1)
    best = strengths[np.arange(len(partners)), partners]
    chosen = np.argsort(-best, kind="stable")[:SHORTLIST]
    return [
        (-float(best[i]), int(a.columns[i]), int(b.columns[partners[i]])) for i in chosen if best[i]
    ]


def screen_pairs(blocks: list[Block], target: Target, options: Options) -> list[tuple[int, int]]:
    """Return the pairs whose halves' product goes best with the target."""
    tiles, contrasts = _tiles(blocks, target.n), _contrasts(target)

    def tasks() -> Iterator[Task[list[tuple[float, int, int]]]]:
        for index, a in enumerate(tiles):
            for b in tiles[index:]:
                yield Task(partial(_best_of_tile, a, b, contrasts), 1)

    best: list[tuple[float, int, int]] = []
    for found in run_tasks(tasks(), len(tiles) * (len(tiles) + 1) // 2, "Pairs", options):
        best = sorted(best + found)[:SHORTLIST]
    return [(a, b) for _, a, b in best]
