"""The model of the picks, whose gradients the other columns compete to explain.

It is an additive model, fitted by backfitting (Hastie and Tibshirani 1986). Its linear part is
orthogonalised pick by pick, as in orthogonal least squares (Chen, Billings and Luo 1989).
"""

import math

import numpy as np

from .._core.native.pointers import Floats, Singles
from .binning import BinnedColumn
from .fit import Fit, Term
from .target import Target

MOST_REFITTED = 64  # Later terms are fitted once, which keeps the time linear in k.
COLLINEAR_BELOW = 1e-5  # A tolerance, 1 - R ** 2


class Basis:
    """The constant, and the picks' normal scores after Gram-Schmidt, each with a variance of 1."""

    def __init__(self, n: int) -> None:
        self.vectors: Singles = np.ones((1, n), np.float32)

    def __len__(self) -> int:
        return len(self.vectors)

    def orthogonalise(self, normal_scores: Floats) -> Floats:
        """Return the part of a column that is orthogonal to the basis."""
        slopes = np.einsum("ji,i", self.vectors, normal_scores) / len(normal_scores)
        return np.asarray(normal_scores - np.einsum("ji,j", self.vectors, slopes))

    def add(self, pick: BinnedColumn) -> Singles | None:
        """Add and return a pick's orthogonal part, unless it has none."""
        if pick.normal_scores is None:
            return None
        orthogonal = self.orthogonalise(pick.normal_scores.take(pick.bins))
        if (variance := np.mean(orthogonal**2)) < COLLINEAR_BELOW:
            return None
        self.vectors = np.vstack([self.vectors, orthogonal / math.sqrt(variance)], dtype=np.float32)
        return np.asarray(self.vectors[-1])


class Model:
    """The picks' normal scores, fitted together, and a term for each pick or pair."""

    def __init__(self, target: Target) -> None:
        self.fit, self.basis = Fit(target), Basis(len(target.encoded))
        self._terms: list[Term] = []

    def add(self, pick: BinnedColumn, terms: list[Term]) -> Singles | None:
        """Fit a pick's term and those of any pairs that it completes; return its basis vector."""
        fit, has_room = self.fit, len(self._terms) < MOST_REFITTED
        added = self.basis.add(pick) if has_room else None
        if added is not None:
            fit.step_along(self.basis.vectors[[0, -1]])
        for term in terms:
            fit.step(term)
        fit.irls_update()
        if has_room:
            self._terms[:0] = terms
            for term in self._terms:
                fit.step(term)
        # Last, so that no column gains by what it shares with the picks.
        fit.step_along(self.basis.vectors)
        return added
