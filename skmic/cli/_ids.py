"""Find the columns by whose IDs a table's samples match the rows of a sample sheet."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, product
from typing import Any

import pandas as pd
from scipy.special import bdtrc

from .._files.interface import Read
from .._files.names import match_name
from ._summary import ID_NAME

ADVICE = "Pass --sample-id COLUMN to name the column of IDs."
_UNIT_NAME = re.compile(
    r"(^|[\W_])(name|key|index|no|nr|row|case|sample|subject|patient|barcode|seqn|eid)$", re.I
)
_WHOLE_NUMBER = re.compile(r"-?(0|[1-9]\d*)")
_BY_CHANCE_BELOW = 1e-6  # Numbers that could match more easily may be measurements.
_SEPARATOR = re.compile(r"[\W_]")

# What may have happened to the IDs of one file, and a form that undoes it
_CHANGES: dict[str, Callable[[str], str]] = {
    "They differ only in letter case.": str.casefold,
    "They differ only in leading zeros.": lambda text: re.sub(r"(?<!\d)0+(?=\d)", "", text),
    "They differ only in punctuation or a leading X, as when R turns dashes into dots; "
    "check.names = FALSE prevents that.": lambda text: _SEPARATOR.sub(
        ".", re.sub(r"^X(?=\d)", "", text)
    ),
}


@dataclass
class Ids:
    """A column that may identify the samples."""

    file: str
    column: str | None  # None for the labels of the rows
    texts: list[str]
    is_named: bool  # A flag or its own name says that it holds IDs.
    holds_numbers: bool

    def __str__(self) -> str:
        return f"{'the labels' if self.column is None else repr(self.column)} of {self.file}"

    @property
    def example(self) -> str:
        """An ID for a message. A header's first labels may be those of annotations."""
        texts = self.texts[::-1] if self.column is None else self.texts
        return f"{next(filter(None, texts), '')!r} in {self}"

    @cached_property
    def distinct(self) -> set[str]:
        """The IDs that are not blank."""
        return set(self.texts) - {""}

    @cached_property
    def repeated(self) -> list[str]:
        """The IDs of several rows."""
        return [text for text, count in Counter(self.texts).items() if text and count > 1]

    @property
    def is_mostly_distinct(self) -> bool:
        """Whether it could tell samples apart, as a batch or a sex could not."""
        return 2 * len(self.distinct) >= len(self.texts)

    @cached_property
    def only_counts_rows(self) -> bool:
        """Whether it is row names such as R and pandas write by default."""
        from_zero = [str(number) for number in range(len(self.texts) + 1)]
        return self.column is None and self.texts in (from_zero[:-1], from_zero[1:])

    @property
    def may_be_measured(self) -> bool:
        """Whether it is numbers, of which nothing says that they are IDs."""
        return self.holds_numbers and not self.is_named


def as_text(value: Any) -> str:
    """Return a cell as text, with no fraction on a whole number: SPSS and SAS have no integers."""
    is_whole = isinstance(value, float) and value.is_integer()
    text = "" if pd.isna(value) else str(int(value) if is_whole else value)
    return unicodedata.normalize("NFC", text).strip()


def _is_number(text: str) -> bool:
    return bool(_WHOLE_NUMBER.fullmatch(text) or re.fullmatch(r"-?\d*[.,]\d+(e[-+]?\d+)?", text))


def _candidates(read: Read, likely: list[str], given: list[str]) -> list[Ids]:
    """Return the columns that a flag names, or else the labels and the likely columns."""
    names = read.frame.columns.tolist()
    matches = [match_name(each, names) for each in given]
    named = [name for name in matches if name in names]
    cells_by_column: dict[str | None, Any] = {}
    if not named and read.labels is not None:
        cells_by_column[None] = read.labels
    cells_by_column.update(read.written(named or likely).items())
    candidates = []
    for column, cells in cells_by_column.items():
        texts = [as_text(cell) for cell in cells]
        is_named = column is None or bool(
            named or ID_NAME.search(column) or _UNIT_NAME.search(column)
        )
        holds_numbers = all(map(_is_number, filter(None, texts)))
        candidates.append(Ids(read.name, column, texts, is_named, holds_numbers))
    return candidates


def all_texts(sheet: Read) -> frozenset[str]:
    """Return all that could be an ID in a sample sheet."""
    columns = _candidates(sheet, likely=list(sheet.frame), given=[])
    return frozenset(text for ids in columns for text in ids.distinct)


def _is_beyond_chance(measured: Ids, other: Ids) -> bool:
    """Tell whether more of some numbers are among the other IDs than measurements would be."""
    if not all(map(_WHOLE_NUMBER.fullmatch, measured.distinct)):
        return False
    if measured.distinct == other.distinct and not (measured.repeated and other.repeated):
        return not other.only_counts_rows  # A rank or a run order is such a count too.
    values = list(map(int, measured.distinct))
    span = range(min(values), max(values) + 1)
    in_span = sum(int(text) in span for text in filter(_WHOLE_NUMBER.fullmatch, other.distinct))
    n_common = len(measured.distinct & other.distinct)
    chance = bdtrc(n_common - 1, len(values), in_span / (span.stop - span.start))
    return bool(chance < _BY_CHANCE_BELOW)


def _could_match(own: Ids, other: Ids) -> bool:
    """Tell whether two columns have IDs in common, and not merely some values."""
    if not own.distinct & other.distinct:
        return False
    are_both_named = own.is_named and other.is_named
    if not (own.is_mostly_distinct or other.is_mostly_distinct or are_both_named):
        return False
    if own.may_be_measured and not _is_beyond_chance(own, other):
        return False
    return not other.may_be_measured or _is_beyond_chance(other, own)


def _counts_could_match(own: Ids, other: Ids, in_table: list[Ids], in_sheet: list[Ids]) -> bool:
    """Take a mere count of the rows for IDs only if it fits whole, and its file has no others."""
    for counts, rest, in_file in ((own, other, in_table), (other, own, in_sheet)):
        if not counts.only_counts_rows:
            continue
        others = (ids for ids in in_file if ids is not counts and not ids.repeated)
        if any(ids.is_named or not ids.holds_numbers for ids in others):
            return False
        is_within = counts.distinct <= rest.distinct or rest.distinct <= counts.distinct
        if not is_within or (rest.only_counts_rows and counts.texts != rest.texts):
            return False
    return True


def _between_separators(text: str) -> list[str]:
    """Return the parts that could be an ID inside a longer name, such as a file's path."""
    places = [found.start() for found in _SEPARATOR.finditer(text)]
    return [text[before + 1 : after] for before, after in combinations(places, 2)]


def _has_affix(longer: set[str], shorter: set[str]) -> str | None:
    """Tell how most of some IDs extend others."""
    # A column of long texts has too many parts to hold at once.
    starts = (text[:end] for text in longer for end in range(1, len(text)))
    ends = (text[start:] for text in longer for start in range(1, len(text)))
    middles = (middle for text in longer for middle in _between_separators(text))
    for affix, parts in (("suffix", starts), ("prefix", ends), ("prefix and a suffix", middles)):
        if 2 * len(shorter.intersection(parts)) > min(len(shorter), len(longer)):
            return affix
    return None


def why_different(own: set[str], other: set[str], own_name: str, other_name: str) -> str | None:
    """Say what keeps most of two sets of IDs from matching, if that can be seen."""
    enough = min(len(own), len(other)) / 2
    for change, undo in _CHANGES.items():
        if len(set(map(undo, own)) & set(map(undo, other))) > enough:
            return change
    for longer, shorter, name in ((own, other, own_name), (other, own, other_name)):
        affix = None if all(map(_is_number, longer)) else _has_affix(longer, shorter)
        if affix:
            return f"Those in {name} have a {affix} that the others lack."
    return None


def _mismatch(read: Read, in_table: list[Ids], in_sheet: list[Ids], is_turned: bool) -> ValueError:
    start = "No sample is in both files."
    variables = set(read.frame.columns)
    for ids in in_sheet:
        if 2 * len(ids.distinct & variables) > min(len(ids.distinct), len(variables)) > 2:
            flag = "Leave out" if is_turned else "Pass"
            return ValueError(
                f"{start} The IDs in {ids} were read as the variables of {read.name}. {flag} "
                "--variables-in-rows."
            )
    by_merit = sorted(
        product(in_table, in_sheet),
        key=lambda pair: sum(
            ids.only_counts_rows + ids.may_be_measured + (not ids.is_mostly_distinct)
            for ids in pair
        ),
    )
    own, other = by_merit[0]
    reason = "They match as text, and never by numbers that may be measurements."
    for pair in by_merit:
        if any(ids.only_counts_rows or not ids.is_mostly_distinct for ids in pair):
            continue
        if pair[0].distinct & pair[1].distinct:
            continue
        found = why_different(pair[0].distinct, pair[1].distinct, pair[0].file, pair[1].file)
        if found:
            own, other = pair
            reason = found
            break
    return ValueError(
        f"{start} The IDs are such as {own.example} and {other.example}. {reason} {ADVICE}"
    )


def matched_rows(own: Ids, other: Ids) -> list[tuple[int, int]]:
    """Return each row of the table that the sheet has, with the sheet's first row for it."""
    first_row = {text: row for row, text in reversed(list(enumerate(other.texts))) if text}
    return [(row, first_row[text]) for row, text in enumerate(own.texts) if text in first_row]


def choose_ids(read: Read, sheet: Read, given: list[str], is_turned: bool) -> tuple[Ids, Ids]:
    """Return the columns with the most IDs in common, unless others match the rows otherwise."""
    shared = {name.casefold() for name in sheet.frame}
    likely = [
        name
        for place, (name, dtype) in enumerate(read.frame.dtypes.items())
        if not place or dtype.kind == "O" or name.casefold() in shared or ID_NAME.search(name)
    ]
    in_table = _candidates(read, likely, given)
    in_sheet = _candidates(sheet, list(sheet.frame), given)
    pairs = [pair for pair in product(in_table, in_sheet) if _could_match(*pair)]
    without_counts = [pair for pair in pairs if not any(ids.only_counts_rows for ids in pair)]
    pairs = without_counts or [p for p in pairs if _counts_could_match(*p, in_table, in_sheet)]
    if not pairs:
        raise _mismatch(read, in_table, in_sheet, is_turned)

    own, other = max(pairs, key=lambda pair: len(pair[0].distinct & pair[1].distinct))
    best = {(row, other.texts[sheet_row]) for row, sheet_row in matched_rows(own, other)}
    for rival in pairs:
        rows = {(row, other.texts[sheet_row]) for row, sheet_row in matched_rows(*rival)}
        if 2 * len(rows - best) >= len(best) and not any(ids.repeated for ids in rival):
            raise ValueError(
                f"The samples could be matched by {own} and {other}, or by {rival[0]} and "
                f"{rival[1]}. {ADVICE} Repeat it if the files name it differently."
            )
    return own, other
