"""Summarise permuted scores, and what a pair's ties allow, as a null distribution."""

import math
from typing import Any

import numpy as np
from scipy.special import entr, gammaln

from .._arrays import Floats
from .._common.options import METHODS, STATISTICS
from .._core.settings import AUTO_CELLS, MIC, MISSING, TOLERANCE, Settings
from .._tables.pairs import Pairs
from .distribution import NullDistribution
from .tail import fit_tail

STEP_RATIO = 1.02
_KEPT_WHOLE = 20_000


def survival_steps(ascending: Floats, thin: bool) -> tuple[Floats, Floats]:
    """Return knots and the p-value up to each, then beyond.

    It is (exceedances + 1) / (permutations + 1), as in Phipson and Smyth (2010).
    Thinning merges neighbouring steps into the higher one, raising p by under STEP_RATIO.
    """
    count = len(ascending)
    last_of_value = np.flatnonzero(np.diff(ascending, append=np.inf) > TOLERANCE)
    survival = np.append(count + 1, count - last_of_value) / (count + 1)
    knots = ascending[last_of_value]
    if not thin:
        return knots, survival
    band = np.floor(np.log(survival) / math.log(STEP_RATIO))
    falls = band[1:] < band[:-1]
    falls[-1] = True
    return knots[falls], np.append(1.0, survival[1:][falls])


def describe(settings: Settings, n: int) -> tuple[str, int, dict[str, Any]]:
    """Return the first fields of a NullDistribution."""
    options = {
        "method": METHODS[settings.method],
        "alpha": settings.alpha,
        "c": settings.c,
        "max_cells": {0: None, AUTO_CELLS: "auto"}.get(settings.max_cells, settings.max_cells),
    }
    return STATISTICS[settings.statistic], n, options


def summarise(scores: Floats, pair: Pairs, settings: Settings) -> NullDistribution:
    """Build the null distribution of a single pair from its permuted scores."""
    x = pair.x.ranks().codes[pair.i[0]]
    y = pair.y.ranks().codes[pair.j[0]]
    complete = (x != MISSING) & (y != MISSING)
    n = int(complete.sum())
    ties = [np.bincount(codes[complete]) for codes in (x, y)]
    # The observed table alone is at least this likely, and no grid holds more than either entropy.
    least_pvalue = math.exp(max(gammaln(sizes + 1).sum() for sizes in ties) - gammaln(n + 1))
    highest_score = min(1.0, *(float(entr(sizes / n).sum()) / math.log(2) for sizes in ties))
    ascending = np.sort(scores)
    return NullDistribution(
        *describe(settings, n),
        len(scores),
        float(scores.mean()),
        *survival_steps(ascending, thin=len(scores) > _KEPT_WHOLE),
        fit_tail(ascending, n, settings.statistic == MIC),
        min(least_pvalue, 1.0),
        highest_score,
    )
