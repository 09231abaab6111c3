"""The model's residuals, after its moves. They are times their rows' weights."""

import numpy as np

from ..native.entry import entry_point
from ..native.jit import inlined
from ..native.pointers import Floats, Ints, address, advance
from .sums import TINY

LONGEST_MOVE = 4.0  # In log odds. Newton's method overshoots for rare classes.
_ROWS_AT_ONCE = 32


@inlined
def _moved(
    chance: float, is_own: bool, weight: float, values: Floats, outputs: int, share: float
) -> float:
    """Return about the exponential of a share of the move that has changed a residual."""
    move = (weight * (is_own - chance) - values[0]) / (values[outputs] + 1e-300)
    move = share * min(max(move, -LONGEST_MOVE), LONGEST_MOVE)
    power = (64 + move) / (64 - move)  # Within 1% when raised, and it runs in vectors.
    for _ in range(5):
        power *= power
    return power


@entry_point
def move_chances(
    chances: Floats,
    by_row: Floats,
    classes: Ints,
    weights: Floats,
    share: float,
    factor: float,
    own: Floats,
) -> None:
    """Write the chance of each row's own class after a share of the steps so far.

    Unless ``factor``, which scales the curvatures, is 0, also keep the chances and their residuals.
    A single output is class 1 against class 0.
    """
    outputs = chances.shape[1]
    odds = np.empty(outputs)
    for row in range(len(classes) if outputs == 1 else 0):  # Apart, this loop runs in vectors.
        old, values, weight = chances[row, 0], advance(address(by_row), 2 * row), weights[row]
        new = old * _moved(old, classes[row] == 1, weight, values, 1, share)
        new = min(max(new / (new + 1 - old), TINY), 1 - TINY)
        own[row] = new if classes[row] else 1 - new
        if factor:
            chances[row, 0] = new
            values[0], values[1] = weight * (classes[row] - new), weight * new * (1 - new)
    for row in range(len(classes) if outputs > 1 else 0):
        line, values = (
            advance(address(chances), row * outputs),
            advance(address(by_row), 2 * row * outputs),
        )
        total, weight, label = 0.0, weights[row], classes[row]
        for output in range(outputs):
            odds[output] = line[output] * _moved(
                line[output], output == label, weight, advance(values, output), outputs, share
            )
        for output in range(outputs):
            total += odds[output]
        own[row], scale = odds[label] / total, 1 / total
        for output in range(outputs if factor else 0):
            line[output] = new = max(odds[output] * scale, TINY)
            values[output] = weight * ((output == label) - new)
            values[outputs + output] = weight * factor * new * (1 - new)


@entry_point
def add_up(by_row: Floats) -> Floats:
    """Return the sum of the rows' lines, and that of their squares."""
    width, run = by_row.shape[1], by_row.shape[1] * _ROWS_AT_ONCE
    parts, sums = np.zeros((2, run)), np.zeros((2, width))
    for first in range(0, by_row.size, run):
        values, totals, squares = (
            advance(address(by_row), first),
            address(parts),
            advance(address(parts), run),
        )
        for index in range(min(run, by_row.size - first)):
            totals[index] += values[index]
            squares[index] += values[index] * values[index]
    for index in range(run):
        sums[0, index % width] += parts[0, index]
        sums[1, index % width] += parts[1, index]
    return sums
