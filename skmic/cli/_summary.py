"""Say in a few lines how a file was read."""

import re
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from .._common.messages import few
from .._files.interface import Read
from ._messages import say

ID_NAME = re.compile(r"(^|[^A-Za-z]|^[A-Z])(?i:id)$|[a-z]I[dD]$")
_UNKNOWN = re.compile(
    r"\W*(not[ _](available|applicable|reported|evaluated|known|assessed|collected|provided|done)|"
    r"unknown|unk|missing|no[ _]data|n[./]?[ad])\W*|--+|[.?]",
    re.I,
)
_FEWEST_ROWS_FOR_IDS = 20
_MOST_CLASS_CODES = 20


def _kind(column: Any) -> str:
    kind = column.dtype.kind
    if kind in "fiub" or (column.dtype == object and pd.api.types.infer_dtype(column) == "integer"):
        return "numbers"
    return "dates" if kind in "Mm" else "categories"


def _looks_like_id(name: str, column: Any) -> bool:
    if _kind(column) == "dates" or isinstance(column.dtype, pd.SparseDtype):
        return False
    if _kind(column) == "numbers" and not ID_NAME.search(name):
        # The first two rows rule out most columns.
        parts = (np.asarray(column.array[:rows].astype(float)) for rows in (2, None))
        if not all((np.abs(np.diff(part)) == 1).all() for part in parts):
            return False
    return bool(column.is_unique and not column.hasnans)


def describe_file(read: Read) -> None:
    """Report the format, and each guess and left-out line with its reason."""
    for note in read.notes:
        say(f"{read.name}: {note}")
    if read.dropped:
        say(f"{read.name}: left out the file's columns {few(read.dropped)}")


def stored_values(column: Any) -> Any:
    """Return a column's values, without the implicit ones of a sparse column."""
    return getattr(column.array, "sp_values", column.array)


def describe_table(features: Any, rows: int, categorical: list[str]) -> None:
    """Report the rows and the kinds of column; for a table in memory, what is missing and IDs."""
    kinds = Counter(
        "categories" if name in categorical else _kind(column) for name, column in features.items()
    )
    listed = ", ".join(f"{count:,} of {kind}" for kind, count in kinds.most_common())
    missing = np.array([pd.isna(stored_values(column)).sum() for _, column in features.items()])
    with_missing = f"; {np.count_nonzero(missing):,} with missing values" if missing.any() else ""
    say(f"{rows:,} rows, {features.shape[1]:,} columns: {listed}{with_missing}")
    empty = features.columns[missing == rows].tolist()
    if empty:
        say(f"these are empty: {few(empty)}")
    suspects = features.items() if len(features) >= _FEWEST_ROWS_FOR_IDS else ()
    ids = [name for name, column in suspects if _looks_like_id(name, column)]
    if ids:
        say(f"these look like IDs, which --drop leaves out: {few(ids)}")


def describe_covariates(covariates: Any) -> None:
    """Report which covariates count as categories, and which as numbers."""
    readings = []
    for name, column in covariates.items():
        kind = _kind(column)
        count = f"{column.nunique():,} " if kind == "categories" else ""
        missing = f" ({column.isna().sum():,} missing)" if column.hasnans else ""
        readings.append(f"{name!r} as {count}{kind}{missing}")
    if readings:
        say(f"covariates: {', '.join(readings)}")


def describe_target(target: Any, target_type: str, *, is_from_features: bool = False) -> None:
    """Report whether the target counts as classes or as numbers, and if the features decided so."""
    values = target.dropna().unique()
    kind = _kind(target)
    if target_type == "nominal" or kind == "categories" or len(values) == 2:
        reading = f"{len(values):,} classes"
        if is_from_features:
            reading += (
                ", since the columns do not follow the order of its numbers (if they are amounts, "
                "pass --target-type ordered)"
            )
    else:
        reading = f"{kind}, with {len(values):,} values"
        if target_type == "auto" and kind == "numbers" and len(values) <= _MOST_CLASS_CODES:
            reading += " (if they stand for classes, pass --target-type nominal)"
    without = f"; {target.isna().sum():,} rows lack it" if target.hasnans else ""
    say(f"target {target.name!r}: {reading}{without}")
    unknown = [label for label in values if isinstance(label, str) and _UNKNOWN.fullmatch(label)]
    if unknown:
        say(f"took {few(unknown)} as a class; if it means a missing value, pass it as --missing")
