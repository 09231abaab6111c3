"""A small additive model of the picks, whose residuals show what is still unexplained."""

from typing import NamedTuple

import numpy as np
from scipy.special import expit, ndtri, softmax

from .._core.joint.block import Bins
from .._core.joint.residuals import Residuals
from .._core.joint.terms import refit_term
from .._core.joint.views import WAVE_STRIDES
from .._core.native.pointers import Floats, Ints, aligned_floats
from .binning import Binned
from .target import Target

_MOST_OUTPUTS = 64  # More classes are merged in turn.
_MOST_CELLS = 2**23  # Rows times outputs, unless that leaves under _FEWEST_OUTPUTS
_FEWEST_OUTPUTS = 8
_LEAST_SPREAD = 1e-3  # Of a number's residuals; below it the fit counts as perfect.


class Term(NamedTuple):
    """A function of one binned variable. Its gaps are in the bin after the last."""

    bin_of_row: Bins
    trend: Floats  # Each bin's normal score, or zeros
    groupings: Ints  # From coarse to fine, each bin's group

    def trend_of_rows(self) -> Floats:
        """Return each row's normal score, which is 0 for a gap."""
        return np.asarray(np.append(self.trend, 0.0)[self.bin_of_row])


def unordered_term(bin_of_row: Bins, bins: int) -> Term:
    """Return a term with a value for each bin."""
    return Term(bin_of_row, np.zeros(bins), np.arange(bins, dtype=np.int32)[None])


def column_term(column: Binned) -> Term:
    """Return a term for categories, or else a trend, then steps in each view and in finer bins."""
    bin_of_row, views = column.bin_of_row, column.views[:, :-1]
    if column.nominal:
        return unordered_term(bin_of_row, views.shape[1])
    bins = views.shape[1]
    sizes = np.bincount(bin_of_row, minlength=bins)[:bins]
    trend = ndtri((np.cumsum(sizes) - sizes / 2) / sizes.sum())
    finer = [np.arange(bins) // stride for stride in WAVE_STRIDES]
    return Term(
        bin_of_row,
        trend - np.average(trend, weights=sizes),
        np.concatenate([views, finer], dtype=np.int32),
    )


class Model:
    """Least squares for a number's value and rank; logistic for classes."""

    def __init__(self, target: Target) -> None:
        self._terms: list[Term] = []
        self._is_logistic = target.outputs is None
        if target.outputs is not None:
            self._outputs, self._prediction = target.outputs, np.zeros_like(target.outputs)
            self._nats, self._freedom = 1 / 4, 1
            return
        classes = target.places % min(max(_MOST_CELLS // target.n, _FEWEST_OUTPUTS), _MOST_OUTPUTS)
        odds = np.log(np.bincount(classes))
        self._outputs = np.eye(len(odds))[classes]
        self._freedom = len(odds) - 1
        self._nats = (1 - 1 / len(odds)) / 2  # The outputs sum to 1, so one of them is no news.
        if len(odds) == 2:
            self._outputs, odds, self._nats = self._outputs[:, 1:], odds[1:] - odds[0], 1 / 2
        else:  # Kernels take outputs four at a time, so add classes that never occur.
            odds = np.append(odds, np.full(-len(odds) % 4, -np.inf))
            self._outputs = np.eye(len(odds))[classes]
        self._prediction = np.tile(odds, (target.n, 1))

    def _errors(self) -> tuple[Floats, Floats, Floats | float]:
        """Return the residuals, their variances, and the unit that they are in."""
        if self._is_logistic:
            many = self._outputs.shape[1] > 1
            chances = softmax(self._prediction, axis=1) if many else expit(self._prediction)
            return self._outputs - chances, chances * (1 - chances), 1.0
        errors = self._outputs - self._prediction
        spread = np.maximum(
            np.sqrt(np.einsum("ij,ij->j", errors, errors) / len(errors)), _LEAST_SPREAD
        )
        return errors / spread, np.ones_like(errors), spread

    def _pack(self, errors: Floats, variances: Floats, ridge: float) -> Residuals:
        by_row = aligned_floats(2 * errors.size).reshape(len(errors), -1)
        np.concatenate([errors, variances], axis=1, out=by_row)
        return Residuals(by_row, np.einsum("ij->j", by_row), ridge, self._nats, self._freedom)

    def add(self, term: Term) -> None:
        """Fit a new term, and then refit them all, newest first."""
        self._terms.insert(0, term)
        for terms in ([term], self._terms):
            errors, variances, unit = self._errors()
            residuals, moves = self._pack(errors, variances, 1.0), np.zeros_like(errors)
            for each in terms:
                scratch = np.zeros(3 * (len(each.trend) + 1) * len(residuals.totals))
                refit_term(*each, residuals, moves, scratch)
            self._prediction += moves * unit

    def residuals(self) -> Residuals:
        """Return the errors for candidates to explain."""
        errors, variances, _ = self._errors()
        if not self._is_logistic:
            return self._pack(errors, variances, 1.0)
        # A confident mistake has almost no variance, and would make any bin look informative.
        return self._pack(errors, (variances + errors**2) / 2, 0.5)
