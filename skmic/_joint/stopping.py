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
from .._core.joint.gains import RUNS
from .._core.joint.sums import RIDGE, TINY
from .binning import BinnedColumn
from .fit import Gradients
from .gains import TOLERANCE_FLOOR
from .model import Basis
from .target import renumbered


class _Rows(NamedTuple):
    """The rows that a column has. Arrays are by output and row."""

    gradients: Floats
    hessians: Floats
    groups: Ints | None
    shares: Floats | float  # Of its group, for each row, so that every group counts once
    dispersion: float  # A gradient's variance over its hessian; 0 if the model does not know it


class _Effect(NamedTuple):
    """A column's normal scores, or runs of its bins, fitted to the gradients."""

    effects: Floats  # By output and cell
    cells: Longs | None  # Each row's; None for normal scores
    normal_scores: Floats | None
    statistics: Floats  # By output, as if the rows were independent and the gradients normal
    df: int
    share: float  # Of the column's level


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


def _pvalue(effect: _Effect, outputs: slice, df: float, rows: _Rows, basis: Basis) -> float:
    """Test the sum of fit times gradient twice, and return the larger p-value.

    The first test has the variance under permutation. The second allows noise that varies with the
    column: its variance comes from the groups' own sums, or from the model if that knows it. The
    sums alone could never show a class of ten rows, as ten terms give an F of at most ten.
    """
    gradients = rows.gradients[outputs]
    tolerance = 1.0
    picks = len(basis) - 1
    if effect.normal_scores is None:
        values = effect.effects[outputs][:, effect.cells]
        picks = 0
    else:
        values = effect.effects[outputs] * effect.normal_scores
        share = float(np.mean(effect.normal_scores**2))
        tolerance = min(share * (1 + TOLERANCE_FLOOR) / (share + TOLERANCE_FLOOR), 1)
    means = [values, gradients]
    parts = []
    if rows.groups is not None:
        means = [_sums(rows.groups, rows.shares * by_output) for by_output in means]
        within = values - means[0][:, rows.groups], gradients - means[1][:, rows.groups]
        parts.append((within[0], rows.shares * within[1], values.shape[1] - means[0].shape[1]))
    count = means[0].shape[1]
    centres = [by_output.mean(axis=1, keepdims=True) for by_output in means]
    parts.append((means[0] - centres[0], means[1] - centres[1], count - 1 - picks))

    variance = skew = 0.0
    for a, b, residual_df in parts:
        by_outputs = np.einsum("ik,jk", a, a) * np.einsum("ik,jk", b, b) / max(residual_df, 1)
        variance += by_outputs.sum()
        skew += np.sum(by_outputs.diagonal() * _bennett_bound(a) * _bennett_bound(b))
    values = values - centres[0]
    terms = np.einsum("ij,ij->j", values, gradients - centres[1])
    leverages = np.einsum("ij,ij,ij->j", values, values, rows.hessians[outputs])
    if rows.groups is not None:
        terms, leverages = _sums(rows.groups, rows.shares * np.array([terms, leverages]))
    total = terms.sum()
    if total <= 0 or count < 2:
        return 1.0
    bound = skew / variance
    by_permutation = chdtrc(df, tolerance * _bennett_exponent(total, variance, bound))
    sandwich = np.sum((terms - leverages * total / leverages.sum()) ** 2) * count / (count - 1)
    robust = fdtrc(df, count - 1, tolerance * total**2 / max(sandwich, TINY * variance) / df)
    if rows.dispersion:
        by_model = _bennett_exponent(total, rows.dispersion * leverages.sum(), bound)
        robust = min(robust, chdtrc(df, tolerance * by_model))
    return float(max(by_permutation, robust))


def _effects(
    bins: Longs, n_bins: int, normal_scores: Floats | None, rows: _Rows
) -> Iterator[_Effect]:
    gradients, hessians = (each if rows.groups is None else rows.shares * each for each in rows[:2])
    variances = np.einsum("ij,ij->i", gradients, gradients) / len(bins) + TINY
    if normal_scores is not None:
        totals = np.einsum("ij,j", gradients, normal_scores)
        squares = normal_scores * normal_scores
        slopes = totals / (np.einsum("ij,j", hessians, squares) + RIDGE)
        statistics = totals**2 / variances / (squares.sum() + TINY)
        yield _Effect(
            slopes[:, None], None, normal_scores, statistics, 1, 1 if n_bins == 2 else 1 / 2
        )
    if n_bins == 2:
        return
    by_bin = np.vstack([np.bincount(bins), _sums(bins, gradients), _sums(bins, hessians)])
    finer = {min(runs, n_bins) for runs in RUNS}
    for runs in [n_bins] if normal_scores is None else sorted(finer):
        run_of_bin = np.arange(n_bins) * runs // n_bins
        by_run = np.add.reduceat(by_bin, np.searchsorted(run_of_bin, np.arange(runs)), axis=1)
        sizes = by_run[0]
        (totals, weights) = np.split(by_run[1:], 2)
        statistics = (totals**2 / sizes).sum(axis=1) / variances
        effects = (totals / (weights + RIDGE))[:, run_of_bin]
        yield _Effect(
            effects,
            bins,
            None,
            statistics,
            runs - 1,
            1 if normal_scores is None else 0.5 / len(finer),
        )


def is_significant(
    column: BinnedColumn, gradients: Gradients, basis: Basis, groups: Ints | None, level: float
) -> bool:
    """Test one column at a level that is already shared out among the columns."""
    has_missing = column.bins.max() == column.n_bins
    present = np.flatnonzero(column.bins < column.n_bins) if has_missing else slice(None)
    normal_scores = (
        None
        if column.normal_scores is None
        else basis.orthogonalise(column.normal_scores[column.bins])[present]
    )
    count = gradients.outputs
    width = len(gradients.dispersion)
    by_output = gradients.derivatives[present].T[np.r_[:count, width : width + count]]
    own_gradients, hessians = np.split(np.ascontiguousarray(by_output), 2)
    shares: Floats | float = 1.0
    if groups is not None:
        groups = renumbered(groups[present])
        shares = (1 / np.bincount(groups))[groups]
    for output, weights in zip(own_gradients, hessians, strict=True):
        output -= weights * (np.sum(shares * output) / (np.sum(shares * weights) + TINY))
    dispersion = max(float(gradients.dispersion[:count].max()), 1.0) * gradients.knows_variance
    rows = _Rows(own_gradients, hessians, groups, shares, dispersion)

    bins = column.bins[present].astype(np.int64)
    for effect in _effects(bins, column.n_bins, normal_scores, rows):
        own = level * effect.share / (2 if count > 2 else 1)  # Half is for the classes together.
        best = int(effect.statistics.argmax())
        tests = [(slice(best, best + 1), 1.0, 1, own * gradients.overlap / count)]
        tests += [(slice(None), 1 - 1 / count, count - 1, own)] * (count > 2)
        for outputs, scale, dimensions, bar in tests:
            df = effect.df * dimensions
            rough = scale * effect.statistics[outputs].sum()
            if chdtrc(df, rough) <= bar >= _pvalue(effect, outputs, df, rows, basis):
                return True
    return False
