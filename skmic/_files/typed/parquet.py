"""Parquet."""

import io
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from ..._input.reading import EXACT_FLOAT_INTEGERS
from ..interface import Hints
from ..unpack import check_size

PARQUET_MAGIC = b"PAR1\x15"


def _is_long_and_incomplete(column: Any) -> bool:
    if not (pa.types.is_integer(column.type) and 0 < column.null_count < len(column)):
        return False
    return bool(max(map(abs, pc.min_max(column).as_py().values())) >= EXACT_FLOAT_INTEGERS)


def as_frame(table: Any) -> Any:
    """Convert an Arrow table."""
    exact = {
        c.type for c in table.columns if _is_long_and_incomplete(c)
    }  # Else they become floats.
    return table.to_pandas(types_mapper=lambda kind: pd.ArrowDtype(kind) if kind in exact else None)


def read_parquet(content: bytes, name: str, _: Hints) -> Any:
    """Return the file's frame, with a named index as columns."""
    file = pq.ParquetFile(io.BytesIO(content))
    check_size(8 * file.metadata.num_rows * file.metadata.num_columns, name)
    frame = as_frame(file.read())
    return frame.reset_index() if any(frame.index.names) else frame
