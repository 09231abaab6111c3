"""The p-value of a gain, n log 2 times a score, from any number of permuted gains.

With enough exceedances it is (exceedances + 1) / (permutations + 1), as in Phipson and Smyth
(2010). Beyond those it comes from a shifted gamma distribution, for this reason. A gain is at most
half a grid's G statistic, which is about gamma distributed with a scale of 1, and so has a variance
equal to its mean. The best of many grids has a higher mean, a smaller variance, and a tail that
falls about as fast. docs/calibration.md checks the model against long simulations.
"""

import math

import numpy as np
from scipy.special import gammaincc, gammainccinv, gammaincinv, ndtri, stdtr

from .._arrays import Floats, Indices
from .distribution import SMALLEST_PVALUE

ENOUGH_EXCEEDANCES = 10  # For a relative error of a third
_TIED_WITHIN = 1e-7  # Of a gain
_BOUND_BELOW = 1e-6
_PRIOR_PERMUTATIONS = 200  # The weight of a scale of 1, against the one that the skewness gives
_SCALE_MARGIN = 1.3
_SCALES = (0.8, 1.15)
# For each count of exceedances, the Poisson means that lie one standard error below and above it
_LOWEST = np.append(0, gammaincinv(np.arange(1, ENOUGH_EXCEEDANCES), 0.16))
_HIGHEST = gammainccinv(np.arange(1, ENOUGH_EXCEEDANCES + 1), 0.16).clip(0, ENOUGH_EXCEEDANCES + 1)


def count_exceedances(gains: Floats, ascending: Floats) -> Indices:
    """Count the permuted gains that reach each of these."""
    return np.asarray(len(ascending) - np.searchsorted(ascending, gains - _TIED_WITHIN), np.int64)


def _fitted_tail(gains: Floats, ascending: Floats, df: float) -> Floats:
    """Match the variance and the skewness, and then shift the gamma to the highest gains' mean.

    Student's distribution allows for moments that are only estimated.
    """
    count = len(ascending)
    deviations = ascending - ascending.mean()
    variance = float(deviations @ deviations) / (count - 1)
    by_skewness = _SCALE_MARGIN * float(deviations**2 @ deviations) / (2 * count * variance + 1e-9)
    trust = count / (count + _PRIOR_PERMUTATIONS)
    scale = 1 + trust * (min(max(by_skewness, _SCALES[0]), _SCALES[1]) - 1)
    shape = max(variance / scale**2, 1.0)
    top = count
    if count >= _PRIOR_PERMUTATIONS:  # The highest few are nearer to the tail, but vary more.
        top = max(count // 50, 2 * ENOUGH_EXCEEDANCES)
        df = df / 4
    # E[X | X > u] = shape * Q(shape + 1, u) / Q(shape, u), where Q is the survival function.
    mean_of_top = shape * gammaincc(shape + 1, gammainccinv(shape, top / count)) * count / top
    excess = (gains - ascending[-top:].mean()) / scale / math.sqrt(1 + 1 / count)
    return np.asarray(stdtr(df, ndtri(gammaincc(shape, np.maximum(mean_of_top + excess, 0)))))


def _bound(gains: Floats, ascending: Floats) -> Floats:
    """Give the gamma the largest variance that it can have, so that one permutation is enough."""
    count = len(ascending)
    mean = max(float(ascending.mean()), 0.0)
    shape = max(mean * (1 + 2 / count), float(ascending.var())) + 2
    excess = gains - mean - 2.5 * math.sqrt(shape / count)
    return np.asarray(gammaincc(shape, np.maximum(shape + excess, 0)))


def gamma_pvalues(gains: Floats, ascending: Floats, df: float) -> Floats:
    """Return each gain's p-value, given sorted permuted gains with so many degrees of freedom."""
    count = len(ascending)
    exceedances = count_exceedances(gains, ascending)
    pvalues = np.minimum((exceedances + 1) / (count + 1), 1.0)
    beyond = np.flatnonzero(exceedances < min(ENOUGH_EXCEEDANCES, count))
    if not len(beyond):
        return pvalues
    gains = gains[beyond]
    few = exceedances[beyond]
    modelled = _fitted_tail(gains, ascending, df) if df >= 1 else np.ones(len(beyond))
    bound = _bound(gains, ascending)
    modelled = np.minimum(modelled, np.where(bound < _BOUND_BELOW, bound, 1))
    # A discrete null has steps that no gamma follows, so stay within the count's Poisson interval.
    lowest = np.maximum(_LOWEST[few] / count, SMALLEST_PVALUE)
    pvalues[beyond] = np.clip(modelled, lowest, _HIGHEST[few] / (count + 1))
    return np.minimum(pvalues, 1.0)
