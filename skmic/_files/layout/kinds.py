"""What a table's columns hold, judged from its first rows, and whether a row fits them."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from ..grid import Row
from ..missing import MISSING_AMONG_NUMBERS, MISSING_TEXTS

ABSENT, NUMBER, MOMENT, WORD = range(4)

_MISSING_PATTERN = re.compile(MISSING_AMONG_NUMBERS, re.I)
_NUMBER = re.compile(r"[^\w#]*([.,]?\d[\d.,'\s]*(e[-+]?\d+)?|inf(inity)?)[^\w#:]*", re.I)
_MOMENT = re.compile(r"\d+[-/:]\d[-\d/:.,+TZ ]*")
_JUDGED_AT_EACH_END = 100  # Columns
_USUAL_SHARE = 0.9  # Of a column's cells that are present


def kind_of(cell: str, missing: Sequence[str] = ()) -> int:
    """Tell roughly what a cell holds."""
    cell = cell.strip()
    if cell in MISSING_TEXTS or cell in missing or _MISSING_PATTERN.fullmatch(cell):
        return ABSENT
    if _NUMBER.fullmatch(cell):
        return NUMBER
    return MOMENT if _MOMENT.fullmatch(cell) else WORD


def judged_columns(width: int) -> list[int]:
    """Return enough columns to judge a row by."""
    return [k for k in range(width) if min(k, width - 1 - k) < _JUDGED_AT_EACH_END]


class Agreement(NamedTuple):
    """How many of a row's cells hold their column's usual kind, and how many another."""

    fits: int
    misfits: int


class Kinds(NamedTuple):
    """The columns that nearly always hold a number or a moment."""

    of_column: dict[int, int]
    missing: Sequence[str]

    @classmethod
    def of(cls, rows: list[Row], width: int, missing: Sequence[str]) -> "Kinds":
        """Judge by rows of data."""
        found = {}
        for column in judged_columns(width):
            cells = (row.cells[column] for row in rows if column < len(row.cells))
            counts = Counter(kind_of(cell, missing) for cell in cells)
            total = counts.total() - counts[ABSENT]
            # A short column may have one exception, if the rest are a majority.
            all_but_one = max(total - 1, (total + 1) / 2)
            needed = min(_USUAL_SHARE * total, all_but_one)
            for kind in (NUMBER, MOMENT):
                if total and counts[kind] >= needed:
                    found[column] = kind
        return cls(found, missing)

    def compare(self, cells: list[str]) -> Agreement:
        """Compare a row's cells with those columns."""
        fits = 0
        misfits = 0
        for column, usual in self.of_column.items():
            kind = kind_of(cells[column], self.missing) if column < len(cells) else ABSENT
            if kind == usual:
                fits += 1
            elif kind != ABSENT:
                misfits += 1
        return Agreement(fits, misfits)

    def is_wording(self, cells: list[str]) -> bool:
        """Tell whether a row has words where data would have numbers, and not just a bad cell."""
        fits, misfits = self.compare(cells)
        return misfits >= max(fits, 1)
