"""A target of right-censored survival times, and Cox's partial likelihood."""

import math
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from .._arrays import Floats, Ints, Mask
from .._common.ranks import renumbered
from .._core.joint.logistic import LONGEST_MOVE
from .._core.joint.sums import TINY
from .._core.native.pointers import aligned_floats
from .base import SHARES_OF_A_STEP, Loss, Target, are_equal

_PAIRS_AT_ONCE = 2**22  # Bounds the memory for Harrell's C.
_NOT_ZERO = 1e-300  # Keeps a denominator positive, and changes no other.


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
        self._events_at_time = np.bincount(times, self._events)
        self._prediction = np.zeros(len(times))
        self._loss = math.inf
        self.knows_variance = are_equal(weights)
        self.derivatives = aligned_floats(2 * len(times)).reshape(-1, 2)
        self.derivatives[:] = np.c_[self._events, np.zeros(len(times))]
        self.update()

    def evaluate(self, prediction: Floats) -> tuple[float, Floats]:
        """Return the negative log partial likelihood, and each row's expected events."""
        risks = self._weights * np.exp(prediction)
        at_risk = np.bincount(self._times, risks)[::-1].cumsum()[::-1] + _NOT_ZERO
        loss = np.sum(self._events_at_time * np.log(at_risk))
        loss -= np.einsum("i,i", self._events, prediction)
        cumulative_hazard = np.cumsum(self._events_at_time / at_risk)
        return float(loss), risks * cumulative_hazard[self._times]

    def update(self) -> float:
        gradients, hessians = self.derivatives.T
        # A step s has lowered the gradient from events - hessian by s times the hessian.
        lowered_by = self._events - hessians - gradients
        steps = lowered_by / (hessians + _NOT_ZERO) * (hessians > TINY)
        steps = steps.clip(-LONGEST_MOVE, LONGEST_MOVE)
        loss_before = self._loss
        for share in SHARES_OF_A_STEP:
            prediction = self._prediction + share * steps
            self._loss, expected = self.evaluate(prediction)
            if self._loss <= loss_before + 1e-9 * abs(loss_before):
                break
        self._prediction = prediction
        gradients[:] = self._events - expected
        hessians[:] = expected
        return 1.0


@dataclass(frozen=True, eq=False)
class SurvivalTimes(Target):
    """Times until an event, of which some are censored. The codes are those of the times."""

    events: Mask  # False where a time is censored

    measure: ClassVar = "Harrell's C"

    def loss(self) -> Loss:
        return Cox(self.codes, self.events, self.weights)

    def outputs(self) -> Floats:
        """Return the martingale residuals: each event less those expected without any feature."""
        weights = np.maximum(self.weights, 1e-12)  # So that they can be divided out again
        times = renumbered(self.codes.clip(0))
        return Cox(times, self.events, weights).derivatives[:, :1] / weights[:, None]

    def fold_labels(self) -> Ints:
        return self.events.astype(np.int32)

    def describe_label(self, label: int) -> str:
        return "The events have" if label else "The censored times have"

    def bins(self, most: int) -> Ints:
        """Bin the samples by their martingale residuals, which allow for the censoring."""
        residuals = Cox(self.codes, self.events, np.sign(self.weights)).derivatives[:, 0]
        codes = np.unique(residuals, return_inverse=True)[1].astype(np.int32)
        return Target.bins(replace(self, codes=codes), most)

    def score(self, predicted: Floats, baseline: Floats, whole_variance: float) -> float:
        """Return Harrell's C: of the pairs whose order is known, the share that is predicted."""
        times = self.codes
        risks = predicted[:, 0]
        concordant = comparable = 0.0
        with_event = np.flatnonzero(self.events)
        n_parts = len(with_event) * len(times) // _PAIRS_AT_ONCE + 1
        for part in np.array_split(with_event, n_parts):
            # A sample that is censored at the time of an event has outlived it.
            outlives = (times > times[part, None]) | ((times == times[part, None]) & ~self.events)
            pair_weights = outlives * self.weights * self.weights[part, None]
            # Equal risks count as half right.
            concordant += np.sum(pair_weights * (1 + np.sign(risks[part, None] - risks))) / 2
            comparable += pair_weights.sum()
        return float(concordant / comparable) if comparable else np.nan

    def _if_varying(self) -> Target | None:
        has_residuals = np.abs(self.loss().derivatives[:, 0]).max() > 1e-9
        return self if has_residuals else None

    def _class_weights(self, weights: Floats, class_weight: Any) -> Floats:
        raise ValueError("class_weight needs classes, but y holds survival times.")
