"""The search counts on independent rows, or on enough independent groups."""

import math

import numpy as np

from .._arrays import Floats
from .._common.exceptions import DependentSamplesWarning
from .._common.messages import warn
from .._targets.base import Target
from .binning import Binned
from .problem import Problem

# Fewer copies than these hardly raise the chance of a false pick.
_FEWEST_COPIED_ROWS = 10
_LEAST_SHARE_OF_COPIES = 0.15
_SHARE_THAT_HALF_TELLS_APART = 0.95  # Of the distinct rows, by half of the columns

_SAMPLED_COLUMNS = 32  # Enough for the median of their autocorrelations
_RUNS_A_CLASS = 3  # A table joined from a few sorted parts is merely sorted.
_STANDARD_ERRORS = 4  # An autocorrelation of independent rows has one of 1 / sqrt(rows).
_LEAST_DESIGN_EFFECT = 1.25  # The factor by which a test's variance is then too small


def _count_copies(table: Binned, target: Target) -> int:
    """Count the rows that repeat others, unless few values would make some repeat anyway.

    Rows that agree by chance agree far more often on half of the columns, and copies do not.
    """
    columns = np.arange(len(table))
    halves = [table.fingerprints(np.where(columns % 2 == half, columns, -1)) for half in (0, 1)]
    whole = halves[0] + halves[1] + target.codes.astype(np.uint64)
    _, repeats = np.unique(whole, return_counts=True)
    n_distinct = len(repeats)
    n_copies = table.n_rows - n_distinct
    if n_copies < _LEAST_SHARE_OF_COPIES * table.n_rows:
        return 0
    if np.count_nonzero(repeats > 1) < _FEWEST_COPIED_ROWS:
        return 0
    n_told_apart = min(len(np.unique(half)) for half in halves)
    return n_copies if n_told_apart > _SHARE_THAT_HALF_TELLS_APART * n_distinct else 0


def _autocorrelation(values: Floats) -> float:
    """Return the correlation of each value with the next."""
    centred = values - values.mean()
    return float(np.sum(centred[1:] * centred[:-1]) / max(np.sum(centred**2), 1e-300))


def _target_autocorrelation(target: Target) -> float:
    """Return the autocorrelation of a target, or 0 if the table is merely sorted by it."""
    steps = np.diff(target.codes)
    if target.is_ordered:
        turns = min(np.count_nonzero(steps > 0), np.count_nonzero(steps < 0))
        return 0.0 if turns < _RUNS_A_CLASS else _autocorrelation(target.quantiles())
    shares = np.bincount(target.codes) / len(target.codes)
    changes = np.count_nonzero(steps)
    if changes < _RUNS_A_CLASS * len(shares):
        return 0.0
    # This is Cohen's kappa between each class and the next.
    return float(1 - changes / len(steps) / (1 - np.sum(shares**2)))


def _is_autocorrelated(table: Binned, targets: list[Target]) -> bool:
    """Tell whether a target and the columns both are, which is what misleads a search."""
    of_target = max(map(_target_autocorrelation, targets))
    varying = np.flatnonzero(table.n_bins > 1)
    if of_target < _STANDARD_ERRORS / math.sqrt(table.n_rows) or not len(varying):
        return False
    sample = varying[:: len(varying) // _SAMPLED_COLUMNS + 1]
    of_columns = [_autocorrelation(table.column(index).bins.astype(float)) for index in sample]
    # This is Bartlett's formula for the variance of a correlation, up to the first lag.
    design_effect = 1 + 2 * of_target * float(np.median(of_columns))
    return design_effect > _LEAST_DESIGN_EFFECT


def check_enough_groups(problem: Problem, level: float) -> None:
    """Refuse groups that are too few for a test at this level."""
    groups = problem.candidates.groups
    if groups is None or not problem.targets:
        return
    n_groups = groups.max() + 1
    # All of m groups agree on a sign with the chance 2 ** (1 - m), which must reach the level.
    needed = math.ceil(1 - math.log2(level))
    if n_groups < needed:
        raise ValueError(
            f"groups has too few labels: {n_groups} among the rows in use, where level={level:g} "
            f"needs at least {needed}. Pass more groups, a higher level, or a fixed k."
        )


def warn_of_copies(problem: Problem, harm: str) -> bool:
    """Without groups, warn if many rows repeat others; tell whether they do."""
    if problem.candidates.groups is not None or not problem.targets:
        return False
    table = problem.candidates.table
    n_copies = _count_copies(table, problem.targets[0])
    if n_copies:
        warn(
            f"{n_copies:,} of the {table.n_rows:,} rows repeat others, so {harm}. Pass groups, "
            "with one label for a row and its copies; or in place of oversampling, set "
            "class_weight='balanced'.",
            DependentSamplesWarning,
        )
    return n_copies > 0


def warn_of_autocorrelation(problem: Problem, *, has_shuffled_folds: bool = False) -> None:
    """Without groups, warn if the rows plainly follow their neighbours."""
    if problem.candidates.groups is not None or not problem.targets:
        return
    if not _is_autocorrelated(problem.candidates.table, problem.targets):
        return
    message = (
        "The target and the features are autocorrelated in row order, so features that merely "
        "drift may be picked. Pass groups, with one label for each subject or each long stretch "
        "of time."
    )
    if has_shuffled_folds:
        message += (
            " Without them, the shuffled folds also test each row beside its neighbours, so the "
            "scores are too high. For a forecast, also pass cv=TimeSeriesSplit()."
        )
    warn(message, DependentSamplesWarning)
