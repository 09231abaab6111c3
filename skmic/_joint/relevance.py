"""Which features are significant alone, by the smooth test on their bins.

The test of the rows themselves would take longer than the search. Here one pass over the bins gives
the same statistic on fewer terms, and the tails are the smooth test's own.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import chdtri

from .._arrays import Floats, Indices, Ints, Mask
from .._core.joint import smooth_sums as fields
from .._core.joint.block import BinnedBlock
from .._core.joint.smooth_sums import (
    N_FIELDS,
    N_SETS,
    N_TERMS,
    TargetRecords,
    find_smooth_sums,
    scratch_for_smooth_sums,
)
from .._core.native.entry import writable
from .._core.native.lanes import LANES
from .._core.settings import CATEGORIES, MISSING, ORDERED
from .._smooth.statistic import WEIGHT_OF_TREND
from .._smooth.study import Study
from .._smooth.tails import combine_by_cauchy, log_pillai_tail, share_left_by_jumps
from .._smooth.target_terms import ROWS_A_TERM
from .._smooth.terms import smooth_terms
from .._tables.base import CHUNK_CELLS, Ranks, runs_of
from .._targets.base import Target
from .binning import Binned
from .problem import Problem

_N_QUANTILES = 1024
_COSINES = smooth_terms((np.arange(_N_QUANTILES) + 0.5) / _N_QUANTILES, N_TERMS)
_FEWEST_SPARE_DF = 2
_RETESTED_BELOW = (
    0.01  # Under groups, a feature must reach this p-value as if rows were independent.
)


def _records(target: Target) -> TargetRecords:
    """Return the target's terms. Those of a row without a weight are 0."""
    is_used = target.weights > 0
    locations = target.locations()
    n_locations = locations.shape[1]
    n_places = 1 + n_locations + target.has_free_variance
    width = 2 * math.ceil(n_places / 2) if n_places <= 4 else LANES * math.ceil(n_places / LANES)
    records = np.zeros((len(is_used), width))
    records[:, 0] = 1
    records[:, 1 : 1 + n_locations] = locations
    if target.has_free_variance:  # The size of the normal score tells the spread.
        records[:, 2] = np.abs(locations[:, 0])
    if not is_used.all():
        records[~is_used] = 0
    squares = records * records
    powers = [np.einsum("ij->j", records), np.einsum("ij->j", squares)]
    powers += [np.einsum("ij,ij->j", squares, other) for other in (records, squares)]

    weights = np.zeros(width)
    weights[1 : 1 + n_locations] = 1
    if n_locations > 1:  # With these, the classes' correlations sum as in Pearson's chi-squared.
        weights -= weights * powers[0] / powers[0][0]
    return TargetRecords(
        records,
        powers=np.array(powers),
        weights=weights,
        spread_weights=1.0 * (np.arange(width) == 2),
        has_spread=target.has_free_variance,
        rows_a_term=ROWS_A_TERM,
    )


def _log_pvalues_of(block: BinnedBlock, target: TargetRecords, level: float) -> Floats:
    """Return log p-values, which are only rough where they are far from the level."""
    n_columns = len(block.n_bins)
    n_rows = np.zeros(n_columns)
    sums = np.zeros((n_columns, N_SETS, N_FIELDS))
    scratch = scratch_for_smooth_sums(block, width=len(target.weights))
    find_smooth_sums(block, writable(target), _COSINES, n_rows, sums, *scratch)
    n_targets = np.full(N_SETS, round(target.weights.sum()))
    n_targets[fields.SPREAD] = 1

    # By Bartlett's approximation, -df log(1 - trace) is about chi-squared, and never below it.
    log_pvalues = np.zeros(n_columns)
    n_kept = sums[:, :, fields.N_KEPT].astype(np.int64)
    smaller = np.minimum(n_kept, n_targets).clip(1)
    df = n_rows[:, None] - 1
    unexplained = (1 - sums[:, :, fields.TRACE] / smaller).clip(1e-12)
    n_correlations = (n_kept * n_targets).clip(1)
    counts, places = np.unique(n_correlations, return_inverse=True)
    critical = chdtri(counts, level)[places].reshape(n_kept.shape)
    has_room = df >= np.maximum(n_kept, n_targets) + _FEWEST_SPARE_DF
    is_tested = (n_kept > 0) & has_room
    hopeful = np.flatnonzero(
        np.any(is_tested & (-df * smaller * np.log(unexplained) > critical), 1)
    )
    if not len(hopeful):
        return log_pvalues

    sums = sums[hopeful]
    is_tested = is_tested[hopeful]
    df = np.broadcast_to(df[hopeful], is_tested.shape)
    squared = sums[:, :, fields.SQUARED]
    share_left = share_left_by_jumps(
        z=np.sqrt(squared * df),
        skewness=sums[:, :, fields.SKEWNESS],
        kurtosis=sums[:, :, fields.KURTOSIS] * (1 + squared),
    )
    # Only the target's term that fits best is corrected, since a jump would make it that term.
    traces = sums[:, :, fields.TRACE]
    traces = traces - np.minimum(squared, traces) * (1 - share_left)
    by_set = np.zeros(is_tested.shape)
    by_set[is_tested] = log_pillai_tail(
        traces[is_tested],
        n_kept[hopeful][is_tested],
        np.broadcast_to(n_targets, is_tested.shape)[is_tested],
        df[is_tested],
    )
    # A column's first set has the weight of the trend, and its other sets share the rest.
    weights = is_tested * (1 - WEIGHT_OF_TREND) / (is_tested.sum(axis=1, keepdims=True) - 1).clip(1)
    weights[np.arange(len(hopeful)), is_tested.argmax(axis=1)] = WEIGHT_OF_TREND
    log_pvalues[hopeful] = combine_by_cauchy(by_set, weights / weights.sum(axis=1, keepdims=True))
    return log_pvalues


def log_pvalues(table: Binned, target: Target, level: float) -> Floats:
    """Test every column on independent rows. Those that cannot reach the level get 0."""
    return np.concatenate(table.map(partial(_log_pvalues_of, target=_records(target), level=level)))


def _under_groups(table: Binned, columns: Indices, target: Target, groups: Ints) -> Floats:
    """Return log p-values from the rows themselves, since no histogram shows the groups."""
    codes = np.where(target.weights > 0, target.codes, np.int32(MISSING))
    study = Study([replace(target, codes=codes)], groups=groups, must_be_testable=False)
    found = np.empty(len(columns))
    for run in runs_of(len(columns), max(CHUNK_CELLS // table.n_rows, 1)):
        kinds = np.where(table.nominal[columns[run]], CATEGORIES, ORDERED)
        (outcome,) = study.test(Ranks(table.codes(columns[run]), kinds)).outcomes
        found[run] = outcome.log_pvalues
    return found


def significant_alone(problem: Problem, level: float) -> Mask:
    """Tell for each feature whether any target depends on it. Weights are no evidence."""
    table = problem.candidates.table
    groups = problem.candidates.groups
    is_significant = np.zeros(len(table), bool)
    n_columns = max(int(np.count_nonzero(table.n_bins > 1)), 1)
    for target in problem.targets:
        own_level = level / (n_columns * len(problem.targets))
        if target.weights.min() < target.weights.max():
            target = replace(target, weights=np.sign(target.weights))
        first_level = own_level if groups is None else max(own_level, _RETESTED_BELOW)
        passing = np.flatnonzero(log_pvalues(table, target, first_level) <= math.log(first_level))
        if groups is not None and len(passing):
            passing = passing[_under_groups(table, passing, target, groups) <= math.log(own_level)]
        is_significant[passing] = True
    return is_significant
