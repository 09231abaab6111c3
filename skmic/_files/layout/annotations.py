"""With variables in rows, find the columns that describe the variables, as a gene's name does.

Only a sample sheet makes that safe: a column that it does not name would be left out anyway.
"""

import unicodedata
from typing import Any

from ..grid import Row
from ..interface import Hints
from .kinds import NUMBER, WORD, judged_columns, kind_of


def _is_in_sheet(label: str, hints: Hints) -> bool:
    return unicodedata.normalize("NFC", label).strip() in hints.sheet_texts


def _has_number(cells: list[str], places: set[int]) -> bool:
    return any(kind_of(cells[place]) == NUMBER for place in places)


def annotations_in_text(header: list[str], rows: list[Row], hints: Hints) -> list[int]:
    """Return the places of the columns that have words in rows where a sample has a number."""
    if not hints.sheet_texts:
        return []
    if _is_in_sheet(header[0], hints):  # Then the words may be the variables' only names.
        return []
    places = judged_columns(len(header))[1:]
    others = [place for place in places if not _is_in_sheet(header[place], hints)]
    # If no label is in the sheet, the join will say why. Until then, the last is a likely sample.
    samples = {*places} - {*others} or {len(header) - 1}
    full_rows = [row.cells for row in rows if len(row.cells) >= len(header)]
    of_numbers = [cells for cells in full_rows if _has_number(cells, samples)]
    return [
        place
        for place in others
        if any(kind_of(cells[place], hints.missing) == WORD for cells in of_numbers)
    ]


def annotations_in_frame(frame: Any, hints: Hints) -> list[str]:
    """Return the columns of a typed table that hold no numbers, where others do."""
    of_words = [name for name, dtype in frame.dtypes.items() if dtype.kind not in "fiub"]
    if not hints.sheet_texts or len(of_words) == frame.shape[1]:
        return []
    if _is_in_sheet(frame.index.name, hints):
        return []
    return [name for name in of_words if not _is_in_sheet(name, hints)]
