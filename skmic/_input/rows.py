"""Read what comes with each row beside its target: a weight, and a group."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from .._arrays import Floats, Ints
from .._common.exceptions import PowerWarning
from .._common.messages import warn
from .._core.settings import MISSING, ORDERED
from .._tables.base import Table
from .reading import read_column

_FEW_ROWS = 5
_LEAST_EFFECTIVE = 0.1


def _refuse_rows(faulty: Any, message: str) -> None:
    rows = np.flatnonzero(faulty)
    if len(rows):
        raise ValueError(message.format(f"in {len(rows):,} of its rows, first in row {rows[0]}"))


def read_weights(data: Any, rows: int) -> Floats:
    """Return a weight for each row, of which the largest is 1."""
    if data is None:
        return np.ones(rows)
    table = read_column(
        np.full(rows, data) if isinstance(data, Real) else data, rows, "sample_weight", False
    )
    is_missing = np.isnan(table.numbers(np.arange(1))[0])
    _refuse_rows(is_missing, "sample_weight is missing {}. Give 0 to leave a row out.")
    values = table.values_of(0)
    if table.kinds[0] != ORDERED or values.dtype.kind in "Mm":
        raise ValueError(f"sample_weight must hold numbers, but holds {values[0]!r}.")
    weights = np.asarray(values, np.float64)
    _refuse_rows(weights < 0, "sample_weight is negative {}.")
    if not weights.any():
        raise ValueError("sample_weight is zero in every row, which leaves nothing to select on.")
    return np.asarray(weights / weights.max())


def read_labels(data: Any, rows: int, argument: str) -> Table | None:
    """Read each row's label, such as its group."""
    if data is None:
        return None
    labels = read_column(data, rows, argument, True)
    is_missing = labels.ranks().codes[0] == MISSING
    _refuse_rows(is_missing, argument + " is missing {}. Give such a row a label of its own.")
    return labels


def read_groups(data: Any, rows: int) -> Ints | None:
    """Return a code for each row's group."""
    labels = read_labels(data, rows, "groups")
    return labels.ranks().codes[0] if labels else None


def check_class_weight(class_weight: Any) -> None:
    """Refuse anything but None, "balanced" or a mapping to weights."""
    if isinstance(class_weight, Mapping):
        for label, weight in class_weight.items():
            if not (isinstance(weight, Real) and 0 <= float(weight) < np.inf):
                raise ValueError(
                    f"class_weight must be finite and not negative; got {weight!r} for {label!r}."
                )
    elif not (
        class_weight is None or (isinstance(class_weight, str) and class_weight == "balanced")
    ):
        raise ValueError(f"class_weight must be None, 'balanced' or a dict; got {class_weight!r}.")


def weigh_classes(weights: Floats, class_weight: Any, y: Table, codes: Ints) -> Floats:
    """Multiply the weights by those of their rows' classes, as scikit-learn does."""
    if class_weight is None:
        return weights
    present, examples = np.unique(codes, return_index=True)
    present, examples = present[present != MISSING], examples[present != MISSING]
    if y.kinds[0] == ORDERED and len(present) > 2:
        raise ValueError(
            f"class_weight needs classes, but y is read as a number with {len(present):,} values. "
            "If they stand for classes, pass target='nominal'."
        )
    by_code = np.ones(codes.max() + 2)  # The last is for the missing values.
    if isinstance(class_weight, str):
        totals = np.bincount(codes + 1, weights)[1:]
        np.divide(1, totals, out=by_code[:-1], where=totals > 0)
        return np.asarray(weights * by_code[codes])
    labels = y.values_of(0)[examples].tolist()
    unweighted = [label for label in labels if label not in class_weight]
    # A fold may lack a class, so a spare key is a mistake only beside a class that has none.
    if unweighted and (unknown := [key for key in class_weight if key not in labels]):
        raise ValueError(
            f"class_weight names {unknown[0]!r}, which is no class of y, and not {unweighted[0]!r}."
        )
    by_code[present] = [class_weight.get(label, 1) for label in labels]
    weights = weights * by_code[codes]
    if not weights[codes != MISSING].any():
        raise ValueError("class_weight leaves a weight of zero in every row.")
    return weights


def warn_if_few_rows_outweigh(weights: Floats, classes: Table | None, codes: Ints) -> bool:
    """Warn, and tell, if a handful of rows set the variance of every sum, and hide effects."""
    squares = weights**2
    rows = np.count_nonzero(weights)
    if not rows or squares.max() <= squares.sum() / _FEW_ROWS:
        return False
    effective = weights.sum() ** 2 / squares.sum()
    if effective >= _LEAST_EFFECTIVE * rows:  # After Kish
        return False
    heaviest = int(weights.argmax())
    cause = f"Row {heaviest} has by far the largest sample_weight. Cap the weights."
    if classes is not None and (size := np.sum(codes == codes[heaviest])) < _FEW_ROWS:
        cause = (
            f"The class {classes.values_of(0)[[heaviest]].tolist()[0]!r} has only {size} of them, "
            "too few for its class_weight. Drop or merge that class."
        )
    warn(
        f"The weights leave an effective sample size of {effective:.0f} among {rows:,} rows, so "
        f"real features may be missed. {cause}",
        PowerWarning,
    )
    return True
