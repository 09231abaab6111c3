"""Fit one term of an additive model, by steps from coarse to fine."""

from ..native.jit import compile_apart, entry_point, kernel
from ..native.pointers import Floats, Ints, address, advance
from .block import Bins
from .residuals import Residuals


@kernel
def _step_along(
    trend: Floats, bins: int, sums: Floats, steps: Floats, outputs: int, ridge: float
) -> None:
    """Take a Newton step in proportion to each bin's ``trend``."""
    compile_apart()
    for output in range(outputs):
        slope, curvature = 0.0, ridge
        for index in range(bins):
            line = advance(sums, index * 2 * outputs + output)
            slope += trend[index] * line[0]
            curvature += trend[index] * trend[index] * line[outputs]
        for index in range(bins):
            line = advance(sums, index * 2 * outputs + output)
            step = trend[index] * slope / curvature
            steps[index * outputs + output] += step
            line[0] -= step * line[outputs]


@kernel
def _step_by_groups(
    group_of_bin: Ints,
    bins: int,
    sums: Floats,
    steps: Floats,
    outputs: int,
    ridge: float,
    grouped: Floats,
) -> None:
    """Take a Newton step in each group of bins, less the share that is chance (James-Stein)."""
    compile_apart()
    width, groups = 2 * outputs, group_of_bin[bins - 1] + 1
    for cell in range(groups * width):
        grouped[cell] = 0.0
    for index in range(bins):
        for value in range(width):
            grouped[group_of_bin[index] * width + value] += sums[index * width + value]
    observed = expected = 0.0
    for group in range(groups):
        for output in range(outputs):
            line = advance(grouped, group * width + output)
            inverse = 1 / (line[outputs] + ridge)
            observed += line[0] * line[0] * inverse
            expected += line[outputs] * inverse
            line[0] *= inverse
    if observed > expected:
        for index in range(bins):
            for output in range(outputs):
                step = (1 - expected / observed) * grouped[group_of_bin[index] * width + output]
                steps[index * outputs + output] += step
                sums[index * width + output] -= step * sums[index * width + outputs + output]


@entry_point
def refit_term(
    bin_of_row: Bins,
    trend: Floats,
    groupings: Ints,
    residuals: Residuals,
    moves: Floats,
    scratch: Floats,
) -> None:
    """Add a step for each bin to ``moves``, and take it off the residuals. The gaps stay put.

    Each grouping gives the bins ascending groups. ``scratch`` is zero, and has three times a line
    like a row's for each bin and one more.
    """
    n, outputs = moves.shape
    width, bins, part = 2 * outputs, len(trend), scratch.size // 3
    by_row, sums = address(residuals.by_row), address(scratch)
    steps, grouped = advance(sums, part), advance(sums, 2 * part)
    for row in range(n):
        for value in range(width):
            sums[bin_of_row[row] * width + value] += by_row[row * width + value]
    _step_along(address(trend), bins, sums, steps, outputs, residuals.ridge)
    for level in range(len(groupings)):
        groups = advance(address(groupings), level * bins)
        _step_by_groups(groups, bins, sums, steps, outputs, residuals.ridge, grouped)
    for row in range(n):
        for output in range(outputs):
            step = steps[bin_of_row[row] * outputs + output]
            moves[row, output] += step
            by_row[row * width + output] -= step * by_row[row * width + outputs + output]
