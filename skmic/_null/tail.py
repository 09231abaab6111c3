"""The exponential tail of a NullDistribution, which is part of its file format.

This is the peaks-over-threshold method of Knijnenburg et al. (2009), with a shape of 0.
"""

import math
from typing import NamedTuple

import numpy as np

from .._arrays import Floats
from .._core.settings import TOLERANCE

FEWEST_PERMUTATIONS = 1_000  # With fewer, the highest scores are not yet in the tail.
_ANCHOR_EXCEEDANCES = 30  # The tail starts at a p-value with a relative error of a fifth.


class Tail(NamedTuple):
    """Above ``start``, the p-value is ``probability * exp(-(score - start) / scale)``."""

    start: float
    probability: float
    scale: float


NO_TAIL = Tail(0.0, 1.0, math.inf)


def least_scale(n: int) -> float:
    """Return the scale of a single two-row grid, whose tail falls as exp(-n * information).

    A maximum over many grids falls no faster, whatever a discrete sample suggests.
    """
    return 1 / (n * math.log(2))


def fit_tail(ascending: Floats, n: int, is_maximum: bool) -> Tail:
    """Fit sorted permuted scores, widening the scale so as to err towards large p-values."""
    count = len(ascending)
    if count < FEWEST_PERMUTATIONS:
        return NO_TAIL
    # The scale is the mean excess of the top 2.5% of the scores, within these counts.
    fitted = min(max(count // 40, 50), 1_000)
    threshold = ascending[-fitted - 1]
    excesses = ascending[ascending > threshold + TOLERANCE] - threshold
    scale = float(excesses.mean()) if len(excesses) else 0.0
    if is_maximum or len(np.unique(excesses)) < fitted // 2:
        scale = max(scale, least_scale(n))
    start = float(ascending[-_ANCHOR_EXCEEDANCES])
    exceedances = count - int(np.searchsorted(ascending, start - TOLERANCE))
    # Two standard errors of the scale, and a margin for tails that flatten further out.
    return Tail(start, (exceedances + 1) / (count + 1), scale * (1.15 + 2 / math.sqrt(fitted)))
