"""What the reader is told about a file, and what it returns."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import pandas as pd

from .._input.reading import EXACT_FLOAT_INTEGERS
from .missing import MissingCodes
from .names import match_name

FORMAT_FLAGS = "no_header header_row decimal dates encoding delimiter sheet layer"


class Hints(NamedTuple):
    """How to read a file; None leaves a choice to the reader."""

    drop: Sequence[str] = ()
    categorical: Sequence[str] = ()
    missing: MissingCodes = MissingCodes()
    target: str | None = None
    named: Sequence[str] = ()  # Every column that a flag names
    variables_in_rows: bool = False
    no_header: bool = False
    header_row: int | None = None
    sheet: str | None = None
    layer: str | None = None
    delimiter: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    dates: str | None = None
    is_paired: bool = False  # With another file, by position
    samples: str | None = None  # A sample sheet will be joined by ID.
    sheet_texts: frozenset[str] = frozenset()  # With variables in rows, all the cells of that sheet
    is_sample_sheet: bool = False  # Only the named columns matter.

    def annotations(self, columns: list[str], variables: list[str], found: list[str]) -> list[str]:
        """With variables in rows, return the file's own columns that were found or --drop names."""
        wanted = (name for name in self.drop if match_name(name, variables) not in variables)
        matched = (match_name(name, columns) for name in wanted)
        named = [name for name in matched if name in columns]
        return list(dict.fromkeys(named + found))

    def for_names(self, names: list[str]) -> "Hints":
        """Spell the columns as the file does."""
        unused = set[str]()
        if self.is_sample_sheet:
            unused = set(names) - {match_name(name, names) for name in self.named}
        return self._replace(
            drop=[*unused, *(match_name(name, names) for name in self.drop)],
            categorical=[match_name(name, names) for name in self.categorical],
            target=self.target and match_name(self.target, names),
        )


def _dense(column: Any) -> Any:
    return column.sparse.to_dense() if isinstance(column.dtype, pd.SparseDtype) else column


def _with_whole_numbers(column: Any) -> Any:
    if column.dtype.kind == "f":
        present = column.dropna().astype(float)
        if (present.abs() < EXACT_FLOAT_INTEGERS).all() and not (present % 1).any():
            return column.astype("Int64")
    return column


class Read(NamedTuple):
    """A file's table."""

    name: str
    frame: Any
    notes: list[str]  # The format first
    # From names to a frame of those columns' text. It keeps the file in memory.
    as_written: Callable[..., Any] | None = None
    source: Any = None  # A large table to read by columns; the frame then has no rows.
    labels: Any = None  # Of the samples, if they are in no column
    flags: str = ""  # Those of FORMAT_FLAGS that apply to the format
    dropped: Sequence[str] = ()  # With variables in rows, the file's columns that were left out
    annotations: Any = None  # Further columns of the same samples, which are no features

    def all_names(self) -> list[str]:
        """Return the columns that a flag may name."""
        return [*(() if self.annotations is None else self.annotations), *self.frame]

    def columns(self, names: list[str]) -> Any:
        """Return these columns in memory."""
        return self.source.named(names) if self.source else self.frame[names]

    def dense(self, name: str) -> Any:
        """Return one column, and not as a sparse one."""
        return _dense(self.columns([name])[name])

    def written(self, names: Sequence[str]) -> dict[str, Any]:
        """Return some columns' cells as the file has them, with whole numbers as such."""
        names = list(dict.fromkeys(names))
        if not names:
            return {}
        frame = self.as_written(*names) if self.as_written else self.columns(names)
        return {name: _with_whole_numbers(_dense(frame[name])) for name in names}
