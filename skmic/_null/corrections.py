"""Corrections for multiple testing: Bonferroni, Holm, SciPy's FDR control, and Storey (2002)."""

import numpy as np
from scipy.special import digamma

from .._arrays import Floats
from .._common.exceptions import PowerWarning
from .._common.messages import warn


def _harmonic(count: int) -> float:
    """Return 1 + 1/2 + ... + 1/count, the factor of Benjamini and Yekutieli (2001)."""
    return float(digamma(count + 1) + np.euler_gamma)


def count_above_half(pvalues: Floats) -> int:
    """Count the p-values from which Storey's correction estimates the true nulls."""
    return int(np.count_nonzero(pvalues > 0.5))


def null_share(above_half: int, tests: int) -> float:
    """Estimate the share of true nulls, which put half their p-values above a half (Storey)."""
    return min(2 * (above_half + 1) / tests, 1.0)


def correct(
    pvalues: Floats, correction: str | None, tests: int | None = None, above_half: int | None = None
) -> Floats:
    """Correct the smallest p-values of ``tests`` tests, which by default are all of them.

    If those left out exceed a level, every corrected p-value up to that level is exact.
    Storey's correction then needs to know how many of all are ``above_half``.
    """
    given = len(pvalues)
    tests = tests or given
    if correction is None or given == 0:
        return pvalues.copy()
    if correction == "bonferroni":
        corrected = pvalues * tests
    elif correction == "holm":
        # The k-th smallest is multiplied by the tests that are left, and none may pass a smaller.
        order = np.argsort(pvalues)
        tests_left = tests - np.arange(given, dtype=np.int64)
        corrected = np.empty(given)
        corrected[order] = np.maximum.accumulate(pvalues[order] * tests_left)
    else:
        from scipy.stats import false_discovery_control  # noqa: PLC0415 - slow to import

        method = "by" if correction == "fdr_by" else "bh"
        # SciPy takes the given p-values for all the tests, so its factors are scaled up.
        corrected = false_discovery_control(pvalues, method=method) * (tests / given)
        if method == "by":
            corrected *= _harmonic(tests) / _harmonic(given)
        elif correction == "fdr_storey":
            above_half = count_above_half(pvalues) if above_half is None else above_half
            corrected *= null_share(above_half, tests)
            # A p-value that counted as a true null is not made smaller.
            corrected = np.where(pvalues > 0.5, np.maximum(corrected, pvalues), corrected)
    return np.minimum(corrected, 1.0)


def warn_if_out_of_reach(smallest: float, tests: int, level: float, correction: str | None) -> None:
    """Warn, when nothing was significant, if even a perfect score on its own could not be."""
    corrected = correct(np.array([smallest]), correction, tests, tests)[0]
    if corrected > level:
        warn(
            f"Nothing is significant, and level={level:g} is out of reach: the smallest possible "
            f"p-value is {smallest:.3g}, or {corrected:.3g} after correction={correction!r} over "
            f"{tests:,} tests. This takes more samples, more permutations (n_permutations), "
            "fewer tests or a higher level.",
            PowerWarning,
        )


def warn_if_few_permutations(
    least: float, tests: int, level: float, correction: str | None
) -> bool:
    """Warn, and tell, if a design's least p-value keeps one feature from reaching the level."""
    corrected = correct(np.array([least]), correction, tests, tests)[0]
    if corrected <= level:
        return False
    after = ""
    if corrected != least:
        after = f", or {corrected:.3g} after correction={correction!r} over {tests:,} tests"
    warn(
        f"The design has too few distinct permutations for level={level:g}: the smallest possible "
        f"p-value is {least:.3g}{after}. This takes more groups or larger strata. If the size of a "
        "group depends on its target, as when one class misses more values, only groups of like "
        "size swap; then keep as many samples of each.",
        PowerWarning,
    )
    return True
