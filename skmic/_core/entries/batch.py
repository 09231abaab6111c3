"""Entry points that work through a batch of pairs."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._arrays import Floats, Ints, Longs
from ..native.entry import entry_point
from ..native.jit import compile_apart, kernel, merged
from ..native.pointers import address, advance
from ..pair.axes import Axis, Pair, largest_group
from ..pair.from_counts import load_cells
from ..pair.from_rows import load_pair
from ..pair.permutations import begin_permutations, hash_pattern, load_permutation
from ..score import score_pair
from ..settings import Settings
from ..signals import ITEMS, STOP, report
from ..workspace import Scratch, Workspace, carve

# What scoring tells of each pair's ties, on the rows that have both variables
TIES = np.dtype(
    [
        ("pattern", np.int64),  # A hash that pairs share if their ties have the same sizes
        ("complete_rows", np.int64),
        ("budget", np.int64),  # The most cells of a grid
        ("has_nominal", np.int64),
        ("x_values", np.int64),  # The distinct ones
        ("y_values", np.int64),
        ("x_largest_tie", np.int64),
        ("y_largest_tie", np.int64),
        ("x_log_tied_orders", np.float64),  # The log of the permutations that leave it as it is
        ("y_log_tied_orders", np.float64),
    ]
)
_HALF_LOG_TWO_PI = math.log(2 * math.pi) / 2


class Runs(NamedTuple):
    """For each pair of a batch, a run of permutations from a stream that can start anywhere."""

    firsts: Longs
    lengths: Longs
    streams: Longs  # Under a design, each pair has its own. Else its ties name the stream.


class Batch(NamedTuple):
    """Pairs of ranked columns: pair k is ``x[i[k]]`` and ``y[j[k]]``.

    If there are ``cell_starts``, x instead lists the cells of each column's table with y.
    """

    x: Ints
    x_kinds: NDArray[np.int64]
    i: NDArray[np.int64]
    y: Ints
    y_kinds: NDArray[np.int64]
    j: NDArray[np.int64]
    cell_starts: NDArray[np.int64]


@merged
def load_from_batch(work: Workspace, settings: Settings, batch: Batch, index: int) -> Pair:
    """Load one pair of a batch."""
    rows = batch.y.shape[1]
    i = batch.i[index]
    j = batch.j[index]
    if len(batch.cell_starts):
        first = batch.cell_starts[i]
        after = batch.cell_starts[i + 1]
        cells = advance(address(batch.x), 3 * first)
        return load_cells(
            work, settings, cells, after - first, batch.x_kinds[i], batch.y_kinds[j], rows
        )
    x = advance(address(batch.x), i * rows)
    y = advance(address(batch.y), j * rows)
    return load_pair(work, settings, x, batch.x_kinds[i], y, batch.y_kinds[j], rows)


@kernel
def _log_tied_orders(work: Workspace, axis: Axis) -> float:
    """Return the sum of log(size!) over the ties, by Stirling's series."""
    compile_apart()
    total = 0.0
    has_ties = axis.groups < axis.start[axis.groups]
    for group in range(axis.groups if has_ties else 0):
        size = axis.start[group + 1] - axis.start[group]
        correction = 1 / (12 * size + 0.4 / size)
        term = (size + 0.5) * work.logs[size] - size + _HALF_LOG_TWO_PI + correction
        total += term * (size > 1)
    return total


@entry_point
def score_batch(
    scratch: Scratch,
    settings: Settings,
    batch: Batch,
    floor: float,
    scores: Floats,
    ties: NDArray[np.void],
) -> None:
    """Score each pair and describe its ties. Scores under ``floor`` may come out as ``floor``."""
    work = carve(scratch)
    for index in range(len(scores)):
        report(work.signals, ITEMS, index, len(scores))
        pair = load_from_batch(work, settings, batch, index)
        scores[index] = score_pair(work, pair, settings, floor, 1.0)
        own = ties[index]
        own["pattern"] = np.int64(hash_pattern(pair))
        own["complete_rows"] = pair.n
        own["budget"] = pair.budget
        own["has_nominal"] = pair.x.nominal or pair.y.nominal
        own["x_values"] = pair.x.groups
        own["y_values"] = pair.y.groups
        own["x_largest_tie"] = largest_group(pair.x)
        own["y_largest_tie"] = largest_group(pair.y)
        own["x_log_tied_orders"] = _log_tied_orders(work, pair.x)
        own["y_log_tied_orders"] = _log_tied_orders(work, pair.y)


@entry_point
def permute_freely(
    scratch: Scratch, settings: Settings, batch: Batch, seed: int, runs: Runs, scores: Floats
) -> None:
    """Score each pair's run of permutations, in which any two rows may swap."""
    work = carve(scratch)
    done = 0
    for index in range(len(runs.firsts)):
        pair = load_from_batch(work, settings, batch, index)
        key = begin_permutations(work, pair, seed)
        for number in range(runs.firsts[index], runs.firsts[index] + runs.lengths[index]):
            if work.signals[STOP]:
                return
            report(work.signals, ITEMS, done, len(scores))
            permuted = load_permutation(work, pair, settings, key, number)
            scores[done] = score_pair(work, permuted, settings, 0.0, 1.0)
            done += 1
