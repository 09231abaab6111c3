"""Data frames and series of any library that narwhals supports."""

from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
from numpy.typing import NDArray

from .columns import Column, encode_array, encode_objects, object_array, spread

_TIMES = (nw.Datetime, nw.Duration, nw.Date)


def lift_to_series(data: Any) -> Any:
    """Put a pandas index or extension array in a series, where its dtype can be read."""
    pandas = nw.dependencies.get_pandas()
    if pandas and isinstance(data, (pandas.Index, pandas.api.extensions.ExtensionArray)):
        return pandas.Series(data)
    return data


def is_frame_or_series(data: Any) -> bool:
    """Tell whether ``data`` needs this module, and refuse a frame that is not computed yet."""
    if nw.dependencies.is_pandas_dataframe(data):
        return True
    wrapped = nw.from_native(data, pass_through=True, allow_series=True)
    if isinstance(wrapped, nw.LazyFrame):
        raise TypeError(f"Got a lazy frame ({type(data).__name__}); collect or compute it first.")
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


def _wrap_frame(data: Any) -> Any:
    if nw.dependencies.is_pandas_dataframe(data):
        # narwhals refuses repeated names, so give a shallow copy positions instead.
        data = data.copy(deep=False)
        data.columns = range(data.shape[1])
    return nw.from_native(data, allow_series=True)


def split_columns(data: Any) -> list[Any]:
    """Return a frame's columns, or the one series, as narwhals series."""
    wrapped = _wrap_frame(data)
    return [wrapped] if isinstance(wrapped, nw.Series) else list(wrapped.iter_columns())


def _is_numpy_number(dtype: Any) -> bool:
    too_wide = (nw.Decimal, nw.Int128, nw.UInt128)
    return bool(dtype == nw.Boolean or (dtype.is_numeric() and dtype not in too_wide))


def _encode_categories(series: Any, where: str) -> Column:
    values = series.to_list()
    # A polars Categorical may call itself ordered, but the user never chose that order.
    by_polars = series.implementation.is_polars()
    if not (series.dtype == nw.Enum if by_polars else nw.is_ordered_categorical(series)):
        return encode_objects(values, where)._replace(categorical=True)
    categories = series.dtype.categories if by_polars else series.cat.get_categories().to_list()
    present = set(values)
    labels = [category for category in categories if category in present]
    code_of = {label: code for code, label in enumerate(labels)}
    codes = np.fromiter(map(code_of.__getitem__, values), np.int32, len(values))
    return Column(codes, object_array(labels), True)


def encode_series(series: Any, where: str) -> Column:
    """Encode a narwhals series. Nulls go first, or they would turn integers into floats."""
    missing = np.asarray(series.is_null().to_numpy(), bool)
    present, dtype = series.drop_nulls() if missing.any() else series, series.dtype
    if dtype in (nw.Categorical, nw.Enum):
        column = _encode_categories(present, where)
    elif dtype in _TIMES or _is_numpy_number(dtype):
        column = encode_array(present.to_numpy(), where)
    elif dtype == nw.Time and series.implementation.is_polars():
        column = encode_array(present.cast(nw.Duration("ns")).to_numpy(), where)
    else:
        column = encode_objects(present.to_list(), where)
    return spread(column, missing)


def _numbers_with_nan(series: Any) -> NDArray[Any]:
    if not series.null_count():
        return np.asarray(series.to_numpy())
    numbers = np.full(len(series), np.nan)
    numbers[~series.is_null().to_numpy()] = series.drop_nulls().to_numpy()
    return numbers


def select_columns(data: Any, columns: NDArray[np.intp], container: str) -> Any:
    """Select from a frame, keeping its dtypes if ``container`` names its own library."""
    if nw.dependencies.is_pandas_dataframe(data) and container == "pandas":
        return data.take(columns, axis=1)
    frame = _wrap_frame(data)
    if len(columns) == 0:
        return np.empty((len(frame), 0))
    selected = frame[:, columns.tolist()]
    if container == "polars" and selected.implementation.is_polars():
        return selected.to_native()
    series = list(selected.iter_columns())
    if all(_is_numpy_number(column.dtype) for column in series):
        return np.column_stack([_numbers_with_nan(column) for column in series])
    cells = np.column_stack([object_array(column.to_list()) for column in series])
    # NaN is the missing value that scikit-learn's imputers and encoders look for.
    cells[np.column_stack([column.is_null().to_numpy() for column in series])] = np.nan
    return cells
