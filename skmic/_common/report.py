"""Reports: columns of equal length that print as a table. Pickles name this module."""

import html
import math
import unicodedata
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .messages import printable

_WIDEST_CELL = 50
_MOST_ROWS = 30  # A longer report shows only its first and last rows.
_FIRST_ROWS = 15
_LAST_ROWS = 5
_GAP = "..."
_CELL_STYLE = "padding: 0.2em 0.6em; white-space: nowrap"  # A browser would break 1e-9 in two.


class _Column(NamedTuple):
    name: str
    cells: list[str]
    is_text: bool


def _width(text: str) -> int:
    """Return the places that a text takes in a terminal."""
    return sum(
        0 if unicodedata.combining(c) else 1 + (unicodedata.east_asian_width(c) in "WF")
        for c in text
    )


def _cell(value: Any, number_format: str) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, float):
        return format(value, number_format)
    text = printable(str(value))
    return text if len(text) <= _WIDEST_CELL else text[: _WIDEST_CELL - 1] + "…"


def _formatted(name: Any, values: list[Any], is_precise: bool) -> _Column:
    name = printable(str(name))
    number_format = ".3f"
    if "pvalue" in name:
        number_format = ".2g"
    elif is_precise and name in ("score", "gain"):
        number_format = "z.4f"
    is_text = name.startswith("feature") or any(isinstance(value, str) for value in values)
    return _Column(name, [_cell(value, number_format) for value in values], is_text)


def _lines(columns: list[_Column]) -> list[str]:
    """Put text to the left and numbers to the right."""
    padded = []
    for column in columns:
        cells = [column.name, *column.cells]
        widest = max(map(_width, cells))
        pads = [" " * (widest - _width(cell)) for cell in cells]
        parts = zip(cells, pads, strict=True) if column.is_text else zip(pads, cells, strict=True)
        padded.append(list(map("".join, parts)))
    return ["  ".join(row).rstrip() for row in zip(*padded, strict=True)]


def aligned(table: Mapping[str, Any]) -> str:
    """Return every row of a table, for a terminal."""
    columns = [
        _formatted(name, values.tolist(), is_precise=False) for name, values in table.items()
    ]
    return "".join(line + "\n" for line in _lines(columns))


class Report(dict[str, NDArray[Any]]):
    """A dict of arrays, which prints as a table of its first and last rows."""

    def _n_rows(self) -> int | None:
        """Return None if the user has put in something that is no column."""
        shapes = {
            values.shape if isinstance(values, np.ndarray) else () for values in self.values()
        }
        if len(shapes) != 1:
            return None
        (shape,) = shapes
        return shape[0] if len(shape) == 1 else None

    def _shown(self, n_rows: int) -> list[_Column]:
        rows = np.arange(n_rows)
        is_cut = n_rows > _MOST_ROWS
        if is_cut:
            rows = np.append(rows[:_FIRST_ROWS], rows[-_LAST_ROWS:])
        columns = []
        for name, values in self.items():
            # A time would turn into an integer in a list.
            shown = values[rows].astype(str) if values.dtype.kind in "Mm" else values[rows]
            columns.append(_formatted(name, shown.tolist(), is_precise=True))
            if is_cut:
                columns[-1].cells.insert(_FIRST_ROWS, _GAP)
        return columns

    def __repr__(self) -> str:
        n_rows = self._n_rows()
        if n_rows is None:
            return super().__repr__()
        lines = _lines(self._shown(n_rows))
        if not 0 < n_rows <= _MOST_ROWS:
            lines.append(f"[{n_rows:,} rows]")
        return "\n".join(lines)

    def _repr_html_(self) -> str | None:
        """Return the table for a notebook. The classes keep MathJax from reading $ as a formula."""
        n_rows = self._n_rows()
        if n_rows is None:
            return None
        columns = self._shown(n_rows)

        def row(tag: str, cells: Any) -> str:
            tagged = []
            for column, cell in zip(columns, cells, strict=True):
                style = f"text-align: {'left' if column.is_text else 'right'}; {_CELL_STYLE}"
                tagged.append(f'<{tag} style="{style}">{html.escape(cell)}</{tag}>')
            return f"<tr>{''.join(tagged)}</tr>"

        head = row("th", [column.name for column in columns])
        rows = zip(*(column.cells for column in columns), strict=True)
        body = "\n".join(row("td", cells) for cells in rows)
        count = "" if 0 < n_rows <= _MOST_ROWS else f"<p>{n_rows:,} rows</p>"
        return (
            '<div class="tex2jax_ignore mathjax_ignore"><table class="dataframe">\n'
            f"<thead>{head}</thead>\n<tbody>\n{body}\n</tbody></table>{count}</div>"
        )
