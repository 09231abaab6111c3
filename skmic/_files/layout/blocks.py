"""Give every row of data one width, and gather the rows into blocks."""

from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa

from ..._input.tables import Indices
from ..grid import Row, RowBatch
from .head import Layout

_CELLS_A_BLOCK = 2**18


def _take_columns(cells: Any, width: int, columns: Indices) -> Any:
    if len(columns) == width:
        return cells
    return cells.take((np.arange(0, len(cells), width)[:, None] + columns).ravel())


def _block(rows: list[Row], width: int) -> RowBatch:
    cells = pa.array([cell for row in rows for cell in row.cells], pa.large_string())
    return RowBatch(np.array([row.line for row in rows]), partial(_take_columns, cells, width))


def in_blocks(
    pieces: Iterable[Row | RowBatch], layout: Layout, name: str, is_spaced: bool, short: list[int]
) -> Iterator[RowBatch]:
    """Yield the blocks, and add to ``short`` the lines that are filled with missing values."""
    rows: list[Row] = []
    width = layout.width
    named = Row(0, layout.header).extent if layout.header else width
    for piece in pieces:
        if rows and (isinstance(piece, RowBatch) or len(rows) * width >= _CELLS_A_BLOCK):
            yield _block(rows, width)
            rows = []
        if isinstance(piece, RowBatch):
            yield piece
            continue
        if len(piece.cells) != width:
            is_short = len(piece.cells) < named and not piece.is_empty
            # Between spaces, a missing cell could be any of them.
            if piece.extent > width or (is_short and is_spaced):
                raise ValueError(
                    f"Line {piece.line:,} of {name} has {piece.extent} cells, and the "
                    f"{'header' if layout.header else 'first row'} {width}. Quote any text that "
                    "holds the delimiter, or pass --delimiter or --header-row."
                )
            short += [piece.line] * is_short
            piece = piece._replace(cells=(piece.cells + [""] * width)[:width])
        rows.append(piece)
    if rows:
        yield _block(rows, width)
