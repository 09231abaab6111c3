"""Data frames and series of any library that narwhals supports."""

from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
from numpy.typing import NDArray

from .._common.exceptions import DataWarning
from .._common.messages import warn
from . import arrow
from .columns import Column, encode_array, encode_in_order, encode_objects, spread

_TIMES = (nw.Datetime, nw.Duration, nw.Date)


def lift(data: Any) -> Any:
    """Put a pandas index or extension array in a series, and Arrow's parts in their wholes."""
    pandas = nw.dependencies.get_pandas()
    if pandas and isinstance(data, (pandas.Index, pandas.api.extensions.ExtensionArray)):
        return pandas.Series(data)
    return arrow.lift(data)


def is_frame_or_series(data: Any) -> bool:
    """Tell whether ``data`` needs this module, and refuse a frame that is not computed yet."""
    if nw.dependencies.is_pandas_dataframe(data):
        return True
    wrapped = nw.from_native(data, pass_through=True, allow_series=True)
    if isinstance(wrapped, nw.LazyFrame):
        raise TypeError(
            f"Got a lazy frame ({type(data).__name__}) where none is taken; collect it."
        )
    return isinstance(wrapped, (nw.DataFrame, nw.Series))


def column_names(data: Any) -> list[Any] | None:
    """Return a frame's column names, or None for a series."""
    if nw.dependencies.is_pandas_dataframe(data):
        return list(data.columns.tolist())
    wrapped = nw.from_native(data, allow_series=True)
    return None if isinstance(wrapped, nw.Series) else list(wrapped.columns)


def as_plain_array(data: Any) -> NDArray[Any] | None:
    """Return the array behind data of one NumPy dtype; a wide frame is slow column by column."""
    dtypes = {data.dtype} if hasattr(type(data), "dtype") else set(getattr(data, "dtypes", ()))
    plain = len(dtypes) == 1 and isinstance(dtypes.pop(), np.dtype)
    return np.asarray(data) if plain else None


def as_sparse_matrix(data: Any) -> Any:
    """Return the CSC matrix behind a pandas frame whose columns all leave out zeros, or None."""
    if not nw.dependencies.is_pandas_dataframe(data) or not data.shape[1]:
        return None
    sparse_dtype = nw.dependencies.get_pandas().SparseDtype
    for dtype in set(data.dtypes):
        if not (
            isinstance(dtype, sparse_dtype)
            and dtype.subtype.kind in "biuf"
            and str(dtype.fill_value) in ("0", "0.0", "False")
        ):
            return None
    return data.sparse.to_coo().tocsc()


def warn_if_reordered(first: Any, second: Any, second_argument: str) -> None:
    """Warn if two pandas objects hold the same index labels in different orders."""
    pandas = nw.dependencies.get_pandas()
    if not (
        pandas
        and all(isinstance(data, (pandas.DataFrame, pandas.Series)) for data in (first, second))
    ):
        return
    a = first.index
    b = second.index
    if a.nlevels == b.nlevels and not a.equals(b) and a.isin(b).all() and b.isin(a).all():
        warn(
            f"X and {second_argument} have the same index labels in different orders, and their "
            f"rows are matched by position. To match by label, pass "
            f"{second_argument}.loc[X.index]; if position is right, pass a NumPy array.",
            DataWarning,
        )


def wrap_frame(data: Any) -> Any:
    if nw.dependencies.is_pandas_dataframe(data):
        # narwhals refuses repeated names, so give a shallow copy positions instead.
        data = data.copy(deep=False)
        data.columns = range(data.shape[1])
    return nw.from_native(data, allow_series=True)


def split_columns(data: Any) -> list[Any]:
    """Return a frame's columns, or the one series, as narwhals series."""
    wrapped = wrap_frame(data)
    return [wrapped] if isinstance(wrapped, nw.Series) else list(wrapped.iter_columns())


def is_numpy_number(dtype: Any) -> bool:
    too_wide = (nw.Decimal, nw.Int128, nw.UInt128)
    return bool(dtype == nw.Boolean or (dtype.is_numeric() and dtype not in too_wide))


def is_categorical(series: Any) -> bool:
    """Tell whether a narwhals series has declared categories, with or without an order."""
    return bool(series.dtype in (nw.Categorical, nw.Enum))


def _encode_categories(series: Any, where: str) -> Column:
    values = series.to_list()
    # A polars Categorical may call itself ordered, but the user never chose that order.
    by_polars = series.implementation.is_polars()
    if not (series.dtype == nw.Enum if by_polars else nw.is_ordered_categorical(series)):
        return encode_objects(values, where)._replace(categorical=True)
    categories = series.dtype.categories if by_polars else series.cat.get_categories().to_list()
    return encode_in_order(values, categories)


def encode_series(series: Any, where: str) -> Column:
    """Encode a narwhals series. Nulls go first, or they would turn integers into floats."""
    special = arrow.encode_special(series, where)
    if special is not None:
        return special
    missing = np.asarray(series.is_null().to_numpy(), bool)
    present = series.drop_nulls() if missing.any() else series
    dtype = series.dtype
    if is_categorical(series):
        column = _encode_categories(present, where)
    elif dtype in _TIMES or is_numpy_number(dtype):
        column = encode_array(present.to_numpy(), where)
    elif dtype == nw.Time and series.implementation.is_polars():
        column = encode_array(present.cast(nw.Duration("ns")).to_numpy(), where)
    else:
        column = encode_objects(present.to_list(), where)
    return spread(column, missing)
