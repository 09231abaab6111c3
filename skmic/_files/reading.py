"""From a file to a frame, with notes on how it was read."""

import re
from functools import partial

import pandas as pd

from .._common.exceptions import DataWarning
from .._common.messages import warn
from .formats import WORKBOOKS, Reader, binary_reader, refuse_binary
from .from_text import read_grid
from .interface import Hints, Read
from .layout.annotations import annotations_in_frame
from .names import distinct_names
from .text.delimited import delimited_grid
from .text.encoding import as_utf8
from .text.geo import geo_grid, is_geo
from .text.workbook import workbook_grid
from .typed.arff import is_arff, read_arff
from .typed.h5ad import is_h5ad, read_h5ad
from .typed.parquet import open_by_columns
from .typed.sparse import is_libsvm, read_libsvm
from .unpack import read_bytes

# The flags that apply to a format
_LAYOUT_FLAGS = "no_header header_row decimal dates"
_BINARY_FLAGS = {"Parquet": "", "SPSS portable": "", "SAS transport": "encoding sheet"}


def _read_typed(kind: str, reader: Reader, content: bytes, name: str, hints: Hints) -> Read:
    try:
        frame = reader(content, name, hints)
    except (ImportError, MemoryError):
        raise
    except Exception as error:  # Each library has its own, and lets others through.
        cause = str(error).strip().partition("\n")[0].rstrip(".")
        raise ValueError(
            f"{name} is damaged, or is {kind} that skmic cannot read: {cause}."
        ) from None
    return _turned(Read(name, frame, [kind]), hints)


def _turned(read: Read, hints: Hints) -> Read:
    """Give a typed table its variables as columns, with distinct names."""
    frame = read.frame
    if not frame.size:
        raise ValueError(f"{read.name} is {read.notes[0]} with no rows of data.")
    if hints.variables_in_rows:
        frame = frame.rename(columns=str).set_index(str(frame.columns[0]))
        of_words = annotations_in_frame(frame, hints)
        variables = list(map(str, frame.index))
        read = read._replace(dropped=hints.annotations([*frame], variables, of_words))
        frame = frame.drop(columns=read.dropped).T.infer_objects()
    frame.columns = distinct_names(list(map(str, frame.columns)))
    labels = None if frame.index.equals(pd.RangeIndex(len(frame))) else frame.index.tolist()
    if labels and not hints.variables_in_rows:
        read.notes.append("left out the unnamed index")
    return read._replace(frame=frame.reset_index(drop=True), labels=labels)


def _read_typed_text(kind: str, reader: Reader, content: bytes, name: str, hints: Hints) -> Read:
    read = _read_typed(kind, reader, content, name, hints)
    if not content.endswith(b"\n"):
        warn(f"The last line of {name} has no end, so the file may be cut short.", DataWarning)
    skipped = len(re.findall(rb"(?m)^[ \t\r]*[%#\n]", content))
    if skipped:
        read.notes.append(f"left out {skipped:,} lines: comment or empty")
    return read


def _read_any(path: str, hints: Hints) -> Read:
    name = "standard input" if path == "-" else path
    needs_whole = bool(hints.variables_in_rows or hints.samples or hints.is_sample_sheet)
    by_columns = None if path == "-" else open_by_columns(path, hints, needs_whole)
    if by_columns:
        return by_columns if by_columns.source else _turned(by_columns, hints)

    content = read_bytes(path, name)
    if is_h5ad(content, name):
        return read_h5ad(content, name, hints)
    binary = binary_reader(content)
    if binary:
        kind, reader = binary
        read = _read_typed(kind, reader, content, name, hints)
        return read._replace(flags=_BINARY_FLAGS.get(kind, "encoding"))
    if content.startswith(WORKBOOKS):
        grid = workbook_grid(content, name, hints)
        return read_grid(grid, name, hints, flags=f"{_LAYOUT_FLAGS} sheet")
    refuse_binary(content, name, hints)

    content, encoding = as_utf8(content, name, hints.encoding, hints.named)
    if is_geo(content):
        hints = hints._replace(variables_in_rows=True)
        grid = geo_grid(content, name, encoding, hints)
        return read_grid(grid, name, hints, flags=f"{_LAYOUT_FLAGS} encoding")
    if is_arff(content):
        read = _read_typed_text("ARFF", read_arff, content, name, hints)
        return read._replace(flags="encoding")
    if is_libsvm(content):
        read = _read_typed_text("libsvm", read_libsvm, content, name, hints)
        if b" qid:" in content:
            read.notes.append("left out the query IDs")
        return read._replace(flags="encoding no_header")
    grid = delimited_grid(content, name, encoding, hints)
    return read_grid(grid, name, hints, flags=f"{_LAYOUT_FLAGS} encoding delimiter")


def read_table(path: str, hints: Hints) -> Read:
    """Read a folder of Parquet files, or a file of any supported form, whatever its name."""
    read = _read_any(path, hints)
    names = read.frame.columns.tolist()
    clean = partial(hints.missing.in_frame, categorical=hints.for_names(names).categorical)
    source = read.source.only(names, clean) if read.source else None
    annotations = read.annotations
    if annotations is not None:
        categorical = hints.for_names(list(annotations)).categorical
        annotations = hints.missing.in_frame(annotations, categorical)
    return read._replace(frame=clean(read.frame), source=source, annotations=annotations)
