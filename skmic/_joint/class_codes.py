"""Tell class codes from numbers, by whether the features follow their order.

Against a number, a feature's mean rises, falls or curves smoothly from one value to the next.
Against codes it jumps about. So each feature's means are fitted by isotonic regression and by a low
polynomial, and the better fit's lack of fit is compared with the strongest effect of any feature.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.optimize import isotonic_regression
from scipy.special import chdtri

from .._arrays import Floats, Indices, Ints
from .._core.joint.block import BinnedBlock
from .._core.joint.class_sums import sum_by_class
from .._core.joint.sums import TINY
from .._core.native.entry import for_kernel
from .binning import BinnedColumn
from .gains import Candidates

# Of the strongest effect. On real tables, few numbers pass a tenth, and few classes stay under a
# quarter.
_SHARE_OUT_OF_ORDER = 1 / 6
_LEVEL = 0.05  # The chance that noise passes for any lack of fit
_MOST_FITTED = 32  # The columns that are furthest from a line
_VALUES_A_DEGREE = 3  # Of the polynomial. A higher one would follow codes too.
_HIGHEST_DEGREE = 7  # It follows two periods of a wave.
_LARGEST_SQUARE = 4.0  # No sample counts for over two standard deviations, as a rare flag would.
_LEAST_WITHIN = 0.02  # The share of a column's variance that binning alone may leave


class _Means(NamedTuple):
    """Some columns' mean normal scores by value of the target, and the weight of each mean."""

    means: Floats
    weights: Floats
    df: Floats  # Of each column's scores, which were chosen to fit if it is nominal

    def take(self, columns: Indices) -> "_Means":
        """Return those of some of the columns."""
        return _Means(*(field[columns] for field in self))


def _weights(sizes: Floats, squares: Floats) -> Floats:
    """Return the samples behind each mean, less one so that a single sample is no evidence."""
    mean_squares = squares / sizes
    return np.asarray((sizes - 1) / np.maximum(mean_squares / _LARGEST_SQUARE, 1) + TINY)


def _left_by_polynomial(found: _Means, degree: int) -> Floats:
    """Return each column's weighted sum of squares around a polynomial in the order."""
    positions = np.linspace(-1, 1, found.means.shape[1])
    basis = np.polynomial.legendre.legvander(positions, degree)
    outer = (basis[:, :, None] * basis[:, None, :]).reshape(len(basis), -1)
    squares = (found.weights @ outer).reshape(-1, degree + 1, degree + 1)
    products = (found.weights * found.means) @ basis
    slopes = np.linalg.solve(squares + TINY * np.eye(degree + 1), products[:, :, None])[:, :, 0]
    return np.asarray(np.sum(found.weights * (found.means - slopes @ basis.T) ** 2, axis=1))


def _left_by_isotonic(means: Floats, weights: Floats) -> float:
    """Return the weighted sum of squares around the best rising or falling fit."""
    fits = [isotonic_regression(means, weights=weights, increasing=up).x for up in (True, False)]
    return min(float(weights @ (means - fit) ** 2) for fit in fits)


def _telling(found: _Means) -> _Means:
    """Keep the strongest column, and those that are furthest from a line."""
    strongest = _left_by_polynomial(found, degree=0).argmax()
    furthest = np.argsort(-_left_by_polynomial(found, degree=1))[:_MOST_FITTED]
    return found.take(np.append(furthest, strongest))


def _of_block(block: BinnedBlock, repeats: Floats, values: Ints, sizes: Floats) -> _Means:
    """Return the telling columns. The last of the ``values`` is that of samples without one."""
    sums = np.zeros((len(repeats), len(sizes), 2))
    sum_by_class(block, for_kernel(values), for_kernel(sizes), sums)
    sizes = sizes[:-1]
    weights = _weights(sizes, sums[:, :-1, 1]) / (1 + repeats[:, None])
    return _telling(_Means(sums[:, :-1, 0] / sizes, weights, df=np.ones(len(repeats))))


def _of_categories(column: BinnedColumn, repeats: float, values: Ints, sizes: Floats) -> _Means:
    """Score the categories so that they differ most between values: correspondence analysis."""
    shape = column.n_bins + 1, len(sizes)
    cells = column.bins.astype(np.int64) * len(sizes) + values
    counts = np.bincount(cells, minlength=shape[0] * shape[1]).reshape(shape)[:, :-1]
    counts = counts[counts.any(axis=1)]
    sizes = sizes[:-1]
    shares = counts.sum(axis=1) / sizes.sum()
    expected = np.outer(shares, sizes)
    directions, _, _ = np.linalg.svd((counts - expected) / np.sqrt(expected), full_matrices=False)
    scores = directions[:, 0] / np.sqrt(shares)
    means = scores @ counts / sizes
    weights = _weights(sizes, scores**2 @ counts) / (1 + repeats)
    return _Means(means[None], weights[None], df=np.array([len(counts) - 1.0]))


def are_class_codes(candidates: Candidates, values: Ints) -> bool:
    """Tell whether the features jump about between a target's values, which count from 0 up.

    Samples without a value have -1.
    """
    table = candidates.table
    n_values = int(values.max()) + 1
    values = np.where(values < 0, n_values, values).astype(np.int32)
    sizes = np.bincount(values, minlength=n_values + 1).astype(float)
    repeats = candidates.repeats.max(axis=1)  # Under groups, the target may be fixed for each.
    parts = table.map(partial(_of_block, values=values, sizes=sizes), repeats)
    for column in np.flatnonzero(table.nominal).tolist():
        parts.append(_of_categories(table.column(column), repeats[column], values, sizes))
    found = _Means(*map(np.concatenate, zip(*parts, strict=True)))
    found = _telling(found)

    between = _left_by_polynomial(found, degree=0)
    lack_of_fit = np.array(list(map(_left_by_isotonic, found.means, found.weights)))
    n_samples = sizes[:-1].sum()
    effective_values = n_samples**2 / np.sum(sizes[:-1] ** 2)
    degree = min(round(effective_values) // _VALUES_A_DEGREE, _HIGHEST_DEGREE)
    lack_of_fit = np.minimum(lack_of_fit, _left_by_polynomial(found, degree))

    # Noise gives a chi-squared lack of fit, times the variance within the values. For categories,
    # that is at most about the largest eigenvalue of a Wishart matrix, (sqrt(a) + sqrt(b)) ** 2.
    within = np.maximum(1 - between / found.weights.sum(axis=1), _LEAST_WITHIN)
    if candidates.groups is not None:  # A value may have a single group, which shows no variance.
        within[:] = 1
    noise_df = (np.sqrt(n_values - 2) + np.sqrt((found.df - 1).clip(0))) ** 2
    critical = within * chdtri(noise_df, _LEVEL / len(table))
    # A trend takes one of the degrees of freedom, which leaves few values less room to jump.
    room = (n_values - 2) / (n_values - 1)
    return bool(np.max(lack_of_fit - critical) > _SHARE_OUT_OF_ORDER * room * between.max())
