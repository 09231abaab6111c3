"""Resolve ``categorical_features`` against a table."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import frames


def nominal_mask(declared: Any, count: int, names: list[Any] | None) -> NDArray[np.bool_] | None:
    """Return the columns that a mask, indices or names declare nominal; None for "auto"."""
    if isinstance(declared, str) and declared == "auto":
        return None
    mask = np.zeros(count, bool)
    if declared is None:
        return mask
    if isinstance(declared, str) or not np.iterable(declared):
        raise ValueError(
            "categorical_features must be 'auto' or a list: a mask, indices or column names; "
            f"got {declared!r}."
        )
    items = list(declared)
    if items and all(isinstance(item, (bool, np.bool_)) for item in items):
        if len(items) != count:
            raise ValueError(
                f"categorical_features is a mask of {len(items)} entries, for {count} columns."
            )
        return np.array(items, bool)
    for item in items:
        if isinstance(item, (int, np.integer)):
            if not -count <= item < count:
                raise ValueError(
                    f"categorical_features has the index {item}, but there are {count} columns."
                )
            mask[item] = True
        elif names is not None and item in names:
            mask |= [name == item for name in names]
        else:
            reason = "is no column's name" if names else "is no index, and the data has no names"
            raise ValueError(f"categorical_features has {item!r}, which {reason}.")
    return mask


def split_between(declared: Any, X: Any, Y: Any) -> tuple[Any, Any]:
    """Share ``categorical_features`` between two tables.

    A name applies to whichever table has it. Masks and indices refer to X.
    """
    if isinstance(declared, str) or not np.iterable(declared):
        return declared, declared
    x_names, y_names = (
        (frames.column_names(data) if frames.is_frame_or_series(data) else None) or []
        for data in (X, Y)
    )
    items = list(declared)
    for_y = [item for item in items if isinstance(item, str) and item in y_names]
    return [item for item in items if item in x_names or item not in for_y], for_y or "auto"
