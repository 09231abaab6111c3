"""What the user has said about a file. The reader guesses the rest."""

from collections.abc import Sequence
from typing import NamedTuple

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
