"""The information that a table of counts holds, less what chance gives its margins."""

import math

import numpy as np

from ..native.jit import compile_apart, inlined, keep_loops_rolled, kernel
from ..native.pointers import Floats, Ints

_SERIES_FROM_MEAN = 8.0  # From here on the series is within 0.005 of the sum.


@kernel
def expected_entropy(entropy: Floats, drawn: int, marked: int, total: int) -> float:
    """Return the mean of k log k, where k of ``drawn`` rows out of ``total`` are marked."""
    compile_apart()
    if drawn == 0 or marked == 0 or drawn == total or marked == total:
        return float(entropy[min(drawn, marked)])
    mean = drawn * marked / total
    if mean >= _SERIES_FROM_MEAN:
        spread = (total - drawn) / total * (total - marked) / (total - 1)  # Variance over mean
        skew = (total - 2 * drawn) / total * (total - 2 * marked) / (total - 2)
        return mean * math.log(mean) + spread / 2 + spread * (spread / 4 - skew / 6) / mean
    weight, weights, weighted = 1.0, 0.0, 0.0
    for k in range(max(drawn + marked - total, 0), min(drawn, marked) + 1):
        weights += weight
        weighted += weight * entropy[k]
        weight *= (drawn - k) * (marked - k) / ((k + 1) * (total - drawn - marked + k + 1.0))
        if weight < 1e-7 * weights:
            break
    return weighted / weights


@inlined
def line_excess(
    entropy: Floats, counts: Ints, sizes: Ints, classes: int, total: int, known: Floats
) -> float:
    """Return the sum of k log k over two or more counts, less its mean for random rows.

    ``known`` remembers that mean by the line's size, and starts as NaN.
    """
    keep_loops_rolled()
    drawn, observed = counts[0] + counts[1], entropy[counts[0]] + entropy[counts[1]]
    for label in range(2, classes):
        drawn += counts[label]
        observed += entropy[counts[label]]
    if np.isnan(known[drawn]):
        mean = 0.0
        for label in range(classes):
            mean += expected_entropy(entropy, drawn, sizes[label], total)
        known[drawn] = mean  # In one write, since threads share the table.
    excess: float = observed - known[drawn]
    return excess
