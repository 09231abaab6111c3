"""k="auto" counts on independent rows, or on enough independent groups."""

import math

import numpy as np

from .._arrays import Floats
from .._common.exceptions import DependentSamplesWarning
from .._common.messages import warn
from .binning import Binned
from .target import Target, middle_ranks

_REMEDY = 'k="auto" takes rows as independent, so it may pick noise. Pass groups, with one label'
_SAMPLED_COLUMNS = 32
_FEWEST_COPIED = 10
_SHARE_OF_COPIES = 0.15
_HALF_TELLS = 0.95  # Of the distinct rows
_RUNS_A_CLASS = 3  # A table joined from a few sorted parts is merely sorted.
_LEAST_DESIGN_EFFECT = 1.25  # Of a variance


def _copies(table: Binned, target: Target) -> int:
    """Count the rows that repeat others, unless few values would make some repeat anyway.

    Rows that agree by chance agree far more often on half of the columns, and copies do not.
    """
    keys = np.arange(len(table))
    halves = [table.fingerprints(np.where(keys % 2 == half, keys, -1)) for half in (0, 1)]
    _, sizes = np.unique(
        halves[0] + halves[1] + target.encoded.astype(np.uint64), return_counts=True
    )
    copies = table.n - len(sizes)
    if copies < _SHARE_OF_COPIES * table.n or np.count_nonzero(sizes > 1) < _FEWEST_COPIED:
        return 0
    return copies * all(len(np.unique(half)) > _HALF_TELLS * len(sizes) for half in halves)


def _autocorrelation(values: Floats) -> float:
    """Return the correlation of each value with the next."""
    centred = values - values.mean()
    return float(np.sum(centred[1:] * centred[:-1]) / max(np.sum(centred**2), 1e-300))


def _is_autocorrelated(table: Binned, target: Target) -> bool:
    """Tell whether the target and the columns both are, which is what misleads a test."""
    encoded = target.encoded
    if target.is_classes:
        changes = np.count_nonzero(np.diff(encoded))
        shares = np.bincount(encoded) / table.n
        own = float(1 - changes / (table.n - 1) / (1 - np.sum(shares**2)))
        is_sorted = changes < _RUNS_A_CLASS * len(shares)
    else:
        own = _autocorrelation(middle_ranks(encoded, target.weights))
        steps = np.diff(encoded)
        is_sorted = min(np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)) < _RUNS_A_CLASS
    if is_sorted or own < 4 / math.sqrt(table.n):
        return False
    varying = np.flatnonzero(table.n_bins > 1)
    sample = varying[:: len(varying) // _SAMPLED_COLUMNS + 1]
    theirs = [_autocorrelation(table.column(index).bins.astype(float)) for index in sample]
    return bool(theirs) and 1 + 2 * own * float(np.median(theirs)) > _LEAST_DESIGN_EFFECT


def check_independence(table: Binned, target: Target, level: float) -> None:
    """Refuse too few groups; without groups, warn of rows that plainly depend on each other."""
    if target.groups is not None:
        # With fewer, all of them agree by chance more often than the level.
        count = target.groups.max() + 1
        needed = math.ceil(1 - math.log2(level))
        if count < needed:
            raise ValueError(
                f"groups has too few labels: {count} among the rows in use, where level={level:g} "
                f"needs at least {needed}. Pass more groups, a higher level, or a fixed k."
            )
    elif copies := _copies(table, target):
        warn(
            f"{copies:,} of the {table.n:,} rows repeat others. {_REMEDY} for a row and its "
            "copies; or in place of oversampling, set class_weight='balanced'.",
            DependentSamplesWarning,
        )
    elif _is_autocorrelated(table, target):
        warn(
            f"The target and the features are autocorrelated in row order. {_REMEDY} for each "
            "subject or each long stretch of time.",
            DependentSamplesWarning,
        )
