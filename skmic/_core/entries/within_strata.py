"""Permute the target only within strata.

A pair arrives as the cells of x's table of counts against *classes*, each of which is a stratum and
a value of y. It is reduced to the ties of x and of y in each stratum, so its permutations do not
depend on the order of its rows. With few values, each stratum's table of counts is drawn directly,
and a permutation takes no time for each row.
"""

from typing import NamedTuple

import numpy as np

from ..._arrays import Floats, Ints
from ..native.entry import entry_point
from ..native.jit import compile_apart, kernel
from ..native.pointers import address, advance
from ..pair.from_counts import load_cells
from ..pair.from_rows import load_pair
from ..pair.permutations import draw_cells, draws_tables
from ..pair.random import GOLDEN, first_state, shuffle, stream_key
from ..score import score_pair
from ..settings import MISSING, Settings
from ..signals import ITEMS, STOP, report
from ..workspace import Scratch, carve
from .batch import Batch, Runs

SCRATCH_ARRAYS = 7  # Each as long as the rows, and two more


class Classes(NamedTuple):
    """The combinations of a stratum and a value of y, in that order."""

    strata: Ints
    y: Ints
    starts: Ints  # The first class of each stratum, and the end of the last
    n_strata: int
    y_values: int


class _Ties(NamedTuple):
    """The ties of a pair's complete rows, stratum after stratum."""

    x_starts: Ints  # The first tie of each stratum, and the end of the last
    x_values: Ints
    x_sizes: Ints
    y_sizes: Ints  # By class


@kernel
def _counting_sort(keys: Ints, order: Ints, count: int, starts: Ints, out: Ints) -> None:
    """Sort the items of ``order`` by their keys, keeping the order of equals."""
    compile_apart()
    n_keys = 0
    for item in range(count):
        n_keys = max(n_keys, keys[item] + 1)
    for key in range(n_keys + 1):
        starts[key] = 0
    for item in range(count):
        starts[keys[item] + 1] += 1
    for key in range(n_keys):
        starts[key + 1] += starts[key]
    for place in range(count):
        key = keys[order[place]]
        out[starts[key]] = order[place]
        starts[key] += 1


@kernel
def _list_ties(
    cells: Ints, count: int, classes: Classes, ties: _Ties, order: Ints, by_value: Ints
) -> int:
    """Fill ``ties``, and return the number of complete rows."""
    compile_apart()
    keys = ties.x_values  # These two are not in use yet.
    starts = ties.x_sizes
    for cell in range(count):
        order[cell] = cell
        keys[cell] = cells[3 * cell]
    _counting_sort(keys, order, count, starts, by_value)
    for cell in range(count):
        keys[cell] = classes.strata[cells[3 * cell + 1]]
    _counting_sort(keys, by_value, count, starts, order)

    for label in range(classes.starts[classes.n_strata]):
        ties.y_sizes[label] = 0
    n_rows = n_ties = place = 0
    for stratum in range(classes.n_strata):
        ties.x_starts[stratum] = n_ties
        last_value = MISSING
        while place < count:
            cell = advance(cells, 3 * order[place])
            if classes.strata[cell[1]] != stratum:
                break
            if cell[0] != last_value:
                last_value = cell[0]
                ties.x_values[n_ties] = last_value
                ties.x_sizes[n_ties] = 0
                n_ties += 1
            ties.x_sizes[n_ties - 1] += cell[2]
            ties.y_sizes[cell[1]] += cell[2]
            n_rows += cell[2]
            place += 1
    ties.x_starts[classes.n_strata] = n_ties
    return n_rows


@kernel
def _write_rows(values: Ints, sizes: Ints, count: int, rows: int, out: Ints) -> None:
    """Repeat each value by its size, and mark the remaining rows as missing."""
    compile_apart()
    row = 0
    for tie in range(count):
        for _ in range(sizes[tie]):
            out[row] = values[tie]
            row += 1
    for rest in range(row, rows):
        out[rest] = MISSING


@kernel
def _draw_tables(ties: _Ties, classes: Classes, state: np.uint64, y_left: Ints, cells: Ints) -> int:
    """List the cells of a table for each stratum; return their number."""
    compile_apart()
    listed = 0
    for stratum in range(classes.n_strata):
        first = classes.starts[stratum]
        n_classes = classes.starts[stratum + 1] - first
        rows_left = 0
        for place in range(n_classes):
            y_left[place] = ties.y_sizes[first + place]
            rows_left += y_left[place]
        listed_before = listed
        for tie in range(ties.x_starts[stratum], ties.x_starts[stratum + 1]):
            x_value = ties.x_values[tie]
            size = ties.x_sizes[tie]
            listed = draw_cells(cells, listed, x_value, size, y_left, n_classes, rows_left, state)
            state += np.uint64(n_classes) * GOLDEN
            rows_left -= size
        for cell in range(listed_before, listed):
            cells[3 * cell + 1] = classes.y[first + cells[3 * cell + 1]]
    return listed


@kernel
def _shuffle_rows(y: Ints, ties: _Ties, classes: Classes, state: np.uint64, permuted: Ints) -> None:
    compile_apart()
    first = 0
    for stratum in range(classes.n_strata):
        size = 0
        for label in range(classes.starts[stratum], classes.starts[stratum + 1]):
            size += ties.y_sizes[label]
        state = shuffle(advance(y, first), size, state, advance(permuted, first))
        first += size


@entry_point
def permute_within_strata(
    scratch: Scratch,
    settings: Settings,
    batch: Batch,
    given: Classes,
    memory: Ints,
    seed: int,
    runs: Runs,
    scores: Floats,
) -> None:
    """Score each pair's run of permutations. ``memory`` has SCRATCH_ARRAYS rows."""
    work = carve(scratch)
    rows = batch.y.shape[1]
    classes = Classes(
        address(given.strata),
        address(given.y),
        address(given.starts),
        given.n_strata,
        given.y_values,
    )
    ties = _Ties(address(memory[0]), address(memory[1]), address(memory[2]), address(memory[3]))
    x = address(memory[4])
    y = address(memory[5])
    permuted_y = address(memory[6])
    y_kind = batch.y_kinds[0]
    done = 0
    for index in range(len(runs.firsts)):
        column = batch.i[index]
        x_kind = batch.x_kinds[column]
        cells = advance(address(batch.x), 3 * batch.cell_starts[column])
        n_cells = batch.cell_starts[column + 1] - batch.cell_starts[column]
        n_complete = _list_ties(cells, n_cells, classes, ties, x, y)
        n_ties = ties.x_starts[classes.n_strata]
        is_drawn = draws_tables(n_complete, n_ties * classes.y_values)
        if not is_drawn:
            _write_rows(ties.x_values, ties.x_sizes, n_ties, rows, x)
            _write_rows(classes.y, ties.y_sizes, len(given.y), rows, y)
            _write_rows(classes.y, ties.y_sizes, len(given.y), rows, permuted_y)

        key = stream_key(np.uint64(runs.streams[index]), seed)
        for number in range(runs.firsts[index], runs.firsts[index] + runs.lengths[index]):
            if work.signals[STOP]:
                return
            report(work.signals, ITEMS, done, len(scores))
            state = first_state(key, number)
            if is_drawn:
                listed = _draw_tables(ties, classes, state, permuted_y, work.cells)
                pair = load_cells(work, settings, work.cells, listed, x_kind, y_kind, rows)
            else:
                _shuffle_rows(y, ties, classes, state, permuted_y)
                pair = load_pair(work, settings, x, x_kind, permuted_y, y_kind, rows)
            scores[done] = score_pair(work, pair, settings, 0.0, 1.0)
            done += 1
