"""Newton steps of the model. Each takes its size times the hessian out of the gradients."""

import numpy as np

from ..._arrays import Floats, Ints, Singles
from ..native.entry import entry_point
from ..native.jit import any_order, compile_apart, inlined, keep_loops_rolled, kernel
from ..native.lanes import subtract_four, subtract_two
from ..native.pointers import address, advance
from .block import Bins
from .sums import COPIES, TINY, add_rows, first_bin

ROWS_AT_ONCE = 256  # So that their part of the basis stays in the cache


@inlined
def _move(derivatives: Floats, steps: Floats, outputs: int) -> None:
    keep_loops_rolled()
    if outputs == 1:
        derivatives[0] -= steps[0] * derivatives[1]
    elif outputs == 2:
        subtract_two(derivatives, steps, advance(derivatives, 2))
    else:
        for first in range(0, outputs, 4):
            values = advance(derivatives, first)
            subtract_four(values, advance(steps, first), advance(values, outputs))


@kernel
def _fit_stage(
    histogram: Floats,
    values: Floats,
    function: Floats,
    runs: int,
    dispersion: Floats,
    ridges: Floats,
    fits: Floats,
) -> None:
    """Fit a multiple of a basis function in each run of bins.

    The fit is shrunk by max(1 - null mean / statistic, 0): positive-part James-Stein shrinkage.
    """
    compile_apart()
    bins = len(function)
    outputs = len(dispersion)
    statistic = null_mean = 0.0
    for run in range(runs):
        start = first_bin(run, runs, bins)
        end = first_bin(run + 1, runs, bins)
        for output in range(outputs):
            total = weight = 0.0
            for index in range(start, end):
                total += function[index] * histogram[index, output]
                weight += function[index] * function[index] * histogram[index, outputs + output]
            fits[run, output] = total / (weight + ridges[output])
            statistic += total * fits[run, output]
            null_mean += dispersion[output] * weight / (weight + ridges[output])
    share = max(1 - null_mean / (statistic + TINY), 0.0)
    for index in range(bins):
        run = index * runs // bins
        for output in range(outputs):
            step = share * function[index] * fits[run, output]
            values[index, output] += step
            histogram[index, output] -= step * histogram[index, outputs + output]


def scratch_for_term(values: Floats) -> tuple[Floats, ...]:
    """Return the last arguments of ``fit_term``, for a term's values by bin and output."""
    (count, outputs) = values.shape
    histogram = np.zeros((COPIES * count, 2 * outputs))
    steps = np.empty(values.shape)
    fits = np.empty(values.shape)
    return histogram, steps, fits


@entry_point
def fit_term(
    bins: Bins,
    functions: Floats,
    runs: Ints,
    rows: Ints,
    dispersion: Floats,
    ridges: Floats,
    values: Floats,
    derivatives: Floats,
    histogram: Floats,
    steps: Floats,
    fits: Floats,
) -> None:
    """Fit a function of the bins to its partial residuals, in a stage for each basis function."""
    (n, width) = derivatives.shape
    outputs = len(dispersion)
    count = functions.shape[1] + 1
    of_row = address(bins)
    records = address(derivatives)
    add_rows(address(rows), of_row, n, records, width, address(histogram), count * width)
    for index in range(count):
        for output in range(outputs):
            histogram[index, output] += values[index, output] * histogram[index, outputs + output]
            steps[index, output] = -values[index, output]
            values[index, output] = 0.0
    for stage in range(len(runs)):
        _fit_stage(histogram, values, functions[stage], runs[stage], dispersion, ridges, fits)
    moved = False
    for index in range(count):
        for output in range(outputs):
            steps[index, output] += values[index, output]
            moved |= steps[index, output] != 0
    for row in range(n if moved else 0):
        own = advance(address(steps), of_row[row] * outputs)
        _move(advance(records, row * width), own, outputs)


@any_order
def _dot(normal_scores: Singles, values: Floats, count: int) -> float:
    total = 0.0
    for row in range(count):
        total += normal_scores[row] * values[row]
    return total


@any_order
def _four_dots(first: Singles, stride: int, values: Floats, count: int, totals: Floats) -> None:
    """Add the products of four vectors with the same values, which are then read only once."""
    second = advance(first, stride)
    third = advance(second, stride)
    fourth = advance(third, stride)
    of_first = of_second = of_third = of_fourth = 0.0
    for row in range(count):
        of_first += first[row] * values[row]
        of_second += second[row] * values[row]
        of_third += third[row] * values[row]
        of_fourth += fourth[row] * values[row]
    totals[0] += of_first
    totals[1] += of_second
    totals[2] += of_third
    totals[3] += of_fourth


@entry_point
def normal_equations(
    basis: Singles, derivatives: Floats, squares: Floats, products: Floats, scratch: Floats
) -> None:
    """Add up B'g and the lower triangle of B'HB for each output, where B is the basis.

    ``scratch`` has the shape (3, ROWS_AT_ONCE).
    """
    (count, n) = basis.shape
    outputs = derivatives.shape[1] // 2
    gradients = address(scratch)
    weights = advance(gradients, ROWS_AT_ONCE)
    weighted = advance(weights, ROWS_AT_ONCE)
    for first in range(0, n, ROWS_AT_ONCE):
        rows = min(ROWS_AT_ONCE, n - first)
        part = advance(address(basis), first)
        for output in range(len(products)):
            values = advance(address(derivatives), 2 * outputs * first + output)
            for row in range(rows):
                gradients[row] = values[2 * outputs * row]
                weights[row] = values[2 * outputs * row + outputs]
            for a in range(count):
                normal_scores = advance(part, a * n)
                products[output, a] += _dot(normal_scores, gradients, rows)
                for row in range(rows):
                    weighted[row] = weights[row] * normal_scores[row]
                totals = advance(address(squares), (output * count + a) * count)
                in_fours = (a + 1) // 4 * 4
                for b in range(0, in_fours, 4):
                    _four_dots(advance(part, b * n), n, weighted, rows, advance(totals, b))
                for b in range(in_fours, a + 1):
                    totals[b] += _dot(advance(part, b * n), weighted, rows)


@entry_point
def move_along(basis: Singles, slopes: Floats, derivatives: Floats, steps: Floats) -> None:
    """Move each output by its slopes on the basis. ``steps`` is scratch for ROWS_AT_ONCE."""
    (count, n) = basis.shape
    outputs = derivatives.shape[1] // 2
    for first in range(0, n, ROWS_AT_ONCE):
        rows = min(ROWS_AT_ONCE, n - first)
        for output in range(len(slopes)):
            for row in range(rows):
                steps[row] = 0.0
            for index in range(count):
                normal_scores = advance(address(basis), index * n + first)
                slope = slopes[output, index]
                for row in range(rows):
                    steps[row] += slope * normal_scores[row]
            values = advance(address(derivatives), 2 * outputs * first + output)
            for row in range(rows):
                values[2 * outputs * row] -= steps[row] * values[2 * outputs * row + outputs]
