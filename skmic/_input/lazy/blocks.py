"""Check a block of a lazy table's columns as the whole table would be checked in memory."""

import zlib
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ..._core.settings import CATEGORIES
from .. import frames
from ..missing import with_missing_as_value
from ..reading import encode_columns, open_data, read_opened
from ..tables import Table
from .source import Source


class Checks(NamedTuple):
    """What holds for every block."""

    argument: str
    n_rows: int
    is_plain: bool  # In memory the table would be one array.
    omit_missing: bool
    missing_as_value: bool


def column_kinds(empty: Any) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Tell from a table without rows which columns hold numbers, and which of those floats."""
    content = open_data(empty, "X").content
    if not isinstance(content, list):
        is_number = content.dtype.kind in "fiub"
        return np.full(empty.shape[1], is_number), np.full(
            empty.shape[1], content.dtype.kind == "f"
        )
    dtypes = [series.dtype for series in content]
    return np.array(list(map(frames.is_numpy_number, dtypes))), np.array(
        [d.is_float() for d in dtypes]
    )


def digest(data: Any, column: int) -> int:
    """Return a checksum of a column of numbers."""
    content = open_data(data, "X").content
    values = content[column].to_numpy() if isinstance(content, list) else content[:, [column]]
    values = np.ma.filled(values.toarray() if sparse.issparse(values) else values, 0)
    if values.dtype == object:  # Nullable booleans
        values = values == np.True_
    return zlib.crc32(np.nan_to_num(np.ascontiguousarray(values, np.float64)).data)


class Witness(NamedTuple):
    """A column that comes with every block, to show that the rows keep their order."""

    column: int
    checksum: int

    def check(self, data: Any, place: int, source: Source, argument: str) -> None:
        """Refuse a block in which the column, at this place, is not as it first was."""
        if digest(data, place) != self.checksum:
            raise source.order_error(f"{argument} gave other rows, or the same")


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
    """Check the first columns of a block, which have these names.

    A frame's integers are shifted as they become numbers, which moves the last bit of a
    correlation, so ``for_numbers`` takes them the way that the whole table would.
    """
    opened, count = open_data(data, checks.argument), len(names)
    if opened.shape[0] != checks.n_rows:
        raise ValueError(
            f"{checks.argument} had {checks.n_rows:,} rows on one read and {opened.shape[0]:,} on "
            "another. It must give the same rows each time."
        )
    is_list = isinstance(opened.content, list)
    content = (
        _stacked(opened.content[:count], not for_numbers) if is_list else opened.content[:, :count]
    )
    opened = opened._replace(content=content, shape=(checks.n_rows, count), names=names)
    is_shifted = for_numbers and not checks.is_plain and not is_list and content.dtype.kind in "iu"
    read = encode_columns if is_shifted else read_opened
    table = read(opened, declared, CATEGORIES, checks.omit_missing)
    return with_missing_as_value(table) if checks.missing_as_value else table
