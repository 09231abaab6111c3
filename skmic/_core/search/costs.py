"""W(s, t), the cost of a column from boundary s to t: minus its size times its row entropy."""

import numpy as np

from ..._arrays import Floats, Ints
from ..native.jit import compile_apart, inlined, keep_loops_rolled, kernel
from ..native.pointers import advance

FourCosts = tuple[float, float, float, float]


@inlined
def column_cost(entropy: Floats, counts: Ints, rows: int, s: int, t: int) -> float:
    """Return W(s, t)."""
    keep_loops_rolled()
    left = advance(counts, s * (rows + 1))
    right = advance(counts, t * (rows + 1))
    cost: float = -entropy[right[rows] - left[rows]]
    for row in range(rows):
        cost += entropy[right[row] - left[row]]
    return cost


@inlined
def block_costs(entropy: Floats, counts: Ints, rows: int, s: int, t: int) -> FourCosts:
    """Return W(s, t) to W(s, t + 3). Four independent sums keep the load units busy."""
    keep_loops_rolled()
    width = rows + 1
    left = advance(counts, s * width)
    right = advance(counts, t * width)
    shifted = advance(entropy, -np.int64(left[rows]))
    w0 = -shifted[right[rows]]
    w1 = -shifted[right[rows + width]]
    w2 = -shifted[right[rows + 2 * width]]
    w3 = -shifted[right[rows + 3 * width]]
    for row in range(rows):
        shifted = advance(entropy, -np.int64(left[row]))
        w0 += shifted[right[row]]
        w1 += shifted[right[row + width]]
        w2 += shifted[right[row + 2 * width]]
        w3 += shifted[right[row + 3 * width]]
    return w0, w1, w2, w3


@inlined
def inner_costs(
    entropy: Floats, counts: Ints, rows: int, t: int
) -> tuple[float, float, float, float, float, float]:
    """Return W between the boundaries t to t + 3, in the order 01, 02, 03, 12, 13, 23."""
    keep_loops_rolled()
    width = rows + 1
    cumulative = advance(counts, t * width)
    w01 = w02 = w03 = w12 = w13 = w23 = 0.0
    for row in range(width):
        sign = 1.0 if row < rows else -1.0
        c0 = cumulative[row]
        c1 = cumulative[row + width]
        c2 = cumulative[row + 2 * width]
        c3 = cumulative[row + 3 * width]
        w01 += sign * entropy[c1 - c0]
        w02 += sign * entropy[c2 - c0]
        w03 += sign * entropy[c3 - c0]
        w12 += sign * entropy[c2 - c1]
        w13 += sign * entropy[c3 - c1]
        w23 += sign * entropy[c3 - c2]
    return w01, w02, w03, w12, w13, w23


@kernel
def sum_finest(entropy: Floats, counts: Ints, rows: int, clumps: int, sums: Floats) -> float:
    """Set the sum of W up to each boundary, with every clump a column; return the last."""
    compile_apart()
    sums[0] = total = 0.0
    for boundary in range(clumps):
        total += column_cost(entropy, counts, rows, boundary, boundary + 1)
        sums[boundary + 1] = total
    return total
