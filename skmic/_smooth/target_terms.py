"""The target's side of the test: its terms after the nuisance, and how much they vary."""

import math
from typing import NamedTuple

import numpy as np

from .._arrays import Floats, Ints
from .._common.pvalues import least_pvalue
from .._common.ranks import renumbered
from .._targets.base import Target
from .nuisance import Nuisance, affordable_knots, natural_spline, quantiles_of
from .terms import smooth_terms
from .variances import OfGroups, OfIndependentRows, Variance, df_of_groups

_N_TERMS = 3  # Of a number: for its location, its spread and its skewness
ROWS_A_TERM = 6  # At least, for the target and for a feature
_LEAST_SHARE_LEFT = 1e-9  # If the nuisance leaves less of the target's variance, it determines it.
_LEAST_SHARE_OF_A_TERM = 0.01  # A further term that adds less comes from ties.
_FEWEST_SPARE_DF = 2
_BOUND_ABOVE = 1e-12  # A lower bound would decide nothing, and only tie the best features.
_DETERMINED = (
    "The covariates and the strata determine the target, so no feature can add to them. Leave out "
    "the one that does. If it names subjects that each have one target, pass it as groups instead."
)


class UntestableError(ValueError):
    """The rows at hand leave nothing to test."""


class TargetTerms(NamedTuple):
    """A target's terms by row, which are orthogonal to the nuisance and have a mean square of 1."""

    terms: Floats
    # With the roots of these, the terms are a tight frame: sums of squares are as if they were
    # orthonormal. Each class can then keep a term of its own, though the classes sum to 1.
    weights: Floats
    n_locations: int  # The first so many terms are the classes, or the target's value.
    for_effects: Floats  # Its ranks or its classes, with a length of 1
    nuisance: Nuisance
    variances: list[Variance]  # For each term
    df: float
    log_least_pvalue: float


def _with_propensity(nuisance: Nuisance, locations: Floats, n_units: int) -> Nuisance:
    """Add splines of what the nuisance predicts of the target, as of a propensity score.

    A probability levels off at 0 and 1, so it is no sum of the effects of several covariates.
    """
    # They matter less than a covariate's own, and get half as many degrees of freedom.
    n_knots = affordable_knots(2 * locations.shape[1], nuisance, n_units)
    if n_knots < 3:
        return nuisance
    splines = [natural_spline(column, n_knots) for column in nuisance.fitted(locations).T]
    return nuisance.with_columns(np.hstack(splines))


def _tight_frame(residuals: Floats, total_squares: float) -> Floats:
    """Return the columns nearest to these whose nonzero singular values are all 1."""
    left, values, right = np.linalg.svd(residuals, full_matrices=False)
    is_kept = values**2 > _LEAST_SHARE_LEFT * total_squares
    return np.asarray(left[:, is_kept] @ right[is_kept])


def _with_further_terms(location: Floats, nuisance: Nuisance, n_terms: int) -> Floats:
    """Add terms of the ranks of the residuals, which the covariates affect far less than y."""
    n_rows = len(location)
    terms = location
    if n_terms < 2:
        return terms
    further = smooth_terms(quantiles_of(location[:, 0] * math.sqrt(n_rows)), n_terms)
    # The size of the normal score tells the spread better than a cosine, as in Levene's test.
    further[:, 1] = np.abs(further[:, 0])
    for term in nuisance.residuals(further[:, 1:]).T:
        term = term - terms @ (terms.T @ term)
        if term @ term > _LEAST_SHARE_OF_A_TERM * n_rows:
            terms = np.column_stack([terms, term / np.linalg.norm(term)])
    return terms


def _log_least_pvalue(target: Target, strata: Ints, groups: Ints | None) -> float:
    """Return the bound of an exact permutation test, which no approximation should pass."""
    codes = target.for_mic().codes
    if groups is not None:
        _, examples = np.unique(groups, return_index=True)
        if (codes == codes[examples][groups]).all():
            codes = codes[examples]
            strata = renumbered(strata[examples])
    least = least_pvalue(strata, codes)
    return math.log(least) if least > _BOUND_ABOVE else -math.inf


def _count_df(residuals: Floats, nuisance: Nuisance, groups: Ints | None) -> float:
    if groups is None or not residuals.any():
        return float(nuisance.n_rows - nuisance.rank)
    return df_of_groups(residuals, nuisance, groups)


def _variances(
    terms: Floats, nuisance: Nuisance, groups: Ints | None, known: Floats | None
) -> list[Variance]:
    if groups is not None:
        return [OfGroups(term, nuisance, groups) for term in terms.T]
    scaled = None if known is None else known / known.mean()
    return [OfIndependentRows(term, nuisance, scaled) for term in terms.T]


def target_terms(given: Target, nuisance: Nuisance, groups: Ints | None) -> TargetTerms:
    """Prepare a target without missing values, or raise UntestableError."""
    target = given.for_search()
    if target is None:
        raise UntestableError(_DETERMINED)
    n_rows = nuisance.n_rows
    n_units = n_rows if groups is None else int(groups.max()) + 1
    locations, known_variances = target.for_score_test(nuisance.basis, nuisance.strata)
    if nuisance.n_variables > 1:
        nuisance = _with_propensity(nuisance, locations, n_units)
    residuals = nuisance.residuals(locations)
    frame = _tight_frame(residuals, np.sum((locations - locations.mean(axis=0)) ** 2))
    frame = frame[:, np.sum(frame**2, axis=0) > _LEAST_SHARE_LEFT]
    n_locations = frame.shape[1]

    df = _count_df(frame, nuisance, groups)
    n_dimensions = max(round(float(np.sum(frame**2))), 1)
    if round(df) < n_dimensions + _FEWEST_SPARE_DF:
        units = "samples" if groups is None else "groups"
        raise UntestableError(
            f"{n_units:,} {units} are too few to test this target: the mean, the covariates and "
            f"the strata leave {max(round(df), 0)} degrees of freedom, and it needs "
            f"{n_dimensions + _FEWEST_SPARE_DF}. Use fewer covariates, or merge their categories."
        )
    if not n_locations:
        raise UntestableError(_DETERMINED)
    if target.has_free_variance:
        frame = _with_further_terms(frame, nuisance, min(_N_TERMS, int(df // ROWS_A_TERM)))
    weights = np.sum(frame**2, axis=0)
    terms = frame * np.sqrt(n_rows / weights)

    if target.has_free_variance:
        residuals = nuisance.residuals(target.quantiles()[:, None])
    elif given.has_many_classes:  # Each keeps its place, though these rows may lack it.
        residuals = nuisance.residuals(given.outputs())
    lengths = np.linalg.norm(residuals, axis=0)
    return TargetTerms(
        terms=terms,
        weights=weights,
        n_locations=n_locations,
        for_effects=residuals / np.where(lengths**2 > _LEAST_SHARE_LEFT, lengths, np.inf),
        nuisance=nuisance,
        variances=_variances(terms, nuisance, groups, known_variances),
        df=df,
        log_least_pvalue=_log_least_pvalue(target, nuisance.strata, groups),
    )
