"""P-values with what is known of their error."""

from typing import NamedTuple

import numpy as np

from .._arrays import Floats

_STANDARD_ERRORS = 2
_LEAST_EXCEEDANCES = 3  # With fewer the fitted tail decides, which errs about as so many do.


class Estimates(NamedTuple):
    """P-values, the permutations behind each, and the least that each could have been."""

    pvalues: Floats
    n_permutations: Floats  # Infinite where no further permutation would improve it
    smallest: Floats

    @classmethod
    def of_constants(cls, count: int) -> "Estimates":
        """Return p-values of 1, to be written over."""
        return cls(np.ones(count), np.full(count, np.inf), np.ones(count))

    @classmethod
    def without_error(cls, pvalues: Floats) -> "Estimates":
        """Return p-values that come from no simulation."""
        return cls(pvalues, np.full(len(pvalues), np.inf), np.zeros(len(pvalues)))

    def interval(self) -> tuple[Floats, Floats]:
        """Return a confidence interval for each p-value."""
        # The log of a Poisson count has a standard error of one over its root.
        exceedances = np.maximum(self.pvalues * self.n_permutations, _LEAST_EXCEEDANCES)
        factor = np.exp(_STANDARD_ERRORS / np.sqrt(exceedances))
        lowest = np.maximum(self.pvalues / factor, self.smallest)
        highest = np.minimum(self.pvalues * factor, 1)
        return lowest, highest
