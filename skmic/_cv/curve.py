"""The scores by fold and count of features, and the count to choose."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._arrays import Floats, Indices, Mask

_CLEARLY_ABOVE = 2  # Standard errors


def standard_error(by_fold: Floats) -> float:
    """Return the standard error of the mean, as if the folds were independent."""
    return float(by_fold.std(ddof=1) / np.sqrt(len(by_fold))) if len(by_fold) > 1 else 0.0


def is_clearly_above(scores: Floats, others: Floats) -> bool:
    """Compare two scores on the folds that have both."""
    leads = (scores - others)[np.isfinite(scores - others)]
    return len(leads) > 0 and bool(leads.mean() > _CLEARLY_ABOVE * standard_error(leads))


@dataclass(frozen=True)
class Curve:
    """Scores by fold and count, with the counts in rising order. NaN stands for a failure."""

    ks: Indices
    scores: Floats

    @cached_property
    def is_count_scored(self) -> Mask:
        """The counts that most folds could score, of the folds that could score any."""
        is_scored = np.isfinite(self.scores)
        return np.asarray(2 * is_scored.sum(axis=0) > is_scored.any(axis=1).sum())

    @cached_property
    def is_fold_scored(self) -> Mask:
        """The folds that have all those counts, so that each count is judged on the same rows."""
        has_every_count = np.isfinite(self.scores[:, self.is_count_scored]).all(axis=1)
        return np.asarray(has_every_count & self.is_count_scored.any())

    @cached_property
    def _in_use(self) -> Floats:
        return np.where(self.is_count_scored, self.scores[self.is_fold_scored], np.nan)

    @property
    def means(self) -> Floats:
        """The mean score of each count."""
        return np.asarray(self._in_use.mean(axis=0))

    @property
    def spreads(self) -> Floats:
        """The standard deviation of the folds, for each count."""
        return np.asarray(self._in_use.std(axis=0))

    @property
    def best(self) -> int:
        """The place of the highest mean score."""
        return int(np.nanargmax(self.means))

    @property
    def error_of_best(self) -> float:
        """The standard error of the highest mean score."""
        return standard_error(self._in_use[:, self.best])

    def first_within(self, tolerance: float) -> int:
        """Return the place of the fewest features that score within a tolerance of the best."""
        return int(np.argmax(self.means >= self.means[self.best] - tolerance))

    def still_rises(self) -> bool:
        """Tell whether the last count beats every other by more than a standard error."""
        if self.best != len(self.ks) - 1:
            return False
        if not self.is_count_scored[:-1].any():
            return True
        leads = self._in_use[:, -1] - self._in_use[:, np.nanargmax(self.means[:-1])]
        return bool(leads.mean() > standard_error(leads))
