"""Take columns from a frame, in the container that the user asked for."""

from contextlib import suppress
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .._arrays import Indices
from .._tables.source import Source
from . import annotated, arrow
from .columns import object_array
from .frames import as_sparse_matrix, is_frame_or_series, is_numpy_number, lift, wrap_frame
from .reading import as_array


def _plain_series(series: Any) -> Any:
    native = series.to_native()
    if hasattr(getattr(native, "dtype", None), "fill_value"):  # A sparse pandas column
        return nw.from_native(native.sparse.to_dense(), series_only=True)
    return arrow.decoded(series)


def _numbers_with_nan(series: Any) -> NDArray[Any]:
    if not series.null_count():
        return np.asarray(series.to_numpy())
    numbers = np.full(len(series), np.nan)
    numbers[~series.is_null().to_numpy()] = series.drop_nulls().to_numpy()
    return numbers


def _columns(data: Any, columns: Indices) -> list[Any]:
    return list(map(_plain_series, wrap_frame(data)[:, columns.tolist()].iter_columns()))


def has_missing(data: Any, columns: Indices) -> bool:
    """Tell whether any of these columns holds a null or NaN."""
    if nw.dependencies.is_pandas_dataframe(data):
        return bool(data.take(columns, axis=1).isna().any().any())
    series = _columns(data, columns)
    return any(s.null_count() or (s.dtype.is_float() and s.is_nan().any()) for s in series)


def as_cells(data: Any, columns: Indices) -> NDArray[Any]:
    """Return these columns as an array of numbers, or else of objects."""
    if len(columns) == 0:
        return np.empty((len(data), 0))
    series = _columns(data, columns)
    if all(is_numpy_number(column.dtype) for column in series):
        return np.column_stack([_numbers_with_nan(column) for column in series])
    cells = np.column_stack([object_array(column.to_list()) for column in series])
    # NaN is the missing value that scikit-learn's imputers and encoders look for.
    cells[np.column_stack([column.is_null().to_numpy() for column in series])] = np.nan
    return cells


def select_columns(data: Any, columns: Indices, container: str) -> Any:
    """Select from a frame, keeping its dtypes if ``container`` names a library of frames."""
    if nw.dependencies.is_pandas_dataframe(data):
        selected = data.take(columns, axis=1)
        if container == "pandas":
            return selected
        matrix = as_sparse_matrix(selected) if container == "default" else None
        if matrix is not None:
            return matrix.tocsr()
    if container in ("pandas", "polars") and len(columns):
        frame = wrap_frame(data)[:, columns.tolist()]
        # Converting may need pyarrow, or meet a type that the other library lacks.
        with suppress(ImportError, TypeError, ValueError):
            return frame.to_pandas() if container == "pandas" else frame.to_polars()
    return as_cells(data, columns)


def take_in_memory(data: Any, columns: Indices) -> Any:
    """Return these columns of a checked table in memory, in the kind of table that the user has."""
    if isinstance(data, Source):
        data = data.read(columns)
        columns = np.arange(len(columns))
    data = annotated.matrix_of(data) if annotated.is_anndata(data) else lift(data)
    if sparse.issparse(data):
        return data.tocsc()[:, columns].tocsr()
    if not is_frame_or_series(data):
        return as_array(data, "X")[:, columns]
    library = type(data).__module__.partition(".")[0]
    return select_columns(data, columns, "default" if library == "pyarrow" else library)
