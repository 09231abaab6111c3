"""Tie patterns, which decide a pair's null distribution, and permutations of them.

A pair with far fewer distinct pairs of values than points is not shuffled: its table is drawn cell
by cell from the hypergeometric distribution, which gives each table the same chance.
"""

from typing import Any

import numpy as np

from ..._arrays import Ints
from ..native.jit import also_in_kernels, compile_apart, inlined, kernel
from ..native.pointers import advance
from ..native.stages import stage
from ..ranking.cells import put_cell
from ..settings import CLASSES, ORDERED, Settings
from ..workspace import MOST_TABLE_CELLS, Workspace
from .axes import Axis, Pair
from .from_counts import load_cells
from .from_rows import load_pair
from .random import GOLDEN, first_state, hypergeometric, mix, shuffle, stream_key, uniform

# Drawing a table takes about as long as shuffling so many rows, and so many more for each cell.
_FEWEST_TO_DRAW = 2000
_ROWS_A_DRAWN_CELL = 12


@also_in_kernels
def draws_tables(n: Any, cells: Any) -> Any:
    """Tell whether drawing a pair's table of counts is quicker than shuffling its rows."""
    return (cells <= MOST_TABLE_CELLS) & (n >= _FEWEST_TO_DRAW + _ROWS_A_DRAWN_CELL * cells)


@inlined
def _order_matters(axis: Axis) -> bool:
    return axis.groups > 2 and not axis.nominal


@kernel
def hash_axis(axis: Axis, state: np.uint64) -> np.uint64:
    """Mix the sizes and the kind of one variable's groups into a hash."""
    compile_apart()
    state = mix(state + GOLDEN + np.uint64(2 * axis.groups + axis.nominal))
    if axis.groups < axis.start[axis.groups]:
        for group in range(axis.groups):
            term = GOLDEN + np.uint64(axis.start[group + 1] - axis.start[group])
            state = mix(state + term) if _order_matters(axis) else state + mix(term)
    return mix(state)


@stage
def hash_pattern(pair: Pair) -> np.uint64:
    """Return a 64-bit name for the group sizes and kinds of both variables."""
    return hash_axis(pair.y, hash_axis(pair.x, np.uint64(pair.n)))


@kernel
def _write_sizes(axis: Axis, tally: Ints, sizes: Ints) -> None:
    """Write the sizes of the groups; unordered ones go by size, not by label."""
    compile_apart()
    largest = 0
    for group in range(axis.groups):
        sizes[group] = axis.start[group + 1] - axis.start[group]
        largest = max(largest, sizes[group])
    if _order_matters(axis):
        return
    for size in range(largest + 1):
        tally[size] = 0
    for group in range(axis.groups):
        tally[sizes[group]] += 1
    size = 0
    for group in range(axis.groups):
        while not tally[size]:
            size += 1
        sizes[group] = size
        tally[size] = tally[size] - 1


@kernel
def _write_pattern(work: Workspace, axis: Axis, as_sizes: bool, pattern: Ints) -> None:
    """Write the axis's ties: as the sizes of its groups, or as sorted codes."""
    compile_apart()
    _write_sizes(axis, work.cuts, pattern if as_sizes else work.steps)
    position = 0
    for group in range(0 if as_sizes else axis.groups):
        for _ in range(work.steps[group]):
            pattern[position] = group
            position += 1


@stage
def begin_permutations(work: Workspace, pair: Pair, seed: int) -> np.uint64:
    """Set the pair's pattern aside; return the key of its stream of permutations."""
    as_sizes = draws_tables(pair.n, pair.x.groups * pair.y.groups)
    _write_pattern(work, pair.x, as_sizes, work.shuffled)
    _write_pattern(work, pair.y, as_sizes, advance(work.shuffled, pair.n))
    return stream_key(hash_pattern(pair), seed)


@kernel
def draw_cells(
    cells: Ints,
    listed: int,
    x_group: int,
    size: int,
    y_left: Ints,
    y_groups: int,
    rows_left: int,
    state: np.uint64,
) -> int:
    """Deal the rows of one value of x out among what is left of y; return the cells listed.

    Each count is hypergeometric, given those before it. This takes a state for each value of y.
    """
    compile_apart()
    for y_group in range(y_groups):
        state += GOLDEN
        rows_left -= y_left[y_group]
        count = hypergeometric(y_left[y_group], rows_left, size, uniform(state))
        listed = put_cell(cells, listed, x_group, y_group, count)
        y_left[y_group] -= count
        size -= count
    return listed


@stage
def draw_table(work: Workspace, n: int, x_groups: int, y_groups: int, state: np.uint64) -> int:
    """List the cells of a table with the pattern's totals, each as likely as by shuffling."""
    compile_apart()
    x_sizes = work.shuffled
    y_sizes = advance(work.shuffled, n)
    y_left = advance(work.shuffled, 2 * n)
    for y_group in range(y_groups):
        y_left[y_group] = y_sizes[y_group]
    listed = 0
    rows_left = n
    for x_group in range(x_groups):
        size = x_sizes[x_group]
        listed = draw_cells(work.cells, listed, x_group, size, y_left, y_groups, rows_left, state)
        state += np.uint64(y_groups) * GOLDEN
        rows_left -= size
    return listed


@inlined
def permuted_kind(axis: Axis) -> int:
    """Return the kind of a variable whose rare categories have been pooled already."""
    return CLASSES if axis.nominal else ORDERED


@stage
def load_permutation(
    work: Workspace, pair: Pair, settings: Settings, key: np.uint64, number: int
) -> Pair:
    """Load permutation ``number`` of a stream."""
    compile_apart()
    n = pair.n
    state = first_state(key, number)
    x_kind = permuted_kind(pair.x)
    y_kind = permuted_kind(pair.y)
    if draws_tables(n, pair.x.groups * pair.y.groups):
        listed = draw_table(work, n, pair.x.groups, pair.y.groups, state)
        return load_cells(work, settings, work.cells, listed, x_kind, y_kind, n)
    x = work.shuffled
    y = advance(work.shuffled, n)
    permuted = advance(work.shuffled, 2 * n)
    shuffle(y, n, state, permuted)
    return load_pair(work, settings, x, x_kind, permuted, y_kind, n)
