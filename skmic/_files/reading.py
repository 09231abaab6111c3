"""From a file to a frame, with notes on how it was read."""

import io
import re
import unicodedata
from collections import Counter
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from .find_table import Cells, find_table
from .hints import Hints
from .numbers import read_numbers
from .rows import text_rows, workbook_rows
from .types import type_columns
from .unpack import check_size, read_bytes

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_UNNAMED = re.compile(r"|Unnamed: 0|__index_level_0__")
_USUAL_MARKS = {";": None}  # With any other delimiter, a point


class Read(NamedTuple):
    """A file's table."""

    name: str
    frame: Any
    notes: list[str]


def _distinct(names: list[str]) -> list[str]:
    """Trim the names, fill in the blank ones, and number the repeats as pandas does."""
    trimmed = [
        unicodedata.normalize("NFC", name).strip().strip("\ufeff\u200b") or f"column {place}"
        for place, name in enumerate(names, 1)
    ]
    taken, seen, distinct = set(trimmed), Counter[str](), []
    for name in trimmed:
        numbered = name
        while seen[name] and numbered in taken:
            numbered = f"{name}.{seen[name]}"
            seen[name] += numbered in taken
        seen[name] += 1
        taken.add(numbered)
        distinct.append(numbered)
    return distinct


def _check_header(header: list[str], name: str) -> None:
    """Refuse a header of numbers, unless they rise as wavelengths, years or positions do."""
    texts = [cell.strip() for cell in header if cell.strip() not in ("", "?", "NA")]
    numbers = np.fmin(*read_numbers(pa.array(texts, pa.large_string())))
    is_number = ~np.isnan(numbers)
    if is_number.all() and not (np.diff(numbers) > 0).all():
        raise ValueError(
            f"The first row of {name} holds only numbers. Pass --no-header if it is data, or "
            "--header-row 1 if those are names."
        )


def _with_first_row(cells: Cells) -> Any:
    return pa.chunked_array([pa.array(cells.first, pa.large_string()), *cells.rest.chunks])


def _names_and_cells(cells: Cells, hints: Hints) -> tuple[list[str], Any]:
    width = len(cells.first)
    if not hints.variables_in_rows:
        if hints.no_header:
            return [str(place + 1) for place in range(width)], _with_first_row(cells)
        return cells.first, cells.rest
    # The header is one more variable if it is the target, and else only labels the samples.
    is_variable = hints.no_header or cells.first[0].strip() == hints.target
    if not is_variable:
        cells.notes.append("took the first row as the samples' labels (--no-header)")
    texts = _with_first_row(cells) if is_variable else cells.rest
    is_name = np.zeros(len(texts), bool)
    is_name[::width] = True
    return texts.filter(is_name).to_pylist(), texts.filter(~is_name)


def _read_parquet(content: bytes, name: str, hints: Hints) -> Read:
    try:
        file = pq.ParquetFile(io.BytesIO(content))
        check_size(2 * file.metadata.num_rows * file.metadata.num_columns, name)
        frame = file.read().to_pandas()
    except (pa.ArrowException, OSError) as error:
        raise ValueError(f"{name} is damaged: {error}") from None
    frame = frame.reset_index(drop=not any(frame.index.names))
    if hints.variables_in_rows:
        frame = frame.set_index(frame.columns[0]).T.infer_objects().reset_index(drop=True)
    return Read(name, frame.set_axis(_distinct(list(map(str, frame.columns))), axis=1), ["Parquet"])


def read_table(path: str, hints: Hints) -> Read:
    """Read a file of any supported form, whatever its name ends in."""
    name = "standard input" if path == "-" else path
    content = read_bytes(path, name)
    if content.startswith(b"PAR1\x15"):
        return _read_parquet(content, name, hints)
    if content.startswith(_WORKBOOKS):
        source = workbook_rows(content, name, hints.sheet)
    else:
        source = text_rows(content, name, hints.encoding, hints.delimiter)
    del content
    cells = find_table(source.rows, name, not hints.no_header, hints.header_row)
    if len(cells.first) < 2 and not hints.one_column_will_do:
        raise ValueError(f"{name} has one column, read as {source.description}. Pass --delimiter.")
    if not (hints.no_header or hints.variables_in_rows or hints.header_row):
        _check_header(cells.first, name)
    given, texts = _names_and_cells(cells, hints)
    if not len(texts):
        raise ValueError(f"{name} has no rows of data.")
    names, usual_mark = _distinct(given), _USUAL_MARKS.get(source.delimiter or "", ".")
    frame = type_columns(texts, names, hints.variables_in_rows, usual_mark, hints)

    notes = [source.description, *cells.notes]
    unnamed = [names[place] for place, text in enumerate(given) if _UNNAMED.fullmatch(text.strip())]
    useless = [column for column in unnamed if frame[column].isna().all()]
    leading = next((column for column in names if column not in useless), None)
    if leading in unnamed and frame[leading].is_unique:
        useless.append(leading)
        notes.append("left out the unnamed index column")
    return Read(name, frame.drop(columns=useless) if useless else frame, notes)
