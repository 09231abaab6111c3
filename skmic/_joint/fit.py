"""A prediction of the target that improves by Newton steps, and its gradients."""

from typing import NamedTuple

import numpy as np

from .._arrays import Floats, Ints, Singles
from .._common.ranks import midranks
from .._core.joint.block import Bins
from .._core.joint.gains import RUNS
from .._core.joint.logistic import add_up
from .._core.joint.steps import (
    ROWS_AT_ONCE,
    fit_term,
    move_along,
    normal_equations,
    scratch_for_term,
)
from .._core.joint.sums import RIDGE, TINY
from .._targets.base import Target
from .._targets.classes import Classes
from .binning import BinnedColumn


class Gradients(NamedTuple):
    """The gradients of a model's log likelihood, times their rows' weights."""

    derivatives: Floats  # By row, each output's gradient, and then each one's hessian
    totals: Floats  # Over the rows
    dispersion: Floats  # Each output's variance for a unit of hessian
    outputs: int  # Without those that only pad the records
    overlap: float  # How many times over the outputs tell the same
    icc: float  # The intraclass correlation: that of two rows of one group
    knows_variance: bool  # Each gradient's variance is its hessian.
    # If these are not empty, the derivatives are by class, and for a weight of 1.
    classes: Ints = np.empty(0, np.int32)
    weights: Floats = np.empty(0)

    @property
    def scale(self) -> float:
        """Satterthwaite's scale: the multiple of a chi-squared variable that a null Q resembles."""
        mean_dispersion = float(np.sum(self.dispersion**2) / (self.dispersion.sum() + TINY))
        return max(self.overlap * mean_dispersion, TINY)


class Term(NamedTuple):
    """A function of one binned variable, to be fitted in stages from smooth to rough."""

    bins: Bins
    functions: Floats  # By stage and bin
    runs: Ints  # By stage, the runs of bins that each get their own multiple of its function
    is_exact: bool = False  # Fixed effects, with no shrinkage at all

    def without_line(self) -> "Term":
        """Leave the constant and the normal scores of an ordered column to the linear part."""
        return self._replace(functions=self.functions[2:], runs=self.runs[2:])


def column_term(column: BinnedColumn) -> Term:
    """Return a value for each category; or three smooth basis functions and ever finer steps."""
    n_bins = column.n_bins
    if column.normal_scores is None:
        return Term(column.bins, functions=np.ones((1, n_bins)), runs=np.array([n_bins], np.int32))
    sizes = np.bincount(column.bins, minlength=n_bins)[:n_bins]
    normal_scores = column.normal_scores[:n_bins]
    smooth = np.array([np.ones(n_bins), normal_scores, midranks(sizes), normal_scores**2])
    if n_bins <= len(smooth):  # The steps can take any shape on so few bins.
        smooth = smooth[:2]
    # Make the functions orthonormal over the rows, in which each bin counts by its size.
    roots = np.sqrt(sizes / len(column.bins))
    orthonormal, _ = np.linalg.qr((smooth * roots).T)
    smooth = orthonormal.T / roots
    runs = sorted({min(most, n_bins) for most in RUNS})
    return Term(
        column.bins,
        functions=np.ascontiguousarray(np.vstack([smooth, np.ones((len(runs), n_bins))])),
        runs=np.array([1] * len(smooth) + runs, np.int32),
    )


def _intraclass_correlation(by_output: Floats, groups: Ints) -> float:
    """Return the sum of products of two gradients in one group, over what copies would give."""
    squares = np.einsum("ij,ij->j", by_output, by_output)
    squared_totals = sum(np.sum(np.bincount(groups, output) ** 2) for output in by_output)
    products = squared_totals - squares.sum()
    n_others = np.bincount(groups)[groups] - 1
    return float(np.clip(products / (np.sum(n_others * squares) + TINY), 0, 1))


class Fit:
    """A loss, and the Newton steps that lower it."""

    def __init__(self, target: Target, groups: Ints | None = None) -> None:
        self._loss = target.loss()
        self._groups = groups
        self._derivatives = self._loss.derivatives
        self.outputs = self._loss.outputs
        self._n = np.count_nonzero(target.weights)
        self._rows = np.arange(len(self._derivatives), dtype=np.int32)
        totals, self._first_squares = add_up(self._derivatives)
        width = len(totals) // 2
        self.row_hessians = totals[width:] / self._n  # Of an average row, at the start
        self._units = np.ones(width)  # By which updates have rescaled each output
        self._dispersion = self._describe(None).dispersion

    def irls_update(self) -> Floats:
        """Add the steps so far to the prediction; return the factor that rescaled each output."""
        factors = self._loss.update() * np.ones_like(self._units)
        self._units *= factors
        self._dispersion = self._describe(None).dispersion
        return factors

    def _describe(self, groups: Ints | None) -> Gradients:
        width = len(self._units)
        totals, squares = add_up(self._derivatives)
        by_output = self._derivatives.T[: self.outputs]
        return Gradients(
            derivatives=self._derivatives,
            totals=totals,
            dispersion=squares[:width] / (totals[width:] + TINY),
            outputs=self.outputs,
            overlap=self._loss.overlap,
            icc=0.0 if groups is None else _intraclass_correlation(by_output, groups),
            knows_variance=self._loss.knows_variance and self._groups is None,
        )

    def gradients(self) -> Gradients:
        """Return the gradients, which the next step overwrites."""
        return self._describe(self._groups)

    def unexplained(self, squares: Floats | None = None, products: Floats | None = None) -> float:
        """Return the share of the first gradients' variance that is left.

        Given normal equations, return instead what their solution would leave.
        """
        outputs = slice(self.outputs)
        totals, left = add_up(self._derivatives)
        left = left[outputs]
        if squares is not None and products is not None:
            # A least-squares solution b of S b = p explains p'b.
            slopes = np.linalg.solve(squares, products[:, :, None])[:, :, 0]
            explained = np.sum(products * slopes, axis=1)
            hessians = totals[len(self._units) :][outputs] / self._n
            left = np.maximum(left - hessians * explained, 0)
        return float(np.sum(left / self._units[outputs] ** 2) / self._first_squares[outputs].sum())

    def zeros(self, term: Term) -> Floats:
        """Return the values, by bin and output, of a term that is yet to be fitted."""
        return np.zeros((term.functions.shape[1] + 1, len(self._units)))

    def step(self, term: Term, values: Floats | None = None, ridge: float = 0.0) -> None:
        """Fit a term anew, with a ridge of so many rows, and write over its earlier ``values``."""
        ridges = RIDGE + ridge * self.row_hessians
        dispersion = self._dispersion
        if term.is_exact:  # Just enough of a ridge is left for a bin without rows.
            ridges = 1e-6 * ridges
            dispersion = 0 * dispersion
        values = self.zeros(term) if values is None else values
        fit_term(
            term.bins,
            term.functions,
            term.runs,
            self._rows,
            dispersion,
            ridges,
            values,
            self._derivatives,
            *scratch_for_term(values),
        )

    def normal_equations(self, basis: Singles) -> tuple[Floats, Floats]:
        """Return B'HB and B'g for each output. The first vector of the basis is the constant."""
        count = len(basis)
        outputs = self.outputs
        squares = np.zeros((outputs, count, count))
        products = np.zeros((outputs, count))
        scratch = np.empty((3, ROWS_AT_ONCE))
        normal_equations(basis, self._derivatives, squares, products, scratch)
        squares += np.tril(squares, -1).transpose(0, 2, 1)
        penalties = np.diag([1e-3] + [1] * (count - 1))  # The constant is hardly shrunk.
        return squares + self._loss.least_ridge * penalties, products

    def move_along(self, basis: Singles, slopes: Floats) -> None:
        """Move each output by its slopes on the basis."""
        scratch = np.empty(ROWS_AT_ONCE)
        move_along(basis, np.ascontiguousarray(slopes), self._derivatives, scratch)


def first_gradients_by_class(classes: Ints, weights: Floats) -> Gradients:
    """Return the gradients of classes before any step, without a record for each of the rows."""
    class_weights = np.bincount(classes, weights)
    relative = class_weights / class_weights.mean()  # A loss takes weights with a mean of 1.
    labels = np.arange(len(relative), dtype=np.int32)
    summed = Fit(Classes.unnamed(labels, relative)).gradients()
    by_class = summed.derivatives / relative[:, None]
    totals = class_weights @ by_class
    width = len(summed.dispersion)
    squares = np.bincount(classes, weights**2) @ by_class[:, :width] ** 2
    return summed._replace(
        derivatives=by_class,
        totals=totals,
        dispersion=squares / (totals[width:] + TINY),
        classes=classes,
        weights=weights,
    )
