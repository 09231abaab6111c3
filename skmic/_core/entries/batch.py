"""Entry points that work through a batch of pairs."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._arrays import Floats, Ints, Longs
from ..native.entry import entry_point
from ..native.jit import compile_apart, inlined, kernel, merged
from ..native.pointers import address, advance
from ..pair.axes import Axis, Pair, largest_group
from ..pair.from_counts import load_cells
from ..pair.from_rows import load_pair
from ..pair.permutations import begin_permutations, hash_pattern, load_permutation
from ..score import score_pair
from ..settings import TOLERANCE, Settings
from ..signals import ITEMS, STOP, report
from ..workspace import Scratch, Workspace, carve

# The columns of the facts that scoring reports.
FACTS = 10
PATTERN, COMPLETE_ROWS, NOMINAL, BUDGET, X_GROUPS, Y_GROUPS = range(6)
X_LARGEST_TIE, Y_LARGEST_TIE, X_TIED_ORDERS, Y_TIED_ORDERS = range(6, FACTS)
TIED_ORDERS_UNIT = 2.0**-24  # Those two are logarithms, held as whole multiples of this.
_HALF_LOG_TWO_PI = math.log(2 * math.pi) / 2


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
def _log_tied_orders(work: Workspace, axis: Axis) -> int:
    """Return the sum of log(size!) over the groups, by Stirling's series."""
    compile_apart()
    total = 0.0
    for group in range(axis.groups if axis.groups < axis.start[axis.groups] else 0):
        size = axis.start[group + 1] - axis.start[group]
        term = (
            (size + 0.5) * work.logs[size] - size + _HALF_LOG_TWO_PI + 1 / (12 * size + 0.4 / size)
        )
        total += term * (size > 1)
    return int(total / TIED_ORDERS_UNIT)


@inlined
def _describe(work: Workspace, pair: Pair, facts: NDArray[np.int64]) -> None:
    facts[PATTERN] = np.int64(hash_pattern(pair))
    facts[COMPLETE_ROWS] = pair.n
    facts[BUDGET] = pair.budget
    facts[X_GROUPS] = pair.x.groups
    facts[Y_GROUPS] = pair.y.groups
    facts[X_LARGEST_TIE] = largest_group(pair.x)
    facts[Y_LARGEST_TIE] = largest_group(pair.y)
    facts[X_TIED_ORDERS] = _log_tied_orders(work, pair.x)
    facts[Y_TIED_ORDERS] = _log_tied_orders(work, pair.y)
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
        _describe(work, pair, advance(address(facts), index * FACTS))


@entry_point
def simulate_batch(
    scratch: Scratch, settings: Settings, batch: Batch, seed: int, runs: Longs, scores: Floats
) -> None:
    """Score ``runs[1, k]`` permutations of each pair k, starting from its ``runs[0, k]``."""
    work = carve(scratch)
    done = 0
    for index in range(runs.shape[1]):
        pair = load_from_batch(work, settings, batch, index)
        key = begin_permutations(work, pair, seed)
        for number in range(runs[0, index], runs[0, index] + runs[1, index]):
            if work.signals[STOP]:
                return
            report(work.signals, ITEMS, done, len(scores))
            permuted = load_permutation(work, pair, settings, key, number)
            scores[done] = score_pair(work, permuted, settings, 0.0, 1.0)
            done += 1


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
    """For each pair, write the permutations that reached its score, and those run."""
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
