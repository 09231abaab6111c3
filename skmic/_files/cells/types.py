"""Turn a table of text into typed columns."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ..._arrays import Floats
from ..._common.messages import few
from ..._input.reading import EXACT_FLOAT_INTEGERS
from ..interface import Hints
from ..missing import MISSING_AMONG_NUMBERS
from .labels import codes_as_written, dates_or_labels, passes_for_labels
from .numbers import Flags, Readings, find_mark, fitting_marks, is_unclear, read_numbers

# From a sample and a variable to a line and, with variables in rows, the file's column
Place = Callable[[int, int], tuple[int, str | None]]

_NEAR_THE_TOP = 50  # Rows. A word among numbers there may be the real header.


class Cells(NamedTuple):
    """Trimmed text, with its numbers and the missing values among those by sample and variable."""

    texts: Any  # Row after row, as in the file
    readings: Readings
    missing: Flags
    in_rows: bool

    @classmethod
    def read(cls, chunks: list[Any], width: int, hints: Hints, *, in_rows: bool = False) -> "Cells":
        """Read Arrow arrays of whole rows, which are the variables if ``in_rows``."""
        trimmed = list(map(pc.utf8_trim_whitespace, chunks))
        missing = []
        points = []
        commas = []
        for chunk in trimmed:
            present = hints.missing.in_text(chunk)
            is_missing = pc.match_substring_regex(present, MISSING_AMONG_NUMBERS, ignore_case=True)
            is_missing = is_missing.fill_null(True).to_numpy(zero_copy_only=False)
            point, comma = read_numbers(chunk)
            point[is_missing] = np.nan
            comma[is_missing] = np.nan
            missing.append(is_missing)
            points.append(point)
            commas.append(comma)

        def arranged(parts: list[Any]) -> Any:
            table = np.concatenate(parts).reshape(-1, width)
            parts.clear()
            return table.T if in_rows else table

        readings = Readings(arranged(points), arranged(commas))
        return cls(pa.concat_arrays(trimmed), readings, arranged(missing), in_rows)

    def text_of(self, variable: int) -> Any:
        """Return one variable's text."""
        n, count = self.missing.shape
        if self.in_rows:  # No slice, which some versions of Arrow garble in if_else.
            return self.texts.take(np.arange(variable * n, (variable + 1) * n))
        return self.texts.take(np.arange(variable, len(self.texts), count))


def _long_whole_numbers(texts: Any, missing: Flags) -> Any:
    """Return integers, as floats would merge neighbours; or None if some cell is none."""
    if not pc.all(pc.match_substring_regex(texts.filter(~missing), r"^[-+]?\d{1,99}$")).as_py():
        return None
    numbers = [
        None if is_absent else int(text)
        for text, is_absent in zip(texts.to_pylist(), missing, strict=True)
    ]
    try:
        return pd.array(numbers, "Int64")
    except (OverflowError, TypeError):
        return np.array(numbers, object)


class _Stray(NamedTuple):
    """The first cell of a column of numbers that is no number."""

    column: str
    text: str
    row: int
    line: int
    under: str | None  # With variables in rows, the file's column


def _strays_error(strays: list[_Stray]) -> ValueError:
    first = strays[0]
    sentences = [
        f"Column {first.column!r} holds numbers, but line {first.line:,} has {first.text!r}.",
        "Pass --missing TEXT for what stands for a missing value, or --categorical or --drop for "
        "the column.",
    ]
    others = [stray.column for stray in strays[1:]]
    if others:
        # Columns must be named one by one, but a stray sample spoils every variable.
        sentences.append(f"The same holds for {few(others, 5 if first.under else 100)}.")
    if first.under:
        sentences.append(f"If {first.under!r} is no sample, pass --drop {first.under!r}.")
    elif first.row < _NEAR_THE_TOP:
        sentences.append(f"If that line holds the names, pass --header-row {first.line}.")
    return ValueError(" ".join(sentences))


def _check_strays(
    cells: Cells, names: list[str], is_text: Flags, place_of: Place, hints: Hints
) -> list[str]:
    """Refuse columns of numbers with bad cells; return notes on labels that have just one."""
    numbers = np.fmin(*cells.readings)
    is_stray = np.isnan(numbers) & ~cells.missing
    n_strays = is_stray.sum(axis=0)
    n_filled = (~cells.missing).sum(axis=0)
    is_mostly_numbers = is_text & (n_strays > 0) & (2 * n_strays < n_filled)
    refused = []
    notes = []
    for column in np.flatnonzero(is_mostly_numbers).tolist():
        texts = hints.missing.in_text(cells.text_of(column))
        row = int(is_stray[:, column].argmax())
        name = names[column]
        text = texts[row].as_py()
        line, under = place_of(row, column)
        values_recur = 2 * len(np.unique(numbers[:, column])) <= n_filled[column]
        if not passes_for_labels(texts, row, is_target=name == hints.target and values_recur):
            refused.append(_Stray(name, text, row, line, under))
        elif n_strays[column] == 1:
            notes.append(f"read {name!r} as categories, since line {line:,} has {text!r}")
    if refused:
        raise _strays_error(refused)
    return notes


def _refuse_unclear(cells: Cells, names: list[str], fits_both: Flags, mark: str | None) -> None:
    """Refuse a column whose numbers the two decimal marks read differently."""
    point, comma = cells.readings
    for column in np.flatnonzero(fits_both).tolist():
        if is_unclear(point[:, column], comma[:, column], mark):
            texts = cells.text_of(column).to_pylist()
            example = next(text for text in texts if "." in text or "," in text)
            raise ValueError(
                f"Column {names[column]!r} has numbers such as {example!r}, which can be read two "
                "ways. Pass --decimal . or --decimal , to name the decimal mark."
            )


def type_columns(
    cells: Cells, names: list[str], usual_mark: str | None, place_of: Place, hints: Hints
) -> tuple[Floats, dict[int, Any], list[str]]:
    """Return the numbers, the columns that hold something else, and notes."""
    is_declared = np.isin(names, [*hints.categorical, *hints.drop])
    fits_point, fits_comma = fitting_marks(cells.readings, cells.missing)
    is_number = (fits_point | fits_comma) & ~is_declared
    mark = hints.decimal
    is_doubted = False
    if mark is None:
        mark, is_doubted = find_mark(
            cells.readings, fits_point & is_number, fits_comma & is_number, usual_mark
        )
    if is_doubted or not mark:
        _refuse_unclear(cells, names, fits_point & fits_comma & is_number, mark)

    notes = _check_strays(cells, names, ~is_number & ~is_declared, place_of, hints)
    needing_commas = [names[column] for column in np.flatnonzero(is_number & ~fits_point)]
    if mark != "," and needing_commas:
        notes.append(f"took the commas in {few(needing_commas)} as decimal (--categorical)")
    numbers, with_commas = cells.readings
    takes_commas = fits_comma if mark == "," else fits_comma & ~fits_point
    np.copyto(numbers, with_commas, where=takes_commas)

    others = {}
    is_long = is_number & (np.abs(numbers) >= EXACT_FLOAT_INTEGERS).any(axis=0)
    for column in np.flatnonzero(is_long).tolist():
        whole = _long_whole_numbers(cells.text_of(column), cells.missing[:, column])
        if whole is not None:
            others[column] = whole

    with_none = []
    for column in np.flatnonzero(~is_number).tolist():
        texts = cells.text_of(column)
        name = names[column]
        if is_declared[column]:
            others[column] = codes_as_written(texts, hints.missing)
            continue
        if "None" not in hints.missing and pc.index(texts, "None").as_py() >= 0:
            with_none.append(name)
        others[column] = dates_or_labels(hints.missing.in_text(texts), name, hints.dates)
    if with_none:
        notes.append(f"took None in {few(with_none)} as a missing value (--categorical)")
    return numbers, others, notes
