"""From squared correlations to p-values, which are kept as logarithms so that none underflows."""

import numpy as np
from scipy.special import betainc, betaln, logsumexp

from .._arrays import Floats, Indices

_SMALLEST_DIRECT = 1e-280  # Below this, a tail comes from the first terms of its series.
_LEAST_UNEXPLAINED = 1e-12  # A smaller share of the variance is only rounding.
_LEAST_JUMP = 1e-4  # In standard deviations. With smaller jumps a sum is as good as normal.
# The Cauchy quantile of a p-value of 1 is minus infinity, which would cancel any evidence.
_HIGHEST_COMBINED = 0.98
_LINEAR_BELOW = 1e-15  # For smaller p, tan(pi p) is pi p to the last bit.


def log_pillai_tail(
    trace: Floats, n_terms: Indices, n_targets: Indices, df: float | Floats
) -> Floats:
    """Return the log p-value of a sum of squared correlations between two sets of terms.

    That sum is Pillai's trace (1955). With s the size of the smaller set, trace / s is close to
    Beta(t / 2, (s df - t) / 2) for t correlations in all. For s = 1 this is the F test.
    """
    smaller = np.minimum(n_terms, n_targets).clip(1)
    n_correlations = (n_terms * n_targets).clip(1)
    a = (smaller * df - n_correlations) / 2
    b = n_correlations / 2
    unexplained = np.clip(1 - trace / smaller, _LEAST_UNEXPLAINED, 1)
    tail = betainc(a, b, unexplained)
    log_tail = np.log(np.maximum(tail, _SMALLEST_DIRECT))

    # I_x(a, b) = x^a (1 - x)^b / (a B(a, b)) times a series that is about geometric.
    is_far = tail < _SMALLEST_DIRECT
    x = unexplained[is_far]
    a = a[is_far]
    b = b[is_far]
    first_term = a * np.log(x) + b * np.log1p(-x) - np.log(a) - betaln(a, b)
    log_tail[is_far] = first_term - np.log1p(-x * (a + b) / (a + 1))
    return np.asarray(log_tail)


def share_left_by_jumps(z: Floats, skewness: Floats, kurtosis: Floats) -> Floats:
    """Return the share of z ** 2 that is evidence, if z is a sum in which a few samples count much.

    Such a sum has a longer tail than the normal one. It is modelled by the difference of two
    Poisson counts that jump by b, which matches its skewness and its excess kurtosis b ** 2:

        K(t) = (cosh(b t) - 1 + lean (sinh(b t) - b t)) / b ** 2,    lean = skewness / b

    is the cumulant generating function. At the saddlepoint, where K'(t) = z, the statistic
    2 (t z - K(t)) takes the place of z ** 2 (Robinson, Ronchetti and Young 2003). For a rare
    feature and a rare class, this turns Pearson's chi-squared into the G statistic.
    """
    skewness = np.maximum(skewness, 0)  # A tail that is shorter than the normal one earns nothing.
    jump = np.sqrt(np.maximum(kurtosis, skewness**2)).clip(_LEAST_JUMP)
    lean = skewness / jump
    jumps = np.maximum(jump * z, _LEAST_JUMP)  # b z
    # K'(t) = z is a quadratic equation in exp(b t).
    shifted = jumps + lean
    step = np.log((shifted + np.sqrt(shifted**2 + 1 - lean**2)) / (1 + lean))  # b t
    cumulant = 2 * np.sinh(step / 2) ** 2 + lean * (np.sinh(step) - step)  # b ** 2 K(t)
    return np.asarray(np.minimum(2 * (step * jumps - cumulant) / jumps**2, 1))


def combine_by_cauchy(log_pvalues: Floats, weights: Floats) -> Floats:
    """Combine each row of p-values, however they depend on one another (Liu and Xie 2020).

    Each becomes a standard Cauchy variable, cot(pi p). Their weighted mean has about the same tail.
    """
    pvalues = np.exp(log_pvalues).clip(_LINEAR_BELOW, _HIGHEST_COMBINED)
    mean = np.sum(weights / np.tan(np.pi * pvalues), axis=1)
    combined = np.log(np.arctan2(1, mean) / np.pi)
    # Far out, that is the weighted harmonic mean.
    is_far = log_pvalues.min(axis=1) < np.log(_LINEAR_BELOW)
    if is_far.any():
        far_weights = np.broadcast_to(weights, log_pvalues.shape)[is_far]
        combined[is_far] = -logsumexp(-log_pvalues[is_far], b=far_weights, axis=1)
    return np.asarray(combined)
