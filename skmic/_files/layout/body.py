"""Gather the rows that are data into blocks, and count every other line with its reason."""

import re
from collections import deque
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa

from ..._arrays import Indices
from ..grid import Row, RowBatch
from .head import Layout

_CELLS_A_BLOCK = 2**18
TOTAL = re.compile(r"(grand )?(totals?|sum|summe|gesamt|mean|average|合計|合计):?", re.I)
_MOST_NOTES = 1000  # Rows under a table


class LeftOut:
    """The lines that are no data, by reason."""

    def __init__(self) -> None:
        self._lines: dict[str, list[int]] = {}  # Their number, and the first

    def add(self, reason: str, line: int) -> None:
        """Count a line."""
        self._lines.setdefault(reason, [0, line])[0] += 1

    def notes(self) -> list[str]:
        """Return a phrase for each reason."""
        return [
            f"left out line {first:,}: {reason}"
            if count == 1
            else f"left out {count:,} lines from line {first:,} on: {reason}"
            for reason, (count, first) in self._lines.items()
        ]


def _is_comment(row: Row, layout: Layout) -> bool:
    """Tell a comment from a row whose first cell is a label such as #1."""
    if not row.is_marked:
        return False
    fits, misfits = layout.kinds.compare(row.cells)
    if layout.kinds.compare(row.cells[:1])[1] or misfits >= max(fits, 1):
        return True
    return len(row.cells) > layout.width or (len(row.cells) < layout.width and not fits)


def _is_note(row: Row, is_set_off: bool, layout: Layout) -> bool:
    """Tell whether a row under the last data is a remark. One that could be data is data."""
    (fits, misfits) = layout.kinds.compare(row.cells)
    label = row.cells[0].strip()
    is_short = row.filled < layout.width
    if TOTAL.fullmatch(label) and layout.kinds.compare([label])[1]:
        return True
    if (
        label.endswith(":")
        and row.filled <= 2
        and (misfits or is_set_off or (is_short and not fits))
    ):
        return True
    if is_set_off:
        return misfits >= max(fits, 1) or (is_short and row.filled <= 2 and not fits)
    is_sentence = row.extent == 1 or len(row.cells) != layout.width
    return layout.width > 1 and is_sentence and not fits and (misfits > 0 or len(row.cells) == 1)


def _first_note(rows: deque[Row], layout: Layout) -> int:
    """Return the place from which the last rows are all notes or empty."""
    start = len(rows)
    while start and (rows[start - 1].is_empty or _is_note(rows[start - 1], True, layout)):
        start -= 1
    first = len(rows)
    is_set_off = False
    for place in range(start, len(rows)):
        is_set_off |= rows[place].is_empty
        if not rows[place].is_empty:
            first = min(first, place) if _is_note(rows[place], is_set_off, layout) else len(rows)
    while start < first < len(rows) and rows[first - 1].is_empty:
        first -= 1
    return first


def _without_notes(
    pieces: Iterable[Row | RowBatch], layout: Layout, left_out: LeftOut
) -> Iterator[Row | RowBatch]:
    held: deque[Row] = deque()
    most = max(min(_MOST_NOTES, _MOST_NOTES**2 // layout.width), 10)
    for piece in pieces:
        if isinstance(piece, RowBatch):
            yield from (held.popleft() for _ in range(len(held)))
            yield piece
        elif piece.line < layout.first_line and piece.is_empty:
            left_out.add("empty", piece.line)
        elif piece.line < (layout.header_line or layout.first_line):
            left_out.add("text above the table (--header-row)", piece.line)
        elif piece.line == layout.header_line:
            continue
        elif _is_comment(piece, layout):
            left_out.add("comment", piece.line)
        elif piece.line < layout.first_line:
            left_out.add("units or other words under the header", piece.line)
        elif piece.cells == layout.repeat:
            left_out.add("the header again", piece.line)
        else:
            held.append(piece)
            if len(held) > most:
                yield held.popleft()
    yield from (held.popleft() for _ in range(_first_note(held, layout)))
    for row in held:
        left_out.add("empty" if row.is_empty else "total or note under the table", row.line)


def data_rows(
    pieces: Iterable[Row | RowBatch], layout: Layout, keeps_empty: bool, left_out: LeftOut
) -> Iterator[Row | RowBatch]:
    """Yield the data. An empty row holds its place if ``keeps_empty``, unless it has no cells."""
    for piece in _without_notes(pieces, layout, left_out):
        if isinstance(piece, Row) and piece.is_empty:
            is_blank_line = layout.width > 1 and len(piece.cells) < 2
            if is_blank_line or not keeps_empty:
                left_out.add("empty", piece.line)
                continue
        yield piece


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
