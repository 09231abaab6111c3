"""What reading a file gives."""

from collections.abc import Callable
from typing import Any, NamedTuple


class Read(NamedTuple):
    """A file's table."""

    name: str
    frame: Any
    notes: list[str]  # The format first
    as_written: Callable[[str], Any] | None = None  # A column's text; it keeps the file in memory.
