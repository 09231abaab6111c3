"""What reading a file gives."""

from collections.abc import Callable
from typing import Any, NamedTuple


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
