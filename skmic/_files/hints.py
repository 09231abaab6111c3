"""What the user has said about a file. The reader guesses the rest."""

from collections.abc import Sequence
from typing import NamedTuple


class Hints(NamedTuple):
    """How to read a file; None leaves a choice to the reader."""

    drop: Sequence[str] = ()
    categorical: Sequence[str] = ()
    missing: Sequence[str] = ()
    target: str | None = None
    variables_in_rows: bool = False
    no_header: bool = False
    header_row: int | None = None
    sheet: str | None = None
    delimiter: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    dates: str | None = None
    one_column_will_do: bool = False
