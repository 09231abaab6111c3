"""Check a block of a lazy table's columns as the whole table would be checked in memory."""

from typing import Any, NamedTuple

import numpy as np

from ..._arrays import Mask
from ..._core.settings import CATEGORIES
from .. import frames
from ..missing import with_missing_as_value
from ..reading import encode_columns, open_data, read_opened
from ..tables import Table


class Checks(NamedTuple):
    """What holds for every block."""

    argument: str
    n_rows: int
    is_plain: bool  # In memory the table would be one array.
    omit_missing: bool
    missing_as_value: bool


def are_numbers(content: Any, count: int) -> Mask:
    """Tell which columns of an opened table hold numbers."""
    if isinstance(content, list):
        return np.array([frames.is_numpy_number(series.dtype) for series in content])
    return np.full(count, content.dtype.kind in "fiub")


def _stacked(series: list[Any], takes_integers: bool) -> Any:
    """Put columns in one array where that changes no value, as ranking one is much quicker."""
    dtypes = {each.dtype for each in series}
    are_floats = all(dtype.is_float() for dtype in dtypes)
    are_alike = takes_integers and len(dtypes) == 1 and frames.is_numpy_number(*dtypes)
    if not (are_floats or (are_alike and not any(each.null_count() for each in series))):
        return series
    first = np.asarray(series[0].to_numpy())
    if len(series) == 1:
        return first[:, None]
    values = np.empty((len(first), len(series)), first.dtype if len(dtypes) == 1 else float, "F")
    for column, each in enumerate(series):
        values[:, column] = each.to_numpy()
    return values


def as_table(
    data: Any, names: list[Any], declared: Any, checks: Checks, for_numbers: bool
) -> Table:
    """Check a block's columns, which have these names.

    A frame's integers are shifted as they become numbers, which moves the last bit of a
    correlation, so ``for_numbers`` takes them the way that the whole table would.
    """
    opened = open_data(data, checks.argument)
    if opened.shape[0] != checks.n_rows:
        raise ValueError(
            f"{checks.argument} had {checks.n_rows:,} rows on one read and {opened.shape[0]:,} on "
            "another. It must give the same rows each time."
        )
    is_list = isinstance(opened.content, list)
    content = _stacked(opened.content, not for_numbers) if is_list else opened.content
    opened = opened._replace(content=content, names=names)
    is_shifted = for_numbers and not checks.is_plain and not is_list and content.dtype.kind in "iu"
    read = encode_columns if is_shifted else read_opened
    table = read(opened, declared, CATEGORIES, checks.omit_missing)
    return with_missing_as_value(table) if checks.missing_as_value else table
