"""Match a table's samples with the rows of a sample sheet, by their IDs as text."""

import unicodedata
from collections import Counter
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._common.messages import few
from .._files.interface import Read
from .._files.names import match_name
from ._messages import say
from ._summary import ID_NAME

_ADVICE = "Pass --sample-id COLUMN to name the column of IDs."


class _Ids(NamedTuple):
    """A column that may identify the samples."""

    file: str
    column: str | None  # None for the labels of the rows
    texts: list[str]

    def __str__(self) -> str:
        return f"{'the labels' if self.column is None else repr(self.column)} of {self.file}"

    @property
    def example(self) -> str:
        return f"{next(filter(None, self.texts), '')!r} in {self}"

    @property
    def repeated(self) -> list[str]:
        return [text for text, count in Counter(self.texts).items() if text and count > 1]


def _as_text(value: Any) -> str:
    is_whole = isinstance(value, float) and value.is_integer()  # SPSS and SAS have no integers.
    text = "" if pd.isna(value) else str(int(value) if is_whole else value)
    return unicodedata.normalize("NFC", text).strip()


def _candidates(read: Read, likely: list[str], given: list[str]) -> list[_Ids]:
    """Return the columns that a flag names, or else the labels and the likely columns."""
    names = read.frame.columns.tolist()
    matches = [match_name(each, names) for each in given]
    named = [name for name in matches if name in names]
    cells_by_column: dict[str | None, Any] = {}
    if not named and read.labels is not None:
        cells_by_column[None] = read.labels
    for name in named or likely:
        cells_by_column[name] = read.written(name)
    candidates = [
        _Ids(read.name, column, [_as_text(cell) for cell in cells])
        for column, cells in cells_by_column.items()
    ]
    mostly_distinct = [ids for ids in candidates if 2 * len(set(ids.texts)) >= len(ids.texts)]
    return mostly_distinct or candidates[:1]


def _rows(own: _Ids, other: _Ids) -> list[tuple[int, int]]:
    """Return the rows of each ID in common, in the order of the IDs."""
    own_row = {text: row for row, text in enumerate(own.texts) if text}
    other_row = {text: row for row, text in enumerate(other.texts) if text}
    return [(own_row[text], other_row[text]) for text in sorted(own_row.keys() & other_row.keys())]


def _choose(pairs: list[tuple[_Ids, _Ids]]) -> tuple[_Ids, _Ids]:
    """Return the columns with the most IDs in common, unless others match the rows otherwise."""
    matches = [set(_rows(*pair)) for pair in pairs]
    best = max(matches, key=len)
    own, other = pairs[matches.index(best)]
    examples = f"The IDs are such as {own.example} and {other.example}"
    if not best:
        raise ValueError(f"No sample is in both files. {examples}, and match as text. {_ADVICE}")
    faults = [f"{few(ids.repeated)} in {ids}" for ids in (own, other) if ids.repeated]
    if faults:
        raise ValueError(f"Some IDs are repeated: {' and '.join(faults)}. {examples}. {_ADVICE}")
    for rows, rival in zip(matches, pairs, strict=True):
        if 2 * len(rows - best) >= len(best) and not any(ids.repeated for ids in rival):
            raise ValueError(
                f"The samples could be matched by {own} and {other}, or by {rival[0]} and "
                f"{rival[1]}. {_ADVICE} Repeat it if the files name it differently."
            )
    return own, other


def join_sheet(read: Read, sheet: Read, wanted: list[str], given: list[str]) -> Read:
    """Return the samples that both files have, with their IDs and the sheet's wanted columns.

    They come in the order of their IDs, so that no result depends on the order of a file.
    """
    frame = read.frame
    shared = {name.casefold() for name in sheet.frame}
    likely = [
        name
        for place, (name, dtype) in enumerate(frame.dtypes.items())
        if not place or dtype.kind == "O" or name.casefold() in shared or ID_NAME.search(name)
    ]
    in_table = _candidates(read, likely, given)
    in_sheet = _candidates(sheet, list(sheet.frame), given)
    own, other = _choose(list(product(in_table, in_sheet)))
    rows, sheet_rows = np.transpose(_rows(own, other))
    say(f"matched {len(rows):,} samples by {own} and {other}")
    for ids, kept in ((own, rows), (other, sheet_rows)):
        lost = sorted(np.delete(np.array(ids.texts, object), kept))
        examples = f", {few(lost, 3)}" if lost else ""
        say(f"{ids.file}: left out {len(lost):,} samples{examples}")
    taken = [name for name in dict.fromkeys(wanted) if name in sheet.frame]
    twice = [name for name in taken if name in frame and name != own.column]
    if twice:
        say(f"took {few(twice)} from {sheet.name}, and left out the same in {read.name}")
    from_table = frame.drop(columns=taken, errors="ignore").iloc[rows].reset_index(drop=True)
    from_sheet = sheet.frame[taken].iloc[sheet_rows].reset_index(drop=True)
    joined = pd.concat([from_table, from_sheet], axis=1)
    if own.column not in taken:
        joined = joined.drop(columns=[own.column], errors="ignore")
    labels = pd.Series(np.array(own.texts, object)[rows], name=own.column or other.column or "ID")

    def as_written(name: str) -> Any:
        source, kept = (sheet, sheet_rows) if name in taken else (read, rows)
        return source.written(name).iloc[kept].reset_index(drop=True)

    return read._replace(frame=joined, as_written=as_written, labels=labels)
