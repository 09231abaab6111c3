"""A null distribution: p-values and cutoffs."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._arrays import Floats
from .._common.checks import check_level
from .._common.docstrings import fill_docstring
from .._common.exceptions import PowerWarning
from .._common.messages import warn
from .._common.pvalues import SMALLEST_PVALUE
from .._core.settings import TOLERANCE
from . import storage
from .tail import Tail


@fill_docstring
@dataclass(frozen=True, eq=False)
class NullDistribution:
    """The scores of independent variables with given ties, size and options.

    Get one from :func:`null_distribution` or :meth:`load`.

    Attributes
    ----------
    statistic : str
        ``"mic"`` or ``"tic"``.
    n_samples : int
        The number of complete rows.
    options : dict
        ``method``, ``alpha``, ``c`` and ``max_cells``.
    n_permutations : int
        The permutations behind it.
    mean : float
        The mean score under independence.

    See Also
    --------
    null_distribution : The null distribution for given ties.

    References
    ----------
    {cite Phipson2010 Knijnenburg2009}

    Examples
    --------
    >>> import numpy as np
    >>> from skmic import null_distribution
    >>> null = null_distribution(np.arange(50), np.arange(50))
    >>> round(null.cutoff(0.05), 2)
    0.4
    """

    statistic: str
    n_samples: int
    options: dict[str, Any]
    n_permutations: int
    mean: float
    # A score in (_knots[i - 1], _knots[i]] has the p-value _survival[i]; the last is for the rest.
    _knots: Floats = field(repr=False)
    _survival: Floats = field(repr=False)
    _tail: Tail = field(repr=False)
    _least_pvalue: float = field(repr=False)
    _highest_score: float = field(repr=False)

    @property
    def extrapolates_above(self) -> float:
        """The score above which p-values come from the fitted tail."""
        return float(self._knots[-1])

    @property
    def smallest_pvalue(self) -> float:
        """The p-value of the highest score that such data could reach."""
        return float(self.pvalue(self._highest_score))

    @overload
    def pvalue(self, scores: float) -> float: ...
    @overload
    def pvalue(self, scores: Sequence[float] | NDArray[Any]) -> Floats: ...
    @overload
    def pvalue(self, scores: ArrayLike) -> float | Floats: ...
    def pvalue(self, scores: ArrayLike) -> float | Floats:
        """Return the chance of each score or a higher one: a float, or an array for an array."""
        lowered = np.asarray(scores, np.float64) - TOLERANCE
        step = np.searchsorted(self._knots, lowered)
        start, probability, scale = self._tail
        tail = probability * np.exp(-np.clip(lowered - start, 0, 1) / scale)
        pvalues = np.minimum(self._survival[step], np.where(step == len(self._knots), tail, 1))
        pvalues = np.maximum(pvalues, max(self._least_pvalue, SMALLEST_PVALUE))
        return float(pvalues) if pvalues.ndim == 0 else pvalues

    def cutoff(self, level: float = 0.05) -> float:
        """Return the least score from which on the p-value is at most ``level``.

        If no score is that rare, warn and return infinity.
        """
        level = check_level(level)
        if level < self.smallest_pvalue:
            warn(
                f"No score can reach level {level:.3g}: the smallest possible p-value is "
                f"{self.smallest_pvalue:.3g}, with {self.n_samples} samples and "
                f"{self.n_permutations} permutations.",
                PowerWarning,
            )
            return math.inf
        if level >= self._survival[-1]:
            last_common = self._knots[np.argmax(self._survival <= level) - 1]
        else:
            start, probability, scale = self._tail
            last_common = max(self._knots[-1], start + scale * math.log(probability / level))
        return float(last_common) + 2 * TOLERANCE

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a versioned ``.npz`` archive, without pickle, to exactly ``path``, atomically."""
        storage.write(path, {name.lstrip("_"): value for name, value in vars(self).items()})

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "NullDistribution":
        """Read a saved distribution. A damaged file or a newer format raises ValueError."""
        saved = storage.read(path)
        return cls(*(saved[name.lstrip("_")] for name in cls.__dataclass_fields__))
