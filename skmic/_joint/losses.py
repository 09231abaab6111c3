"""The loss for each kind of target, as the gradients and hessians that the kernels sum.

Between two updates, the steps of a model change the gradients linearly. An update of iteratively
reweighted least squares (IRLS) then adds those steps to the prediction, and makes them exact again.
"""

import math
from abc import ABC, abstractmethod
from functools import partial

import numpy as np

from .._arrays import Floats, Ints, Mask
from .._core.joint.logistic import LONGEST_MOVE, update_probabilities
from .._core.joint.sums import RIDGE, TINY
from .._core.native.pointers import aligned_floats

_SHARES_OF_A_STEP = (1.0, 0.5, 0.25, 0.125)  # Tried until the loss falls
_LEAST_SPREAD = 1e-6  # Of the residuals of a number; below it the fit counts as perfect.


def _are_equal(weights: Floats) -> bool:
    return bool(np.all((weights == 0) | (weights == weights.max())))


class Loss(ABC):
    """A prediction of one target. It starts from the mean."""

    # By row, each output's gradient of the log likelihood and then each one's hessian; weighted
    derivatives: Floats
    outputs = 1  # Without those that only pad a row of the derivatives
    overlap = 1.0  # How many times over the outputs tell the same
    least_ridge = RIDGE  # For the linear part of a model
    knows_variance = False  # Each gradient's variance is its hessian.

    @abstractmethod
    def update(self) -> Floats | float:
        """Add the steps so far to the prediction; return the factor that rescaled each output."""


class SquaredError(Loss):
    """Least squares for a number's value and for its normal score, each with a variance of 1."""

    outputs = 2
    least_ridge = 1e-6

    def __init__(self, numbers: Floats, weights: Floats) -> None:
        self.derivatives = aligned_floats(4 * len(weights)).reshape(-1, 4)
        self.derivatives[:, :2] = numbers
        self.derivatives[:, 2:] = 1.0
        self.derivatives *= weights[:, None]
        self._total_weight = weights.sum()
        self.update()

    def update(self) -> Floats:
        a, b, weights, _ = self.derivatives.T
        variances = (np.sum(g * g / (weights + 1e-300)) / self._total_weight for g in (a, b))
        spreads = [max(math.sqrt(variance), _LEAST_SPREAD) for variance in variances]
        a /= spreads[0]
        b /= spreads[1]
        lengths = np.einsum("i,i", a, a) * np.einsum("i,i", b, b)
        self.overlap = float(1 + np.einsum("i,i", a, b) ** 2 / max(lengths, 1e-300))
        return np.asarray(1 / np.array(spreads))


class Logistic(Loss):
    """The multinomial log loss, with its diagonal hessian. Two classes have a single output."""

    def __init__(self, classes: Ints, weights: Floats) -> None:
        self._classes = classes
        self._weights = weights
        shares = np.bincount(classes, weights) / weights.sum()
        self.outputs = len(shares) if len(shares) > 2 else 1
        self._factor = self.outputs / max(self.outputs - 1, 1)  # One class is redundant.
        self._loss = -float(weights.sum() * np.sum(shares * np.log(shares)))
        # Kernels take outputs four at a time, so add classes that never occur.
        never = np.full(-len(shares) % 4, TINY)
        self._shares = shares = np.append(shares, never) if len(shares) > 2 else shares[1:]
        self._probabilities: Floats | None = None  # Made by the first update

        gradients = (np.eye(len(shares)) if len(shares) > 1 else np.c_[0:2]) - shares
        hessians = np.broadcast_to(self._factor * shares * (1 - shares), gradients.shape)
        self.derivatives = aligned_floats(2 * len(shares) * len(classes)).reshape(len(classes), -1)
        np.c_[gradients, hessians].take(classes, axis=0, out=self.derivatives, mode="clip")
        self.knows_variance = _are_equal(weights)
        if weights.min() < weights.max():
            self.derivatives *= weights[:, None]

    def update(self) -> float:
        classes = self._classes
        weights = self._weights
        if self._probabilities is None:
            self._probabilities = np.tile(self._shares, (len(classes), 1))
        move = partial(
            update_probabilities, self._probabilities, self.derivatives, classes, weights
        )
        own = np.empty(len(classes))
        before = self._loss
        for share in _SHARES_OF_A_STEP:
            move(share, 0.0, own)
            self._loss = -np.einsum("i,i", weights, np.log(own))
            if self._loss <= before * (1 + 1e-9):
                break
        move(share, self._factor, own)
        return 1.0


class Cox(Loss):
    """Cox's partial likelihood (1972), with Breslow's treatment of tied times (1974).

    With the risk r = exp(prediction), the cumulative hazard L(t) sums the events at each time up to
    t over the risks of all who are still under observation then. The gradient is the martingale
    residual, event - r L(time). Its variance r L(time) serves as the hessian, so a row that was
    censored early counts for little.
    """

    def __init__(self, times: Ints, events: Mask, weights: Floats) -> None:
        self._times = times
        self._weights = weights
        self._events = weights * events
        self._deaths = np.bincount(times, self._events)
        self.knows_variance = _are_equal(weights)
        self.derivatives = aligned_floats(2 * len(times)).reshape(-1, 2)
        self._prediction = np.zeros(len(times))
        self._loss = math.inf
        self.derivatives[:] = np.c_[self._events, np.zeros(len(times))]
        self.update()

    def evaluate(self, prediction: Floats) -> tuple[float, Floats]:
        """Return the negative log partial likelihood, and each row's expected events."""
        risks = self._weights * np.exp(prediction)
        at_risk = np.bincount(self._times, risks)[::-1].cumsum()[::-1] + 1e-300
        loss = np.sum(self._deaths * np.log(at_risk)) - np.einsum("i,i", self._events, prediction)
        return float(loss), risks * np.cumsum(self._deaths / at_risk)[self._times]

    def update(self) -> float:
        gradients, hessians = self.derivatives.T
        steps = (self._events - hessians - gradients) / (hessians + 1e-300) * (hessians > TINY)
        steps = steps.clip(-LONGEST_MOVE, LONGEST_MOVE)
        before = self._loss
        for share in _SHARES_OF_A_STEP:
            prediction = self._prediction + share * steps
            self._loss, expected = self.evaluate(prediction)
            if self._loss <= before + 1e-9 * abs(before):
                break
        self._prediction = prediction
        gradients[:] = self._events - expected
        hessians[:] = expected
        return 1.0
