"""The folds: the default ones, a number of them, or those of the user's splitter."""

import warnings
from typing import Any, NamedTuple

import numpy as np
from sklearn.model_selection import (
    GroupKFold,
    KFold,
    StratifiedGroupKFold,
    StratifiedKFold,
    check_cv,
)

from .._arrays import Indices, Ints
from .._common.checks import is_integer
from .._common.exceptions import DependentSamplesWarning, PowerWarning
from .._common.messages import warn
from .._dataset import Dataset
from .._tables.source import Source
from .._targets.base import Target

_USUAL_FOLDS = 5
_TWICE_BELOW_ROWS = 200  # So few rows give a noisy curve, and cost little.


class Fold(NamedTuple):
    """The rows to select and fit on, and the rows to score."""

    train: Indices
    test: Indices


def _fold_labels(dataset: Dataset) -> Ints | None:
    """Return the labels that every fold should have its share of: the classes, or the events."""
    return dataset.targets[0].fold_labels() if len(dataset.targets) == 1 else None


def _warn_of_rare_label(target: Target, labels: Ints, n_folds: int) -> None:
    distinct, sizes = np.unique(labels, return_counts=True)
    if sizes.min() < n_folds:
        warn(
            f"{target.describe_label(distinct[sizes.argmin()])} only {sizes.min()} of the rows, "
            f"fewer than the {n_folds} folds, so some folds cannot score it. Pass a smaller cv, or "
            "drop or merge that class.",
            PowerWarning,
        )


def _own_folds(dataset: Dataset, cv: int | None, seed: int) -> list[Fold]:
    """Split the rows in use. The default folds are shuffled, and a number of folds is not."""
    rows = dataset.rows_in_use
    groups = None if dataset.groups is None else dataset.groups.codes[rows]
    n_units = len(rows) if groups is None else len(np.unique(groups))
    n_folds = min(_USUAL_FOLDS, n_units) if cv is None else int(cv)
    if not 2 <= n_folds <= n_units:
        units = f"{n_units} sample(s)" if groups is None else f"{n_units} group(s)"
        raise ValueError(f"cv needs at least 2 folds and no more than there are {units}; got {cv}.")

    labels = _fold_labels(dataset)
    if labels is not None:
        labels = labels[rows]
        _warn_of_rare_label(dataset.targets[0], labels, n_folds)
    if labels is not None and np.bincount(labels).max() >= n_folds:
        kind = StratifiedKFold if groups is None else StratifiedGroupKFold
    else:
        kind = KFold if groups is None else GroupKFold

    if cv is None:
        n_repeats = 2 if len(rows) < _TWICE_BELOW_ROWS else 1
        seeds = [(seed + repeat) % 2**32 for repeat in range(n_repeats)]
        splitters = [kind(n_folds, shuffle=True, random_state=each) for each in seeds]
    else:
        splitters = [kind(n_folds)]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The least populated class")  # Said above
        splits = [split for each in splitters for split in each.split(rows, labels, groups)]
    return [Fold(rows[train], rows[test]) for train, test in splits if len(test)]


def _split(dataset: Dataset, cv: Any, params: dict[str, Any]) -> list[Any]:
    """Give the splitter the user's own data, or else the labels by which it could stratify."""
    splitter = check_cv(cv)
    X = dataset.given["X"]
    if isinstance(X, Source):  # A lazy table is not read for this.
        X = np.empty((dataset.n_rows, 0))
    params = {"groups": dataset.given.get("groups"), **params}
    labels = _fold_labels(dataset)
    with warnings.catch_warnings():
        # The selection uses the groups even if the splitter does not.
        warnings.filterwarnings("ignore", "The groups parameter is ignored")
        warnings.filterwarnings("ignore", "invalid value encountered in cast")  # Of a missing label
        try:
            return list(splitter.split(X, dataset.given["y"], **params))
        except (TypeError, ValueError):
            if labels is None:
                raise
        # scikit-learn cannot stratify by survival times, or by labels of which some are missing.
        return list(splitter.split(X, labels, **params))


def _warn_if_groups_are_split(folds: list[Fold], groups: Ints) -> None:
    """Warn if most test samples have others of their group in training."""
    n_shared = sum(np.isin(groups[fold.test], groups[fold.train]).sum() for fold in folds)
    share = n_shared / sum(len(fold.test) for fold in folds)
    if share > 0.5:
        warn(
            f"cv tests {share:.0%} of the samples on a model that was fitted on others of their "
            "group, so its scores may be too high. Pass a number of folds, or a splitter such as "
            "GroupKFold.",
            DependentSamplesWarning,
        )


def are_shuffled(folds: list[Fold]) -> bool:
    """Tell whether a third or more of the test rows directly follow a training row."""
    n_following = sum(np.isin(fold.test - 1, fold.train).sum() for fold in folds)
    return bool(3 * n_following >= sum(len(fold.test) for fold in folds))


def make_folds(dataset: Dataset, cv: Any, seed: int, split_params: dict[str, Any]) -> list[Fold]:
    """Return the folds, without the samples that lack a target or a weight."""
    if cv is None or is_integer(cv):
        return _own_folds(dataset, cv, seed)
    all_rows = np.arange(dataset.n_rows)
    is_in_use = np.isin(all_rows, dataset.rows_in_use)
    folds = []
    for split in _split(dataset, cv, split_params):
        train, test = (all_rows[part] for part in split)  # A part may also be a mask.
        fold = Fold(train[is_in_use[train]], test[is_in_use[test]])
        if len(fold.test):  # Leave-one-out also leaves out the samples that are not in use.
            folds.append(fold)
    if not folds or not all(len(fold.train) for fold in folds):
        raise ValueError("cv must give folds that each have rows to train on and rows to test.")
    if dataset.groups is not None:
        _warn_if_groups_are_split(folds, dataset.groups.codes)
    return folds
