"""Turn a table of text into typed columns."""

import unicodedata
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from .._common.warnings import warn
from .dates import read_dates
from .hints import Hints
from .numbers import Readings, choose_marks, read_numbers

_GAPS = ("", "?", "NA", "N/A", "n/a", "NaN", "nan", "NULL", "null", "None", "<NA>", "#N/A", "\\N")
# Among words these may be values, so they are gaps only among numbers.
_GAPS_AMONG_NUMBERS = (
    r"^([-._\x{2013}\x{2014}]+|n\.?a\.?|n/a|nan|null|none|missing|unknown|#[a-z/0]+[!?])$"
)
_TRUTHS = {"true", "false", "yes", "no"}


def _warn_of_spellings(labels: list[str], name: str) -> None:
    spellings: dict[str, str] = {}
    for label in labels:
        plain = unicodedata.normalize("NFKC", label).casefold().rstrip(".")
        if len(plain) > 1 and (other := spellings.setdefault(plain, label)) != label:
            warn(f"Column {name!r} has both {other!r} and {label!r}, which count as different.")
            return


def _text_column(texts: Any, name: str, is_declared: bool, date_order: str | None) -> Any:
    encoded = texts.dictionary_encode()
    labels, codes = encoded.dictionary.to_pylist(), encoded.indices.fill_null(-1).to_numpy()
    if labels and not is_declared and (moments := read_dates(labels, name, date_order)) is not None:
        return moments.take(codes, allow_fill=True, fill_value=pd.NaT)
    labels = [unicodedata.normalize("NFC", label) for label in labels]
    if 2 < len(labels) < 10 and {label.lower() for label in labels} <= _TRUTHS:
        labels = [label.lower() for label in labels]
    if not is_declared and 2 * len(labels) < len(codes):
        _warn_of_spellings(labels, name)
    return np.array([*labels, None], object)[codes]


def type_columns(
    cells: Any,
    names: list[str],
    transposed: bool,
    usual_mark: str | None,
    hints: Hints,
) -> Any:
    """Return a frame of numbers, dates and text. The cells come row by row, as in the file."""
    shape = (len(names), -1) if transposed else (-1, len(names))

    def arranged(parts: list[Any]) -> Any:
        table = np.concatenate(parts).reshape(shape)
        return table.T if transposed else table

    gap_texts = pa.array([*_GAPS, *hints.missing], pa.large_string())
    chunks, gaps, points, commas = [], [], [], []
    for chunk in map(pc.utf8_trim_whitespace, cells.chunks):
        chunks.append(pc.if_else(pc.is_in(chunk, gap_texts), pa.scalar(None, chunk.type), chunk))
        is_gap = pc.match_substring_regex(chunks[-1], _GAPS_AMONG_NUMBERS, ignore_case=True)
        gaps.append(is_gap.fill_null(True).to_numpy(zero_copy_only=False))
        point, comma = read_numbers(chunk)
        points.append(point)
        commas.append(comma)
    readings = Readings(arranged(points), arranged(commas))
    del points, commas
    numbers, is_numeric, unclear = choose_marks(readings, arranged(gaps), hints.decimal, usual_mark)
    del readings

    texts, n = pa.chunked_array(chunks).combine_chunks(), len(numbers)
    declared, dropped = set(hints.categorical), set(hints.drop)

    def text_of(column: int) -> Any:
        return texts[column * n : (column + 1) * n] if transposed else texts[column :: len(names)]

    for column in unclear:
        if names[column] not in declared | dropped:
            example = next(
                text for text in text_of(column).to_pylist() if text and {*text} & {*".,"}
            )
            raise ValueError(
                f"Column {names[column]!r} has numbers such as {example!r}, which can be read two "
                "ways. Pass --decimal . or --decimal , to name the decimal mark."
            )
    frame = pd.DataFrame(numbers, copy=False)
    others = {
        column: _text_column(text_of(column), name, name in declared | dropped, hints.dates)
        for column, name in enumerate(names)
        if not is_numeric[column]
    }
    if others:
        frame = pd.concat(
            [frame.drop(columns=list(others)), pd.DataFrame(others)], axis=1
        ).sort_index(axis=1)
    return frame.set_axis(names, axis=1)
