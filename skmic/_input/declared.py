"""Resolve the options that name columns against a table."""

from typing import Any

import numpy as np

from .._arrays import Mask
from .._common.checks import is_integer
from .._common.exceptions import DataWarning
from .._common.messages import listing, warn
from . import frames


def _warn_of_integer_labels(option: str, items: list[Any], names: list[Any]) -> None:
    if not any(is_integer(name) and name != place for place, name in enumerate(names)):
        return
    places = [int(item) for item in items if is_integer(item) and 0 <= item < len(names)]
    unclear = [
        place for place in places if not (is_integer(names[place]) and names[place] == place)
    ]
    if unclear:
        warn(
            f"{option} has the integers {listing(unclear)}, which were read as positions: the "
            f"columns labelled {listing([names[place] for place in unclear])}. To go by label, "
            "pass a mask, such as X.columns.isin([...]).",
            DataWarning,
        )


def named_columns(option: str, given: Any, count: int, names: list[Any] | None) -> list[int]:
    """Return the columns that a mask, indices or names stand for, each once and in that order."""
    if given is None:
        return []
    if isinstance(given, str) or not np.iterable(given):
        default = "None" if option == "keep" else "'auto', True, False"
        raise ValueError(
            f"{option} must be {default} or a list: a mask, indices or column names; got {given!r}."
        )
    items = list(given)
    if items and all(isinstance(item, (bool, np.bool_)) for item in items):
        if len(items) != count:
            raise ValueError(f"{option} is a mask of {len(items)} entries, for {count} columns.")
        return [column for column, item in enumerate(items) if item]
    columns = []
    _warn_of_integer_labels(option, items, names or [])
    for item in items:
        if isinstance(item, (int, np.integer)):
            if not -count <= item < count:
                message = f"{option} has the index {item}, but there are {count} columns."
                if names and item in names:
                    message += " Integers are positions; to go by label, pass a mask."
                raise ValueError(message)
            columns.append(int(item) % count)
        elif names is not None and item in names:
            columns += [column for column, name in enumerate(names) if name == item]
        else:
            reason = "is no column's name" if names else "is no index, and the data has no names"
            raise ValueError(f"{option} has {item!r}, which {reason}.")
    return list(dict.fromkeys(columns))


def nominal_mask(declared: Any, count: int, names: list[Any] | None) -> Mask | None:
    """Return the columns that a mask, indices or names declare nominal; None for "auto"."""
    if isinstance(declared, str) and declared == "auto":
        return None
    if isinstance(declared, (bool, np.bool_)):
        return np.full(count, declared)
    mask = np.zeros(count, bool)
    mask[named_columns("categorical_features", declared, count, names)] = True
    return mask


def _names(data: Any) -> list[Any]:
    if not frames.is_frame_or_series(data):
        return []
    return frames.column_names(data) or []


def split_between(declared: Any, X: Any, Y: Any) -> tuple[Any, Any]:
    """Share ``categorical_features`` between two tables.

    A name applies to whichever table has it. Masks and indices refer to X.
    """
    if isinstance(declared, str) or not np.iterable(declared):
        return declared, declared
    x_names = _names(X)
    y_names = _names(Y)
    items = list(declared)
    for_y = [item for item in items if isinstance(item, str) and item in y_names]
    for_x = [item for item in items if item in x_names or item not in for_y]
    return for_x, for_y or "auto"
