"""Newton steps of the model. Each takes its size times the curvature out of the residuals."""

import numpy as np

from ..native.entry import entry_point
from ..native.jit import any_order, compile_apart, inlined, keep_loops_rolled, kernel
from ..native.lanes import take_four_products, take_two_products
from ..native.pointers import Floats, Ints, Singles, address, advance
from .block import Bins
from .sums import COPIES, RIDGE, TINY, add_rows, first_bin

_ROWS_AT_ONCE = 256  # So that their part of every trend stays in the cache


@inlined
def _move(by_row: Floats, steps: Floats, outputs: int) -> None:
    keep_loops_rolled()
    if outputs == 1:
        by_row[0] -= steps[0] * by_row[1]
    elif outputs == 2:
        take_two_products(by_row, steps, advance(by_row, 2))
    else:
        for first in range(0, outputs, 4):
            values = advance(by_row, first)
            take_four_products(values, advance(steps, first), advance(values, outputs))


@kernel
def _fit_stage(
    lines: Floats, steps: Floats, curve: Floats, runs: int, noise: Floats, fits: Floats
) -> bool:
    """Fit a multiple of the curve in each run of bins, shrunk by the share that chance gives."""
    compile_apart()
    bins, outputs = len(curve), len(noise)
    explained = chance = 0.0
    for run in range(runs):
        start, end = first_bin(run, runs, bins), first_bin(run + 1, runs, bins)
        for output in range(outputs):
            total = weight = 0.0
            for index in range(start, end):
                total += curve[index] * lines[index, output]
                weight += curve[index] * curve[index] * lines[index, outputs + output]
            fits[run, output] = total / (weight + RIDGE)
            explained += total * fits[run, output]
            chance += noise[output] * weight / (weight + RIDGE)
    share = 1 - chance / (explained + TINY)
    if share <= 0:
        return False
    for index in range(bins):
        run = index * runs // bins
        for output in range(outputs):
            step = share * curve[index] * fits[run, output]
            steps[index, output] += step
            lines[index, output] -= step * lines[index, outputs + output]
    return True


@entry_point
def fit_term(
    bins: Bins,
    curves: Floats,
    runs: Ints,
    rows: Ints,
    noise: Floats,
    by_row: Floats,
) -> Floats:
    """Fit a function of the bins in stages, a line of ``curves`` for each; return its values."""
    (n, width), outputs, count = by_row.shape, len(noise), curves.shape[1] + 1
    lines, steps = np.zeros((COPIES * count, width)), np.zeros((count, outputs))
    fits, of_row, values = np.zeros((count, outputs)), address(bins), address(by_row)
    add_rows(address(rows), of_row, n, values, width, address(lines), count * width)
    moved = False
    for stage in range(len(runs)):
        moved |= _fit_stage(lines, steps, curves[stage], runs[stage], noise, fits)
    for row in range(n if moved else 0):
        own = advance(address(steps), of_row[row] * outputs)
        _move(advance(values, row * width), own, outputs)
    return steps


@any_order
def _dot(trend: Singles, values: Floats, count: int) -> float:
    total = 0.0
    for row in range(count):
        total += trend[row] * values[row]
    return total


@entry_point
def normal_equations(trends: Singles, by_row: Floats, squares: Floats, products: Floats) -> None:
    """Add up each output's products of the trends with its residuals and, weighted, each other."""
    (count, n), outputs = trends.shape, by_row.shape[1] // 2
    residuals, weights = np.empty(_ROWS_AT_ONCE), np.empty(_ROWS_AT_ONCE)
    weighted = np.empty(_ROWS_AT_ONCE)
    for first in range(0, n, _ROWS_AT_ONCE):
        rows, part = min(_ROWS_AT_ONCE, n - first), advance(address(trends), first)
        for output in range(len(products)):
            values = advance(address(by_row), 2 * outputs * first + output)
            for row in range(rows):
                residuals[row] = values[2 * outputs * row]
                weights[row] = values[2 * outputs * row + outputs]
            for a in range(count):
                trend = advance(part, a * n)
                products[output, a] += _dot(trend, address(residuals), rows)
                for row in range(rows):
                    weighted[row] = weights[row] * trend[row]
                for b in range(a + 1):
                    squares[output, a, b] += _dot(advance(part, b * n), address(weighted), rows)
                    squares[output, b, a] = squares[output, a, b]


@entry_point
def move_along(trends: Singles, slopes: Floats, by_row: Floats) -> None:
    """Move each output by its slopes on the trends."""
    (count, n), outputs, steps = trends.shape, by_row.shape[1] // 2, np.empty(_ROWS_AT_ONCE)
    for first in range(0, n, _ROWS_AT_ONCE):
        rows = min(_ROWS_AT_ONCE, n - first)
        for output in range(len(slopes)):
            steps[:] = 0.0
            for index in range(count):
                trend, slope = advance(address(trends), index * n + first), slopes[output, index]
                for row in range(rows):
                    steps[row] += slope * trend[row]
            values = advance(address(by_row), 2 * outputs * first + output)
            for row in range(rows):
                values[2 * outputs * row] -= steps[row] * values[2 * outputs * row + outputs]
