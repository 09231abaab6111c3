"""Arrow types that narwhals would misread: dictionaries and nanosecond times."""

from typing import Any

import narwhals.stable.v2 as nw
import numpy as np

from .columns import Column, encode_array, encode_in_order, encode_objects, spread


def lift(data: Any) -> Any:
    """Put a record batch in a table, and an array in a chunked array."""
    pyarrow = nw.dependencies.get_pyarrow()
    if pyarrow is None:
        return data
    if isinstance(data, pyarrow.RecordBatch):
        return pyarrow.Table.from_batches([data])
    return pyarrow.chunked_array([data]) if isinstance(data, pyarrow.Array) else data


def _chunks(series: Any) -> Any:
    """Return the chunked array behind a narwhals series, or None."""
    pyarrow = nw.dependencies.get_pyarrow()
    native = series.to_native()
    if pyarrow and hasattr(getattr(native, "dtype", None), "pyarrow_dtype"):
        native = lift(pyarrow.array(native))
    return native if pyarrow and isinstance(native, pyarrow.ChunkedArray) else None


def decoded(series: Any) -> Any:
    """Return a series with any Arrow dictionary undone, which makes its encoded nulls real."""
    chunks = _chunks(series)
    if chunks is None or not hasattr(chunks.type, "index_type"):
        return series
    return nw.from_native(chunks.cast(chunks.type.value_type), series_only=True)


def encode_special(series: Any, where: str) -> Column | None:
    """Encode a series of one of those types; None for any other."""
    chunks = _chunks(series)
    if chunks is None:
        return None
    if str(chunks.type) == "time64[ns]":
        times = chunks.drop_null().cast("int64").to_numpy().astype("m8[ns]")
        return spread(encode_array(times, where), chunks.is_null().to_numpy())
    if not hasattr(chunks.type, "index_type"):
        return None
    values = decoded(series).to_list()
    if not chunks.type.ordered:
        return encode_objects(values, where)._replace(categorical=True)
    listed = (label for chunk in chunks.chunks for label in chunk.dictionary.to_pylist())
    present = [value for value in values if value is not None]
    column = encode_in_order(present, dict.fromkeys(listed))
    return spread(column, np.array([value is None for value in values], bool))
