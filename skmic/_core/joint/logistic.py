"""The gradients and hessians of the logistic loss, times their rows' weights."""

import numpy as np

from ..._arrays import Floats, Ints
from ..native.entry import entry_point
from ..native.jit import inlined
from ..native.pointers import address, advance
from .sums import TINY

LONGEST_MOVE = 4.0  # In log odds. Newton's method overshoots for rare classes.
_ROWS_AT_ONCE = 32


@inlined
def _moved(
    probability: float, is_own: bool, weight: float, values: Floats, outputs: int, share: float
) -> float:
    """Return about the exponential of a share of the move that has changed a gradient."""
    move = (weight * (is_own - probability) - values[0]) / (values[outputs] + 1e-300)
    move = share * min(max(move, -LONGEST_MOVE), LONGEST_MOVE)
    power = (64 + move) / (64 - move)  # Within 1% when raised, and it runs in vectors.
    for _ in range(5):
        power *= power
    return power


@entry_point
def update_probabilities(
    probabilities: Floats,
    derivatives: Floats,
    classes: Ints,
    weights: Floats,
    share: float,
    factor: float,
    own: Floats,
    odds: Floats,
) -> None:
    """Write the probability of each row's own class after a share of the steps so far.

    Unless ``factor``, which scales the hessians, is 0, also keep the probabilities and gradients.
    A single output is class 1 against class 0. ``odds`` is scratch for each output.
    """
    outputs = probabilities.shape[1]
    for row in range(len(classes) if outputs == 1 else 0):  # Apart, this loop runs in vectors.
        old = probabilities[row, 0]
        values = advance(address(derivatives), 2 * row)
        weight = weights[row]
        new = old * _moved(old, classes[row] == 1, weight, values, 1, share)
        new = min(max(new / (new + 1 - old), TINY), 1 - TINY)
        own[row] = new if classes[row] else 1 - new
        if factor:
            probabilities[row, 0] = new
            values[0] = weight * (classes[row] - new)
            values[1] = weight * new * (1 - new)
    for row in range(len(classes) if outputs > 1 else 0):
        own_probabilities = advance(address(probabilities), row * outputs)
        values = advance(address(derivatives), 2 * row * outputs)
        total = 0.0
        weight = weights[row]
        label = classes[row]
        for output in range(outputs):
            odds[output] = own_probabilities[output] * _moved(
                own_probabilities[output],
                output == label,
                weight,
                advance(values, output),
                outputs,
                share,
            )
        for output in range(outputs):
            total += odds[output]
        own[row] = odds[label] / total
        scale = 1 / total
        for output in range(outputs if factor else 0):
            own_probabilities[output] = new = max(odds[output] * scale, TINY)
            values[output] = weight * ((output == label) - new)
            values[outputs + output] = weight * factor * new * (1 - new)


@entry_point
def _add_in_runs(derivatives: Floats, parts: Floats, sums: Floats) -> None:
    """Add runs of records into ``parts``, which runs in vectors, and then those into ``sums``."""
    width = derivatives.shape[1]
    run = parts.shape[1]
    totals = address(parts)
    squares = advance(totals, run)
    for first in range(0, derivatives.size, run):
        values = advance(address(derivatives), first)
        for index in range(min(run, derivatives.size - first)):
            totals[index] += values[index]
            squares[index] += values[index] * values[index]
    for index in range(run):
        sums[0, index % width] += totals[index]
        sums[1, index % width] += squares[index]


def add_up(derivatives: Floats) -> Floats:
    """Return the sum of the rows' records, and that of their squares."""
    width = derivatives.shape[1]
    parts = np.zeros((2, width * _ROWS_AT_ONCE))
    sums = np.zeros((2, width))
    _add_in_runs(derivatives, parts, sums)
    return sums
