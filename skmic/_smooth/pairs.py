"""The smooth test of two variables, of which neither is the target."""

import numpy as np

from .._arrays import Floats, Ints
from .._common.pvalues import SMALLEST_PVALUE
from .._common.ranks import split_by
from .._core.settings import MISSING, ORDERED
from .._tables.base import Ranks
from .._tables.pairs import Pairs
from .._targets.base import Target
from .._targets.classes import Classes
from .._targets.numbers import Numbers
from .study import Study
from .tails import combine_by_cauchy
from .terms import MOST_CATEGORIES, largest_categories


def _as_target(codes: Ints, kind: int) -> Target:
    is_known = codes != MISSING
    weights = is_known.astype(float)
    if kind == ORDERED:
        return Numbers(codes, weights, positions=codes.astype(float), values=codes.astype(float))
    # A rare category is pooled, as it is in a feature.
    kept = largest_categories(np.bincount(codes[is_known]), MOST_CATEGORIES)
    classes = np.where(np.isin(codes, kept), np.searchsorted(kept, codes), len(kept))
    return Classes.unnamed(np.where(is_known, classes, MISSING).astype(np.int32), weights)


def _against_y(pairs: Pairs) -> Floats:
    x = pairs.x.ranks()
    y = pairs.y.ranks()
    log_pvalues = np.empty(len(pairs))
    for members in split_by(pairs.j, np.arange(len(pairs))):
        column = pairs.j[members[0]]
        study = Study([_as_target(y.codes[column], y.kinds[column])])
        features = Ranks(x.codes[pairs.i[members]], x.kinds[pairs.i[members]])
        log_pvalues[members] = study.test(features).outcomes[0].log_pvalues
    return log_pvalues


def smooth_pvalues(pairs: Pairs) -> Floats:
    """Combine the tests with each variable as the target, since a wave shows only one way."""
    swapped = Pairs(pairs.y, pairs.x, pairs.j, pairs.i)
    both_ways = np.column_stack([_against_y(pairs), _against_y(swapped)])
    combined = combine_by_cauchy(both_ways, weights=np.array([0.5, 0.5]))
    is_constant = ~both_ways.any(axis=1)
    return np.where(is_constant, 1.0, np.maximum(np.exp(combined), SMALLEST_PVALUE))
