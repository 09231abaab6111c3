"""Read what is known of each sample beside its target: a weight, a design and covariates."""

from collections.abc import Mapping
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from .._arrays import Floats, Indices, Ints, Mask
from .._common.checks import is_word
from .._common.parameters import ReadingOptions
from .._core.settings import CATEGORIES, MISSING, ORDERED
from .._tables.base import Table
from .reading import check_same_length, open_data, read_column, read_opened


class Labels(NamedTuple):
    """A label for each sample, such as its group."""

    codes: Ints
    column: Table

    def of_row(self, row: int) -> Any:
        """Return a sample's label as the user wrote it."""
        return self.column.values_of(0)[[row]].tolist()[0]


class Covariate(NamedTuple):
    """A variable that a test adjusts for."""

    name: str  # For messages
    codes: Ints
    values: Floats | None = None  # None if it has no order

    def take(self, rows: Indices) -> "Covariate":
        """Return the covariate of these samples."""
        values = None if self.values is None else self.values[rows]
        return Covariate(self.name, self.codes[rows], values)


def _refuse_rows(is_faulty: Mask, fault: str, advice: str = "") -> None:
    rows = np.flatnonzero(is_faulty)
    if len(rows):
        where = f"in {len(rows):,} of its rows, first in row {rows[0]}"
        raise ValueError(f"{fault} {where}. {advice}".strip())


def read_weights(data: Any, is_needed: Mask) -> Floats:
    """Return a weight for each sample, given those or one number for all.

    A sample that is left out anyway needs none.
    """
    n_rows = len(is_needed)
    if isinstance(data, Real):
        data = np.full(n_rows, data)
    column = read_column(data, n_rows, "sample_weight", as_labels=False)
    is_missing = np.isnan(column.numbers(np.arange(1))[0])
    _refuse_rows(is_missing & is_needed, "sample_weight is missing", "Give 0 to leave a row out.")
    values = column.values_of(0)
    if column.kinds[0] != ORDERED or values.dtype.kind in "Mm":
        raise ValueError(f"sample_weight must hold numbers, but holds {values[0]!r}.")
    weights = np.where(is_missing, 0.0, np.asarray(values, np.float64))
    _refuse_rows(weights < 0, "sample_weight is negative")
    if not weights.any():
        raise ValueError("sample_weight is zero in every row, which leaves nothing to select on.")
    return weights


def read_labels(data: Any, is_needed: Mask, argument: str) -> Labels:
    """Read each sample's label. One that is left out anyway needs none."""
    column = read_column(data, len(is_needed), argument, as_labels=True)
    codes = column.ranks().codes[0]
    is_missing = codes == MISSING
    advice = "Give such a row a label of its own."
    _refuse_rows(is_missing & is_needed, f"{argument} is missing", advice)
    return Labels(np.where(is_missing, np.int32(max(codes.max(), 0)), codes), column)


def read_covariates(data: Any, n_rows: int, options: ReadingOptions) -> list[Covariate]:
    """Read one column or several, whose types tell which are categories."""
    opened = open_data(data, "covariates")
    check_same_length(n_rows, opened.n_rows, "covariates")
    if not opened.n_columns:
        return []
    table = read_opened(opened, None, CATEGORIES, allows_missing=options.allows_missing)
    covariates = []
    for column, codes in enumerate(table.ranks().codes):
        name = opened.where(column)
        values = table.numbers(np.array([column]))[0] if table.kinds[column] == ORDERED else None
        is_missing = codes == MISSING
        if options.missing_as_value and is_missing.any():
            codes = codes - MISSING
            if values is not None:  # A missing number is near no other, so it gets its own mean.
                covariates.append(Covariate(name, is_missing.astype(np.int32)))
                values = np.nan_to_num(values, nan=values[codes.argmax()])
        covariates.append(Covariate(name, codes, values))
    return covariates


def check_class_weight(class_weight: Any) -> None:
    """Refuse anything but "balanced" or a mapping to weights."""
    if is_word(class_weight, "balanced"):
        return
    if not isinstance(class_weight, Mapping):
        raise ValueError(f"class_weight must be None, 'balanced' or a dict; got {class_weight!r}.")
    for label, weight in class_weight.items():
        if not (isinstance(weight, Real) and 0 <= float(weight) < np.inf):
            raise ValueError(
                f"class_weight must be finite and not negative; got {weight!r} for {label!r}."
            )
