"""A target of numbers, and the squared error."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from scipy.special import ndtri

from .._arrays import Floats, Ints
from .._core.native.pointers import aligned_floats
from .._core.settings import MISSING
from .base import Loss, Target
from .classes import Classes

_LEAST_SPREAD = 1e-6  # Of the residuals; below it the fit counts as perfect.
_NOT_ZERO = 1e-300  # Keeps a denominator positive, and changes no other.


def _standardised(values: Floats, weights: Floats) -> Floats:
    """Return values with a weighted mean of 0 and variance of 1."""
    values = np.where(weights > 0, values, 0.0)
    values /= max(np.abs(values).max(), _NOT_ZERO)  # Keeps the squares finite.
    values -= np.average(values, weights=weights)
    spread = np.sqrt(np.average(values**2, weights=weights))
    return np.asarray(values / max(spread, _NOT_ZERO))


class SquaredError(Loss):
    """Least squares for a number's value and for its normal score, each with a variance of 1.

    The gradient is the residual, and the hessian is 1.
    """

    outputs = 2
    least_ridge = 1e-6  # The hessian never vanishes, so this only has to keep a solve regular.

    def __init__(self, standardised: Floats, weights: Floats) -> None:
        self.derivatives = aligned_floats(4 * len(weights)).reshape(-1, 4)
        self.derivatives[:, :2] = standardised
        self.derivatives[:, 2:] = 1.0
        self.derivatives *= weights[:, None]
        self._total_weight = weights.sum()
        self.update()

    def update(self) -> Floats:
        """Scale the residuals of both outputs to a variance of 1."""
        of_value, of_score, weights, _ = self.derivatives.T
        spreads = []
        for gradients in (of_value, of_score):
            variance = np.sum(gradients * gradients / (weights + _NOT_ZERO)) / self._total_weight
            spreads.append(max(math.sqrt(variance), _LEAST_SPREAD))
            gradients /= spreads[-1]
        # The overlap is 1 plus the squared correlation of the two outputs' gradients.
        squared_lengths = np.einsum("i,i", of_value, of_value)
        squared_lengths *= np.einsum("i,i", of_score, of_score)
        product = np.einsum("i,i", of_value, of_score)
        self.overlap = float(1 + product**2 / max(squared_lengths, _NOT_ZERO))
        return np.asarray(1 / np.array(spreads))


@dataclass(frozen=True, eq=False)
class Numbers(Target):
    """An ordered target of three or more values."""

    positions: Floats  # On a line, with distances that are exact even for dates and huge integers
    values: Floats  # In the user's units, if those are numbers

    kind: ClassVar = "ordered"
    measure: ClassVar = "R²"
    has_free_variance: ClassVar = True

    @cached_property
    def _standardised(self) -> Floats:
        """Each value, and beside it its normal score, which no outlier sways."""
        outputs = self.positions, ndtri(self.quantiles())
        return np.column_stack([_standardised(each, self.weights) for each in outputs])

    def loss(self) -> Loss:
        return SquaredError(self._standardised, self.weights)

    def outputs(self) -> Floats:
        return np.where(self.codes == MISSING, 0.0, self.values)[:, None]

    def for_score_test(self, covariates: Floats, strata: Ints) -> tuple[Floats, None]:
        """Return the normal scores."""
        return ndtri(self.quantiles())[:, None], None

    def _if_varying(self) -> Target | None:
        if self.codes.max() == 1:  # These samples have only two of the values.
            return Classes.unnamed(self.codes, self.weights)
        return super()._if_varying()

    def _class_weights(self, weights: Floats, class_weight: Any) -> Floats:
        n_values = len(np.unique(self.codes[self.codes != MISSING]))
        raise ValueError(
            f"class_weight needs classes, but y is read as a number with {n_values:,} values. "
            "If they stand for classes, pass target='nominal'."
        )
