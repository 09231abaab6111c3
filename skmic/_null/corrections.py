"""Corrections for multiple testing."""

import numpy as np
from scipy.special import digamma
from scipy.stats import false_discovery_control

from .._common.warnings import warn
from .._core.native.pointers import Floats


def _harmonic(count: int) -> float:
    return float(digamma(count + 1) + np.euler_gamma)


def correct(pvalues: Floats, correction: str | None, tests: int | None = None) -> Floats:
    """Correct the smallest p-values of ``tests`` tests, which by default are all of them.

    If those left out exceed a level, every corrected p-value up to that level is exact.
    """
    given = len(pvalues)
    tests = tests or given
    if correction is None or given == 0:
        return pvalues.copy()
    if correction == "bonferroni":
        corrected = pvalues * tests
    elif correction == "holm":
        order = np.argsort(pvalues)
        corrected = np.empty(given)
        corrected[order] = np.maximum.accumulate(pvalues[order] * (tests - np.arange(given)))
    else:
        method = correction.removeprefix("fdr_")
        corrected = false_discovery_control(pvalues, method=method) * (tests / given)
        if method == "by":
            corrected *= _harmonic(tests) / _harmonic(given)
    return np.minimum(corrected, 1.0)


def warn_if_out_of_reach(smallest: float, tests: int, level: float, correction: str | None) -> None:
    """Warn, when nothing was significant, if even a perfect score on its own could not be."""
    corrected = correct(np.array([smallest]), correction, tests)[0]
    if corrected > level:
        warn(
            f"Nothing is significant, and level={level:g} is out of reach: the smallest possible "
            f"p-value is {smallest:.3g}, or {corrected:.3g} after correction={correction!r} over "
            f"{tests:,} tests. This takes more samples, more permutations (n_permutations), "
            "fewer tests or a higher level."
        )
