"""Dependence beyond the mean: on a circle, x changes only the spread of y.

Such a column shows when the target is cut into bins, which are then taken as classes.
"""

import math

import numpy as np

from .._arrays import Floats, Indices
from .._targets.base import Target
from .._targets.classes import Classes
from .classes import most_classes
from .fit import Fit, Term, first_gradients_by_class
from .gains import Candidates

_MOST_BINS = 32
_ROWS_A_BIN = 10
_MOST_COLUMNS = 64  # That are followed through the search
_LEVEL = 0.001  # The chance that any column of noise passes for one
# Many bins of the target hold more than its mean for any column, so these must show far more.
_TIMES_THE_GAIN_ON_THE_MEAN = 5


class BeyondMean:
    """Such columns, and their gains on the target's bins."""

    def __init__(self, columns: Indices, among: Candidates, fit: Fit) -> None:
        self.columns = columns
        self._fit = fit
        table = among.table
        block = table.block_of(list(table.codes(columns)), table.nominal[columns].tolist())
        self._candidates = Candidates(table.beside([block]), among.groups)
        self.gains = self._candidates.gains(fit.gradients())

    def take(self, term: Term) -> None:
        """Take a pick's effect out of the target's bins."""
        self._fit.step(term)
        self.gains = self._candidates.gains(self._fit.gradients())


def find_beyond_mean(candidates: Candidates, target: Target, on_mean: Floats) -> BeyondMean | None:
    """Return the columns that tell far more of the target's bins than of its mean, if any."""
    n_rows = int(np.count_nonzero(target.weights))
    n_bins = min(_MOST_BINS, n_rows // _ROWS_A_BIN, most_classes(n_rows))
    if not target.has_free_variance or n_bins < 3:
        return None
    bins = target.bins(n_bins)
    if bins.max() < 2:  # Two bins have only a mean.
        return None
    as_classes = Classes.unnamed(bins, target.weights)
    if candidates.groups is None:
        gradients = first_gradients_by_class(bins, target.weights)
    else:
        gradients = Fit(as_classes, candidates.groups).gradients()
    # The null of a gain has an exponential tail, so this is Bonferroni's critical value.
    critical = math.log(len(on_mean) / _LEVEL)
    on_bins = candidates.gains(gradients).values
    chosen = np.flatnonzero(on_bins > np.maximum(critical, _TIMES_THE_GAIN_ON_THE_MEAN * on_mean))
    best_first = np.argsort(-on_bins[chosen], kind="stable")
    chosen = chosen[best_first[:_MOST_COLUMNS]]
    if not len(chosen):
        return None
    return BeyondMean(chosen, candidates, Fit(as_classes, candidates.groups))
