"""Find the table among a file's rows: its header, its width, and what is no data."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any, NamedTuple

import pyarrow as pa

_HEAD_ROWS = 50
_CELLS_A_CHUNK = 2**18
_TOTAL = re.compile(r"(grand )?(totals?|sum|summe|gesamt):?", re.I)

Numbered = tuple[int, list[str]]


class Cells(NamedTuple):
    """A table's first row, and the text of the rest, row after row."""

    first: list[str]
    rest: Any
    notes: list[str]


def _filled(row: list[str]) -> int:
    return sum(map(bool, map(str.strip, row)))


def _extent(row: list[str]) -> int:
    return next((len(row) - back for back, cell in enumerate(reversed(row)) if cell.strip()), 0)


def _find_start(head: list[Numbered], has_header: bool) -> int:
    """Return the place of the table's first row, which is nearly as full as any below it."""
    filled = [_filled(row) for _, row in head]
    usual_length = Counter(len(row) for _, row in head[len(head) // 2 :]).most_common(1)[0][0]
    fullest = max(filled[len(head) // 2 :])
    for place, (_, row) in enumerate(head):
        is_comment = row[0].startswith("#") and len(row) != usual_length
        enough = max(fullest - 1, 2) if has_header else 2
        if not is_comment and (
            filled[place] >= enough or (filled[place] > fullest / 2 and filled[place] > 2)
        ):
            return place
    return 0


def _without_footer(rows: Iterator[Numbered], width: int, notes: list[str]) -> Iterator[Numbered]:
    """Hold back rows that may be totals or remarks until more data shows that they are not."""
    held: list[Numbered] = []
    for numbered in rows:
        row = numbered[1]
        is_remark = width > 2 and not (row[1:2] and row[1].strip()) and _extent(row) == 1
        if is_remark or _TOTAL.fullmatch(row[0].strip()):
            held.append(numbered)
            continue
        yield from held
        held.clear()
        yield numbered
    if held:
        notes.append(f"left out a total or remark at the end, from row {held[0][0]:,}")


def find_table(
    rows: Iterator[list[str]], name: str, has_header: bool, start_row: int | None
) -> Cells:
    """Skip titles, empty rows and repeated headers, and give every row one width."""
    numbered = (
        (number, row)
        for number, row in enumerate(rows, 1)
        if any(map(str.strip, row)) and number >= (start_row or 0)
    )
    if not (head := list(islice(numbered, _HEAD_ROWS))):
        raise ValueError(f"{name} is empty.")
    start = 0 if start_row else _find_start(head, has_header)
    notes = [f"skipped the text above row {head[start][0]} (--header-row)"] * (start > 0)
    header, body = head[start][1], head[start + 1 :]
    first = header
    if has_header and body and all(_extent(row) == len(header) + 1 for _, row in body[:5]):
        first = ["", *header]  # R writes no name above its row names.
    width, chunks, short = len(first), [], 0
    if not has_header:
        width = max(len(row) for _, row in head[start:])
    cells: list[str] = []
    for number, row in _without_footer(chain(body, numbered), width, notes):
        if has_header and row == header:
            continue
        if len(row) != width:
            if _extent(row) > width:
                raise ValueError(
                    f"Row {number:,} of {name} has {_extent(row)} cells, and the first row "
                    f"{width}. Quote any text that holds the delimiter, or pass --delimiter or "
                    "--header-row."
                )
            short += len(row) < _extent(first)
            row = (row + [""] * width)[:width]
        cells += row
        if len(cells) >= _CELLS_A_CHUNK:
            chunks.append(pa.array(cells, pa.large_string()))
            cells.clear()
    notes += [f"filled {short:,} short rows with gaps"] * (short > 0)
    chunks.append(pa.array(cells, pa.large_string()))
    return Cells((first + [""] * width)[:width], pa.chunked_array(chunks), notes)
