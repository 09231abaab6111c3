"""Dependence beyond the mean: on a circle, x changes only the spread of y."""

import math

import numpy as np

from .._arrays import Floats, Indices
from .fit import Fit, Term
from .gains import Candidates, Gains
from .target import Target, most_classes

_MOST_BINS = 32
_ROWS_A_BIN = 10
_MOST_COLUMNS = 64
_LEVEL = 0.001
# Many bins of the target hold more than its mean for any column, so these must show far more.
_FACTOR = 5


class BeyondMean:
    """Such columns, and the target in bins."""

    def __init__(self, columns: Indices, among: Candidates, fit: Fit, target: Target) -> None:
        self.columns = columns
        self._fit = fit
        table = among.table
        chosen = list(map(table.column, columns))
        codes = [each.codes() for each in chosen]
        nominal = [each.normal_scores is None for each in chosen]
        self._candidates = Candidates(table.beside([table.block_of(codes, nominal)]), target.groups)
        self.gains: Gains = self._candidates.gains(fit.gradients())

    def take(self, term: Term) -> None:
        """Take a pick's effect out of the target's bins."""
        self._fit.step(term)
        self.gains = self._candidates.gains(self._fit.gradients())


def find_beyond_mean(candidates: Candidates, target: Target, on_mean: Floats) -> BeyondMean | None:
    """Return the columns that tell far more of the target's bins than of its mean, if any."""
    count = len(on_mean)
    n = int(np.count_nonzero(target.weights))
    bins = min(_MOST_BINS, n // _ROWS_A_BIN, most_classes(n))
    if target.numbers is None or bins < 3 or (target := target.in_bins(bins)).encoded.max() < 2:
        return None
    fit = Fit(target)
    bar = math.log(count / _LEVEL)
    found = candidates.gains(fit.gradients()).discounted(bar)
    chosen = np.flatnonzero(found > np.maximum(bar, _FACTOR * on_mean))
    chosen = chosen[np.argsort(-found[chosen], kind="stable")[:_MOST_COLUMNS]]
    return BeyondMean(chosen, candidates, fit, target) if len(chosen) else None
