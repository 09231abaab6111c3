"""A prediction of the target that improves by Newton steps, and its gradients."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from .._core.joint.block import FINE_BINS, Bins
from .._core.joint.logistic import add_up, update_probabilities
from .._core.joint.steps import fit_term, move_along, normal_equations
from .._core.joint.sums import RIDGE, TINY
from .._core.native.pointers import Floats, Ints, Singles, aligned_floats
from .binning import BinnedColumn
from .target import Target

_SHARES_OF_A_MOVE = (1.0, 0.5, 0.25, 0.125)  # Tried until the loss falls
_LEAST_SPREAD = 1e-6  # Of a numeric target's residuals; below it the fit counts as perfect.


class Gradients(NamedTuple):
    """The gradients of a model's log likelihood, times their rows' weights."""

    derivatives: Floats  # By row, each output's gradient, and then each one's hessian
    totals: Floats  # Over the rows
    dispersion: Floats  # Each output's variance for a unit of hessian
    outputs: int  # Without those that only pad the records
    overlap: float  # How many times over the outputs tell the same
    icc: float  # The intraclass correlation: that of two rows of one group

    @property
    def scale(self) -> float:
        """Satterthwaite's scale: the multiple of a chi-squared variable that a null Q resembles."""
        return max(
            self.overlap * float(np.sum(self.dispersion**2) / (self.dispersion.sum() + TINY)), TINY
        )


class Term(NamedTuple):
    """A function of one binned variable, to be fitted in stages from smooth to rough."""

    bins: Bins
    functions: Floats  # By stage and bin
    runs: Ints  # By stage, the runs of bins that each get their own multiple of its function


def column_term(column: BinnedColumn) -> Term:
    """Return a value for each category; or three smooth basis functions and ever finer steps."""
    bins, count = column[:2]
    if column.normal_scores is None:
        return Term(bins, np.ones((1, count)), np.array([count], np.int32))
    sizes, normal_scores = np.bincount(bins, minlength=count)[:count], column.normal_scores[:count]
    polynomials = np.array(
        [np.ones(count), normal_scores, np.cumsum(sizes) - sizes / 2, normal_scores**2]
    )
    roots = np.sqrt(sizes / len(bins))
    smooth = (
        np.linalg.qr((polynomials[: 2 if count <= len(polynomials) else None] * roots).T)[0].T
        / roots
    )
    runs = sorted({min(most, count) for most in (4, 16, FINE_BINS)})
    functions = np.ascontiguousarray(np.vstack([smooth, np.ones((len(runs), count))]))
    return Term(bins, functions, np.array([1] * len(smooth) + runs, np.int32))


def _intraclass_correlation(by_output: Floats, groups: Ints) -> float:
    squares, others = np.einsum("ij,ij->j", by_output, by_output), np.bincount(groups)[groups] - 1
    products = sum(np.sum(np.bincount(groups, output) ** 2) for output in by_output) - squares.sum()
    return float(np.clip(products / (np.sum(others * squares) + TINY), 0, 1))


class Fit:
    """Least squares for numbers, and logistic for classes. It starts from the mean.

    The gradients follow each step linearly, and exactly after an update of iteratively reweighted
    least squares (IRLS).
    """

    def __init__(self, target: Target) -> None:
        self._target, n, width = target, len(target.encoded), 2
        self._outputs, self._overlap, self._rows = 2, 1.0, np.arange(n, dtype=np.int32)
        self._probabilities: Floats | None = None  # Made by the first IRLS update
        if target.numbers is None:
            shares = np.bincount(target.encoded, target.weights) / n
            self._outputs = len(shares) if len(shares) > 2 else 1
            self._factor = self._outputs / max(self._outputs - 1, 1)  # One class is redundant.
            self._loss = -n * float(np.sum(shares * np.log(shares)))
            # Kernels take outputs four at a time, so add classes that never occur.
            never = np.full(-len(shares) % 4, TINY)
            self._shares = np.append(shares, never) if len(shares) > 2 else shares[1:]
            width = len(self._shares)
        self._derivatives = aligned_floats(2 * n * width).reshape(n, -1)
        self.restart()
        if target.numbers is not None:
            self._update_numbers()
        self._dispersion = self._describe(None).dispersion

    def restart(self) -> None:
        """Drop the steps of a fit that has had no IRLS update."""
        encoded, numbers, weights, _ = self._target
        if numbers is not None:
            self._derivatives[:] = numbers
            return
        shares = self._shares
        gradients = (np.eye(len(shares)) if len(shares) > 1 else np.c_[0:2]) - shares
        by_output = np.c_[
            gradients, np.broadcast_to(self._factor * shares * (1 - shares), gradients.shape)
        ]
        by_output.take(encoded, axis=0, out=self._derivatives, mode="clip")
        if weights.min() < weights.max():
            self._derivatives *= weights[:, None]

    def _update_numbers(self) -> None:
        a, b, weights, _ = self._derivatives.T
        for gradients in a, b:
            gradients /= max(math.sqrt(np.mean(gradients * gradients / weights)), _LEAST_SPREAD)
        lengths = np.einsum("i,i", a, a) * np.einsum("i,i", b, b)
        self._overlap = float(1 + np.einsum("i,i", a, b) ** 2 / max(lengths, 1e-300))

    def _update_classes(self) -> None:
        classes, _, weights, _ = self._target
        if self._probabilities is None:
            self._probabilities = np.tile(self._shares, (len(classes), 1))
        move = partial(
            update_probabilities, self._probabilities, self._derivatives, classes, weights
        )
        own, before = np.empty(len(classes)), self._loss
        for share in _SHARES_OF_A_MOVE:
            move(share, 0.0, own)
            self._loss = -np.einsum("i,i", weights, np.log(own))
            if self._loss <= before * (1 + 1e-9):
                break
        move(share, self._factor, own)

    def irls_update(self) -> None:
        """Add the steps so far to the prediction."""
        if self._target.numbers is None:
            self._update_classes()
        else:
            self._update_numbers()
        self._dispersion = self._describe(None).dispersion

    def _describe(self, groups: Ints | None) -> Gradients:
        derivatives, width = self._derivatives, self._derivatives.shape[1] // 2
        totals, squares = add_up(derivatives)
        dispersion = squares[:width] / (totals[width:] + TINY)
        icc = (
            0.0
            if groups is None
            else _intraclass_correlation(derivatives.T[: self._outputs], groups)
        )
        return Gradients(derivatives, totals, dispersion, self._outputs, self._overlap, icc)

    def gradients(self) -> Gradients:
        """Return the gradients, which the next step overwrites."""
        return self._describe(self._target.groups)

    def step(self, term: Term) -> None:
        """Fit a term to the gradients."""
        fit_term(*term, self._rows, self._dispersion, self._derivatives)

    def step_along(self, basis: Singles) -> None:
        """Fit some basis vectors at once. The first is the constant."""
        count, outputs = len(basis), self._outputs
        squares, products = np.zeros((outputs, count, count)), np.zeros((outputs, count))
        normal_equations(basis, self._derivatives, squares, products)
        ridge = RIDGE if self._target.numbers is None else 1e-6
        squares += np.diag([1e-3 * ridge] + [ridge] * (count - 1))
        slopes = np.linalg.solve(squares, products[:, :, None])[:, :, 0]
        move_along(basis, np.ascontiguousarray(slopes), self._derivatives)
