"""Guess what parts the cells."""

import csv
import re
from collections import Counter
from collections.abc import Iterable
from itertools import islice
from statistics import median_high

import numpy as np
import pyarrow as pa

from ..cells.numbers import read_numbers
from ..grid import COMMENT_MARKS

DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
# CleverCSV sees at most so much.
_SAMPLE_LINES = 40
_SAMPLE_BYTES = 2**16
# The sample is taken from so much of the file.
_JUDGED_LINES = 400
_JUDGED_CHARACTERS = 2**20
_FEWEST_LINES = 9  # However long they are
_JUDGED_CELLS = 100  # Of a line
_MOST_COMMENTS = 10**6
_NEARLY_AS_GOOD = 0.9  # Spaces split at tabs too, so tabs win a close contest.
_QUOTED_WORDS = re.compile(r'(?<!\S)"(?:[^"]|"")*+"(?!\S)')  # Their commas part nothing.


def by_spaces(line: str) -> str:
    """Prepare a line for splitting at runs of spaces."""
    return line.lstrip(" \t").replace("\t", " ").rstrip(" \r\n") + "\n"


def _sample(lines: Iterable[str]) -> list[str]:
    plain: list[str] = []
    marked: list[str] = []
    size = 0
    for line in islice(filter(str.strip, lines), _MOST_COMMENTS):
        if not line.startswith(COMMENT_MARKS):
            plain.append(line.rstrip("\r\n"))
            size += len(line)
        elif len(marked) < _JUDGED_LINES:
            marked.append(line.rstrip("\r\n"))
        if len(plain) == _JUDGED_LINES or (
            size > _JUDGED_CHARACTERS and len(plain) >= _FEWEST_LINES
        ):
            break
    return plain if len(plain) > 1 else marked + plain


def _sniff(lines: list[str]) -> str:
    present = [mark for mark in DELIMITERS if any(mark in line for line in lines)]
    if len(present) < 2:
        return present[0] if present else ","
    # On such wide lines the library is slow, and counting is safe: decimal commas trail the cells.
    if max(map(len, lines)) * len(lines) > _SAMPLE_BYTES:
        counts = {mark: median_high(line.count(mark) for line in lines) for mark in present}
        if "," in counts:
            counts[","] -= 2
        return max(present, key=counts.__getitem__)
    import clevercsv  # noqa: PLC0415 - slow to import

    sample = "\n".join(lines)
    dialect = clevercsv.Sniffer().detect(sample, delimiters=present)
    if dialect and dialect.delimiter:
        return str(dialect.delimiter)
    return max(present, key=sample.count)


def _merit(lines: list[str], delimiter: str) -> float:
    """Return the share of the cells that are numbers, or -1 unless most lines split alike."""
    split = map(by_spaces, lines) if delimiter == " " else lines
    rows = [next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) for line in split]
    width, times = Counter(map(len, rows)).most_common(1)[0]
    if width < 2 or 2 * times <= len(rows):
        return -1.0
    cells = [cell.strip() for row in rows if len(row) == width for cell in row[:_JUDGED_CELLS]]
    point, comma = read_numbers(pa.array(cells, pa.large_string()))
    is_number = ~np.isnan(point) | ~np.isnan(comma)
    return float(is_number.mean())


def guess_delimiter(lines: Iterable[str], may_be_one_column: bool) -> str:
    """Return the delimiter. Text holds spaces too, so beside another they must reveal numbers."""
    sample = _sample(lines)
    if not sample:
        return ","
    sample = [_QUOTED_WORDS.sub('"text"', line) for line in sample]
    middle = sample[len(sample) // 2 :][:_SAMPLE_LINES]
    first = _sniff(sample[:_SAMPLE_LINES])
    merit = _merit(middle, first)
    if merit < 0:  # The first lines may have been notes.
        later = _sniff(middle)
        if _merit(middle, later) >= 0:
            return later
    by_spacing = _merit(middle, " ") if any(" " in line for line in middle) else -1.0
    if _merit(middle, "\t") > max(merit, _NEARLY_AS_GOOD * by_spacing, 0):
        return "\t"
    is_on_most_lines = 2 * sum(first in line for line in middle) > len(middle)
    if not (may_be_one_column or is_on_most_lines):
        return " " if by_spacing >= 0 else first
    has_decimal_commas = first == "," and by_spacing == 1 > merit
    only_spaces_reveal_numbers = by_spacing > 0.5 and merit <= 0
    return " " if only_spaces_reveal_numbers or has_decimal_commas else first
