"""The range of R^2 that a score leaves open."""

import numpy as np

from .._arrays import Floats

PERCENTILES = (5, 95)
_R2_STEPS = 1000
_PROBES = 200


def interval_widths(levels: Floats, scores: Floats, is_random: list[bool]) -> Floats:
    """Return the width of the R^2 interval at evenly spaced quantiles of all the scores.

    ``scores`` is indexed by function, level and trial. A score admits every R^2 at which it
    lies within some function's percentiles. Probing at quantiles keeps the widths independent
    of the measure's scale.
    """
    probes = np.quantile(scores, (np.arange(_PROBES) + 0.5) / _PROBES)[:, None]
    r2 = np.linspace(levels[0], levels[-1], _R2_STEPS + 1)
    least = np.full(_PROBES, np.inf)
    most = np.full(_PROBES, -np.inf)
    for trials, random in zip(scores, is_random, strict=True):
        if random:
            low, high = np.percentile(trials, PERCENTILES)
            admitted = (low <= probes) & (probes <= high)
            place = np.zeros(1)
        else:
            low, high = (np.interp(r2, levels, p) for p in np.percentile(trials, PERCENTILES, 1))
            # Test each step as a whole, or a narrow band could slip between two values of R^2.
            low = np.minimum(low[:-1], low[1:])
            high = np.maximum(high[:-1], high[1:])
            admitted = (low <= probes) & (probes <= high)
            place = (r2[:-1] + r2[1:]) / 2
        least = np.minimum(least, np.where(admitted, place, np.inf).min(axis=1))
        most = np.maximum(most, np.where(admitted, place, -np.inf).max(axis=1))
    return np.asarray((most - least)[most >= least])
