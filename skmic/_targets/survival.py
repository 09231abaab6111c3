"""A target of right-censored survival times, and Cox's partial likelihood."""

import math
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from .._arrays import Floats, Ints, Mask
from .._common.ranks import crossed, renumbered
from .._core.joint.logistic import LONGEST_MOVE
from .._core.joint.sums import TINY
from .._core.native.pointers import aligned_floats
from .._core.settings import MISSING
from .base import SHARES_OF_A_STEP, Loss, Target, are_equal
from .numbers import Numbers

_PAIRS_AT_ONCE = 2**22  # Bounds the memory for Harrell's C.
_NOT_ZERO = 1e-300  # Keeps a denominator positive, and changes no other.

# For a model of the covariates. A weak prior keeps a slope finite where a category has no event.
_PRIOR_SPREAD = 2.0  # Of the log hazard ratio for one standard deviation
_LARGEST_LOG_RISK = 10.0  # Sums of risks over a wider range would lose their digits.
_NEWTON_STEPS = 25
_CONVERGED_BELOW = 1e-8  # Twice the gain in the log likelihood that a step promises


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


def _expected_events(times: Ints, events: Mask, covariates: Floats, strata: Ints) -> Floats:
    """Fit Cox's model, with a baseline hazard for each stratum, and return r L(time) by row."""
    # A cell is a stratum's time. The cells of one stratum follow one another in order of time.
    cells = crossed(strata, times)
    events_in_cell = np.bincount(cells, events)
    stratum_of_cell = np.zeros(len(events_in_cell), np.int64)
    stratum_of_cell[cells] = strata
    first_cells = np.searchsorted(stratum_of_cell, stratum_of_cell)
    ends = np.searchsorted(stratum_of_cell, stratum_of_cell, side="right")

    def at_risk(values: Floats) -> Floats:
        """Sum, for each cell, over the rows of its stratum that are still under observation."""
        from_here = np.append(np.bincount(cells, values)[::-1].cumsum()[::-1], 0)
        return np.asarray(from_here[:-1] - from_here[ends])

    def evaluate(slopes: Floats) -> tuple[float, Floats, Floats]:
        prediction = (covariates @ slopes).clip(-_LARGEST_LOG_RISK, _LARGEST_LOG_RISK)
        risks = np.exp(prediction)
        totals = at_risk(risks)
        so_far = np.append(0, np.cumsum(events_in_cell / totals))
        cumulative_hazard = so_far[1:] - so_far[first_cells]
        loss = events_in_cell @ np.log(totals) - events @ prediction + ridge * (slopes @ slopes) / 2
        return float(loss), risks, risks * cumulative_hazard[cells]

    # A column of length 1 has a spread of 1 / sqrt(rows).
    ridge = 1 / (_PRIOR_SPREAD**2 * len(times))
    slopes = np.zeros(covariates.shape[1])
    loss, risks, expected = evaluate(slopes)
    for _ in range(_NEWTON_STEPS if len(slopes) else 0):
        means = np.transpose([at_risk(risks * column) for column in covariates.T])
        means /= at_risk(risks)[:, None]
        information = (covariates.T * expected) @ covariates - (means.T * events_in_cell) @ means
        gradient = covariates.T @ (events - expected) - ridge * slopes
        step = np.linalg.solve(information + ridge * np.eye(len(slopes)), gradient)
        loss_before = loss
        for share in SHARES_OF_A_STEP:
            loss, risks, expected = evaluate(slopes + share * step)
            if loss <= loss_before + 1e-9 * abs(loss_before):
                break
        slopes += share * step
        if gradient @ step < _CONVERGED_BELOW:
            break
    return expected


@dataclass(frozen=True, eq=False)
class SurvivalTimes(Target):
    """Times until an event, of which some are censored. The codes are those of the times."""

    events: Mask  # False where a time is censored

    kind: ClassVar = "survival"
    measure: ClassVar = "Harrell's C"

    def loss(self) -> Loss:
        return Cox(self.codes, self.events, self.weights)

    def outputs(self) -> Floats:
        """Return the martingale residuals: each event less those expected without any feature."""
        weights = np.maximum(self.weights, 1e-12)  # So that they can be divided out again
        times = renumbered(self.codes.clip(0))
        return Cox(times, self.events, weights).derivatives[:, :1] / weights[:, None]

    def for_score_test(self, covariates: Floats, strata: Ints) -> tuple[Floats, Floats]:
        """Return the martingale residuals of a stratified Cox model, and the expected events."""
        expected = _expected_events(self.codes, self.events, covariates, strata)
        return (self.events - expected)[:, None], expected

    def locations(self) -> Floats:
        """Return the martingale residuals, to which a sample without a weight adds nothing."""
        return self.outputs()

    def for_mic(self) -> Numbers:
        """Return the martingale residuals, which are higher where an event came early."""
        is_known = self.codes != MISSING
        known = self.take(np.flatnonzero(is_known))
        residuals = np.full(len(is_known), np.nan)
        residuals[is_known] = replace(known, weights=np.ones(len(known.codes))).outputs()[:, 0]
        codes = np.full(len(is_known), MISSING, np.int32)
        codes[is_known] = np.unique(residuals[is_known], return_inverse=True)[1]
        return Numbers(codes, self.weights, positions=residuals, values=residuals)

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
