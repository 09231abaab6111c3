"""Permute the target among units, which are rows or whole groups, and only within strata."""

from typing import NamedTuple

import numpy as np

from ..._arrays import Floats, Ints, Longs
from ..native.entry import entry_point
from ..native.jit import compile_apart, kernel
from ..native.pointers import address, advance
from ..pair.from_rows import load_pair
from ..pair.random import GOLDEN, mix, uniform
from ..score import score_pair
from ..settings import MISSING, Settings
from ..signals import ITEMS, STOP, report
from ..workspace import Scratch, carve
from .batch import Batch


class Design(NamedTuple):
    """The units that may swap their targets, numbered stratum after stratum."""

    unit_of_row: Ints  # MISSING where the target is
    stratum_of_unit: Ints
    target_of_unit: Ints


@kernel
def _list_units(x: Ints, unit_of_row: Ints, rows: int, units: Ints) -> int:
    """List in order, and count, the units that have a value of x. Only they swap."""
    compile_apart()
    for unit in range(rows):
        units[unit] = 0
    for row in range(rows):
        if (x[row] | unit_of_row[row]) >= 0:
            units[unit_of_row[row]] = 1
    count = 0
    for unit in range(rows):
        if units[unit]:
            units[count] = unit
            count += 1
    return count


@kernel
def _shuffle(
    units: Ints, count: int, strata: Ints, targets: Ints, state: np.uint64, shuffled: Ints
) -> None:
    """Run the inside-out Fisher-Yates shuffle, starting again at each stratum."""
    compile_apart()
    first = 0
    for place in range(count):
        unit = units[place]
        state = state + GOLDEN
        first = first if strata[unit] == strata[units[first]] else place
        other = units[first + int(uniform(state) * (place - first + 1))]
        shuffled[unit] = shuffled[other]
        shuffled[other] = targets[unit]


@entry_point
def simulate_restricted_batch(
    scratch: Scratch,
    settings: Settings,
    batch: Batch,
    design: Design,
    seed: int,
    runs: Longs,
    scores: Floats,
) -> None:
    """Score ``runs[1, k]`` permutations of each pair k, from ``runs[0, k]`` of ``runs[2, k]``.

    The last names a stream of permutations.
    """
    work = carve(scratch)
    done = 0
    rows = batch.y.shape[1]
    units = work.shuffled
    shuffled = advance(work.shuffled, rows)
    y = advance(work.shuffled, 2 * rows)
    unit_of_row = address(design.unit_of_row)
    strata = address(design.stratum_of_unit)
    targets = address(design.target_of_unit)
    for index in range(runs.shape[1]):
        x = advance(address(batch.x), batch.i[index] * rows)
        x_kind = batch.x_kinds[batch.i[index]]
        count = _list_units(x, unit_of_row, rows, units)
        key = mix(np.uint64(runs[2, index]) + mix(np.uint64(seed) + GOLDEN))
        for number in range(runs[0, index], runs[0, index] + runs[1, index]):
            if work.signals[STOP]:
                return
            report(work.signals, ITEMS, done, len(scores))
            _shuffle(units, count, strata, targets, mix(key + np.uint64(number) * GOLDEN), shuffled)
            for row in range(rows):
                y[row] = shuffled[unit_of_row[row]] if (x[row] | unit_of_row[row]) >= 0 else MISSING
            pair = load_pair(work, settings, x, x_kind, y, batch.y_kinds[0], rows)
            scores[done] = score_pair(work, pair, settings, 0.0, 1.0)
            done += 1
