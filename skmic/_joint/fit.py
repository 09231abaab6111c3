"""A prediction of the target that improves by Newton steps, and its residuals."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from .._core.joint.block import FINE_BINS, Bins
from .._core.joint.residuals import add_up, move_chances
from .._core.joint.steps import fit_term, move_along, normal_equations
from .._core.joint.sums import RIDGE, TINY
from .._core.native.pointers import Floats, Ints, Singles, aligned_floats
from .binning import Column
from .target import Target

_SHARES_OF_A_MOVE = (1.0, 0.5, 0.25, 0.125)  # Tried until the loss falls
_LEAST_SPREAD = 1e-6  # Of a number's residuals; below it the fit counts as perfect.


class Residuals(NamedTuple):
    """A model's errors, times their rows' weights."""

    by_row: Floats  # Each output's residual, and then each one's curvature
    totals: Floats  # Over the rows
    noise: Floats  # Each output's variance for a unit of curvature
    outputs: int  # Without those that only fill the lines
    overlap: float  # How many times over the outputs tell the same
    agreement: float  # The correlation of two rows of one group

    @property
    def unit(self) -> float:
        """The multiple of a chi-squared variable that a statistic of noise resembles."""
        return max(self.overlap * float(np.sum(self.noise**2) / (self.noise.sum() + TINY)), TINY)


class Term(NamedTuple):
    """A function of one binned variable, to be fitted in stages from smooth to rough."""

    bins: Bins
    curves: Floats  # By stage and bin
    runs: Ints  # By stage, the runs of bins that each get their own multiple of its curve


def column_term(column: Column) -> Term:
    """Return a value for each category; or a trend, two bends, and ever finer steps."""
    bins, count = column[:2]
    if column.trend is None:
        return Term(bins, np.ones((1, count)), np.array([count], np.int32))
    sizes, trend = np.bincount(bins, minlength=count)[:count], column.trend[:count]
    shapes = np.array([np.ones(count), trend, np.cumsum(sizes) - sizes / 2, trend**2])
    roots = np.sqrt(sizes / len(bins))
    smooth = np.linalg.qr((shapes[: 2 if count <= len(shapes) else None] * roots).T)[0].T / roots
    runs = sorted({min(most, count) for most in (4, 16, FINE_BINS)})
    curves = np.ascontiguousarray(np.vstack([smooth, np.ones((len(runs), count))]))
    return Term(bins, curves, np.array([1] * len(smooth) + runs, np.int32))


def _agreement(lines: Floats, groups: Ints) -> float:
    squares, others = np.einsum("ij,ij->j", lines, lines), np.bincount(groups)[groups] - 1
    products = sum(np.sum(np.bincount(groups, line) ** 2) for line in lines) - squares.sum()
    return float(np.clip(products / (np.sum(others * squares) + TINY), 0, 1))


class Fit:
    """Least squares for numbers, and logistic for classes. It starts from the mean.

    The residuals follow each step linearly, and exactly once the steps are settled.
    """

    def __init__(self, target: Target) -> None:
        self._target, n, width = target, len(target.places), 2
        self._outputs, self._overlap, self._rows = 2, 1.0, np.arange(n, dtype=np.int32)
        self._chances: Floats | None = None  # Made when steps are first settled
        if target.numbers is None:
            shares = np.bincount(target.places, target.weights) / n
            self._outputs = len(shares) if len(shares) > 2 else 1
            self._factor = self._outputs / max(self._outputs - 1, 1)  # One of many is no news.
            self._loss = -n * float(np.sum(shares * np.log(shares)))
            # Kernels take outputs four at a time, so add classes that never occur.
            never = np.full(-len(shares) % 4, TINY)
            self._shares = np.append(shares, never) if len(shares) > 2 else shares[1:]
            width = len(self._shares)
        self._by_row = aligned_floats(2 * n * width).reshape(n, -1)
        self.restart()
        if target.numbers is not None:
            self._settle_numbers()
        self._noise = self._describe(None).noise

    def restart(self) -> None:
        """Drop the steps of a fit that has never settled any."""
        places, numbers, weights, _ = self._target
        if numbers is not None:
            self._by_row[:] = numbers
            return
        shares = self._shares
        errors = (np.eye(len(shares)) if len(shares) > 1 else np.c_[0:2]) - shares
        lines = np.c_[errors, np.broadcast_to(self._factor * shares * (1 - shares), errors.shape)]
        lines.take(places, axis=0, out=self._by_row, mode="clip")
        if weights.min() < weights.max():
            self._by_row *= weights[:, None]

    def _settle_numbers(self) -> None:
        a, b, weights, _ = self._by_row.T
        for errors in a, b:
            errors /= max(math.sqrt(np.mean(errors * errors / weights)), _LEAST_SPREAD)
        lengths = np.einsum("i,i", a, a) * np.einsum("i,i", b, b)
        self._overlap = float(1 + np.einsum("i,i", a, b) ** 2 / max(lengths, 1e-300))

    def _settle_classes(self) -> None:
        classes, _, weights, _ = self._target
        if self._chances is None:
            self._chances = np.tile(self._shares, (len(classes), 1))
        move = partial(move_chances, self._chances, self._by_row, classes, weights)
        own, before = np.empty(len(classes)), self._loss
        for share in _SHARES_OF_A_MOVE:
            move(share, 0.0, own)
            self._loss = -np.einsum("i,i", weights, np.log(own))
            if self._loss <= before * (1 + 1e-9):
                break
        move(share, self._factor, own)

    def settle(self) -> None:
        """Add the steps so far to the prediction."""
        if self._target.numbers is None:
            self._settle_classes()
        else:
            self._settle_numbers()
        self._noise = self._describe(None).noise

    def _describe(self, groups: Ints | None) -> Residuals:
        by_row, width = self._by_row, self._by_row.shape[1] // 2
        totals, squares = add_up(by_row)
        noise = squares[:width] / (totals[width:] + TINY)
        agreement = 0.0 if groups is None else _agreement(by_row.T[: self._outputs], groups)
        return Residuals(by_row, totals, noise, self._outputs, self._overlap, agreement)

    def residuals(self) -> Residuals:
        """Return the errors, which the next step overwrites."""
        return self._describe(self._target.groups)

    def step(self, term: Term) -> Floats:
        """Fit a term to the residuals; return its value for each bin and output."""
        return fit_term(*term, self._rows, self._noise, self._by_row)

    def step_along(self, trends: Singles) -> None:
        """Fit some trends at once. The first is the constant."""
        count, outputs = len(trends), self._outputs
        squares, products = np.zeros((outputs, count, count)), np.zeros((outputs, count))
        normal_equations(trends, self._by_row, squares, products)
        ridge = RIDGE if self._target.numbers is None else 1e-6
        squares += np.diag([1e-3 * ridge] + [ridge] * (count - 1))
        slopes = np.linalg.solve(squares, products[:, :, None])[:, :, 0]
        move_along(trends, np.ascontiguousarray(slopes), self._by_row)
