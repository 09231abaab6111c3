"""Permute the target among whole groups, each only within its block (Winkler et al. 2015)."""

from typing import NamedTuple

import numpy as np

from ..._arrays import Floats, Ints, Longs
from ..native.entry import entry_point
from ..native.jit import compile_apart, kernel
from ..native.pointers import address, advance
from ..pair.from_rows import load_pair
from ..pair.random import GOLDEN, first_state, stream_key, uniform
from ..score import score_pair
from ..settings import MISSING, Settings
from ..signals import ITEMS, STOP, report
from ..workspace import Scratch, carve
from .batch import Batch, Runs


class Blocks(NamedTuple):
    """The groups, and one or more ways to share them out among exchangeability blocks."""

    unit_of_row: Ints  # Its group, or MISSING where the target is
    target_of_unit: Ints
    block_of_unit: Ints  # By way and group
    units_by_block: Ints  # By way, the groups in the order of their blocks
    way_of_pair: Longs


@kernel
def _list_units(
    x: Ints, unit_of_row: Ints, rows: int, ordered: Ints, n_units: int, has_x: Ints, units: Ints
) -> int:
    """List in order, and count, the groups that have a value of x. Only they swap."""
    compile_apart()
    for unit in range(n_units):
        has_x[unit] = 0
    for row in range(rows):
        if (x[row] | unit_of_row[row]) >= 0:
            has_x[unit_of_row[row]] = 1
    count = 0
    for place in range(n_units):
        if has_x[ordered[place]]:
            units[count] = ordered[place]
            count += 1
    return count


@kernel
def _shuffle(
    units: Ints, count: int, blocks: Ints, targets: Ints, state: np.uint64, shuffled: Ints
) -> None:
    """Run the inside-out Fisher-Yates shuffle, starting again at each block."""
    compile_apart()
    first = 0
    for place in range(count):
        unit = units[place]
        if blocks[unit] != blocks[units[first]]:
            first = place
        state += GOLDEN
        other = units[first + int(uniform(state) * (place - first + 1))]
        shuffled[unit] = shuffled[other]
        shuffled[other] = targets[unit]


@entry_point
def permute_groups(
    scratch: Scratch,
    settings: Settings,
    batch: Batch,
    design: Blocks,
    seed: int,
    runs: Runs,
    scores: Floats,
) -> None:
    """Score each pair's run of permutations."""
    work = carve(scratch)
    rows = batch.y.shape[1]
    n_units = len(design.target_of_unit)
    unit_of_row = address(design.unit_of_row)
    targets = address(design.target_of_unit)
    units = work.shuffled
    shuffled = advance(work.shuffled, rows)
    y = advance(work.shuffled, 2 * rows)
    done = 0
    for index in range(len(runs.firsts)):
        x = advance(address(batch.x), batch.i[index] * rows)
        x_kind = batch.x_kinds[batch.i[index]]
        way = design.way_of_pair[index]
        blocks = advance(address(design.block_of_unit), way * n_units)
        ordered = advance(address(design.units_by_block), way * n_units)
        count = _list_units(x, unit_of_row, rows, ordered, n_units, shuffled, units)

        key = stream_key(np.uint64(runs.streams[index]), seed)
        for number in range(runs.firsts[index], runs.firsts[index] + runs.lengths[index]):
            if work.signals[STOP]:
                return
            report(work.signals, ITEMS, done, len(scores))
            _shuffle(units, count, blocks, targets, first_state(key, number), shuffled)
            for row in range(rows):
                is_complete = (x[row] | unit_of_row[row]) >= 0
                y[row] = shuffled[unit_of_row[row]] if is_complete else MISSING
            permuted = load_pair(work, settings, x, x_kind, y, batch.y_kinds[0], rows)
            scores[done] = score_pair(work, permuted, settings, 0.0, 1.0)
            done += 1
