"""Permutations that the tests draw or list for themselves."""

from itertools import permutations, product

import numpy as np

from skmic import mic


def shuffle_at(pvalue, x, y, null, rng, **options):
    """Reorder x so that its p-value under this null is about as asked; return it with that."""
    # In the order of a noisy y, the values keep their ties and depend on y more or less.
    strengths = np.linspace(0, 8 / np.sqrt(len(y)), 400)
    noisy = rng.normal(size=(len(y), len(strengths))) + np.outer(y / y.std(), strengths)
    is_known = ~np.isnan(x)
    candidates = np.full(noisy.shape, np.nan)
    candidates[is_known] = np.sort(x[is_known])[noisy[is_known].argsort(axis=0).argsort(axis=0)]
    scores = mic(candidates, y, **options)
    truths = null.pvalue(scores)
    # Of the scores that have the nearest p-value, the lowest is the one that it is true for.
    nearest = np.lexsort([scores, np.abs(np.log(truths / pvalue))])[0]
    return candidates[:, nearest], truths[nearest]


def swaps(y, strata, groups):
    """Yield the target under every permutation of the groups within their strata."""
    _, first, unit = np.unique(groups, True, True)
    members = [np.flatnonzero(strata[first] == label) for label in np.unique(strata)]
    for orders in product(*map(permutations, members)):
        source = np.empty(len(first), int)
        source[np.concatenate(members)] = np.concatenate(orders)
        yield y[first][source][unit]
