"""What a test adjusts for: a mean for each stratum, and smooth functions of the covariates."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.special import ndtri

from .._arrays import Floats, Ints
from .._common.ranks import midranks, renumbered
from .._input.samples import Covariate

# Splines take at most one degree of freedom in so many, or are straight lines.
_UNITS_A_SPLINE_TERM = 4
# Their bias must stay below the noise, so larger samples get more knots: 8 at 200, 16 from 1,600.
_KNOTS_A_CUBE_ROOT = 1.37
_MOST_KNOTS = 16
_LEAST_SINGULAR_VALUE = 1e-6  # Of columns of length 1. Any less is a combination of the others.
_DIGITS = 9  # Values that agree so far count as tied, whatever the order in which they were summed.


def quantiles_of(values: Floats | Ints) -> Floats:
    """Return each value's midrank, as a share of the values."""
    _, codes, sizes = np.unique(values.round(_DIGITS), return_inverse=True, return_counts=True)
    return np.asarray(midranks(sizes)[codes] / len(values))


def natural_spline(values: Floats | Ints, n_knots: int) -> Floats:
    """Return a basis of the natural cubic splines of the normal scores, without the constant.

    The knots are evenly spaced. With no more values than knots, any function is such a spline.
    """
    from scipy.interpolate import CubicSpline  # noqa: PLC0415 - slow to import

    scores = ndtri(quantiles_of(values))
    knots = np.unique(scores)
    if len(knots) == 1:
        return np.empty((len(values), 0))
    if len(knots) > n_knots:
        knots = np.linspace(knots[0], knots[-1], n_knots)
    basis = CubicSpline(knots, np.eye(len(knots)), bc_type="natural")(scores)
    return np.asarray(basis[:, 1:])


class Nuisance:
    """An orthonormal basis of what is adjusted for. Strata may be many, so they stay labels."""

    def __init__(self, strata: Ints, n_variables: int, basis: Floats | None = None) -> None:
        self.strata = strata
        self.n_variables = n_variables  # The covariates, and any strata as one more
        self.stratum_sizes = np.bincount(strata)
        self.n_rows = len(strata)
        # Its columns have a mean of 0 in each stratum.
        self.basis = np.empty((self.n_rows, 0)) if basis is None else basis
        self.rank = len(self.stratum_sizes) + self.basis.shape[1]

    def residuals(self, columns: Floats) -> Floats:
        """Return what least squares leaves of each column."""
        sums = [np.bincount(self.strata, column) for column in columns.T]
        means = np.transpose(sums) / self.stratum_sizes[:, None]
        centred = columns - means[self.strata]
        return np.asarray(centred - self.basis @ (self.basis.T @ centred))

    def fitted(self, columns: Floats) -> Floats:
        """Return what least squares predicts of each column."""
        return columns - self.residuals(columns)

    def with_columns(self, columns: Floats) -> "Nuisance":
        """Return the nuisance that also spans these columns."""
        if not columns.shape[1]:
            return self
        lengths = np.linalg.norm(columns, axis=0).clip(1e-300)
        vectors, values, _ = np.linalg.svd(self.residuals(columns / lengths), full_matrices=False)
        added = vectors[:, values > _LEAST_SINGULAR_VALUE]
        return Nuisance(self.strata, self.n_variables, np.hstack([self.basis, added]))

    def as_matrix(self) -> sparse.csr_array:
        """Return the whole orthonormal basis: a column for each stratum, and then the others."""
        heights = 1 / np.sqrt(self.stratum_sizes[self.strata])
        of_strata = sparse.csr_array((heights, (np.arange(self.n_rows), self.strata)))
        return sparse.csr_array(sparse.hstack([of_strata, sparse.csr_array(self.basis)]))


def _centred(values: Floats) -> Floats:
    """Return values around 0 and within 2 of it, so that their squares stay finite."""
    scaled = values / np.abs(values).max(initial=1e-300)
    return np.asarray(scaled - scaled.mean())


def affordable_knots(n_variables: int, beside: Nuisance, n_units: int) -> int:
    """Return the knots for each of some further variables, given the independent units."""
    wanted = min(round(_KNOTS_A_CUBE_ROOT * n_units ** (1 / 3)), _MOST_KNOTS)
    df_left = n_units * (1 - beside.rank / beside.n_rows)
    return int(min(wanted, 1 + df_left // (_UNITS_A_SPLINE_TERM * n_variables)))


def adjusting_for(covariates: Sequence[Covariate], n_rows: int, n_units: int) -> Nuisance:
    """Return the nuisance of some complete rows, of which so many are independent."""
    ordered = []
    nominal = []
    for covariate in covariates:
        codes = renumbered(covariate.codes)
        if covariate.values is not None and codes.max() > 1:
            ordered.append((codes, covariate.values))
        elif codes.any():
            nominal.append(codes)
    n_variables = len(ordered) + len(nominal)

    # The variable with the most categories serves as the strata, which cost least.
    nominal.sort(key=lambda codes: -codes.max())
    nuisance = Nuisance(nominal[0] if nominal else np.zeros(n_rows, np.int32), n_variables)
    if nuisance.rank == n_rows:  # It identifies the rows, and nothing is left to adjust.
        return nuisance
    for codes in nominal[1:]:
        indicators = codes[:, None] == np.arange(1, codes.max() + 1)
        nuisance = nuisance.with_columns(indicators.astype(float))
    if not ordered:
        return nuisance
    # Ranks close a gap between the values, as when cases were sequenced deeper than any control.
    # So the values themselves come first, and splines of their ranks add what bends.
    lines = np.column_stack([_centred(values) for _, values in ordered])
    nuisance = nuisance.with_columns(lines)
    n_knots = affordable_knots(len(ordered), nuisance, n_units)
    if n_knots < 2:
        return nuisance
    splines = [natural_spline(codes, n_knots) for codes, _ in ordered]
    return nuisance.with_columns(np.hstack(splines))
