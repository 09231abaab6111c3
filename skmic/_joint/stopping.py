"""The test that ends k="auto": whether a column explains more than chance would.

It is a Bonferroni stop on two tests. One is a score test with the moments of the permutation
distribution (Strasser and Weber 1999) and the tail of Bennett's inequality (1962). The other is an
F test with the cluster-robust sandwich variance (Liang and Zeger 1986).
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, fdtrc

from .._arrays import Floats, Ints, Longs
from .._common.ranks import renumbered
from .._core.joint.gains import RUNS
from .._core.joint.sums import RIDGE, TINY
from .binning import BinnedColumn
from .fit import Gradients
from .gains import TOLERANCE_FLOOR
from .model import Basis


class _Rows(NamedTuple):
    """The rows that a column has. Arrays are by output and row."""

    gradients: Floats
    hessians: Floats
    groups: Ints | None
    shares: Floats | float  # Of its group, for each row, so that every group counts once
    dispersion: float  # A gradient's variance over its hessian; 0 if the model does not know it


class _Effect(NamedTuple):
    """Normal scores, or runs of a column's bins, fitted to the gradients."""

    effects: Floats  # By output, and by cell or variable
    cells: Longs | None  # Each row's; None for normal scores
    normal_scores: Floats | None  # By variable and row. Several are orthogonal.
    statistics: Floats  # By output, as if the rows were independent and the gradients normal
    df: int
    share_of_level: float


def _sums(labels: Ints | Longs, by_output: Floats) -> Floats:
    return np.array([np.bincount(labels, output) for output in by_output])


def _bennett_bound(by_output: Floats) -> Floats:
    """Return Bennett's bound on a term: the jump that gives each output its skew or kurtosis."""
    squares = by_output * by_output
    variances = squares.mean(axis=1) + TINY**2
    third, fourth = (
        np.einsum("ij,ij->i", squares, by) / by_output.shape[1] for by in (by_output, squares)
    )
    excess = np.maximum(fourth / variances - 3 * variances, 0)
    return np.asarray(np.maximum(np.abs(third) / variances, np.sqrt(excess)))


def _bennett_exponent(total: float, variance: float, bound: float) -> float:
    """Return T ** 2 / V for a sum T with the variance V, lowered if its terms can be as large as b.

    That is 2 T ** 2 / V * ((1 + u) log(1 + u) - u) / u ** 2, with u = b T / V.
    """
    u = max(bound * total / variance, 1e-4)
    return 2 * total**2 / variance * ((1 + u) * math.log1p(u) - u) / u**2


class _Exchangeable(NamedTuple):
    """Centred fitted values and gradients that may be permuted against each other."""

    fitted: Floats
    gradients: Floats
    residual_df: int


def _permutation_moments(parts: list[_Exchangeable]) -> tuple[float, float]:
    """Return the variance of the sum of fit times gradient, and Bennett's bound on its terms."""
    variance = weighted_bounds = 0.0
    for fitted, gradients, residual_df in parts:
        # Under permutation, Cov(a'b, c'd) = (a'c)(b'd) / df for centred vectors.
        covariances = np.einsum("ik,jk", fitted, fitted) * np.einsum("ik,jk", gradients, gradients)
        covariances = covariances / max(residual_df, 1)
        variance += covariances.sum()
        bounds = covariances.diagonal() * _bennett_bound(fitted) * _bennett_bound(gradients)
        weighted_bounds += np.sum(bounds)
    return variance, weighted_bounds / variance if variance else 0.0


def _pvalue(effect: _Effect, outputs: slice, df: float, rows: _Rows, basis: Basis) -> float:
    """Test the sum of fit times gradient twice, and return the larger p-value.

    The first test has the variance under permutation. The second allows noise that varies with the
    column: its variance comes from the groups' own sums, or from the model if that knows it. The
    sums alone could never show a class of ten rows, as ten terms give an F of at most ten.
    """
    gradients = rows.gradients[outputs]
    if effect.normal_scores is None:
        fitted = effect.effects[outputs][:, effect.cells]
        n_projected_out = 0
        discount = 1.0
    else:
        fitted = effect.effects[outputs] @ effect.normal_scores
        n_projected_out = len(basis) - 1
        # Little is left of a near copy of the picks, and much of that is the rounding into bins.
        tolerance = float(np.mean(effect.normal_scores**2))
        discount = min(tolerance * (1 + TOLERANCE_FLOOR) / (tolerance + TOLERANCE_FLOOR), 1)

    # The units are the rows, or else the means of the groups, within which the rows also swap.
    unit_fitted = fitted
    unit_gradients = gradients
    parts = []
    if rows.groups is not None:
        unit_fitted = _sums(rows.groups, rows.shares * fitted)
        unit_gradients = _sums(rows.groups, rows.shares * gradients)
        within_groups = _Exchangeable(
            fitted=fitted - unit_fitted[:, rows.groups],
            gradients=rows.shares * (gradients - unit_gradients[:, rows.groups]),
            residual_df=fitted.shape[1] - unit_fitted.shape[1],
        )
        parts.append(within_groups)
    n_units = unit_fitted.shape[1]
    mean_fitted = unit_fitted.mean(axis=1, keepdims=True)
    mean_gradient = unit_gradients.mean(axis=1, keepdims=True)
    between_units = _Exchangeable(
        fitted=unit_fitted - mean_fitted,
        gradients=unit_gradients - mean_gradient,
        residual_df=n_units - 1 - n_projected_out,
    )
    parts.append(between_units)

    fitted = fitted - mean_fitted
    terms = np.einsum("ij,ij->j", fitted, gradients - mean_gradient)
    leverages = np.einsum("ij,ij,ij->j", fitted, fitted, rows.hessians[outputs])
    if rows.groups is not None:
        terms, leverages = _sums(rows.groups, rows.shares * np.array([terms, leverages]))
    total = terms.sum()
    if total <= 0 or n_units < 2:
        return 1.0

    variance, bound = _permutation_moments(parts)
    by_permutation = chdtrc(df, discount * _bennett_exponent(total, variance, bound))
    # The sandwich variance takes each unit's term less its share of the fitted effect.
    residual_terms = terms - leverages * total / leverages.sum()
    sandwich = np.sum(residual_terms**2) * n_units / (n_units - 1)
    f_statistic = discount * total**2 / max(sandwich, TINY * variance) / df
    robust = fdtrc(df, n_units - 1, f_statistic)
    if rows.dispersion:
        by_model = _bennett_exponent(total, rows.dispersion * leverages.sum(), bound)
        robust = min(robust, chdtrc(df, discount * by_model))
    return float(max(by_permutation, robust))


def _variances(rows: _Rows) -> Floats:
    gradients = rows.shares * rows.gradients
    return np.asarray(np.einsum("ij,ij->i", gradients, gradients) / gradients.shape[1] + TINY)


def _lines(normal_scores: Floats, rows: _Rows, share_of_level: float) -> _Effect:
    """Fit a slope on each of some orthogonal variables."""
    squares = normal_scores * normal_scores
    totals = np.einsum("ij,kj", rows.shares * rows.gradients, normal_scores)
    slopes = totals / (np.einsum("ij,kj", rows.shares * rows.hessians, squares) + RIDGE)
    statistics = totals**2 / _variances(rows)[:, None] / (squares.sum(axis=1) + TINY)
    return _Effect(
        effects=slopes,
        cells=None,
        normal_scores=normal_scores,
        statistics=statistics.sum(axis=1),
        df=len(normal_scores),
        share_of_level=share_of_level,
    )


def _effects(
    bins: Longs, n_bins: int, normal_scores: Floats | None, rows: _Rows
) -> Iterator[_Effect]:
    """Yield a column's line and its steps. An ordered column gives half of its level to each."""
    if normal_scores is not None:
        yield _lines(normal_scores[None], rows, share_of_level=1 if n_bins == 2 else 1 / 2)
    if n_bins == 2:  # Its one step is its line.
        return
    gradients = rows.shares * rows.gradients
    hessians = rows.shares * rows.hessians
    variances = _variances(rows)
    by_bin = np.vstack([np.bincount(bins), _sums(bins, gradients), _sums(bins, hessians)])
    counts_of_runs = sorted({min(runs, n_bins) for runs in RUNS})
    for n_runs in [n_bins] if normal_scores is None else counts_of_runs:
        run_of_bin = np.arange(n_bins) * n_runs // n_bins
        by_run = np.add.reduceat(by_bin, np.searchsorted(run_of_bin, np.arange(n_runs)), axis=1)
        sizes = by_run[0]
        totals, weights = np.split(by_run[1:], 2)
        yield _Effect(
            effects=(totals / (weights + RIDGE))[:, run_of_bin],
            cells=bins,
            normal_scores=None,
            statistics=(totals**2 / sizes).sum(axis=1) / variances,
            df=n_runs - 1,
            share_of_level=1 if normal_scores is None else 0.5 / len(counts_of_runs),
        )


def _centred_rows(gradients: Gradients, present: Longs | slice, groups: Ints | None) -> _Rows:
    """Return some rows, with their gradients after a Newton step on the constant."""
    n_outputs = gradients.outputs
    width = len(gradients.dispersion)
    by_output = gradients.derivatives[present].T[np.r_[:n_outputs, width : width + n_outputs]]
    centred, hessians = np.split(np.ascontiguousarray(by_output), 2)
    shares: Floats | float = 1.0
    if groups is not None:
        groups = renumbered(groups[present])
        shares = (1 / np.bincount(groups))[groups]
    for output, weights in zip(centred, hessians, strict=True):
        output -= weights * (np.sum(shares * output) / (np.sum(shares * weights) + TINY))
    dispersion = 0.0
    if gradients.knows_variance:
        dispersion = max(float(gradients.dispersion[:n_outputs].max()), 1.0)
    return _Rows(centred, hessians, groups, shares, dispersion)


def _rejects(effect: _Effect, rows: _Rows, overlap: float, basis: Basis, level: float) -> bool:
    """Test an effect on the best output, and with many classes also on all of them together."""

    def rejects(outputs: slice, rough: float, df: int, level: float) -> bool:
        if chdtrc(df, rough) > level:  # Most columns already fail this cheap test.
            return False
        return _pvalue(effect, outputs, df, rows, basis) <= level

    n_outputs = len(rows.gradients)
    has_many_classes = n_outputs > 2
    own_level = level * effect.share_of_level / (2 if has_many_classes else 1)
    best = int(effect.statistics.argmax())
    level_of_best = own_level * overlap / n_outputs
    if rejects(slice(best, best + 1), effect.statistics[best], effect.df, level_of_best):
        return True
    if not has_many_classes:
        return False
    together = (1 - 1 / n_outputs) * effect.statistics.sum()  # One of the classes is redundant.
    return rejects(slice(None), together, effect.df * (n_outputs - 1), own_level)


def is_significant(
    column: BinnedColumn, gradients: Gradients, basis: Basis, groups: Ints | None, level: float
) -> bool:
    """Test one column at a level that is already shared out among the columns."""
    has_missing = column.bins.max() == column.n_bins
    present = np.flatnonzero(column.bins < column.n_bins) if has_missing else slice(None)
    rows = _centred_rows(gradients, present, groups)
    normal_scores = None
    if column.normal_scores is not None:
        normal_scores = basis.orthogonalise(column.normal_scores[column.bins])[present]
    effects = _effects(column.bins[present].astype(np.int64), column.n_bins, normal_scores, rows)
    return any(_rejects(effect, rows, gradients.overlap, basis, level) for effect in effects)


def are_significant_together(
    scores: Floats, gradients: Gradients, basis: Basis, groups: Ints | None, level: float
) -> bool:
    """Do the same for a linear effect of several uncorrelated variables with a variance of 1."""
    left = np.array([basis.orthogonalise(variable) for variable in scores])
    variances, rotation = np.linalg.eigh(left @ left.T / left.shape[1])
    orthogonal = rotation[:, variances > TOLERANCE_FLOOR].T @ left
    if not len(orthogonal):
        return False
    rows = _centred_rows(gradients, slice(None), groups)
    return _rejects(
        _lines(orthogonal, rows, share_of_level=1), rows, gradients.overlap, basis, level
    )
