"""Results on a terminal, in a pipe and in files."""

import io
import os
import re
import stat
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from .._common.atomic import replacing
from .._common.messages import import_extra
from .._common.report import aligned
from .._files.interface import Read

_FORMULA = re.compile(r"\s*[-=+@]|[\t\r]")
_NUMBER = re.compile(r"[-+]+|[-+][$€£]?(inf|[\d.,' ]+(e[-+]?\d+)?) ?[%$€£]?", re.I)
_PICTURES = (".png", ".pdf", ".svg", ".jpg", ".jpeg")
_NOT_CSV = (".xlsx", ".xls", ".ods", ".parquet", ".gz", ".bz2", ".xz", ".zip")


def _identity(path: str) -> Any:
    """Return what two names of one regular file share, even if it does not exist yet."""
    with suppress(OSError, ValueError):
        found = os.fstat(sys.stdin.fileno()) if path == "-" else os.stat(path)
        if not stat.S_ISREG(found.st_mode):
            return object()
        if found.st_ino:  # Some network drives give every file 0.
            return found.st_dev, found.st_ino
    return Path(path).resolve()


def check_destinations(inputs: list[str], tables: list[str], picture: str | None) -> None:
    """Refuse, before the work, files that could not or must not be written."""
    taken = dict.fromkeys(map(_identity, inputs), "an input")
    for path in [*tables, *filter(None, [picture])]:
        if _identity(path) in taken:
            raise ValueError(f"{path} is also {taken[_identity(path)]}. Choose another name.")
        taken[_identity(path)] = "another output"
        if Path(path).is_dir() or not Path(path).resolve().parent.is_dir():
            raise ValueError(f"Cannot write {path}: it is a folder, or its folder does not exist.")
        if path in tables and Path(path).suffix.lower() in _NOT_CSV:
            raise ValueError(f"Cannot write {path}: results are CSV, so name it .csv or .tsv.")
    if picture:
        if Path(picture).suffix.lower() not in _PICTURES:
            raise ValueError(f"--plot {picture} must end in one of {', '.join(_PICTURES)}.")
        import_extra("matplotlib", "cli", "--plot").use("Agg")


def _as_text(value: Any) -> Any:
    """Keep a spreadsheet from running text as a formula."""
    is_risky = isinstance(value, str) and _FORMULA.match(value) and not _NUMBER.fullmatch(value)
    return f"'{value}" if is_risky else value


def _csv(table: Any, delimiter: str = ",") -> str:
    table = table.copy()
    for name, dtype in table.dtypes.items():
        if dtype.kind not in "fiubMm":
            cells = table[name].to_numpy(dtype=object)  # Arrow gives its cells slowly one by one.
            table[name] = pd.Series(map(_as_text, cells), table.index, object)
    # With this ending, cells that hold either of its characters are quoted.
    return str(
        table.rename(columns=_as_text).to_csv(index=False, sep=delimiter, lineterminator="\r\n")
    )


def _save(content: bytes, path: str) -> None:
    if Path(path).exists() and not Path(path).is_file():  # A device or a pipe cannot be replaced.
        Path(path).write_bytes(content)
        return
    with replacing(path) as file:
        file.write(content)


def save_table(table: Any, path: str) -> None:
    """Write CSV, or TSV by its name. Excel needs the byte-order mark to see UTF-8."""
    text = _csv(table, "\t" if path.lower().endswith(".tsv") else ",")
    _save(text.encode("utf-8" if text.isascii() else "utf-8-sig"), path)


def save_columns(read: Read, names: list[str], path: str, with_ids: bool) -> None:
    """Write some of a file's columns, with their cells as the file has them."""
    ids = {read.labels.name: read.labels} if with_ids else {}
    save_table(pd.DataFrame(ids | read.written(names)), path)


def save_picture(axes: Any, path: str) -> None:
    """Write the figure in the format that its name ends in."""
    picture = io.BytesIO()
    axes.figure.savefig(picture, format=Path(path).suffix[1:].lower(), dpi=120)
    _save(picture.getvalue(), path)


def show(table: Any) -> None:
    """Write to standard output: aligned on a terminal, and else CSV."""
    if sys.stdout.isatty():
        content = aligned(table).encode(sys.stdout.encoding, "backslashreplace")
    else:
        # Outside quotes, line ends are those that the next program in a pipe expects.
        content = re.sub(r'("[^"]*")|\r\n', lambda found: found[1] or "\n", _csv(table)).encode()
    if not hasattr(sys.stdout, "buffer"):  # A notebook's stream takes only text.
        sys.stdout.write(content.decode())
        return
    rest = memoryview(content)
    while rest:
        rest = rest[sys.stdout.buffer.write(rest) :]
