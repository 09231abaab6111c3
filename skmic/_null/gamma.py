"""The p-value of a pair's information, from any number of permutations.

With enough exceedances it is (exceedances + 1) / (permutations + 1), as in Phipson and Smyth
(2010). Beyond those it comes from a shifted gamma distribution, for this reason. The information is
at most half a grid's G statistic, which is about gamma distributed with a scale of 1, and so has a
variance equal to its mean. The best of many grids has a higher mean, a smaller variance, and a tail
that falls about as fast. Strata and groups can make it fall more slowly, up to the permuter's
``largest_scale``. examples/calibration.py checks the model against long simulations.
"""

import math

import numpy as np
from scipy.special import gammaincc, gammainccinv, gammaincinv, ndtri, stdtr

from .._arrays import Floats, Indices
from .._common.pvalues import SMALLEST_PVALUE

ENOUGH_EXCEEDANCES = 10  # For a relative error of a third
_TIED_WITHIN = 1e-7  # Nats, which allows for the rounding of a score
_BOUND_BELOW = 1e-6  # Nearer to the bulk, the bound is not sure to be one.
_PRIOR_PERMUTATIONS = 200  # The weight of the prior scale, against the one that the skewness gives
# The best of many grids has a longer tail than its skewness suggests. These three keep the
# estimate on the safe side of the scales that long simulations show.
_SCALE_MARGIN = 1.3
_LEAST_SCALE = 0.8
_ABOVE_LARGEST_SCALE = 1.15
_TOP_SHARE = 50  # One permutation in so many anchors the tail, once there are enough.

# For each count of exceedances, the Poisson means that lie one standard error below and above it
_LOWEST = np.append(0, gammaincinv(np.arange(1, ENOUGH_EXCEEDANCES), 0.16))
_HIGHEST = gammainccinv(np.arange(1, ENOUGH_EXCEEDANCES + 1), 0.16).clip(0, ENOUGH_EXCEEDANCES + 1)


def count_exceedances(observed: Floats, ascending: Floats) -> Indices:
    """Count the permuted values that reach each of these."""
    n_below = np.searchsorted(ascending, observed - _TIED_WITHIN)
    return np.asarray(len(ascending) - n_below, np.int64)


def _fitted_tail(observed: Floats, ascending: Floats, df: float, largest_scale: float) -> Floats:
    """Match the variance and the skewness, and then shift the gamma to the highest values' mean."""
    count = len(ascending)
    deviations = ascending - ascending.mean()
    variance = float(deviations @ deviations) / (count - 1)
    # A gamma distribution's third central moment is twice its variance times its scale.
    by_skewness = float(deviations**2 @ deviations) / (2 * count * variance + 1e-9)
    by_skewness = max(_SCALE_MARGIN * by_skewness, _LEAST_SCALE)
    by_skewness = min(by_skewness, _ABOVE_LARGEST_SCALE * largest_scale)
    # The scale lies between that of an unshifted gamma and that of one with a shape of 1.
    if_unshifted = variance / max(float(ascending.mean()), _TIED_WITHIN)
    if_exponential = math.sqrt(variance)
    prior_scale = _SCALE_MARGIN * math.sqrt(if_unshifted * if_exponential)
    prior_scale = min(max(prior_scale, 1.0), largest_scale)
    scale = prior_scale + count / (count + _PRIOR_PERMUTATIONS) * (by_skewness - prior_scale)
    shape = max(variance / scale**2, 1.0)

    n_top = count
    if count >= _PRIOR_PERMUTATIONS:  # The highest few are nearer to the tail, but vary more.
        n_top = max(count // _TOP_SHARE, 2 * ENOUGH_EXCEEDANCES)
        df = df / 4
    # E[X | X > u] = shape * Q(shape + 1, u) / Q(shape, u), where Q is the survival function.
    threshold = gammainccinv(shape, n_top / count)
    mean_of_top = shape * gammaincc(shape + 1, threshold) * count / n_top
    excess = (observed - ascending[-n_top:].mean()) / scale / math.sqrt(1 + 1 / count)
    pvalues = gammaincc(shape, np.maximum(mean_of_top + excess, 0))
    # Student's distribution in place of the normal allows for moments that are only estimated.
    return np.asarray(stdtr(df, ndtri(pvalues)))


def _bound(observed: Floats, ascending: Floats) -> Floats:
    """Give a gamma of scale 1 the largest variance that it can have, so that one draw is enough."""
    count = len(ascending)
    mean = max(float(ascending.mean()), 0.0)
    # The mean is itself estimated, so the shape and the shift each allow for its error.
    shape = max(mean * (1 + 2 / count), float(ascending.var())) + 2
    excess = observed - mean - 2.5 * math.sqrt(shape / count)
    return np.asarray(gammaincc(shape, np.maximum(shape + excess, 0)))


def gamma_pvalues(
    observed: Floats, ascending: Floats, df: float, largest_scale: float = 1.0
) -> Floats:
    """Return each p-value, given sorted permuted values with so many degrees of freedom."""
    count = len(ascending)
    exceedances = count_exceedances(observed, ascending)
    pvalues = np.minimum((exceedances + 1) / (count + 1), 1.0)
    beyond = np.flatnonzero(exceedances < min(ENOUGH_EXCEEDANCES, count))
    if not len(beyond):
        return pvalues
    bound = _bound(observed[beyond] / largest_scale, ascending / largest_scale)
    modelled = np.where(bound < _BOUND_BELOW, bound, 1.0)
    if df >= 1:
        fitted = _fitted_tail(observed[beyond], ascending, df, largest_scale)
        modelled = np.minimum(fitted, modelled)
    # A discrete null has steps that no gamma follows, so stay within the count's Poisson interval.
    lowest = np.maximum(_LOWEST[exceedances[beyond]] / count, SMALLEST_PVALUE)
    highest = _HIGHEST[exceedances[beyond]] / (count + 1)
    pvalues[beyond] = np.clip(modelled, lowest, highest)
    return np.minimum(pvalues, 1.0)
