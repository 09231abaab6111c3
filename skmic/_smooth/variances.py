"""How much a score varies under the null hypothesis, where normal theory would understate it.

A score is the sum over the rows of a feature's residual term times the target's. Of a sum of
squared scores, only the direction in which they were observed is checked: the combination of the
feature's terms that fits the target's term best. That errs towards large p-values.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
from scipy import sparse

from .._arrays import Floats, Indices, Ints
from .nuisance import Nuisance
from .tails import share_left_by_jumps
from .terms import Block, sum_by_label

_ROWS_AN_ENTRY = 8  # A matrix product over so many rows costs as much as fetching one.


class Directions(NamedTuple):
    """Combinations of features' terms, each with a ``Variance.covariance`` of 1."""

    values: Floats  # By direction and entry, before the nuisance is taken out
    rows: Indices  # Of the entries
    counts: Floats  # Of the rows that each entry stands for
    on_nuisance: Floats  # The coefficients on ``Nuisance.as_matrix``
    correlations: Floats  # With the target's term


class Variance(ABC):
    """The null variance of the scores on one term of the target, which has a mean square of 1."""

    only_raises_pvalues: bool

    def covariance(self, block: Block, on_nuisance: Floats, gram: Floats) -> Floats:
        """Return by feature a model of the covariances of its terms' scores."""
        return gram

    @abstractmethod
    def factors(self, directions: Directions) -> Floats:
        """Return the factor by which to multiply each squared correlation."""


class OfIndependentRows(Variance):
    """The target's moments may vary with the nuisance, and a few rows may carry a score."""

    only_raises_pvalues = True

    def __init__(self, term: Floats, nuisance: Nuisance, variances: Floats | None) -> None:
        """Take each row's variance from the target's own model, if that has one."""
        self._nuisance = nuisance
        self._df = nuisance.n_rows - nuisance.rank
        second, third, fourth = nuisance.fitted(term[:, None] ** np.arange(2, 5)).T
        second = second.clip(0)
        self._third_cumulants = third
        self._fourth_cumulants = fourth - 3 * second**2
        self._variances = second if variances is None else variances
        self._weighted_gram = None
        if nuisance.rank > 1:
            matrix = nuisance.as_matrix()
            self._weighted_gram = matrix.T @ matrix.multiply(self._variances[:, None])

    def _fitted(self, directions: Directions) -> Floats:
        """Return what the nuisance predicts of each entry."""
        nuisance = self._nuisance
        n_strata = len(nuisance.stratum_sizes)
        means = directions.on_nuisance[:, :n_strata] / np.sqrt(nuisance.stratum_sizes)
        if n_strata > 1:
            means = np.take_along_axis(means, nuisance.strata[directions.rows], axis=1)
        slopes = directions.on_nuisance[:, n_strata:]
        if not slopes.size:
            return np.asarray(means)
        if nuisance.n_rows <= _ROWS_AN_ENTRY * directions.rows.shape[1]:
            by_slopes = np.take_along_axis(slopes @ nuisance.basis.T, directions.rows, axis=1)
        else:
            by_slopes = np.einsum("...ep,...p->...e", nuisance.basis[directions.rows], slopes)
        return np.asarray(means + by_slopes)

    def _squares_of_all_fitted(self, on_nuisance: Floats) -> Floats:
        """Sum the variance times the squared fitted value over all rows, without visiting them."""
        if self._weighted_gram is None:
            return np.asarray(on_nuisance[:, 0] ** 2 * self._variances.mean())
        return np.asarray(np.sum((on_nuisance @ self._weighted_gram) * on_nuisance, axis=1))

    def factors(self, directions: Directions) -> Floats:
        n_rows = self._nuisance.n_rows
        rows = directions.rows
        counts = directions.counts
        fitted = self._fitted(directions)
        residuals = directions.values - fitted
        squares = residuals * residuals

        def total(values: Floats, by_row: Floats) -> Floats:
            return np.asarray(np.einsum("...e,...e->...", values, counts * by_row[rows]))

        # A row that is not listed has the value 0, so its residual is minus its fitted value.
        variance = total(squares - fitted * fitted, self._variances)
        variance += self._squares_of_all_fitted(directions.on_nuisance)
        variance = np.maximum(variance, 1)

        # In the higher cumulants such rows count with their mean residual, as all sum to 0.
        n_unlisted = n_rows - counts.sum(axis=1)
        unlisted = -np.einsum("...e,...e->...", residuals, counts) / n_unlisted.clip(1)

        def cumulant(powers: Floats, order: int, by_row: Floats) -> Floats:
            of_unlisted = by_row.sum() - np.sum(counts * by_row[rows], axis=1)
            return np.asarray(total(powers, by_row) + unlisted**order * of_unlisted)

        third = cumulant(squares * residuals, 3, self._third_cumulants)
        fourth = cumulant(squares * squares, 4, self._fourth_cumulants)
        # The beta distribution is exact for a normal feature, so only the excess over that counts.
        fourth -= 3 * self._fourth_cumulants.mean() / (n_rows + 2)

        # The beta tail falls too fast as r nears 1. With this, a balanced 2 x 2 table gets the
        # G statistic at any r.
        fourth *= 1 + directions.correlations**2

        # Residuals are smoother than the errors behind them, as if there were only df rows.
        rows_a_df = n_rows / self._df
        share_left = share_left_by_jumps(
            z=directions.correlations * np.sqrt(self._df / variance),
            skewness=third * (rows_a_df / variance) ** 1.5,
            kurtosis=fourth * (rows_a_df / variance) ** 2,
        )
        return np.asarray(share_left / variance)


class OfGroups(Variance):
    """Only the groups are independent.

    The sandwich variance (Liang and Zeger 1986) is too small when a rare value happens to miss a
    rare class. That of a target whose rows are exchangeable within each group is too small when
    they coincide, or when the groups are unlike. So the larger of the two is taken.
    """

    only_raises_pvalues = False

    def __init__(self, term: Floats, nuisance: Nuisance, groups: Ints) -> None:
        self._term = term
        self._groups = groups
        self._sizes = np.bincount(groups)
        n_rows = len(term)
        means = np.bincount(groups, term) / self._sizes
        self._within_variance = np.sum((term - means[groups]) ** 2)
        self._within_variance /= max(n_rows - len(self._sizes), 1)
        by_chance = self._within_variance / self._sizes
        between_variance = np.mean(means**2 - by_chance)
        # A group adds this times its squared sum to the variance that independent rows would have.
        self._excess = np.maximum(between_variance, -by_chance)

        matrix = nuisance.as_matrix()
        adding = sparse.csr_array((np.ones(n_rows), (groups, np.arange(n_rows))))
        self._nuisance_sums = adding @ matrix
        self._nuisance_products = adding @ matrix.multiply(term[:, None])

    def covariance(self, block: Block, on_nuisance: Floats, gram: Floats) -> Floats:
        """Allow for the groups, which widen a slow term's score far more than a fast one's."""
        n_features, n_terms, rank = on_nuisance.shape
        sums = sum_by_label(block.sums, self._groups[block.rows], len(self._sizes))
        of_nuisance = on_nuisance.reshape(-1, rank) @ self._nuisance_sums.T
        sums = sums.transpose(0, 2, 1) - of_nuisance.reshape(n_features, n_terms, -1)
        between = (sums * self._excess) @ sums.transpose(0, 2, 1)
        return np.asarray(self._within_variance * gram + between)

    def factors(self, directions: Directions) -> Floats:
        n_groups = len(self._sizes)
        values = directions.values * directions.counts
        both = np.stack([values, values * self._term[directions.rows]], axis=2)
        by_group = sum_by_label(both, self._groups[directions.rows], n_groups)
        sums = by_group[:, :, 0] - directions.on_nuisance @ self._nuisance_sums.T
        scores = by_group[:, :, 1] - directions.on_nuisance @ self._nuisance_products.T

        sandwich = np.sum(scores**2, axis=1)
        squares = np.sum(values * directions.values, axis=1)
        squares -= np.sum(directions.on_nuisance**2, axis=1)
        exchangeable = self._within_variance * squares + sums**2 @ self._excess
        variance = np.maximum(sandwich, exchangeable).clip(1e-300)
        # The squared score is r ** 2 times the rows. Over the variance times the groups, it is a
        # squared correlation again, now among the groups.
        return np.asarray(len(self._term) / (n_groups * variance))


def df_of_groups(term: Floats, nuisance: Nuisance, groups: Ints) -> float:
    """Return the groups, less the share that the nuisance takes of them where the target varies.

    It varies partly between the groups and partly within them, and so does the nuisance.
    """
    n_rows = len(groups)
    sizes = np.bincount(groups)
    # The rows of this matrix are an orthonormal basis of what is constant within each group.
    between = sparse.csr_array((1 / np.sqrt(sizes[groups]), (groups, np.arange(n_rows))))
    rank_between = (between @ nuisance.as_matrix()).power(2).sum()
    rank_within = nuisance.rank - rank_between
    share_between = np.sum((between @ term) ** 2) / np.sum(term**2)
    share_taken = share_between * rank_between / len(sizes)
    share_taken += (1 - share_between) * rank_within / max(n_rows - len(sizes), 1)
    return float(len(sizes) * (1 - share_taken))
