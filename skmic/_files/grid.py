"""What a source of text gives the rest of the reader."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from .._arrays import Floats, Indices, Mask

COMMENT_MARKS = ("#", "%", "//", "!")


class Row(NamedTuple):
    """The cells of a row, and the line on which it starts."""

    line: int
    cells: list[str]
    starts_quoted: bool = False

    @property
    def filled(self) -> int:
        """The number of cells that are not blank."""
        return sum(map(bool, map(str.strip, self.cells)))

    @property
    def is_empty(self) -> bool:
        """Whether all cells are blank."""
        return not any(map(str.strip, self.cells))

    @property
    def extent(self) -> int:
        """The number of cells up to the last that is not blank."""
        blank = next((k for k, cell in enumerate(reversed(self.cells)) if cell.strip()), None)
        return 0 if blank is None else len(self.cells) - blank

    @property
    def is_marked(self) -> bool:
        """Whether it starts as a comment does."""
        return bool(self.cells) and self.cells[0].startswith(COMMENT_MARKS)


class Plan(NamedTuple):
    """What a sample says of a large file, for the columnar reader to check on the rest."""

    width: int
    is_plain: Mask  # The columns of plain numbers
    mark: str | None  # Without a decimal mark, only whole numbers are plain.
    missing: set[str]  # The codes seen so far. Others are left to the general reader.
    first_line: int  # The first line of data
    unusual: list[str]  # Text that needs a look at its row


class RowBatch(NamedTuple):
    """A run of rows of data."""

    lines: Indices
    text: Callable[[Indices], Any]  # The cells of some columns, row after row, as an Arrow array
    numbers: Floats | None = None  # Of the plain columns, if the columnar reader took them


class TextRows(NamedTuple):
    """A file's rows, empty ones included, which can be gone through again."""

    rows: Callable[[Plan | None], Iterator[Row | RowBatch]]  # A plan lets blocks stand for rows.
    description: str
    delimiter: str | None = None
    size: int = 0  # In bytes, if a plan can help
    most_rows: int = 0

    @property
    def usual_mark(self) -> str | None:
        """The decimal mark to expect. Beside semicolons, either is common."""
        return None if self.delimiter == ";" else "."
