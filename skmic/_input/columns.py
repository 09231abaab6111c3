"""Encode one column of any type as codes and the labels that they stand for."""

import datetime
import math
from collections.abc import Iterable
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._arrays import Mask
from .._core.settings import MISSING
from .errors import complex_error, infinity_error

_NUMBERS = (Real, Decimal, np.bool_)
_TIMES = (datetime.date, datetime.time, datetime.timedelta, np.datetime64, np.timedelta64)
_PANDAS_ORDERED = ("Period", "Interval")


class Column(NamedTuple):
    """A column's distinct values, sorted if they can be, and the code of each row."""

    codes: NDArray[np.int32]
    labels: NDArray[Any]
    has_order: bool  # The labels' order means something.
    categorical: bool = False  # The user's dtype declares unordered categories.


def spread(column: Column, missing: Mask) -> Column:
    """Put back the missing rows that were left out when a column was encoded."""
    codes = np.full(len(missing), MISSING, np.int32)
    codes[~missing] = column.codes
    return column._replace(codes=codes)


def object_array(items: list[Any]) -> NDArray[Any]:
    """Hold the items as they are, even if they are sequences."""
    return np.fromiter(items, object, len(items))


def _is_missing(value: Any) -> bool:
    same = value == value  # noqa: PLR0124 - false for NaN and NaT, and NA for pandas.NA
    return value is None or not (same is True or same is np.True_)


def _sort_labels(labels: list[Any], where: str) -> tuple[list[Any], bool]:
    """Sort distinct values, and tell whether their order means something."""
    kinds = set(map(type, labels))
    if any(issubclass(kind, (complex, np.complexfloating)) for kind in kinds):
        raise complex_error(where)
    if any(isinstance(x, (float, np.floating, Decimal)) and abs(x) == math.inf for x in labels):
        raise infinity_error(where)
    ordered = all(issubclass(k, _NUMBERS + _TIMES) or k.__name__ in _PANDAS_ORDERED for k in kinds)
    if not ordered:
        return sorted(labels, key=str), False
    try:
        return sorted(labels), True
    except TypeError as error:
        raise TypeError(f"{where} mixes values that have no common order: {error}.") from None


def encode_objects(values: list[Any], where: str) -> Column:
    """Encode Python objects. Numbers and times are ordered; anything else is a label."""
    # NumPy's scalars compare through float64, which would tie large integers.
    values = [
        v.item() if isinstance(v, (np.integer, np.str_)) and v.dtype.kind != "m" else v
        for v in values
    ]
    try:
        code_of = dict.fromkeys(values, MISSING)
    except TypeError as error:
        raise TypeError(
            f"Each value in the argument must be a string, a number or a date, but {where} "
            f"holds an {error}."
        ) from None
    labels, has_order = _sort_labels([value for value in code_of if not _is_missing(value)], where)
    code_of.update(zip(labels, range(len(labels)), strict=True))
    codes = np.fromiter(map(code_of.__getitem__, values), np.int32, len(values))
    return Column(codes, object_array(labels), has_order)


def encode_in_order(values: list[Any], categories: Iterable[Any]) -> Column:
    """Encode values without missing values, in the order in which the categories list them."""
    present = set(values)
    labels = [category for category in categories if category in present]
    code_of = {label: code for code, label in enumerate(labels)}
    codes = np.fromiter(map(code_of.__getitem__, values), np.int32, len(values))
    return Column(codes, object_array(labels), has_order=True)


def encode_array(values: NDArray[Any], where: str) -> Column:
    """Encode a one-dimensional array, which may be masked."""
    if isinstance(values, np.ma.MaskedArray):
        hidden = np.ma.getmaskarray(values)
        return spread(encode_array(values.data[~hidden], where), hidden)
    kind = values.dtype.kind
    if kind == "c":
        raise complex_error(where)
    if kind not in "biufMm":
        return encode_objects(values.tolist(), where)
    if kind == "f" and np.isinf(values).any():
        raise infinity_error(where)
    missing = np.isnan(values)
    labels, codes = np.unique(values[~missing], return_inverse=True)
    return spread(Column(codes.astype(np.int32), labels, has_order=True), missing)
