"""The rows of a text file or a workbook, as lists of text."""

import codecs
import csv
import datetime
import io
import re
from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

import charset_normalizer
import clevercsv
import python_calamine

from .._common.listing import few
from .._common.warnings import warn

_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
_SAMPLE_LINES, _SAMPLE_BYTES = 40, 2**16
_LONGEST_CELL = 2**30


class Rows(NamedTuple):
    """Rows, empty ones included, and how they were found."""

    rows: Iterator[list[str]]
    description: str
    delimiter: str | None = None


def _guess_encoding(content: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    if 4 * content[:200].count(0) > len(content[:200]):
        return (
            "utf-16-le"
            if content[1::2][:100].count(0) > content[::2][:100].count(0)
            else "utf-16-be"
        )
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        mended = content.decode("utf-8", "replace")
        damaged = mended.count("\ufffd")
        if len(mended) - len(mended.encode("ascii", "ignore")) > 2 * damaged:
            warn(f"The file is UTF-8 but for {damaged:,} bytes, which are shown as \ufffd.")
            return "utf-8"
        words = re.findall(
            rb"[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*", content[: 256 * _SAMPLE_BYTES]
        )
        sample = b" ".join(words)[:_SAMPLE_BYTES]
        # A few accents among plain letters fit any Latin code page, and this is the commonest.
        is_latin = 2 * sum(byte > 127 for byte in sample) <= len(sample) or len(sample) < 8
        best = charset_normalizer.from_bytes(sample).best()
        return "cp1252" if is_latin or best is None else best.encoding
    return "utf-8"


def _decode(content: bytes, name: str, encoding: str, errors: str) -> str:
    try:
        text = content.decode(encoding, errors).lstrip("\ufeff").rstrip("\x1a\0")
    except LookupError:
        raise ValueError(
            f"--encoding {encoding} is unknown; try utf-8, cp1252 or utf-16."
        ) from None
    except UnicodeError as error:
        raise ValueError(f"{name} is no text in {encoding} ({error}). Pass --encoding.") from None
    if "\0" in text:
        line = next(number for number, each in enumerate(_lines(text), 1) if "\0" in each)
        raise ValueError(
            f"{name} is no table in a format that skmic reads, or needs --encoding: "
            f"line {line:,} holds a null character."
        )
    return text


def _lines(text: str) -> Iterator[str]:
    return (line[0] for line in re.finditer(r"[^\r\n]*(?:\r*\n|\r)|[^\r\n]+", text))


def _guess_delimiter(text: str) -> str:
    lines = list(islice(filter(str.strip, _lines(text)), _SAMPLE_LINES))
    # On such wide lines the library is slow, and counting is safe: decimal commas trail the cells.
    if max(map(len, lines), default=0) * len(lines) > _SAMPLE_BYTES:
        return max(
            _DELIMITERS,
            key=lambda mark: (
                sorted(line.count(mark) for line in lines)[len(lines) // 2] - 2 * (mark == ",")
            ),
        )
    sample = "\n".join(line.rstrip("\r\n") for line in lines)
    dialect = clevercsv.Sniffer().detect(sample, delimiters=list(_DELIMITERS))
    if dialect and dialect.delimiter:
        return str(dialect.delimiter)
    return max(_DELIMITERS, key=sample.count)


def text_rows(content: bytes, name: str, encoding: str | None, delimiter: str | None) -> Rows:
    """Decode and split delimited text."""
    errors, encoding = ("strict", encoding) if encoding else ("replace", _guess_encoding(content))
    text = _decode(content, name, encoding, errors)
    if hint := re.match(r'"?sep=(.)"?[\r\n]', text):  # Excel's
        delimiter = delimiter or hint[1]
    delimiter = "\t" if delimiter in ("tab", r"\t") else delimiter or _guess_delimiter(text)
    if len(delimiter) != 1:
        raise ValueError(f"--delimiter must be one character, or tab; got {delimiter!r}.")
    csv.field_size_limit(_LONGEST_CELL)

    def rows() -> Iterator[list[str]]:
        reader = csv.reader(_lines(text), delimiter=delimiter, skipinitialspace=True)
        start = 1
        for row in reader:
            # An unclosed quote swallows the lines up to the next one, with their delimiters.
            if reader.line_num > start + 1 and any(
                cell.count(delimiter) >= 2 * max(len(row) - 1, reader.line_num - start)
                for cell in row
                if "\n" in cell
            ):
                raise ValueError(f"{name} has a quote on line {start} that is not closed.")
            start = reader.line_num + 1
            yield [] if hint and start == 2 else row

    marks = _DELIMITERS.get(delimiter, repr(delimiter))
    return Rows(rows(), f"{encoding.removesuffix('-sig')} text with {marks}", delimiter)


def _as_text(value: Any) -> str:
    if isinstance(value, float):
        text = repr(int(value) if value.is_integer() else value)
        return text + "0" if re.search(r"\.\d{3}$", text) else text  # Not to pass for thousands
    if isinstance(value, datetime.timedelta):
        return _as_text(value.total_seconds())
    return str(value)


def workbook_rows(content: bytes, name: str, wanted: str | None) -> Rows:
    """Read a sheet: by default the first visible one with a table."""
    try:
        book = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = book.sheet_names
        if wanted is not None and wanted not in names:
            raise ValueError(f"{name} has no sheet {wanted!r}, but {few(names)}.")
        visible = python_calamine.SheetVisibleEnum.Visible
        shown = [each.name for each in book.sheets_metadata if each.visible == visible] or names
        sheets = map(book.get_sheet_by_name, shown if wanted is None else [wanted])
        sheet = next((each for each in sheets if each.width > 1 and each.height > 2), None)
        sheet = sheet or book.get_sheet_by_name(wanted or shown[0])
    except python_calamine.CalamineError as error:
        raise ValueError(
            f"{name} is damaged, or is no workbook that skmic reads: {error}."
        ) from None
    others = f" of {len(names)} (--sheet)" if len(names) > 1 else ""
    rows = (list(map(_as_text, row)) for row in sheet.to_python(skip_empty_area=False))
    return Rows(rows, f"sheet {sheet.name!r}{others}")
