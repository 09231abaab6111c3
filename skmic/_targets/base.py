"""What every kind of target and every loss provides."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields, replace
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from .._arrays import Floats, Indices, Ints
from .._common.ranks import midranks, renumbered
from .._core.joint.sums import RIDGE
from .._core.settings import MISSING

SHARES_OF_A_STEP = (1.0, 0.5, 0.25, 0.125)  # Step halving: these are tried until the loss falls.

# A fold's own spread may be near 0, as when it has no sample of a rare class. Ordinary folds lie
# above this share of the whole target's variance, so their R ** 2 is the usual one.
_LEAST_SHARE_OF_VARIANCE = 0.5


def are_equal(weights: Floats) -> bool:
    """Tell whether all the rows that have a weight have the same."""
    return bool(np.all((weights == 0) | (weights == weights.max())))


class Loss(ABC):
    """A prediction of one target, as the gradients and hessians that the kernels sum.

    It starts from the mean. Between two updates, the steps of a model change the gradients
    linearly. An update of iteratively reweighted least squares (IRLS) then adds those steps to the
    prediction, and makes the gradients exact again.
    """

    # By row, each output's gradient of the log likelihood and then each one's hessian; weighted
    derivatives: Floats
    outputs = 1  # Without those that only pad a row of the derivatives
    overlap = 1.0  # How many times over the outputs tell the same
    least_ridge = RIDGE  # For the linear part of a model
    knows_variance = False  # Each gradient's variance is its hessian.

    @abstractmethod
    def update(self) -> Floats | float:
        """Add the steps so far to the prediction; return the factor that rescaled each output."""


@dataclass(frozen=True, eq=False)
class Target(ABC):
    """One target. Each array has an entry for each sample, unless ``not_by_sample`` names it."""

    codes: Ints  # The place of its value among the distinct ones, or MISSING
    weights: Floats  # 0 where it is missing

    not_by_sample: ClassVar[tuple[str, ...]] = ()
    kind: ClassVar[str]  # As the option ``target`` names it
    measure: ClassVar[str]  # The name of its score
    is_ordered: ClassVar[bool] = True
    has_free_variance: ClassVar[bool] = False  # Its mean does not decide its spread.

    @abstractmethod
    def loss(self) -> Loss:
        """Return a new prediction of a target that ``for_search`` gave."""

    @abstractmethod
    def outputs(self) -> Floats:
        """Return by sample the numbers that least squares should fit to predict the target."""

    @abstractmethod
    def for_score_test(self, covariates: Floats, strata: Ints) -> tuple[Floats, Floats | None]:
        """Return by sample the numbers whose mean a feature would shift, and any known variances.

        The target is one that ``for_search`` gave, and the covariates are orthonormal.
        """

    def locations(self) -> Floats:
        """Return the same numbers where there are no covariates and no strata."""
        no_covariates = np.empty((len(self.codes), 0))
        return self.for_score_test(no_covariates, np.zeros(len(self.codes), np.int32))[0]

    def for_mic(self) -> "Target":
        """Return the variable against which MIC scores the features."""
        return self

    def class_labels(self) -> NDArray[Any]:
        """Return the label of each class, if it has any."""
        return np.empty(0)

    @property
    def has_many_classes(self) -> bool:
        """Whether it has three or more classes, and so no direction."""
        return len(self.class_labels()) > 2

    def in_own_units(self, outputs: Floats) -> NDArray[Any]:
        """Turn predicted outputs into what a model's ``predict`` returns."""
        return outputs[:, 0]

    def fold_labels(self) -> Ints | None:
        """Return the labels that every fold should have its share of, if there are any."""
        return None

    def describe_label(self, label: int) -> str:
        """Name the samples that have one of the ``fold_labels``, with a verb, for a message."""
        raise NotImplementedError

    def take(self, rows: Indices) -> Self:
        """Return the target of these samples."""
        names = (field.name for field in fields(self) if field.name not in self.not_by_sample)
        return replace(self, **{name: getattr(self, name)[rows] for name in names})

    def weighted(self, weights: Floats, class_weight: Any) -> Self:
        """Return the target with these weights for its samples, times any for its classes."""
        weights = weights * (self.codes != MISSING)
        if class_weight is not None:
            weights = weights * self._class_weights(weights, class_weight)
        return replace(self, weights=weights)

    @abstractmethod
    def _class_weights(self, weights: Floats, class_weight: Any) -> Floats:
        """Return the weight of each sample's class, or refuse the option."""

    def for_search(self) -> "Target | None":
        """Return the target with codes from 0 up and weights of mean 1; None if it is constant."""
        if not self.weights.any():
            return None
        weights = self.weights / self.weights.max()
        weights /= weights[weights > 0].mean()
        return replace(self, codes=renumbered(self.codes, weights), weights=weights)._if_varying()

    def _if_varying(self) -> "Target | None":
        return self if self.codes.any() else None

    def quantiles(self) -> Floats:
        """Return each sample's midrank among those with a weight, as a share of them."""
        sizes = np.bincount(self.codes, None if self.weights.all() else self.weights > 0)
        return np.asarray((midranks(sizes) / sizes.sum())[self.codes])

    def bins(self, most: int) -> Ints:
        """Return each sample's class, of at most so many that are about equally large."""
        return renumbered((self.quantiles() * most).astype(np.int32), self.weights)

    def variance(self) -> float:
        """Return the sum of the variances of the outputs."""
        outputs = self.outputs()
        deviations = outputs - np.average(outputs, axis=0, weights=self.weights)
        return float(np.average(np.sum(deviations**2, axis=1), weights=self.weights))

    def score(self, predicted: Floats, baseline: Floats, whole_variance: float) -> float:
        """Return R ** 2 of the predicted outputs, against a baseline that knows no feature.

            R ** 2 = (the baseline's squared error - the prediction's) / the baseline's

        For the indicators of classes, this is the Brier skill score.
        """
        outputs = self.outputs()
        error = self.weights @ np.sum((outputs - predicted) ** 2, axis=1)
        baseline_error = self.weights @ np.sum((outputs - baseline) ** 2, axis=1)
        least = _LEAST_SHARE_OF_VARIANCE * whole_variance * self.weights.sum()
        return float((baseline_error - error) / max(baseline_error, least)) if least else np.nan
