"""From a grid of text to a frame."""

import re
from collections.abc import Iterator
from functools import partial
from itertools import groupby, takewhile
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from .._arrays import Floats, Indices
from .._common.messages import few
from .cells.plain import guess_plain, read_plain
from .cells.types import Cells, type_columns
from .grid import Plan, Row, RowBatch, TextRows
from .interface import Hints, Read
from .layout.body import TOTAL, LeftOut, data_rows, in_blocks
from .layout.head import Layout, find_layout, short_header_error
from .names import distinct_names
from .unpack import check_size

LARGE_FROM_BYTES = 2**20
# The plan for a large file is guessed from so much of it.
_SAMPLE_CELLS = 2**15
_FEWEST_SAMPLE_ROWS = 8
_TIMES_AS_TEXT = 4  # The memory for cells that are typed as text, over that for plain numbers
_OFFSET_BYTES = 8  # What Arrow adds to each cell of text
_FEWEST_ROWS_WITH_A_TOTAL = 4
_ROUNDING = 1e-3  # Of a total as it is written
_UNNAMED = re.compile(r"|Unnamed: 0|__index_level_0__")


def _blocks(
    grid: TextRows, layout: Layout, plan: Plan | None, name: str, hints: Hints, notes: list[str]
) -> Iterator[RowBatch]:
    left_out = LeftOut()
    short = list[int]()
    keeps_empty = hints.is_paired and not hints.variables_in_rows
    rows = data_rows(grid.rows(plan), layout, left_out, keeps_empty=keeps_empty)
    yield from in_blocks(rows, layout, name, short, is_spaced=grid.delimiter == " ")
    notes += left_out.notes()
    if short:
        notes.append(
            f"filled {len(short):,} short rows with missing values, from line {short[0]:,} on"
        )


def _plan(grid: TextRows, layout: Layout, names: list[str], name: str, hints: Hints) -> Plan | None:
    """Guess from the first rows of a large file what the columnar reader can take."""
    if grid.size < LARGE_FROM_BYTES:
        return None
    end = layout.first_line + max(_SAMPLE_CELLS // layout.width, _FEWEST_SAMPLE_ROWS)
    first = takewhile(lambda row: isinstance(row, Row) and row.line < end, grid.rows(None))
    rows = data_rows(first, layout, LeftOut(), keeps_empty=False)
    sample = next(in_blocks(rows, layout, name, short=[], is_spaced=False), None)
    if sample is None:
        return None
    is_plain, mark = guess_plain(sample, names, grid.usual_mark, hints)
    if not is_plain.any():
        return None
    # Words among the numbers stop the columnar reader, but a repeated header may have none.
    unusual = []
    if layout.repeat and not layout.kinds.compare(layout.repeat).misfits:
        unusual = layout.repeat[:1]
    return Plan(layout.width, is_plain, mark, hints.missing.matched, layout.first_line, unusual)


def _text_of(blocks: list[RowBatch], variables: Indices, samples: Indices | None) -> list[Any]:
    """Return some variables' cells, row after row; in these columns, if the variables are rows."""
    if samples is None:
        return [block.text(variables) for block in blocks]
    chunks = []
    first = 0
    for block in blocks:
        end = first + len(block.lines)
        is_wanted = np.isin(np.arange(first, end), variables)
        first = end
        if is_wanted.any():
            chunks.append(block.text(samples).filter(np.repeat(is_wanted, len(samples))))
    return chunks


def _as_written(
    blocks: list[RowBatch], names: list[str], samples: Indices | None, n_rows: int, *wanted: str
) -> Any:
    """Return a frame of some variables' text. Each call parses a large file again."""
    places = np.flatnonzero(np.isin(names, wanted))
    cells = pc.utf8_trim_whitespace(pa.concat_arrays(_text_of(blocks, places, samples)))
    by_variable = np.arange(len(cells)).reshape(len(places), -1)
    if samples is None:
        by_variable = by_variable.reshape(-1, len(places)).T
    columns = zip(places, by_variable[:, :n_rows], strict=True)
    return pd.DataFrame({names[place]: cells.take(own).to_pandas() for place, own in columns})


def _frame(numbers: Floats, others: dict[int, Any], names: list[str]) -> Any:
    """Join runs of numbers and the other columns, without a copy."""
    parts = []
    for are_others, run in groupby(range(len(names)), others.__contains__):
        places = list(run)
        if are_others:
            parts.append(pd.DataFrame({place: others[place] for place in places}, copy=False))
        else:
            parts.append(pd.DataFrame(numbers[:, places[0] : places[-1] + 1], copy=False))
    frame = pd.concat(parts, axis=1) if len(parts) > 1 else parts[0]
    frame.columns = names
    return frame


def _is_labelled_as_total(frame: Any) -> bool:
    """Tell whether the last row starts with a word for a total that no other row has there."""
    for place, cell in enumerate(frame.iloc[-1, :2]):
        if TOTAL.fullmatch(str(cell)) and not (frame.iloc[:-1, place] == cell).any():
            return True
    return False


def _ends_in_total(frame: Any) -> bool:
    """Tell whether the last row is labelled as a total or a mean, and is one."""
    if len(frame) < _FEWEST_ROWS_WITH_A_TOTAL or not _is_labelled_as_total(frame):
        return False
    numbers = frame.select_dtypes("floating").astype(float)
    above = numbers.iloc[:-1]
    last = numbers.iloc[-1].to_numpy()
    is_sum = np.isclose(above.sum(), last, rtol=_ROUNDING) & (last != 0)
    is_mean = np.isclose(above.mean(), last, rtol=_ROUNDING) & (last != 0)
    n_filled = max(np.count_nonzero(~np.isnan(last)), 1)
    if is_mean.sum() == n_filled:
        return True
    return bool(is_sum.any() and 2 * (is_sum | is_mean).sum() >= n_filled)


def _could_label_rows(column: Any) -> bool:
    present = column.dropna()
    has_fractions = present.dtype.kind == "f" and any(present % 1)
    return present.is_unique and not has_fractions


def _without_index(read: Read, given: list[str]) -> Read:
    """Leave out the unnamed columns that are empty, and a leading one that labels the rows."""
    frame = read.frame
    labels = read.labels
    names = read.frame.columns.tolist()
    unnamed = [names[place] for place, text in enumerate(given) if _UNNAMED.fullmatch(text.strip())]
    useless = [column for column in unnamed if frame[column].isna().all()]
    if useless:
        read.notes.append(f"left out {few(useless)}: unnamed and empty")
    leading = next((column for column in names if column not in useless), "")
    if leading in unnamed and _could_label_rows(frame[leading]):
        useless.append(leading)
        read.notes.append("left out the unnamed index column")
        labels = read.written([leading])[leading].tolist()
    if useless:
        frame = frame.drop(columns=useless)
    return read._replace(frame=frame, labels=labels)


def read_grid(grid: TextRows, name: str, hints: Hints, flags: str) -> Read:
    """Find the table in a grid, and type its variables."""
    layout = find_layout(grid, name, hints)
    in_rows = hints.variables_in_rows
    width = layout.width
    notes = [grid.description, *layout.notes]
    if width < 2 and (in_rows or not hints.is_paired):
        raise ValueError(f"{name} has one column, read as {grid.description}. Pass --delimiter.")
    given = layout.header or [str(place + 1) for place in range(width)]
    columns = distinct_names(given)
    names = columns  # Of the variables
    of_words = [columns[place] for place in layout.annotations]
    is_annotated = in_rows and hints.annotations(columns[1:], [], of_words)
    plan = None if is_annotated else _plan(grid, layout, names, name, hints.for_names(names))
    source = _blocks(grid, layout, plan, name, hints, notes)
    if plan:
        blocks, numbers, is_text = read_plain(source, plan, grid.size, grid.most_rows, hints)
        hints = hints._replace(decimal=plan.mark)
    else:
        blocks = list(source)
    if not blocks:
        raise ValueError(f"{name} has no rows of data.")
    lines = np.concatenate([block.lines for block in blocks])
    samples = None
    labels = None
    dropped = []
    if in_rows:
        given = [text for block in blocks for text in block.text(np.array([0])).to_pylist()]
        names = distinct_names(given)
        dropped = hints.annotations(columns[1:], names, of_words)
        samples = np.flatnonzero(~np.isin(columns[1:], dropped)) + 1
        if not len(samples):
            raise ValueError(f"No sample of {name} is left.")
        labels = layout.header and [layout.header[k] for k in samples]

    def place_of(sample: int, k: int) -> tuple[int, str | None]:
        if samples is None:
            return int(lines[sample]), None
        return int(lines[variables[k]]), columns[samples[sample]]

    hints = hints.for_names(names)
    others = {}
    variables = np.arange(len(names))
    if plan:
        variables = np.flatnonzero(is_text | np.isin(names, hints.categorical))
    if len(variables):
        chunks = _text_of(blocks, variables, samples)
        text_bytes = sum(chunk.nbytes - _OFFSET_BYTES * len(chunk) for chunk in chunks)
        check_size(_TIMES_AS_TEXT * text_bytes, name)
        cells_a_row = len(variables if samples is None else samples)
        cells = Cells.read(chunks, cells_a_row, hints, in_rows=in_rows)
        typed, found, remarks = type_columns(
            cells, [names[k] for k in variables], grid.usual_mark, place_of, hints
        )
        notes += remarks
        if plan:
            others = {int(each): found.get(k, typed[:, k]) for k, each in enumerate(variables)}
        else:
            numbers = typed
            others = found
    frame = _frame(numbers, others, names)
    if layout.has_row_names and not in_rows and not frame.iloc[:, 0].dropna().is_unique:
        raise short_header_error(name, width - 1)
    if not in_rows and _ends_in_total(frame):
        frame = frame.iloc[:-1]
        notes.append(f"left out line {lines[-1]:,}: the total or mean of the rows above")

    as_written = partial(_as_written, blocks, names, samples, len(frame))
    read = Read(name, frame, notes, as_written, labels=labels, flags=flags, dropped=dropped)
    return _without_index(read, given)
