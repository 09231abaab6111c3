"""Recognise a column that is the target in another form."""

import math

import numpy as np
from scipy.special import entr

from .._arrays import Indices, Ints
from .._common.ranks import midranks
from .._core.joint.block import FINE_BINS
from .._targets.base import Target
from .binning import BinnedColumn

PERFECT_BELOW = 0.02  # The share of the target's variance that binning alone may leave
_ROWS_A_BIN = 5  # With fewer, any column that parts two classes would pass, as a good gene does.
_ENTROPY_AT_CUTS = 0.1  # The share of the classes' entropy that bins with a cut in them may leave
_BEYOND_CHANCE = 10.0  # In nats, above what the best column of noise shows


def _ranges(bins: Indices, codes: Ints) -> tuple[Ints, Ints]:
    """Return the lowest and the highest code of the target in each bin that has any."""
    lowest = np.full(bins.max() + 1, codes.max() + 1, codes.dtype)
    highest = np.full(bins.max() + 1, -1, codes.dtype)
    np.minimum.at(lowest, bins, codes)
    np.maximum.at(highest, bins, codes)
    return lowest[highest >= 0], highest[highest >= 0]


def _evidence_of_same_order(bins: Indices, codes: Ints) -> float:
    """Return -log of the chance that the bins cut the target so finely into intervals, or 0."""
    lowest, highest = _ranges(bins, codes)
    rises = (highest[:-1] <= lowest[1:]).all()
    falls = (lowest[:-1] >= highest[1:]).all()
    if not (rises or falls):
        return 0.0
    ranks = midranks(np.bincount(codes))[codes]
    if abs(np.corrcoef(ranks, midranks(np.bincount(bins))[bins])[0, 1]) ** 2 < 1 - PERFECT_BELOW:
        return 0.0
    # The log of the number of ways to deal the rows out to the coarser of the two.
    arrangements = []
    for sizes in (np.bincount(bins), np.bincount(codes)):
        within = sum(math.lgamma(size + 1) for size in sizes[sizes > 1].tolist())
        arrangements.append(math.lgamma(len(codes) + 1) - within)
    return min(arrangements)


def _evidence_of_one_value_a_bin(bins: Indices, codes: Ints) -> float:
    """Return about -log of the chance that each bin has one value of the target, or 0."""
    lowest, highest = _ranges(bins, codes)
    if (lowest < highest).any() or _ROWS_A_BIN * len(lowest) > len(codes):
        return 0.0
    entropy = entr(np.bincount(codes) / len(codes)).sum()
    return float((len(codes) - len(lowest)) * entropy)  # The first row of a bin is free.


def _known_rows(column: BinnedColumn, target: Target) -> tuple[Indices, Ints]:
    """Return the bins and the target's codes, on the rows that have both."""
    is_known = (column.bins < column.n_bins) & (target.weights > 0)
    return column.bins[is_known].astype(np.int64), target.codes[is_known]


def was_cut_into_classes(column: BinnedColumn, target: Target, log_columns: float) -> bool:
    """Tell whether classes are ranges of a column, so that only the bins at their ends mix them."""
    if target.is_ordered or column.normal_scores is None:
        return False
    bins, codes = _known_rows(column, target)
    if len(codes) < _ROWS_A_BIN * FINE_BINS:
        return False
    n_classes = int(codes.max()) + 1
    counts = np.bincount(bins * n_classes + codes, minlength=column.n_bins * n_classes)
    counts = counts.reshape(column.n_bins, n_classes)
    is_mixed = np.count_nonzero(counts, axis=1) > 1
    if (is_mixed[1:] & is_mixed[:-1]).any():
        return False
    # Both are n times an entropy: that of the classes, and that within the bins.
    whole = entr(counts.sum(axis=0)).sum() - entr(len(codes))
    left = entr(counts).sum() - entr(counts.sum(axis=1)).sum()
    return bool(left < _ENTROPY_AT_CUTS * whole and whole > log_columns + _BEYOND_CHANCE)


def determines(column: BinnedColumn, target: Target, log_columns: float) -> bool:
    """Tell whether a column fixes the target, or its order, in a way that chance could not."""
    bins, codes = _known_rows(column, target)
    if not len(codes) or not (np.ptp(bins) and np.ptp(codes)):
        return False
    evidence = _evidence_of_one_value_a_bin(bins, codes)
    if target.is_ordered and column.normal_scores is not None:
        evidence = max(evidence, _evidence_of_same_order(bins, codes))
    return evidence > log_columns + _BEYOND_CHANCE
