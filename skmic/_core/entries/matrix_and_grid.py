"""Entry points that describe one pair in full."""

import numpy as np

from ..._arrays import Floats, Ints
from ..native.entry import entry_point
from ..native.jit import compile_apart, inlined, kernel
from ..native.pointers import address
from ..pair.axes import Axis
from ..score import fill_entries
from ..search.costs import column_cost
from ..search.dense import dense_search, fill_table, normalise, table_index
from ..settings import TOLERANCE, Settings
from ..signals import STOP
from ..sweep.schedule import Sweep, count_sweeps, load_sweep
from ..workspace import Scratch, Workspace, carve
from .batch import Batch, load_from_batch


@entry_point
def matrix_entries(
    scratch: Scratch, settings: Settings, batch: Batch, entries: Floats
) -> tuple[int, int, int, int]:
    """Write the matrix entries of the batch's first pair.

    Return their number, the budget, and the categories of x and of y (0 if ordered).
    """
    work = carve(scratch)
    pair = load_from_batch(work, settings, batch, 0)
    size = fill_entries(work, pair, settings)
    for entry in range(size):
        entries[entry] = work.entries[entry]
    return size, pair.budget, pair.x.groups * pair.x.nominal, pair.y.groups * pair.y.nominal


@inlined
def _trace_columns(work: Workspace, sweep: Sweep, columns: int, edges: Ints) -> None:
    """Write the edges, as groups, of the sweep's best partition into ``columns`` columns."""
    fill_table(work, work.counts, sweep.rows, sweep.clumps, columns)
    t = sweep.clumps
    for level in range(columns, 1, -1):
        edges[level] = work.cuts[t]
        best = -np.inf
        best_start = level - 1
        for s in range(level - 1, t):
            before = work.table[table_index(sweep.clumps, level - 1, s)]
            total = before + column_cost(work.entropy, work.counts, sweep.rows, s, t)
            if total > best:
                best = total
                best_start = s
        t = best_start
    edges[0] = 0
    edges[1] = work.cuts[t]


@kernel
def _bin_codes(axis: Axis, edges: Ints, bins: int, bin_of_code: Ints) -> None:
    """Note the bin of each code that occurs in the complete rows."""
    compile_apart()
    bin_of_group = axis.low
    for index in range(bins):
        for group in range(edges[index], edges[index + 1]):
            bin_of_group[group] = index
    for code in range(axis.codes):
        group = axis.group_of_code[code]
        if group >= 0:
            bin_of_code[code] = bin_of_group[group]


@entry_point
def trace_best_grid(
    scratch: Scratch, settings: Settings, batch: Batch, score: float, x_bins: Ints, y_bins: Ints
) -> None:
    """Find the grid with fewest cells that attains ``score``; write the bin of each code."""
    work = carve(scratch)
    pair = load_from_batch(work, settings, batch, 0)
    if pair.x.nominal and pair.y.nominal:
        for code in range(pair.x.codes):
            x_bins[code] = pair.x.group_of_code[code]
        for code in range(pair.y.codes):
            y_bins[code] = pair.y.group_of_code[code]
        return

    fewest_cells = 2 * pair.n + pair.budget + 1
    winner = -1
    columns = 0
    for number in range(count_sweeps(pair, settings)):
        sweep = load_sweep(work, pair, settings, number)
        levels = min(sweep.levels, sweep.clumps, (fewest_cells - 1) // max(sweep.rows, 1))
        if work.signals[STOP]:
            return
        if levels >= 2:
            dense_search(work, work.counts, sweep.rows, sweep.clumps, levels)
        for level in range(2, levels + 1):
            reached = normalise(work.logs, work.gains[level], pair.n, sweep.rows, level)
            if reached >= score - TOLERANCE:
                fewest_cells = level * sweep.rows
                winner = number
                columns = level
                break
    if winner < 0:
        return

    sweep = load_sweep(work, pair, settings, winner)
    _trace_columns(work, sweep, columns, work.starts)
    x_edges = work.starts
    y_edges = work.row_edges
    x_count = columns
    y_count = sweep.rows
    if sweep.rows_on_x:
        x_edges, y_edges = y_edges, x_edges
        x_count, y_count = y_count, x_count
    _bin_codes(pair.x, x_edges, x_count, address(x_bins))
    _bin_codes(pair.y, y_edges, y_count, address(y_bins))
