"""Gather the rows that are data into blocks, and count every other line with its reason."""

import re
from collections import Counter, deque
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
# So many rows are held back, as they may be notes under the table. A wide table holds fewer.
_MOST_NOTES = 1000
_FEWEST_NOTES = 10
_MOST_CELLS_HELD = 1_000_000


class LeftOut:
    """The lines that are no data, by reason."""

    def __init__(self) -> None:
        self._counts = Counter[str]()
        self._first_lines: dict[str, int] = {}

    def add(self, reason: str, line: int) -> None:
        """Count a line."""
        self._counts[reason] += 1
        self._first_lines.setdefault(reason, line)

    def notes(self) -> list[str]:
        """Return a phrase for each reason."""
        notes = []
        for reason, count in self._counts.items():
            first = self._first_lines[reason]
            if count == 1:
                notes.append(f"left out line {first:,}: {reason}")
            else:
                notes.append(f"left out {count:,} lines from line {first:,} on: {reason}")
        return notes


def _is_comment(row: Row, layout: Layout) -> bool:
    """Tell a comment from a row whose first cell is a label such as #1."""
    if not row.is_marked:
        return False
    if layout.kinds.compare(row.cells[:1]).misfits or layout.kinds.is_wording(row.cells):
        return True
    if len(row.cells) < layout.width:
        return not layout.kinds.compare(row.cells).fits
    return len(row.cells) > layout.width


def _is_note(row: Row, layout: Layout, *, is_set_off: bool) -> bool:
    """Tell whether a row under the last data is a remark. One that could be data is data."""
    fits, misfits = layout.kinds.compare(row.cells)
    label = row.cells[0].strip()
    if TOTAL.fullmatch(label) and layout.kinds.compare([label]).misfits:
        return True

    is_brief = row.filled <= 2  # A label and its value
    is_unlike_data = row.filled < layout.width and not fits
    if is_brief and label.endswith(":") and (misfits or is_set_off or is_unlike_data):
        return True
    if is_set_off:
        return layout.kinds.is_wording(row.cells) or (is_brief and is_unlike_data)

    if layout.width == 1 or fits:
        return False
    is_sentence = row.extent == 1 or len(row.cells) != layout.width
    return is_sentence and (misfits > 0 or len(row.cells) == 1)


def _first_note(rows: deque[Row], layout: Layout) -> int:
    """Return the place from which the last rows are all notes or empty."""
    # Go up for as long as the rows would be notes under an empty line.
    start = len(rows)
    for row in reversed(rows):
        if not (row.is_empty or _is_note(row, layout, is_set_off=True)):
            break
        start -= 1

    # Come down again, now knowing which of them do stand under one.
    first = len(rows)
    is_set_off = False
    for place in range(start, len(rows)):
        if rows[place].is_empty:
            is_set_off = True
        elif _is_note(rows[place], layout, is_set_off=is_set_off):
            first = min(first, place)
        else:
            first = len(rows)

    while start < first < len(rows) and rows[first - 1].is_empty:
        first -= 1
    return first


def _without_notes(
    pieces: Iterable[Row | RowBatch], layout: Layout, left_out: LeftOut
) -> Iterator[Row | RowBatch]:
    held: deque[Row] = deque()
    most = min(_MOST_NOTES, _MOST_CELLS_HELD // layout.width)
    most = max(most, _FEWEST_NOTES)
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
    pieces: Iterable[Row | RowBatch], layout: Layout, left_out: LeftOut, *, keeps_empty: bool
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
    row_starts = np.arange(0, len(cells), width)
    places = row_starts[:, None] + columns
    return cells.take(places.ravel())


def _block(rows: list[Row], width: int) -> RowBatch:
    cells = pa.array([cell for row in rows for cell in row.cells], pa.large_string())
    return RowBatch(np.array([row.line for row in rows]), partial(_take_columns, cells, width))


def in_blocks(
    pieces: Iterable[Row | RowBatch],
    layout: Layout,
    name: str,
    short: list[int],
    *,
    is_spaced: bool,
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
            if is_short:
                short.append(piece.line)
            padded = piece.cells + [""] * width
            piece = piece._replace(cells=padded[:width])
        rows.append(piece)
    if rows:
        yield _block(rows, width)
