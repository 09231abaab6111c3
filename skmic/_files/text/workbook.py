"""The rows of a workbook's sheet."""

import datetime
import io
from collections.abc import Iterator
from typing import Any

import python_calamine

from ..._common.messages import few
from ..grid import Row, TextRows
from ..interface import Hints
from ..names import match_name

_HEAD_ROWS = 50
# A workbook counts days in one of two calendars.
_DAY_ZERO_OF_YEAR = {1900: datetime.datetime(1899, 12, 31), 1904: datetime.datetime(1904, 1, 1)}


def _as_text(value: Any, mark: str | None = None) -> str:
    value = value.total_seconds() if isinstance(value, datetime.timedelta) else value
    if isinstance(value, float):
        return repr(int(value) if value.is_integer() else value).replace(".", mark or ".")
    return str(value)


def _past_midnight(cell: Any) -> Any:
    """Return as hours, minutes and seconds a time that came as one of the calendar's first days."""
    if not isinstance(cell, datetime.date) or cell.year not in _DAY_ZERO_OF_YEAR:
        return cell
    moment = datetime.datetime.fromisoformat(cell.isoformat())
    elapsed = moment - _DAY_ZERO_OF_YEAR[cell.year]
    if moment.year == 1900 and moment.month > 2:  # Excel counts a 29 February 1900.
        elapsed += datetime.timedelta(days=1)
    minutes, seconds = divmod(round(elapsed.total_seconds()), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"


def _with_long_times(cells: list[list[Any]], in_rows: bool) -> list[list[Any]]:
    """Mend the variables that hold times of day, where those of 24 hours or more came as dates."""
    timed = set[int]()
    for place, row in enumerate(cells):
        if datetime.time in map(type, row):
            columns = (k for k, cell in enumerate(row) if isinstance(cell, datetime.time))
            timed.update([place] if in_rows else columns)
    for place, row in enumerate(cells if timed else ()):
        for column in range(len(row) if place in timed else 0) if in_rows else timed:
            row[column] = _past_midnight(row[column])
    return cells


def _merit(sheet: Any, names: list[str], hints: Hints) -> tuple[bool, ...]:
    """Rank a sheet as the one with the table. Contents and codebooks list names down a column."""
    head = sheet.to_python(nrows=_HEAD_ROWS)
    rows = [[_as_text(cell).strip() for cell in row] for row in head]
    has_numbers = 2 * sum(float in map(type, row[1:]) for row in head) >= len(head)
    lists_sheets = any(cell in names and cell != sheet.name for row in rows for cell in row)
    if not hints.variables_in_rows:
        rows = [row for row in rows if sum(map(bool, row)) > 1][:3]
    else:
        rows = [[_as_text(row[0]) for row in sheet.to_python() if row]]
    has_target = hints.target is not None and any(match_name(hints.target, r) in r for r in rows)
    is_table = sheet.width > 1 and sheet.height > 2
    is_short = sheet.height < _HEAD_ROWS
    return is_table, has_target, not (is_short and (lists_sheets or not has_numbers))


def workbook_grid(content: bytes, name: str, hints: Hints) -> TextRows:
    """Open a sheet: by default the first visible one that looks like the table."""
    try:
        book = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = book.sheet_names
        visible = python_calamine.SheetVisibleEnum.Visible
        shown = [each.name for each in book.sheets_metadata if each.visible == visible] or names
        if hints.sheet is not None:
            shown = [match_name(hints.sheet, names)]
            if shown[0] not in names:
                raise ValueError(f"{name} has no sheet {hints.sheet!r}, but {few(names)}.")
        sheets = map(book.get_sheet_by_name, shown)
        sheet = max(sheets, key=lambda each: _merit(each, names, hints) if shown[1:] else ())
    except python_calamine.CalamineError as error:
        raise ValueError(
            f"{name} is damaged, or is no workbook that skmic reads: {error}."
        ) from None
    cells = _with_long_times(sheet.to_python(skip_empty_area=False), hints.variables_in_rows)

    def rows(_: object) -> Iterator[Row]:
        return (Row(k, [_as_text(c, hints.decimal) for c in row]) for k, row in enumerate(cells, 1))

    others = f" of {len(names)} (--sheet)" if len(names) > 1 else ""
    return TextRows(rows, f"sheet {sheet.name!r}{others}")
