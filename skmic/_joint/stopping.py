"""Does a column explain more of the residuals than chance would? This ends k="auto"."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, fdtrc

from .._core.joint.gains import GRIDS
from .._core.joint.sums import RIDGE, TINY
from .._core.native.pointers import Floats, Ints, Longs
from .binning import Column
from .fit import Residuals
from .gains import LEAST_NEWS
from .model import Trends
from .target import renumbered


class _Rows(NamedTuple):
    """The rows that a column has. Arrays have a line for each output."""

    residuals: Floats
    curvatures: Floats
    groups: Ints | None
    shares: Floats | float  # Of its group, for each row, so that every group counts once


class _Grid(NamedTuple):
    """A column's trend, or runs of its bins, fitted to the residuals."""

    effects: Floats  # By output and cell
    cells: Longs | None  # Each row's; None for a trend
    trend: Floats | None
    statistics: Floats  # By output, as if the rows were independent and the residuals normal
    freedom: int
    share: float  # Of the column's level


def _sums(labels: Ints | Longs, lines: Floats) -> Floats:
    return np.array([np.bincount(labels, line) for line in lines])


def _jumps(lines: Floats) -> Floats:
    """Return the size of the rare jumps that would give each line its skew or its kurtosis."""
    squares = lines * lines
    variances = squares.mean(axis=1) + TINY**2
    third, fourth = (np.einsum("ij,ij->i", squares, by) / lines.shape[1] for by in (lines, squares))
    excess = np.maximum(fourth / variances - 3 * variances, 0)
    return np.asarray(np.maximum(np.abs(third) / variances, np.sqrt(excess)))


def _pvalue(grid: _Grid, outputs: slice, freedom: float, rows: _Rows, trends: Trends) -> float:
    """Test the sum of fit times residual twice, and return the larger p-value.

    One test shuffles the column, with Bennett's allowance for rare large terms. The other takes the
    variance from the groups' own sums, which holds however that varies with the column.
    """
    residuals, news, picks = rows.residuals[outputs], 1.0, len(trends) - 1
    if grid.trend is None:
        values, picks = grid.effects[outputs][:, grid.cells], 0
    else:
        values, share = grid.effects[outputs] * grid.trend, float(np.mean(grid.trend**2))
        news = min(share * (1 + LEAST_NEWS) / (share + LEAST_NEWS), 1)
    means, parts = [values, residuals], []
    if rows.groups is not None:
        means = [_sums(rows.groups, rows.shares * lines) for lines in means]
        within = values - means[0][:, rows.groups], residuals - means[1][:, rows.groups]
        parts.append((within[0], rows.shares * within[1], values.shape[1] - means[0].shape[1]))
    count, centres = means[0].shape[1], [lines.mean(axis=1, keepdims=True) for lines in means]
    parts.append((means[0] - centres[0], means[1] - centres[1], count - 1 - picks))

    variance = skew = 0.0
    for a, b, room in parts:
        by_outputs = np.einsum("ik,jk", a, a) * np.einsum("ik,jk", b, b) / max(room, 1)
        variance += by_outputs.sum()
        skew += np.sum(by_outputs.diagonal() * _jumps(a) * _jumps(b))
    values = values - centres[0]
    terms = np.einsum("ij,ij->j", values, residuals - centres[1])
    leverages = np.einsum("ij,ij,ij->j", values, values, rows.curvatures[outputs])
    if rows.groups is not None:
        terms, leverages = _sums(rows.groups, rows.shares * np.array([terms, leverages]))
    if (total := terms.sum()) <= 0 or count < 2:
        return 1.0
    strain = max(skew * total / variance**2, 1e-4)
    shuffled = 2 * total**2 / variance * ((1 + strain) * math.log1p(strain) - strain) / strain**2
    scatter = np.sum((terms - leverages * total / leverages.sum()) ** 2) * count / (count - 1)
    own = total**2 / max(scatter, TINY * variance) / freedom
    return float(max(chdtrc(freedom, news * shuffled), fdtrc(freedom, count - 1, news * own)))


def _grids(bins: Longs, n_bins: int, trend: Floats | None, rows: _Rows) -> Iterator[_Grid]:
    residuals, curvatures = (
        each if rows.groups is None else rows.shares * each for each in rows[:2]
    )
    variances = np.einsum("ij,ij->i", residuals, residuals) / len(bins) + TINY
    if trend is not None:
        totals, squares = np.einsum("ij,j", residuals, trend), trend * trend
        slopes = totals / (np.einsum("ij,j", curvatures, squares) + RIDGE)
        statistics = totals**2 / variances / (squares.sum() + TINY)
        yield _Grid(slopes[:, None], None, trend, statistics, 1, 1 if n_bins == 2 else 1 / 2)
    if n_bins == 2:
        return
    by_bin = np.vstack([np.bincount(bins), _sums(bins, residuals), _sums(bins, curvatures)])
    finer = {min(4**grid, n_bins) for grid in range(1, GRIDS)}
    for runs in [n_bins] if trend is None else sorted(finer):
        run_of_bin = np.arange(n_bins) * runs // n_bins
        by_run = np.add.reduceat(by_bin, np.searchsorted(run_of_bin, np.arange(runs)), axis=1)
        sizes, (totals, weights) = by_run[0], np.split(by_run[1:], 2)
        statistics = (totals**2 / sizes).sum(axis=1) / variances
        effects = (totals / (weights + RIDGE))[:, run_of_bin]
        yield _Grid(
            effects, bins, None, statistics, runs - 1, 1 if trend is None else 0.5 / len(finer)
        )


def beats_chance(
    column: Column, residuals: Residuals, trends: Trends, groups: Ints | None, level: float
) -> bool:
    """Test one column at a level that is already shared out among the columns."""
    has_missing = column.bins.max() == column.n_bins
    present = np.flatnonzero(column.bins < column.n_bins) if has_missing else slice(None)
    trend = None if column.trend is None else trends.news(column.trend[column.bins])[present]
    count, width = residuals.outputs, len(residuals.noise)
    lines = residuals.by_row[present].T[np.r_[:count, width : width + count]]
    errors, curvatures = np.split(np.ascontiguousarray(lines), 2)
    shares: Floats | float = 1.0
    if groups is not None:
        groups = renumbered(groups[present])
        shares = (1 / np.bincount(groups))[groups]
    for line, weights in zip(errors, curvatures, strict=True):
        line -= weights * (np.sum(shares * line) / (np.sum(shares * weights) + TINY))
    rows = _Rows(errors, curvatures, groups, shares)

    bins = column.bins[present].astype(np.int64)
    for grid in _grids(bins, column.n_bins, trend, rows):
        own = level * grid.share / (2 if count > 2 else 1)  # Half is for the classes together.
        best = int(grid.statistics.argmax())
        tests = [(slice(best, best + 1), 1.0, 1, own * residuals.overlap / count)]
        tests += [(slice(None), 1 - 1 / count, count - 1, own)] * (count > 2)
        for outputs, scale, dimensions, bar in tests:
            freedom, rough = grid.freedom * dimensions, scale * grid.statistics[outputs].sum()
            if chdtrc(freedom, rough) <= bar >= _pvalue(grid, outputs, freedom, rows, trends):
                return True
    return False
