"""What a column says of a model's residuals."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..native.jit import any_order, compile_apart, entry_point, inlined, keep_loops_rolled, kernel
from ..native.lanes import LANES, add_four, add_lanes, add_two
from ..native.pointers import Floats, Ints, address, advance
from .block import VIEW_BINS, VIEWS, Block, entries
from .views import WAVE_STRIDES

TINY = 1e-12


class Residuals(NamedTuple):
    """A model's errors."""

    by_row: Floats  # For each row, a residual for each output and then its variance
    totals: Floats  # Over the rows
    ridge: float  # Added to a bin's variance, so that a few rows cannot make a large gain
    nats: float  # Turns a sum of squares over the outputs into a gain
    freedom: int  # Of one bin


@inlined
def _add_line(line: Floats, values: Floats, width: int) -> None:
    keep_loops_rolled()
    if width == 2:
        add_two(line, values, 0)
    elif width == 4:
        add_four(line, values, 0)
    else:
        for index in range(0, width, LANES):
            add_lanes(line, values, index)


@inlined
def _sum_before(block: Block, column: int, by_row: Floats, totals: Floats, before: Floats) -> None:
    """Sum the rows' values, 2, 4 or a multiple of LANES, before each fine bin and the gaps."""
    (n, width), bins = by_row.shape, block.n_bins[column]
    for cell in range((bins + 2) * width):
        before[cell] = 0.0
    rows, listed_bins, listed = entries(block, column)
    lines, values = advance(before, width), address(by_row)
    for entry in range(listed):
        _add_line(
            advance(lines, listed_bins[entry] * width), advance(values, rows[entry] * width), width
        )
    if listed < n:
        for index in range(width):
            left_out = totals[index]
            for line in range(bins + 1):
                left_out -= lines[line * width + index]
            lines[block.usual_bin[column] * width + index] = left_out
    for line in range(bins):
        _add_line(advance(lines, line * width), advance(before, line * width), width)


@any_order
def _bin_gain(low: Floats, high: Floats, whole: Floats, outputs: int, ridge: float) -> float:
    """Return a bin's part of the score statistic, less its mean under chance."""
    gain = 0.0
    for output in range(outputs):
        variance, everything = (
            high[outputs + output] - low[outputs + output],
            whole[outputs + output] + TINY,
        )
        total = (high[output] - low[output]) * everything - variance * whole[output]
        mean = variance * (everything - variance) * everything
        gain += (total * total - mean) / ((variance + ridge) * everything * everything)
    return gain


@kernel
def _grid_gain(
    before: Floats, edges: Ints, stride: int, bins: int, outputs: int, ridge: float
) -> float:
    """Sum over the bins between the edges, or with a stride, over equal runs of fine bins."""
    compile_apart()
    width, gain = 2 * outputs, 0.0
    start = made = 0
    while start < bins:
        made += 1
        end = min(start + stride, bins) if stride else edges[made]
        low, high = advance(before, start * width), advance(before, end * width)
        gain += _bin_gain(low, high, advance(before, bins * width), outputs, ridge)
        start = end
    return gain


@entry_point
def residual_gains(
    block: Block, residuals: Residuals, wanted: NDArray[np.bool_], gains: Floats, scratch: Floats
) -> None:
    """Write a line of gains for each view, and then for each wave stride, where wanted.

    ``scratch`` has a line like a row's for each fine bin, and two more.
    """
    outputs, before = len(residuals.totals) // 2, address(scratch)
    for column in range(gains.shape[1]):
        _sum_before(block, column, residuals.by_row, residuals.totals, before)
        for grid in range(VIEWS + len(WAVE_STRIDES)):
            if grid < VIEWS or wanted[grid - VIEWS, column]:
                view, stride = (grid, 0) if grid < VIEWS else (0, WAVE_STRIDES[grid - VIEWS])
                edges = advance(address(block.edges), (column * VIEWS + view) * (VIEW_BINS + 1))
                gain = _grid_gain(
                    before, edges, stride, block.n_bins[column], outputs, residuals.ridge
                )
                gains[grid, column] = residuals.nats * gain
