"""The score test of many features against one target, on rows without missing values.

It is a smooth test in Neyman's sense, on ranks (Kallenberg and Ledwina 1999). The terms of the
feature and of the target are made orthonormal after the nuisance, so that their products are
partial correlations. Several sets of those are tested, from a plain trend to fast waves, and the
p-values of the sets are combined.
"""

from typing import NamedTuple

import numpy as np

from .._arrays import Floats, Indices, Mask
from .._common.pvalues import SMALLEST_PVALUE
from .nuisance import Nuisance
from .tails import combine_by_cauchy, log_pillai_tail
from .target_terms import TargetTerms
from .terms import Block, sum_by_label
from .variances import Directions

MOST_TERMS = 16  # Of a feature. They follow waves of up to eight periods.
_NESTED_SETS = (1, 2, 4, 8, MOST_TERMS)  # Of the feature's terms, against the target's location
WEIGHT_OF_TREND = 0.6  # Most relationships are monotone. The other sets share the rest.
# A further term must add as much to those before it as one row would. Ties leave fewer terms.
_LEAST_SQUARES_OF_A_TERM = 0.45
# Where a subtraction leaves less of the squares that went into it, rounding decides too much.
_LEAST_SHARE_LEFT = 1e-10
# A set is checked if its statistic is so many standard deviations above its mean: p < 0.15 or so.
_CHECKED_FROM = 1.0
_DIGITS = 12  # Effects that agree so far are equal.


class Outcome(NamedTuple):
    """The results of some features against one target."""

    log_pvalues: Floats
    effects: Floats  # The partial correlation of the ranks; with many classes, the highest
    highest_in: Indices  # The class that has it

    @classmethod
    def of_constants(cls, count: int) -> "Outcome":
        """Return p-values of 1 and no effects, to be written over."""
        return cls(np.zeros(count), np.full(count, np.nan), np.zeros(count, np.int64))

    def write(self, columns: Indices, part: "Outcome") -> None:
        """Take in the results of some of the features."""
        for whole, of_part in zip(self, part, strict=True):
            whole[columns] = of_part

    @property
    def pvalues(self) -> Floats:
        """The p-values, which are never 0."""
        return np.maximum(np.exp(self.log_pvalues), SMALLEST_PVALUE)


class _Sets(NamedTuple):
    """The sets of correlations that are tested."""

    has_feature_term: Mask  # By set and term
    has_target_term: Mask
    n_targets: Indices  # The dimensions that each set's target terms span
    weights: Floats


def _choose_sets(n_terms: int, is_ordered: bool, target: TargetTerms) -> _Sets:
    n_columns = target.terms.shape[1]
    is_location = np.arange(n_columns) < target.n_locations
    counts = sorted({min(count, n_terms) for count in _NESTED_SETS}) if is_ordered else [n_terms]
    sets = [(count, is_location) for count in counts]
    if not is_location.all():
        # The target's next term tells its spread. All three, against three, tell other shapes.
        is_spread = np.arange(n_columns) == target.n_locations
        sets.append((min(2, n_terms) if is_ordered else n_terms, is_spread))
        sets.append((min(3, n_terms) if is_ordered else n_terms, np.ones(n_columns, bool)))
    weights = np.full(len(sets), (1 - WEIGHT_OF_TREND) / max(len(sets) - 1, 1))
    weights[0] = WEIGHT_OF_TREND
    has_target_term = np.array([chosen for _, chosen in sets])
    return _Sets(
        has_feature_term=np.array([np.arange(n_terms) < count for count, _ in sets]),
        has_target_term=has_target_term,
        n_targets=np.rint(has_target_term @ target.weights).astype(np.int64),
        weights=weights / weights.sum(),
    )


def _orthonormalise(
    gram: Floats, least_squares: Floats, raw_squares: Floats
) -> tuple[Floats, Mask]:
    """Return by feature the coefficients of each orthonormal term on the terms, and which are kept.

    This is the inverse of the Cholesky factor, with zeros for each term that adds too little.
    ``raw_squares`` are those of the terms before the nuisance was taken out.
    """
    n_features, n_terms, _ = gram.shape
    # The features come last, so that each step is a few long loops. The identity under the Gram
    # matrix turns into the inverse.
    factor = np.zeros((2 * n_terms, n_terms, n_features))
    factor[:n_terms] = gram.transpose(1, 2, 0)
    factor[n_terms:] = np.eye(n_terms)[:, :, None]
    is_kept = np.empty((n_terms, n_features), bool)
    for term in range(n_terms):
        below = slice(term, n_terms + term + 1)
        column = factor[below, term]
        column -= np.einsum("ikf,kf->if", factor[below, :term], factor[term, :term])
        # On a narrow range of ranks, a late term is a tiny difference of huge multiples of others.
        on_terms = factor[n_terms : below.stop, term]
        of_parts = np.einsum("kf,kf,fk->f", on_terms, on_terms, raw_squares[:, : term + 1])
        is_kept[term] = column[0] > least_squares[:, term] + _LEAST_SHARE_LEFT * of_parts
        column *= is_kept[term] / np.sqrt(np.where(is_kept[term], column[0], 1))
    return np.ascontiguousarray(factor[n_terms:].transpose(2, 1, 0)), is_kept.T


def _products(block: Block, by_row: Floats) -> Floats:
    """Sum each term times each column of a matrix, over the rows."""
    return np.asarray(block.sums.transpose(0, 2, 1) @ by_row.take(block.rows, axis=0))


def _on_nuisance(block: Block, nuisance: Nuisance) -> Floats:
    """Return the coefficients of the terms, by feature, term and column of the nuisance."""
    sizes = nuisance.stratum_sizes
    if len(sizes) == 1:
        sums = np.ones((1, block.sums.shape[1])) @ block.sums
    else:
        sums = sum_by_label(block.sums, nuisance.strata[block.rows], len(sizes))
    on_strata = sums.transpose(0, 2, 1) / np.sqrt(sizes)
    return np.concatenate([on_strata, _products(block, nuisance.basis)], axis=2)


def _effects(block: Block, gram: Floats, raw_gram: Floats, target: TargetTerms) -> Floats:
    """Return the partial correlations of the ranks, by feature and by any class."""
    products = (block.sums[:, None, :, -1] @ target.for_effects.take(block.rows, axis=0))[:, 0]
    squares = gram[:, -1, -1]
    varies = squares > _LEAST_SHARE_LEFT * raw_gram[:, -1, -1]
    lengths = np.sqrt(np.where(varies & block.is_ordered, squares, np.nan))
    return np.asarray(np.clip(products / lengths[:, None], -1, 1))


def _directions(
    block: Block, on_nuisance: Floats, on_terms: Floats, is_checked: Mask, correlations: Floats
) -> Directions:
    """Return the checked combinations of terms, given all by feature, set and term."""
    involved = np.flatnonzero(is_checked.any(axis=1))
    places, sets = np.nonzero(is_checked[involved])
    features = involved[places]
    lengths = correlations[features, sets, None]
    on_terms = on_terms[involved]
    values = on_terms @ block.terms[involved, :, :-1].transpose(0, 2, 1)
    is_shared = len(block.rows) == 1
    return Directions(
        values=values[places, sets] / lengths,
        rows=block.rows if is_shared else block.rows[features],
        counts=block.counts if is_shared else block.counts[features],
        on_nuisance=(on_terms @ on_nuisance[involved, :-1])[places, sets] / lengths,
        correlations=lengths[:, 0],
    )


def score_block(block: Block, raw_gram: Floats, target: TargetTerms) -> Outcome:
    """Test a block, given the products of each feature's terms with one another."""
    on_nuisance = _on_nuisance(block, target.nuisance)
    gram = raw_gram - on_nuisance @ on_nuisance.transpose(0, 2, 1)
    effects = _effects(block, gram, raw_gram, target)

    tested = slice(0, -1)  # The last term is the plain rank, which gives only the effect.
    n_features = len(block.columns)
    n_terms = block.terms.shape[2] - 1
    least_squares = np.full((n_features, n_terms), _LEAST_SQUARES_OF_A_TERM * block.is_ordered)
    least_squares[:, 0] = 0
    raw_squares = np.diagonal(raw_gram, axis1=1, axis2=2)[:, tested]
    covariance = target.variances[0].covariance(block, on_nuisance, gram)
    coefficients, is_kept = _orthonormalise(
        covariance[:, tested, tested], least_squares=least_squares, raw_squares=raw_squares
    )
    # The target's terms are orthogonal to the nuisance, so the feature's need not be.
    products = _products(block, target.terms)[:, tested]
    correlations = coefficients @ products / np.sqrt(target.nuisance.n_rows)

    sets = _choose_sets(n_terms, block.is_ordered, target)
    in_set = sets.has_feature_term.astype(float)
    n_kept = np.rint(is_kept @ in_set.T).astype(np.int64)  # By feature and set
    squared = (in_set @ correlations**2) * sets.has_target_term  # By feature, set and target term
    n_correlations = n_kept * sets.n_targets
    is_checked = n_kept > 0
    if target.variances[0].only_raises_pvalues:
        # Such a statistic is about chi-squared, and a large p-value need not be made larger.
        critical = n_correlations + _CHECKED_FROM * np.sqrt(2 * n_correlations)
        is_checked &= target.df * (squared @ target.weights) > critical

    for column, variance in enumerate(target.variances):
        of_column = squared[:, :, column]
        chosen = is_checked & (of_column > 0)
        if chosen.any():
            # The best combination of a set's orthonormal terms weighs each by its correlation.
            on_terms = (correlations[:, None, :, column] * in_set) @ coefficients
            directions = _directions(block, on_nuisance, on_terms, chosen, np.sqrt(of_column))
            of_column[chosen] *= variance.factors(directions)

    by_set = log_pillai_tail(squared @ target.weights, n_kept, sets.n_targets, target.df)
    log_pvalues = np.maximum(combine_by_cauchy(by_set, sets.weights), target.log_least_pvalue)
    return Outcome(
        log_pvalues=np.where(is_kept.any(axis=1), log_pvalues, 0.0),
        effects=effects.max(axis=1),
        # Rounding keeps the last bits of a sum from deciding between two classes.
        highest_in=effects.round(_DIGITS).argmax(axis=1),
    )
