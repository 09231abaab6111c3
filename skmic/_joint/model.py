"""The model of the picks, whose gradients the other columns compete to explain.

It is an additive model, fitted by backfitting (Hastie and Tibshirani 1986). Its linear part is
orthogonalised pick by pick, as in orthogonal least squares (Chen, Billings and Luo 1989).

A pick that was the best of many columns on few rows seems stronger than it is. So each effect has a
normal prior, which is ridge regression (Hoerl and Kennard 1970). In rows, the penalty is

    ridge = (9 log(columns) + rows / 20) * noise,

where noise is the share of the target's variance that the picks leave, by generalised
cross-validation in which each pick costs 2 log(columns) degrees of freedom.
"""

import math
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from .._arrays import Floats, Ints, Singles
from .._targets.base import Target
from .binning import BinnedColumn
from .fit import Fit, Term

_ROWS_A_LOG_COLUMN = 9.0  # From a coarse search on the benchmarks, as is the next
_SHARE_OF_ROWS = 0.05  # However many rows there are, an additive model is not the whole truth.
MOST_REFITTED = 64  # Later terms are fitted once, which keeps the time linear in k.
COLLINEAR_BELOW = 1e-5  # A tolerance, 1 - R ** 2


class Role(Enum):
    """How a column came into the model."""

    KEPT = auto()  # By the user, so it is not shrunk
    SELECTED = auto()  # As the best of many
    COMPANION = auto()  # With the rest of its feature group, so it costs one degree of freedom


class Basis:
    """The constant, and the picks' normal scores after Gram-Schmidt, each with a variance of 1."""

    def __init__(self, n: int) -> None:
        self.vectors: Singles = np.ones((1, n), np.float32)
        self.to_picks = np.ones((1, 1))  # Turns slopes on the vectors into slopes on the picks.

    def __len__(self) -> int:
        return len(self.vectors)

    def _project(self, normal_scores: Floats) -> tuple[Floats, Floats]:
        slopes = np.einsum("ji,i", self.vectors, normal_scores) / len(normal_scores)
        return slopes, normal_scores - np.einsum("ji,j", self.vectors, slopes)

    def orthogonalise(self, normal_scores: Floats) -> Floats:
        """Return the part of a column that is orthogonal to the basis."""
        return self._project(normal_scores)[1]

    def add(self, pick: BinnedColumn) -> Singles | None:
        """Add and return a pick's orthogonal part, unless it has none."""
        if pick.normal_scores is None:
            return None
        slopes, orthogonal = self._project(pick.normal_scores.take(pick.bins))
        variance = np.mean(orthogonal**2)
        if variance < COLLINEAR_BELOW:
            return None
        self.vectors = np.vstack([self.vectors, orthogonal / math.sqrt(variance)], dtype=np.float32)
        to_picks = np.zeros((len(self), len(self)))
        to_picks[:-1, :-1] = self.to_picks
        to_picks[:, -1] = np.append(-self.to_picks @ slopes, 1) / math.sqrt(variance)
        self.to_picks = to_picks
        return np.asarray(self.vectors[-1])


class _FittedTerm(NamedTuple):
    term: Term
    values: Floats  # By bin and output
    is_shrunk: bool


class Model:
    """The picks' normal scores, fitted together, and a term for each pick or pair.

    ``log_columns`` tells how many columns competed; with 0, the picks are believed in full.
    """

    def __init__(self, target: Target, groups: Ints | None, log_columns: float) -> None:
        self._n = int(np.count_nonzero(target.weights))
        self._log_columns = log_columns
        self.fit = Fit(target, groups)
        self.basis = Basis(len(target.codes))
        self.ridge = 0.0
        self._n_selected = 0
        self._n_companions = 0
        self._noise_before = 1.0
        self._terms: list[_FittedTerm] = []
        self._are_terms_stale = False
        self._slopes = np.zeros((self.fit.outputs, 1))  # By output and basis vector
        self._is_shrunk = [False]  # By basis vector

    def unexplained(self, *normal_equations: Floats) -> float:
        """Return the share of the variance that is left, of what the kept columns left."""
        return self.fit.unexplained(*normal_equations) / self._noise_before

    def _fit_linear(self, *, only_newest: bool = False) -> None:
        """Take a Newton step on the penalised slopes: all at once, or the constant and the last."""
        moving = [0, len(self.basis) - 1] if only_newest else slice(None)
        vectors = self.basis.vectors[moving]
        squares, products = self.fit.normal_equations(vectors)
        if (self._n_selected or self._n_companions) and self._log_columns and not only_newest:
            left = self.unexplained(squares, products)
            df_spent = 2 * self._log_columns * self._n_selected + self._n_companions
            df_left = 1 - df_spent / self._n
            rows_of_prior = _ROWS_A_LOG_COLUMN * self._log_columns + _SHARE_OF_ROWS * self._n
            self.ridge = rows_of_prior * left / max(df_left, left, 1e-9)
        # The penalty is on the slopes of the picks, which are combinations of those of the basis.
        shrunk = self.basis.to_picks[self._is_shrunk]
        ridges = self.ridge * self.fit.row_hessians[: len(squares), None, None]
        penalties = ridges * (shrunk.T @ shrunk)[moving]
        penalised_gradients = products[:, :, None] - penalties @ self._slopes[:, :, None]
        steps = np.linalg.solve(squares + penalties[:, :, moving], penalised_gradients)[:, :, 0]
        self.fit.move_along(vectors, steps)
        self._slopes[:, moving] += steps

    def add(
        self,
        pick: BinnedColumn,
        terms: list[Term],
        role: Role = Role.SELECTED,
        *,
        backfits: bool = True,
    ) -> Singles | None:
        """Fit a pick's term and those of any pairs that it completes; return its basis vector.

        Unless it ``backfits``, the earlier picks keep their fits until ``backfit`` is called.
        """
        fit = self.fit
        is_refitted = len(self._terms) < MOST_REFITTED
        is_shrunk = role is not Role.KEPT
        self._n_selected += role is Role.SELECTED
        self._n_companions += role is Role.COMPANION
        basis_vector = self.basis.add(pick) if is_refitted else None
        if basis_vector is not None:
            self._slopes = np.c_[self._slopes, np.zeros(fit.outputs)]
            self._is_shrunk.append(is_shrunk)
            terms = [terms[0].without_line(), *terms[1:]]

        if is_refitted and backfits:
            self._fit_linear()
        elif basis_vector is not None:
            self._fit_linear(only_newest=True)
        new = [_FittedTerm(term, fit.zeros(term), is_shrunk) for term in terms]
        for fitted in new:
            self._fit_term(fitted)
        if is_refitted:
            self._terms = new + self._terms
            self._are_terms_stale = True

        factors = fit.irls_update()
        if (factors != 1).any():
            self._slopes *= factors[: fit.outputs, None]
            for fitted in self._terms:
                fitted.values[:] *= factors
        if backfits:
            self.backfit()
        if role is Role.KEPT:
            self._noise_before = max(fit.unexplained(), 1e-12)
        return basis_vector

    def backfit(self) -> None:
        """Fit each term once more on exact gradients, if any has joined them; then the slopes."""
        if self._are_terms_stale:
            for fitted in self._terms:
                self._fit_term(fitted)
        self._are_terms_stale = False
        self._fit_linear()  # Last, so that no column gains by what the picks share.

    def _fit_term(self, fitted: _FittedTerm) -> None:
        self.fit.step(fitted.term, fitted.values, ridge=self.ridge if fitted.is_shrunk else 0.0)
