"""Find where the table starts among a file's first rows, its names and its width."""

from collections import Counter
from collections.abc import Iterable
from itertools import pairwise, takewhile
from typing import NamedTuple

from ..grid import Row, TextRows
from ..interface import Hints
from ..names import match_name
from .annotations import annotations_in_text
from .header import are_row_names, check_header, could_be_data, is_units, labels_samples
from .kinds import Kinds

# The layout is judged from so many rows; from fewer, if they have many cells.
_MOST_ROWS = 400
_FEWEST_ROWS = 12
_MOST_CELLS = 2**18
_MOST_UNIT_ROWS = 3


class Layout(NamedTuple):
    """The table's place and shape."""

    header: list[str] | None
    header_line: int  # The lines between it and the data hold units.
    first_line: int
    width: int
    kinds: Kinds
    repeat: list[str] | None  # The header as written, unless a row like it could be data
    has_row_names: bool
    annotations: list[int]  # With variables in rows, the columns that are no samples
    notes: list[str]


def _head(rows: Iterable[Row], *, is_spaced: bool) -> tuple[list[Row], dict[int, int]]:
    """Return the first rows that are not empty, and by their lines the empty rows above them.

    Comments do not count towards the limit, however many they are.
    """
    head: list[Row] = []
    empty_above = {}
    count = 0
    cells = 0
    for place, row in enumerate(rows):
        if row.is_empty:
            continue
        if is_spaced and row.cells[0] == "#":  # As in "# a b c", the mark is no cell.
            row = row._replace(cells=[" ".join(row.cells[:2]), *row.cells[2:]])
        empty_above[row.line] = place - len(head)
        head.append(row)
        if not row.is_marked:
            count += 1
            cells += len(row.cells)
        if count == _MOST_ROWS or (count >= _FEWEST_ROWS and cells > _MOST_CELLS):
            break
    return head, empty_above


def _usual_rows(head: list[Row]) -> list[Row]:
    """Return the later of the rows that have the commonest length: notes have few cells."""
    unmarked = [row for row in head if not row.is_marked]
    rows = unmarked if len(unmarked) > 1 else head
    cells = Counter[int]()
    for row in rows:
        cells[len(row.cells)] += row.filled
    length, _ = cells.most_common(1)[0]
    rows = [row for row in rows if len(row.cells) == length]
    fullest = max(row.filled for row in rows)
    rows = [row for row in rows if 3 * row.filled > fullest]
    if len(rows) == 1:
        return rows
    # The first third may still hold the header and the units.
    return rows[max(len(rows) // 3, 1) :]


def _names_in(row: Row) -> int:
    return row.filled + (not row.cells[0].strip())  # An index may have no name.


def _is_title(row: Row, later: Iterable[Row], empty_above: dict[int, int], kinds: Kinds) -> bool:
    """Tell whether a row below, before the data, makes a better header."""
    for other in later:
        is_set_off = row.is_marked or empty_above[other.line] > empty_above[row.line]
        is_wording = kinds.is_wording(other.cells)
        more = _names_in(other) - _names_in(row)
        is_as_full = more >= -1 or row.is_marked  # R's header is short of one name.
        if is_set_off and row.cells[0].endswith(":") and row.filled <= 2:
            return True
        if more > 0 and (is_set_off or is_wording):
            return True
        if is_as_full and is_set_off and is_wording:
            return True
        if not is_wording:
            return False
    return False


def _is_named(row: Row, hints: Hints) -> bool:
    """Tell whether a flag names one of a row's cells."""
    cells = [cell.strip() for cell in row.cells]
    return any(match_name(name, cells) in cells for name in hints.named)


def _header_under_comments(head: list[Row], length: int, kinds: Kinds, hints: Hints) -> Row | None:
    """Return the first unmarked row, if it holds the names and marked rows above describe them."""
    place = next((place for place, row in enumerate(head) if not row.is_marked), 0)
    if place < 2 or any(row.is_marked for row in head[place:][:_FEWEST_ROWS]):
        return None
    header = head[place]
    if header.filled < 2 or len(header.cells) != length:
        return None  # It is a title.
    has_names = kinds.is_wording(header.cells) or (not kinds.of_column and _is_named(header, hints))
    return header if has_names and len(header.cells) == len(head[place - 1].cells) else None


def _header_above_comments(head: list[Row], length: int, hints: Hints) -> Row | None:
    """Return a marked row that holds the names although comments follow it, as in QIIME's sheets.

    Only a flag can tell it from those, by naming a cell that the unmarked rows lack.
    """
    marked = (row for row in head if row.is_marked and len(row.cells) == length)
    header = next((row for row in marked if _is_named(row, hints)), None)
    unmarked = [row for row in head if not row.is_marked][:_FEWEST_ROWS]
    if header is None or any(_is_named(row, hints) for row in unmarked):
        return None
    return header


def _header_of_one_name(head: list[Row], kinds: Kinds, hints: Hints) -> Row | None:
    """Return the header of row names and one column. A title above a table looks much like it."""
    for row, below in pairwise(head[:_FEWEST_ROWS]):
        if row.filled != 1 or row.is_marked or len(below.cells) != 2:
            continue
        if kinds.is_wording(below.cells) or _is_named(below, hints):
            return None
        if len(row.cells) == 2 and row.cells[1].strip():
            return row
        if len(row.cells) == 1 and _is_named(row, hints):
            return row
    return None


def _find_start(
    head: list[Row], empty_above: dict[int, int], usual: list[Row], kinds: Kinds, hints: Hints
) -> Row:
    """Return the table's first row, which is nearly as full as any below it."""
    no_header = hints.no_header
    length = len(usual[0].cells)
    if not no_header:
        header = _header_under_comments(head, length, kinds, hints)
        # In a table of words, comments would pass for data. A sheet's join leaves them out.
        can_drop_comments = hints.is_sample_sheet or kinds.of_column
        if can_drop_comments and not header:
            header = _header_above_comments(head, length, hints)
        is_narrow = length == 2
        if is_narrow and not header:
            above_full_rows = list(takewhile(lambda row: row.filled < 2 or row.is_marked, head))
            header = _header_of_one_name(head[: len(above_full_rows) + 1], kinds, hints)
        if header:
            return header
    fullest = max(row.filled for row in usual)
    data = (row for row in head if not row.is_marked or kinds.compare(row.cells).fits)
    length_at = {row.line: len(row.cells) for row in data}

    def may_start(row: Row) -> bool:
        fits, misfits = kinds.compare(row.cells)
        if row.is_marked and (len(row.cells) != length or (no_header and misfits)):
            return False
        if row.is_marked and not (no_header or fits or length_at.get(row.line + 1) == length):
            return False  # A comment holds the names only right above the data.
        is_more_than_a_title = row.filled >= min(2, fullest)
        if no_header:
            return is_more_than_a_title or (len(row.cells) == length and fits > misfits)
        is_nearly_full = is_more_than_a_title and row.filled >= fullest - 1
        is_mostly_full = row.filled > max(fullest / 2, 2)
        return is_nearly_full or is_mostly_full

    starts = [row for row in head if may_start(row)] or head
    for place, row in enumerate(starts):
        is_data = no_header and not kinds.is_wording(row.cells)
        later = starts[place + 1 : place + _FEWEST_ROWS]
        if is_data or not _is_title(row, later, empty_above, kinds):
            return row
    return starts[-1]


def _lacks_a_name(header: Row, body: list[Row]) -> bool:
    longer = [row for row in body if len(row.cells) == len(header.cells) + 1]
    return 2 * len(longer) > len(body) and any(row.extent > len(header.cells) for row in longer)


def _is_variable(first: Row, body: list[Row], hints: Hints) -> bool:
    """With variables in rows, tell whether the first row is one of them."""
    corner = [first.cells[0].strip()]
    if any(match_name(name, corner) in corner for name in hints.named):
        return True
    is_header = hints.header_row or hints.samples or _lacks_a_name(first, body)
    return not (is_header or labels_samples(first.cells))


def short_header_error(name: str, names: int) -> ValueError:
    """Complain of a header that may lack its first name or its last."""
    return ValueError(
        f"The header of {name} has {names:,} names, and its rows {names + 1:,} cells. Add the "
        "missing name, or pass --no-header with --header-row for the first line of data."
    )


def _layout_under(first: Row, body: list[Row], kinds: Kinds, name: str, hints: Hints) -> Layout:
    """Return the layout of a table whose first row holds the names."""
    in_rows = hints.variables_in_rows
    header = first.cells
    has_row_names = _lacks_a_name(first, body)
    if has_row_names:
        longer_rows = [row for row in body if len(row.cells) > len(header)]
        if not (in_rows or are_row_names(header, longer_rows)):
            raise short_header_error(name, len(header))
        header = ["", *header]

    notes = []
    if in_rows:
        notes.append("took the first row as the samples' labels (--no-header)")
    elif not hints.header_row:
        notes += check_header(first._replace(cells=header), body, kinds, name)
    if has_row_names and not in_rows:
        notes.append("took the first cells as row names, since the header is one name short")

    last_above_data = first
    for place, row in enumerate(body[:-1][:_MOST_UNIT_ROWS]):
        if not is_units(row, body[place + 1 :], kinds):
            break
        last_above_data = row
    return Layout(
        header=header,
        header_line=first.line,
        first_line=last_above_data.line + 1,
        width=len(header),
        kinds=kinds,
        repeat=None if in_rows or could_be_data(header, body, kinds) else first.cells,
        has_row_names=has_row_names,
        annotations=annotations_in_text(header, body, hints),
        notes=notes,
    )


def find_layout(grid: TextRows, name: str, hints: Hints) -> Layout:
    """Guess the layout from the first rows."""
    top = hints.header_row or 1
    in_rows = hints.variables_in_rows
    rows = (row for row in grid.rows(None) if isinstance(row, Row) and row.line >= top)
    head, empty_above = _head(rows, is_spaced=grid.delimiter == " ")
    if not head:
        raise ValueError(f"{name} is empty.")
    usual = _usual_rows(head)
    kinds = Kinds.of([] if in_rows else usual, len(usual[0].cells), hints.missing)
    first = head[0]
    if not hints.header_row:
        first = _find_start(head, empty_above, usual, kinds, hints)
    below = [row for row in head if row.line > first.line]
    body = [row for row in below if not row.is_marked] or below
    if hints.no_header or (in_rows and _is_variable(first, body, hints)):
        width = max(len(row.cells) for row in [first, *usual, *body[:_FEWEST_ROWS]])
        return Layout(
            header=None,
            header_line=0,
            first_line=top if first is head[0] else first.line,
            width=width,
            kinds=kinds,
            repeat=None,
            has_row_names=False,
            annotations=[],
            notes=[],
        )
    return _layout_under(first, body, kinds, name, hints)
