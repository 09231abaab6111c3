"""The rows of delimited text: in blocks where a plan holds, and else one by one."""

import csv
import re
import statistics
from collections.abc import Iterator
from functools import partial

from ..grid import COMMENT_MARKS, Plan, Row, RowBatch, TextRows
from ..interface import Hints
from .columnar import count_lines, read_block
from .delimiter import DELIMITERS, by_spaces, guess_delimiter

_LONGEST_CELL = 2**30
# Of a block
_FEWEST_BYTES = 2**16
_MOST_BYTES = 2**23
_LINE = re.compile(rb"[^\r\n]*(?:\r*\n|\r)|[^\r\n]+")


class _Cursor:
    """A place between two rows."""

    def __init__(self, content: bytes, name: str, delimiter: str, start: int) -> None:
        self.content = content
        self.name = name
        self.delimiter = delimiter
        self.place = start
        self.line = content.count(b"\n", 0, start) + 1
        self._is_between = True
        self._starts_quoted = False
        self._is_reading = True
        self._last_width = 0  # Of the last row that was no comment

    def _lines(self) -> Iterator[str]:
        for found in _LINE.finditer(self.content, self.place):
            line = found[0].decode()
            self.place = found.end()
            if self._is_between:
                self._is_between = False
                self._starts_quoted = line.startswith('"')
                if line.startswith(COMMENT_MARKS) and line.count('"') % 2:
                    line = line if self._is_whole_row(found.start()) else self._unquoted(line)
            yield by_spaces(line) if self.delimiter == " " else line
        self._is_reading = False  # Only an open quote asks for a line beyond the last.

    def _unquoted(self, comment: str) -> str:
        """Remove a comment's lone quote, which opens no cell."""
        return re.sub(rf'(?<=[ {re.escape(self.delimiter)}])"', "", comment)

    def _is_whole_row(self, start: int) -> bool:
        """Tell whether a quote in a marked line closes so that its row is like a neighbour."""
        prepare = by_spaces if self.delimiter == " " else str
        lines = (prepare(found[0].decode()) for found in _LINE.finditer(self.content, start))
        reader = csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True, strict=True)
        try:
            cells = next(reader)
            if reader.line_num == 1 or len(cells) < 2 or self._swallowed_rows(cells):
                return False
            return len(cells) == (self._last_width or len(next(reader, cells)))
        except csv.Error:
            return False

    def _swallowed_rows(self, cells: list[str]) -> bool:
        """Tell whether a cell of several lines ran from a stray quote to the next one."""
        for lines in (cell.split("\n") for cell in cells if cell.count("\n") > 1):
            first, *inner, last = (line.count(self.delimiter) for line in lines)
            usual = statistics.mode(inner)
            # The inner lines are then whole rows, and the outer ones complete two more.
            if usual and first + last + len(cells) == 2 * usual + 1:
                return True
        return False

    def rows_to(self, end: int) -> Iterator[Row]:
        """Split rows until one ends at or after ``end``."""
        self._is_between = True
        first = self.line
        reader = csv.reader(self._lines(), delimiter=self.delimiter, skipinitialspace=True)
        for cells in reader:
            row = Row(self.line, cells, self._starts_quoted)
            self.line = first + reader.line_num
            has_inner_lines = self.line > row.line + 2
            if not self._is_reading or (has_inner_lines and self._swallowed_rows(cells)):
                raise ValueError(
                    f"{self.name} has a quote on line {row.line:,} that is not closed."
                )
            if cells and not row.is_marked:
                self._last_width = len(cells)
            yield row
            if self.place >= end:
                return
            self._is_between = True

    def block(self, size: int, plan: Plan) -> RowBatch | None:
        """Take about so many bytes by the plan, if it holds. The last lines may be notes."""
        limit = max(len(self.content) - _FEWEST_BYTES, self.place)
        end = self.content.find(b"\n", min(self.place + size, limit)) + 1
        if self.line < plan.first_line or not self.place < end < len(self.content):
            return None
        block = read_block(self.content, self.place, end, self.line, self.delimiter, plan)
        if block:
            self._last_width = plan.width
            self.place = end
            self.line = self.line + len(block.lines)
        return block


def _rows(
    content: bytes, name: str, delimiter: str, start: int, plan: Plan | None
) -> Iterator[Row | RowBatch]:
    cursor = _Cursor(content, name, delimiter, start)
    size = _MOST_BYTES
    while cursor.place < len(content):
        if plan is None:
            yield from cursor.rows_to(len(content))
            continue
        is_near_end = cursor.place + _FEWEST_BYTES >= len(content)
        block = None if is_near_end else cursor.block(size, plan)
        if block:
            size = min(2 * size, _MOST_BYTES)
            yield block
        elif size > _FEWEST_BYTES and cursor.line >= plan.first_line:
            size //= 4  # Close in on the unusual row.
        else:
            yield from cursor.rows_to(cursor.place + _FEWEST_BYTES)


def delimited_grid(
    content: bytes, name: str, encoding: str, hints: Hints, start: int = 0
) -> TextRows:
    """Open UTF-8 text from the byte ``start`` on."""
    csv.field_size_limit(_LONGEST_CELL)
    delimiter = "\t" if hints.delimiter in ("tab", r"\t") else hints.delimiter
    hint = re.match(rb'"?sep=(.)"?\r*\n', content)
    if hint:  # Excel's
        delimiter = delimiter or hint[1].decode()
        start = hint.end()
    lines = (found[0].decode() for found in _LINE.finditer(content, start))
    delimiter = delimiter or guess_delimiter(lines, hints.is_paired)
    if len(delimiter) != 1:
        raise ValueError(f"--delimiter must be one character, or tab; got {delimiter!r}.")
    marks = (DELIMITERS | {" ": "spaces"}).get(delimiter, repr(delimiter))
    rows = partial(_rows, content, name, delimiter, start)
    size = len(content) if delimiter.isascii() else 0
    description = f"{encoding} text with {marks}"
    return TextRows(rows, description, delimiter, size, most_rows=count_lines(content) + 1)
