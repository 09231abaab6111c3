"""The model of the picks, whose residuals the other columns compete to explain."""

import math

import numpy as np

from .._core.native.pointers import Floats, Singles
from .binning import Column
from .fit import Fit, Term
from .target import Target

MOST_REFITTED = 64  # Later terms are fitted once, which keeps the time linear in k.
NOTHING_NEW = 1e-5  # Of a trend's variance


class Trends:
    """The constant, and what each pick's trend adds to those before, with a variance of 1."""

    def __init__(self, n: int) -> None:
        self.lines: Singles = np.ones((1, n), np.float32)

    def __len__(self) -> int:
        return len(self.lines)

    def news(self, trend: Floats) -> Floats:
        """Return what these leave of another trend."""
        slopes = np.einsum("ji,i", self.lines, trend) / len(trend)
        return np.asarray(trend - np.einsum("ji,j", self.lines, slopes))

    def add(self, pick: Column) -> Singles | None:
        """Add and return what is new in a pick's trend, if anything."""
        if pick.trend is None:
            return None
        news = self.news(pick.trend.take(pick.bins))
        if (variance := np.mean(news**2)) < NOTHING_NEW:
            return None
        self.lines = np.vstack([self.lines, news / math.sqrt(variance)], dtype=np.float32)
        return np.asarray(self.lines[-1])


class Model:
    """An additive model: the picks' trends, fitted together, and a term for each pick or pair."""

    def __init__(self, target: Target) -> None:
        self.fit, self.trends = Fit(target), Trends(len(target.places))
        self._terms: list[Term] = []

    def add(self, pick: Column, terms: list[Term]) -> Singles | None:
        """Fit a pick's term and those of any pairs that it completes; return its new trend."""
        fit, has_room = self.fit, len(self._terms) < MOST_REFITTED
        added = self.trends.add(pick) if has_room else None
        if added is not None:
            fit.step_along(self.trends.lines[[0, -1]])
        for term in terms:
            fit.step(term)
        fit.settle()
        if has_room:
            self._terms[:0] = terms
            for term in self._terms:
                fit.step(term)
        # Last, so that no trend gains by what it shares with the picks.
        fit.step_along(self.trends.lines)
        return added
