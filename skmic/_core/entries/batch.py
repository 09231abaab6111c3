"""Entry points that work through a batch of pairs."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..native.entry import entry_point
from ..native.jit import compile_apart, inlined, kernel, merged
from ..native.pointers import Floats, Ints, address, advance
from ..pair.axes import Axis, Pair
from ..pair.from_counts import load_cells
from ..pair.from_rows import load_pair
from ..pair.permutations import begin_permutations, hash_pattern, least_pvalue, load_permutation
from ..score import score_pair
from ..settings import TOLERANCE, Settings
from ..signals import ITEMS, STOP, report
from ..workspace import Scratch, Workspace, carve

# The columns of the facts that scoring reports.
FACTS = 7
PATTERN, COMPLETE_ROWS, X_GROUPS, Y_GROUPS, NOMINAL, X_LARGEST_TIE, Y_LARGEST_TIE = range(FACTS)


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
    rows, i, j = batch.y.shape[1], batch.i[index], batch.j[index]
    if len(batch.cell_starts):
        first, after = batch.cell_starts[i], batch.cell_starts[i + 1]
        cells = advance(address(batch.x), 3 * first)
        return load_cells(
            work, settings, cells, after - first, batch.x_kinds[i], batch.y_kinds[j], rows
        )
    x, y = advance(address(batch.x), i * rows), advance(address(batch.y), j * rows)
    return load_pair(work, settings, x, batch.x_kinds[i], y, batch.y_kinds[j], rows)


@kernel
def _largest_group(axis: Axis) -> int:
    compile_apart()
    largest = 1
    for group in range(axis.groups if axis.groups < axis.start[axis.groups] else 0):
        largest = max(largest, axis.start[group + 1] - axis.start[group])
    return largest


@inlined
def _describe(pair: Pair, facts: NDArray[np.int64]) -> None:
    facts[PATTERN] = np.int64(hash_pattern(pair))
    facts[COMPLETE_ROWS] = pair.n
    facts[X_GROUPS], facts[Y_GROUPS] = pair.x.groups, pair.y.groups
    facts[X_LARGEST_TIE], facts[Y_LARGEST_TIE] = _largest_group(pair.x), _largest_group(pair.y)
    facts[NOMINAL] = pair.x.nominal or pair.y.nominal


@entry_point
def score_batch(
    scratch: Scratch,
    settings: Settings,
    batch: Batch,
    floor: float,
    scores: Floats,
    facts: NDArray[np.int64],
) -> None:
    """Score each pair and describe its ties. Scores under ``floor`` may come out as ``floor``."""
    work = carve(scratch)
    for index in range(len(scores)):
        report(work.signals, ITEMS, index, len(scores))
        pair = load_from_batch(work, settings, batch, index)
        scores[index] = score_pair(work, pair, settings, floor, 1.0)
        _describe(pair, advance(address(facts), index * FACTS))


@entry_point
def simulate_batch(
    scratch: Scratch, settings: Settings, batch: Batch, seed: int, first: int, scores: Floats
) -> None:
    """Fill ``scores[k]`` with the statistics of pair k's permutations from ``first`` on."""
    work = carve(scratch)
    for index in range(len(scores)):
        pair = load_from_batch(work, settings, batch, index)
        key = begin_permutations(work, pair, seed)
        for done in range(scores.shape[1]):
            if work.signals[STOP]:
                return
            report(work.signals, ITEMS, index * scores.shape[1] + done, scores.size)
            permuted = load_permutation(work, pair, settings, key, first + done)
            scores[index, done] = score_pair(work, permuted, settings, 0.0, 1.0)


class Stopping(NamedTuple):
    """When to stop permuting a pair."""

    exceedances: int
    permutations: int
    permutations_without_hit: int


@entry_point
def count_hits_batch(
    scratch: Scratch,
    settings: Settings,
    batch: Batch,
    seed: int,
    observed: Floats,
    stopping: Stopping,
    tallies: Floats,
) -> None:
    """For each pair, write the permutations that reached its score, those run, and its least p."""
    work = carve(scratch)
    for index in range(len(observed)):
        pair = load_from_batch(work, settings, batch, index)
        key = begin_permutations(work, pair, seed)
        enough = observed[index] - TOLERANCE
        exceedances = done = 0
        while (
            exceedances < stopping.exceedances
            and done < stopping.permutations
            and not work.signals[STOP]
        ):
            report(work.signals, ITEMS, index, len(observed))
            permuted = load_permutation(work, pair, settings, key, done)
            exceedances += (
                score_pair(work, permuted, settings, enough - TOLERANCE, enough) >= enough
            )
            done += 1
            if exceedances == 0 and done == stopping.permutations_without_hit:
                break
        tallies[index, 0] = exceedances
        tallies[index, 1] = done
        tallies[index, 2] = least_pvalue(pair)
