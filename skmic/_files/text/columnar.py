"""Read a run of lines with Arrow, if each is a row of data that fits the plan."""

from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import csv

from ..._arrays import Indices
from ..grid import Plan, RowBatch
from ..missing import MISSING_TEXTS

_COUNTED_AT_ONCE = 2**18  # Bytes, which stay in the cache
# Each chunk has a cost for each column.
_LINES_A_CHUNK = 256
_FEWEST_CHUNK_BYTES = 2**20


def count_lines(content: bytes, start: int = 0, end: int | None = None) -> int:
    """Count the line feeds, several times faster than ``bytes.count``."""
    codes = np.frombuffer(content, np.uint8)[start:end]
    firsts = range(0, len(codes), _COUNTED_AT_ONCE)
    return sum(int(np.count_nonzero(codes[k : k + _COUNTED_AT_ONCE] == ord("\n"))) for k in firsts)


def row_after_row(columns: list[Any]) -> Any:
    """Join Arrow columns of text into one array."""
    chunks = [chunk for column in columns for chunk in column.chunks]
    joined = pa.chunked_array(chunks, pa.large_string()).combine_chunks()
    if len(columns) < 2:
        return joined
    return joined.take(np.arange(len(joined)).reshape(len(columns), -1).T.ravel())


def _splits_alike(content: bytes, start: int, end: int, delimiter: str, plan: Plan) -> bool:
    """Tell whether Arrow would see the cells that the general reader does."""
    unusual = [text.encode() for text in plan.unusual]
    if delimiter == " ":
        unusual += [b"\t", b"  ", b" \n", b" \r", b"\n "]
    if content.find(b'"', start, end) >= 0:
        unusual.append(f'{delimiter} "'.encode())
        if content.count(b'"', content.rfind(b"\n", 0, end - 1), end) % 2:
            return False  # The last cell goes on.
    return all(content.find(text, start, end) < 0 for text in unusual)


def read_block(
    content: bytes, start: int, end: int, first_line: int, delimiter: str, plan: Plan
) -> RowBatch | None:
    """Return the lines from ``start`` to ``end`` as a block, or None if any is unusual."""
    if not _splits_alike(content, start, end, delimiter, plan):
        return None
    count = count_lines(content, start, end)
    names = np.arange(plan.width).astype(str)
    chunk = max(_LINES_A_CHUNK * (end - start) // count, _FEWEST_CHUNK_BYTES)

    def read(types: dict[str, Any]) -> Any:
        return csv.read_csv(
            pa.BufferReader(memoryview(content)[start:end]),
            csv.ReadOptions(column_names=names.tolist(), block_size=min(chunk, end - start + 1)),
            csv.ParseOptions(delimiter=delimiter),
            csv.ConvertOptions(
                column_types=types,
                include_columns=list(types),
                null_values=[*MISSING_TEXTS, "-", ".", *plan.missing],
                decimal_point=plan.mark or ".",
                check_utf8=False,
            ),
        )

    def as_text(columns: Indices) -> dict[str, Any]:
        return dict.fromkeys(names[columns].tolist(), pa.large_string())

    others = np.flatnonzero(~plan.is_plain)
    plain = names[plan.is_plain].tolist()
    with suppress(pa.ArrowInvalid):
        kind = pa.float64() if plan.mark else pa.int64()
        table = read(dict.fromkeys(plain, kind) | as_text(others))
        if table.num_rows != count:
            return None
        numbers = np.empty((count, len(plain)), order="F")
        row = 0
        for batch in table.select(plain).to_batches():
            numbers[row : row + len(batch)] = batch.to_tensor(null_to_nan=True, row_major=False)
            row += len(batch)
        known = row_after_row(table.columns[len(plain) :] if len(others) else [])

        def text(columns: Indices) -> Any:
            is_known = np.array_equal(columns, others)
            return known if is_known else row_after_row(read(as_text(columns)).columns)

        if not np.isnan(numbers[np.isnan(numbers[:, 0])]).all(axis=1).any():  # No row is empty.
            return RowBatch(np.arange(first_line, first_line + count), text, numbers)
    return None
