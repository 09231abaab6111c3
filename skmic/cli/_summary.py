"""Say in a few lines how a file was read."""

import re
from collections import Counter
from typing import Any

import numpy as np

from .._common.listing import few
from .._files.reading import Read
from ._messages import say

_ID_NAME = re.compile(r"(^|[^A-Za-z]|^[A-Z])(?i:id)$|[a-z]I[dD]$")
_FEWEST_ROWS_FOR_IDS = 20
_MOST_CLASS_CODES = 20


def _kind(dtype: Any) -> str:
    return "numbers" if dtype.kind in "fiub" else "dates" if dtype.kind in "Mm" else "categories"


def _looks_like_id(name: str, column: Any) -> bool:
    if _kind(column.dtype) == "dates" or not column.is_unique or column.hasnans:
        return False
    if _kind(column.dtype) == "categories" or _ID_NAME.search(name):
        return True
    return bool((np.abs(np.diff(column.to_numpy(float))) == 1).all())


def describe_table(read: Read, features: Any, categorical: list[str]) -> None:
    """Report the rows, the kinds of column, and the columns that look like IDs."""
    kinds = Counter(
        "categories" if name in categorical else _kind(dtype)
        for name, dtype in features.dtypes.items()
    )
    listed = ", ".join(f"{count:,} of {kind}" for kind, count in kinds.most_common())
    gaps = features.isna().to_numpy()
    with_gaps = f"; {gaps.any(axis=0).sum():,} with gaps" if gaps.any() else ""
    say(f"{read.name}: {'; '.join(read.notes)}")
    say(f"{len(features):,} rows, {features.shape[1]:,} columns: {listed}{with_gaps}")
    if empty := features.columns[gaps.all(axis=0)].tolist():
        say(f"these are empty: {few(empty)}")
    if len(features) >= _FEWEST_ROWS_FOR_IDS:
        # Most numeric columns are ruled out by their first two rows.
        steps = features.select_dtypes("number").iloc[:2].astype(float).diff().iloc[-1].abs()
        unlikely = {name for name in steps.index[steps != 1] if not _ID_NAME.search(name)}
        suspects = (name for name in features.columns if name not in unlikely)
        if ids := [name for name in suspects if _looks_like_id(name, features[name])]:
            say(f"these look like IDs, which --drop leaves out: {few(ids)}")


def describe_target(target: Any, target_type: str) -> None:
    """Report whether the target counts as classes or as numbers."""
    values = target.dropna().unique()
    kind = _kind(target.dtype)
    if target_type == "nominal" or kind == "categories" or len(values) == 2:
        reading = f"{len(values):,} classes"
    else:
        reading = f"{kind}, with {len(values):,} values"
        if target_type == "auto" and kind == "numbers" and len(values) <= _MOST_CLASS_CODES:
            reading += " (if they stand for classes, pass --target-type nominal)"
    without = f"; {target.isna().sum():,} rows lack it" if target.hasnans else ""
    say(f"target {target.name!r}: {reading}{without}")
