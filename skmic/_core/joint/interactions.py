"""What two columns say of a model's residuals together, beyond what each says alone."""

import numpy as np
from numpy.typing import NDArray

from ..native.jit import compile_apart, entry_point, kernel
from ..native.pointers import Floats, Ints, address, advance
from .block import VIEW_BINS, Block, entries
from .residuals import TINY, Residuals

SUMS = 3  # Of the residuals, their variances and their squares


@kernel
def _statistic(
    cells: Floats, groups: int, stride: int, members: int, step: int, ridge: float, mean: float
) -> tuple[float, int]:
    """Return the score statistic of groups of cells, and how many of the groups hold any rows."""
    compile_apart()
    statistic, filled = 0.0, 0
    for group in range(groups):
        total = variance = squares = 0.0
        for member in range(members):
            cell = advance(cells, SUMS * (group * stride + member * step))
            total, variance, squares = total + cell[0], variance + cell[1], squares + cell[2]
        # The squares keep one outlier in a small cell from passing for an interaction.
        statistic += (total - mean * variance) ** 2 / (max(variance, squares) + ridge)
        filled += variance > 0
    return statistic, filled


@entry_point
def interaction_gain(
    first: Ints, second: Ints, residuals: Residuals, scratch: Floats
) -> tuple[float, int]:
    """Return the gain of the two columns' cells less that of each alone, and its freedom.

    Rows with a gap are left out. ``scratch`` is zero, with SUMS for each output and cell.
    """
    outputs, ridge, by_row = len(residuals.totals) // 2, residuals.ridge, address(residuals.by_row)
    size = SUMS * VIEW_BINS * VIEW_BINS
    for row in range(len(first)):
        if first[row] < VIEW_BINS and second[row] < VIEW_BINS:
            values = advance(by_row, row * 2 * outputs)
            for output in range(outputs):
                cell = advance(
                    address(scratch), output * size + SUMS * (first[row] * VIEW_BINS + second[row])
                )
                cell[0] += values[output]
                cell[1] += values[outputs + output]
                cell[2] += values[output] * values[output]
    gain, freedom = 0.0, 0
    for output in range(outputs):
        cells = advance(address(scratch), output * size)
        total = variance = 0.0
        for start in range(0, size, SUMS):
            total, variance = total + cells[start], variance + cells[start + 1]
        mean = total / (variance + TINY)
        both, filled = _statistic(cells, VIEW_BINS * VIEW_BINS, 1, 1, 0, ridge, mean)
        across, columns = _statistic(cells, VIEW_BINS, VIEW_BINS, VIEW_BINS, 1, ridge, mean)
        down, rows = _statistic(cells, VIEW_BINS, 1, VIEW_BINS, VIEW_BINS, ridge, mean)
        own_freedom = max(filled - columns - rows + 1, 0)
        gain += residuals.nats * (both - across - down - own_freedom)
        freedom = max(freedom, own_freedom)
    return gain, freedom


@entry_point
def write_halves(block: Block, upper: NDArray[np.uint8]) -> None:
    """Note the rows in the upper of each column's two equal bins. A gap is in neither."""
    for column in range(len(upper)):
        low, high = block.edges[column, 0, 1], block.n_bins[column]
        line = advance(address(upper), column * upper.shape[1])
        for row in range(upper.shape[1]):
            line[row] = low <= block.usual_bin[column] < high
        rows, bins, listed = entries(block, column)
        for entry in range(listed):
            line[rows[entry]] = (low <= bins[entry]) & (bins[entry] < high)
