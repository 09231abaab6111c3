"""How large a gain chance can give."""

import math
from typing import Any

import numpy as np
from scipy.special import ndtri


def chance_margin(freedom: Any, tests: float) -> Any:
    """Return the gain that the best of ``tests`` noise grids passes one time in twenty.

    Twice a gain is about chi-squared, less its mean; this is Wilson and Hilferty's quantile.
    """
    freedom = np.maximum(freedom, 1.0)
    variance = 2 / (9 * freedom)
    root = 1 - variance - ndtri(0.05 / tests) * np.sqrt(variance)
    return freedom * (root * root * root - 1) / 2


def best_of_noise(columns: int) -> float:
    """Return about what the best of so many noise columns gains on a small grid."""
    return max(math.log(columns), 1.0)
