"""Tell names from data in a table's first row. A doubt is an error that names the flag."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from ..._arrays import Floats
from ..grid import Row
from .kinds import ABSENT, NUMBER, WORD, Kinds, judged_columns, kind_of

_LONG_RUN = 8  # So many numbers are not in order by chance.
_LEAST_YEAR = 1000  # A count from a larger number is one of years, and not of rows.
_NEARLY_ALL = 0.95
_ROWS_A_LABEL = 5  # With so many, a column's labels recur, and a new word stands out.
_ID_NAME = re.compile(r"(^|[\W_])(id|name|key|index|no|nr|row|case|sample|subject|patient)$", re.I)


def _values(cells: Sequence[str]) -> Floats:
    def value(cell: str) -> float:
        with suppress(ValueError):
            return float(cell.replace(",", "."))
        return np.nan

    values = np.array([value(cell) for cell in cells])
    return np.asarray(values[np.isfinite(values)])


def _is_in_order(values: Floats) -> bool:
    return bool((np.diff(values) > 0).all() or (np.diff(values) < 0).all())


def _column(rows: list[Row], column: int) -> list[str]:
    return [row.cells[column].strip() for row in rows if column < len(row.cells)]


def _is_unlike(cell: str, below: list[str]) -> bool:
    """Tell whether a number would stand out in its column."""
    own = _values([cell])
    values = _values(below)
    if not (len(own) and len(values)):
        return False
    reach = np.ptp(values)
    is_far = not values.min() - reach <= own[0] <= values.max() + reach
    is_whole_among_fractions = own[0] % 1 == 0 and np.mean(values % 1 != 0) > _NEARLY_ALL
    return bool(is_far or is_whole_among_fractions)


def _recurring(header: list[str], rows: list[Row], kinds: Kinds) -> list[bool]:
    """For each column of labels that recur, tell whether the header's is one of them."""
    found = []
    others = [row for row in rows if row.cells != header]
    for column in judged_columns(len(header)):
        cell = header[column].strip()
        if column in kinds.of_column or not cell:
            continue
        labels = Counter(_column(others, column))
        if cell in labels or 2 * len(labels) <= labels.total():
            found.append(cell in labels)
    return found


def could_be_data(header: list[str], rows: list[Row], kinds: Kinds) -> bool:
    """Tell whether a later row that equals the header could be data."""
    labels = [k for k in judged_columns(len(header)) if k not in kinds.of_column and header[k]]
    if kinds.compare(header).misfits:
        return False
    return sum(_recurring(header, rows, kinds)) == len(labels)


def _is_a_sequence(values: Floats) -> bool:
    """Tell whether numbers count positions or years, or are many and evenly spaced."""
    steps = set(np.diff(values))
    if steps == {1} and (values[0] in (0, 1) or values[0] > _LEAST_YEAR):
        return True
    return len(steps) == 1 and len(values) > 3 and 0 not in steps


def _are_names(header: list[str], rows: list[Row], kinds: Kinds) -> bool:
    """Tell whether numbers name their columns, as positions, years and wavelengths do."""
    numeric = [
        k for k, cell in enumerate(header) if kinds.of_column.get(k) == NUMBER == kind_of(cell)
    ]
    if len(numeric) < kinds.compare(header).fits:
        return False  # A date above dates
    if any(_recurring(header, rows, kinds)):
        return False
    if _is_a_sequence(_values(header)):
        return True

    values = _values([header[k] for k in numeric])
    n_unlike = sum(_is_unlike(header[k], _column(rows, k)) for k in numeric)
    # A fraction that stands out may be an outlier.
    is_unlike = 2 * n_unlike > len(numeric) and not (values % 1).any()
    if is_unlike and any(kind_of(cell) == WORD for cell in header):
        return True

    # A long run in order counts only if the data's own rows are not in order too.
    ends_of_rows = ([*row.cells[:_LONG_RUN], *row.cells[-2:]] for row in rows)
    n_in_order = sum(_is_in_order(_values(cells)) for cells in ends_of_rows)
    is_long = len(values) >= _LONG_RUN and 2 * n_in_order < len(rows)
    return _is_in_order(values) and (is_unlike or is_long)


def check_header(header: Row, rows: list[Row], kinds: Kinds, name: str) -> list[str]:
    """Refuse a first row that looks like the data below; return a note if it nearly does."""
    fits, misfits = kinds.compare(header.cells)
    if misfits or not rows:
        return []
    if fits and _are_names(header.cells, rows, kinds):
        return [f"took the numbers on line {header.line:,} as names (--no-header)"]
    recurring = _recurring(header.cells, rows, kinds)
    if fits or (recurring and all(recurring)):
        raise ValueError(
            f"Line {header.line:,} of {name} looks like the data below it. Pass --no-header if it "
            f"is data, or --header-row {header.line} if it holds the names."
        )
    return []


def are_row_names(header: list[str], rows: list[Row]) -> bool:
    """Tell whether a header lacks just the name above R's row names, and not its last."""
    cells = _column(rows, 0)
    kinds = set(map(kind_of, cells))
    values = _values(cells)
    is_count = kinds == {NUMBER} and _is_in_order(values) and not (values % 1).any()
    if len(set(cells)) < len(cells):
        return False
    if rows[0].starts_quoted:  # As R writes them
        return True
    is_label = WORD in kinds or (is_count and values[:1].sum() < _LEAST_YEAR)
    return is_label and not _ID_NAME.search(header[0])


def is_units(row: Row, below: list[Row], kinds: Kinds) -> bool:
    """Tell whether a row has only words that no later row has, above numbers or a few labels."""
    if all(re.fullmatch(r":?[-=]{3,}:?|", cell.strip()) for cell in row.cells):
        return True  # A rule
    fits, misfits = kinds.compare(row.cells)
    judged = (k for k in judged_columns(len(row.cells)) if kind_of(row.cells[k]) != ABSENT)
    words = {k: (row.cells[k].strip(), set(_column(below, k))) for k in judged}
    # Under a survey's option stands that option or nothing.
    if fits or any(word in later and later != {word, ""} for word, later in words.values()):
        return False
    unlike_labels = sum(
        word not in later and _ROWS_A_LABEL * len(later) < len(below)
        for word, later in words.values()
    )
    if misfits == 1 and len(words) > 1 and len(kinds.of_column) == 1:
        misfits = 0  # With one column to judge by, it may be a row with a bad cell.
    needed = 2 if kinds.of_column else 3  # Words alone are weaker evidence.
    return bool(misfits) or unlike_labels >= needed


def labels_samples(first: list[str]) -> bool:
    """With variables in rows, tell whether the first row labels the samples and is no variable."""
    cells = [cell.strip() for cell in first[1:]]
    values = _values(first[1:])
    if not first[0].strip():
        return True
    if 2 * len(values) > len(cells):
        return _is_in_order(values) and not (values % 1).any()
    return 2 * len(set(cells)) > len(cells)
