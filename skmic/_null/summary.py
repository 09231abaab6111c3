"""Summarise permuted scores, and what a pair's ties allow, as a null distribution."""

import math
from typing import Any

import numpy as np
from scipy.special import entr, gammaln

from .._arrays import Floats
from .._common.parameters import METHODS, STATISTICS
from .._core.settings import AUTO_CELLS, MIC, MISSING, TOLERANCE, Settings
from .._tables.pairs import Pairs
from .distribution import NullDistribution
from .tail import fit_tail

STEP_RATIO = 1.02  # Less than the error of all but the largest p-values
_KEPT_WHOLE = 20_000  # Permutations. More are thinned, to keep a saved null small.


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


def describe(settings: Settings, n: int) -> dict[str, Any]:
    """Return the fields of a NullDistribution that say what it is the null of."""
    max_cells = {0: None, AUTO_CELLS: "auto"}.get(settings.max_cells, settings.max_cells)
    options = {
        "method": METHODS[settings.method],
        "alpha": settings.alpha,
        "c": settings.c,
        "max_cells": max_cells,
    }
    return {"statistic": STATISTICS[settings.statistic], "n_samples": n, "options": options}


def summarise(scores: Floats, pair: Pairs, settings: Settings) -> NullDistribution:
    """Build the null distribution of a single pair from its permuted scores."""
    x = pair.x.ranks().codes[pair.i[0]]
    y = pair.y.ranks().codes[pair.j[0]]
    is_complete = (x != MISSING) & (y != MISSING)
    n = int(is_complete.sum())
    tie_sizes = [np.bincount(codes[is_complete]) for codes in (x, y)]
    # The permutations within either variable's ties all give the observed table.
    log_tied_orders = max(gammaln(sizes + 1).sum() for sizes in tie_sizes)
    # No grid holds more information than either variable's entropy.
    entropies = [float(entr(sizes / n).sum()) / math.log(2) for sizes in tie_sizes]
    ascending = np.sort(scores)
    knots, survival = survival_steps(ascending, thin=len(scores) > _KEPT_WHOLE)
    return NullDistribution(
        **describe(settings, n),
        n_permutations=len(scores),
        mean=float(scores.mean()),
        _knots=knots,
        _survival=survival,
        _tail=fit_tail(ascending, n, is_maximum=settings.statistic == MIC),
        _least_pvalue=min(math.exp(log_tied_orders - gammaln(n + 1)), 1.0),
        _highest_score=min(1.0, *entropies),
    )
