"""From checked data to what a search needs: binned features, and targets on the same rows."""

from typing import NamedTuple

import numpy as np

from .._arrays import Indices
from .._common.exceptions import PowerWarning
from .._common.messages import warn
from .._common.ranks import renumbered
from .._dataset import Dataset
from .._engine.executor import Executor
from .._input.errors import FEWEST_COMPLETE_ROWS, warn_of_few_rows
from .._targets.base import Target
from .binning import LeftOut, bin_table
from .class_codes import are_class_codes
from .classes import with_few_classes
from .gains import Candidates

# Weights get a warning if one row has a larger part of their squares than one of so many rows, and
# they leave less than this share of the rows as the effective sample size.
_HANDFUL_OF_ROWS = 5
_LEAST_EFFECTIVE_SHARE = 0.1


class Problem(NamedTuple):
    """The rows that a search is run on."""

    dataset: Dataset
    rows: Indices
    candidates: Candidates
    left_out: LeftOut
    targets: list[Target]  # Those that vary on these rows
    is_varying: list[bool]  # For each target of the dataset


def _warn_if_few_rows_outweigh(dataset: Dataset) -> None:
    """Warn if a handful of rows set the variance of every sum, which hides real effects."""
    if dataset.weights is None and dataset.class_weight is None:
        return
    targets = dataset.weighted_targets(np.arange(dataset.n_rows))
    for target in targets if dataset.class_weight else targets[:1]:
        squares = target.weights**2
        n_rows = np.count_nonzero(target.weights)
        if squares.max() <= squares.sum() / _HANDFUL_OF_ROWS:
            continue
        effective_size = target.weights.sum() ** 2 / squares.sum()  # After Kish
        if effective_size >= _LEAST_EFFECTIVE_SHARE * n_rows:
            continue
        heaviest = int(target.weights.argmax())
        class_size = np.sum(target.codes == target.codes[heaviest])
        cause = f"Row {heaviest} has by far the largest sample_weight. Cap the weights."
        if dataset.class_weight and class_size < _HANDFUL_OF_ROWS:
            cause = (
                f"{target.describe_label(target.codes[heaviest])} only {class_size} of them, too "
                "few for its class_weight. Drop or merge that class."
            )
        warn(
            f"The weights leave an effective sample size of {effective_size:.0f} among {n_rows:,} "
            f"rows, so real features may be missed. {cause}",
            PowerWarning,
        )
        return


def _with_class_codes(dataset: Dataset, rows: Indices, candidates: Candidates) -> Dataset:
    """Read as classes the whole numbers whose order the features do not follow."""
    places = []
    for place, classes in dataset.as_classes.items():
        codes = classes.codes[rows]
        is_known = codes >= 0
        if is_known.any():
            codes[is_known] = renumbered(codes[is_known])
        if codes.max() >= 2 and are_class_codes(candidates, codes):
            places.append(place)
    return dataset.with_class_codes(places)


def prepare(
    dataset: Dataset, keep: list[int], executor: Executor, fold: Indices | None = None
) -> Problem:
    """Bin the rows in use, or those of a fold, which gives no warning."""
    rows = dataset.rows_in_use if fold is None else fold
    if not len(rows):  # No target is known, so each is constant on any rows.
        rows = np.arange(dataset.n_rows)
    fewest_rows = min(FEWEST_COMPLETE_ROWS, len(rows))
    features = dataset.features
    table, left_out = bin_table(features.table, rows, executor, fewest_rows, keep)
    if fold is None:
        _warn_if_few_rows_outweigh(dataset)
        too_short = np.flatnonzero(left_out.has_too_few_rows)
        if len(too_short):
            warn_of_few_rows("columns", features.identify(too_short).tolist(), len(too_short))

    groups = None if dataset.groups is None else renumbered(dataset.groups.codes[rows])
    candidates = Candidates(table, groups)
    if dataset.as_classes:
        dataset = _with_class_codes(dataset, rows, candidates)
    targets = [target.for_search() for target in dataset.weighted_targets(rows)]
    return Problem(
        dataset,
        rows,
        candidates,
        left_out,
        targets=[with_few_classes(target, table) for target in targets if target is not None],
        is_varying=[target is not None for target in targets],
    )
