"""The folds of JointSelectorCV, and the selection inside each."""

import warnings
from functools import partial
from typing import Any

import numpy as np
from sklearn import model_selection

from .._arrays import Floats, Indices, Ints
from .._common.checks import is_integer
from .._common.exceptions import PowerWarning
from .._common.messages import warn
from .._common.options import Options
from .judges import Fold, Judge
from .search import Request
from .selection import Problem, select

_FOLDS = 5
_TWICE_BELOW_ROWS = 200  # So few rows give a noisy curve, and cost little.


def _strata(problem: Problem, rows: Indices) -> Ints | None:
    """Return the labels that every fold should share evenly: the classes, or the events."""
    if len(problem.outcomes) > 1:
        return None
    (outcome,) = problem.outcomes
    if outcome.events is not None:
        return outcome.events[rows].astype(np.int32)
    return outcome.codes[rows] if outcome.is_classes else None


def _warn_of_small_class(problem: Problem, rows: Indices, strata: Ints, count: int) -> None:
    _, examples, sizes = np.unique(strata, return_index=True, return_counts=True)
    if sizes.min() < count:
        (outcome,) = problem.outcomes
        example = rows[[examples[sizes.argmin()]]]
        what = f"The class {outcome.column.values_of(0)[example].tolist()[0]!r} has"
        if outcome.events is not None:
            what = "The events have" if outcome.events[example] else "The censored times have"
        warn(
            f"{what} only {sizes.min()} of the rows, fewer than the {count} folds, so some folds "
            "cannot score it. Pass a smaller cv, or drop or merge that class.",
            PowerWarning,
        )


def make_folds(problem: Problem, cv: Any, y: Any, groups: Any, seed: int) -> list[Fold]:
    """Split the rows in use. The default folds are shuffled, and a number of folds is not."""
    rows = problem.rows_in_use()
    n = len(problem.weights)
    if not (cv is None or is_integer(cv)):
        splits = model_selection.check_cv(cv).split(np.zeros((n, 1)), y, groups)
        places = ((np.arange(n)[part] for part in split) for split in splits)
        folds = [Fold(*(part[np.isin(part, rows)] for part in split)) for split in places]
        if not folds or not all(len(part) for fold in folds for part in fold):
            raise ValueError("cv must give folds that each have rows to train on and rows to test.")
        return folds
    own_groups = None if problem.groups is None else problem.groups[rows]
    units = len(rows) if own_groups is None else len(np.unique(own_groups))
    count = min(_FOLDS, units) if cv is None else int(cv)
    strata = _strata(problem, rows)
    if not 2 <= count <= units:
        what = f"{units} sample(s)" if own_groups is None else f"{units} group(s)"
        raise ValueError(f"cv needs at least 2 folds and no more than there are {what}; got {cv}.")
    if strata is not None:
        _warn_of_small_class(problem, rows, strata, count)
        strata = strata if np.bincount(strata).max() >= count else None
    kinds = "Stratified" * (strata is not None) + "Group" * (own_groups is not None) + "KFold"
    folds = []
    for repeat in range(2 if cv is None and len(rows) < _TWICE_BELOW_ROWS else 1):
        shuffled = {"shuffle": True, "random_state": (seed + repeat) % 2**32} if cv is None else {}
        splitter = getattr(model_selection, kinds)(count, **shuffled)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The least populated class")  # Said above
            splits = list(splitter.split(rows, strata, own_groups))
        folds += (Fold(rows[train], rows[test]) for train, test in splits if len(test))
    return folds


def _run_fold(
    problem: Problem, fold: Fold, request: Request, ks: list[int], judge: Judge, options: Options
) -> tuple[Indices, list[float]]:
    weights = np.zeros(len(problem.weights))
    weights[fold.train] = problem.weights[fold.train]
    order = select(problem._replace(weights=weights), request, options, is_fold=True).order
    return order, judge.scores(problem, fold, order, ks)


def run_folds(
    problem: Problem,
    folds: list[Fold],
    request: Request,
    ks: list[int],
    judge: Judge,
    options: Options,
) -> tuple[list[Indices], Floats]:
    """Select up to the largest k in each fold; return the picks, and the scores by fold and k."""
    request = request._replace(fewest=max(ks), most=max(ks))
    run = partial(_run_fold, problem, request=request, ks=ks, judge=judge, options=options.serial())
    orders, scores = zip(
        *options.executor.map_fits(run, folds, problem.features.table, "Folds"), strict=True
    )
    return list(orders), np.array(scores)
