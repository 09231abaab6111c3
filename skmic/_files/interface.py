"""What the reader is told about a file, and what it returns."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from .names import match_name


class Hints(NamedTuple):
    """How to read a file; None leaves a choice to the reader."""

    drop: Sequence[str] = ()
    categorical: Sequence[str] = ()
    missing: Sequence[str] = ()
    target: str | None = None
    named: Sequence[str] = ()  # Every column that a flag names
    variables_in_rows: bool = False
    no_header: bool = False
    header_row: int | None = None
    sheet: str | None = None
    delimiter: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    dates: str | None = None
    is_paired: bool = False  # With another file, by position

    def for_names(self, names: list[str]) -> "Hints":
        """Spell the columns as the file does."""
        return self._replace(
            drop=[match_name(name, names) for name in self.drop],
            categorical=[match_name(name, names) for name in self.categorical],
            target=self.target and match_name(self.target, names),
        )


class Read(NamedTuple):
    """A file's table."""

    name: str
    frame: Any
    notes: list[str]  # The format first
    as_written: Callable[[str], Any] | None = None  # A column's text; it keeps the file in memory.
    source: Any = None  # A large table to read by columns; the frame then has no rows.

    def columns(self, names: list[str]) -> Any:
        """Return these columns in memory."""
        return self.source.named(names) if self.source else self.frame[names]
