"""Parquet. A large file, or a folder of files, is read by columns."""

import io
import re
from collections.abc import Callable
from contextlib import suppress
from functools import reduce
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.dataset as ds
import pyarrow.parquet as pq

from ..._arrays import Indices
from ..._common.messages import few
from ..._input.lazy.libraries import ArrowDataset
from ..._input.reading import EXACT_FLOAT_INTEGERS
from ..interface import Hints, Read
from ..names import distinct_names
from ..unpack import check_size

MOST_CELLS_AT_ONCE = 2**22
_SUFFIXES = (".parquet", ".parq", ".pq")
PARQUET_MAGIC = b"PAR1\x15"
# Spark and Hive write times so. As nanoseconds, those outside 1677 to 2262 would wrap around.
_INT96 = {"coerce_int96_timestamp_unit": "us"}
_FORMAT = ds.ParquetFileFormat(read_options=_INT96)


def _is_long_and_incomplete(column: Any) -> bool:
    if not (pa.types.is_integer(column.type) and 0 < column.null_count < len(column)):
        return False
    return bool(max(map(abs, pc.min_max(column).as_py().values())) >= EXACT_FLOAT_INTEGERS)


def as_frame(table: Any) -> Any:
    """Convert an Arrow table."""
    exact = {
        c.type for c in table.columns if _is_long_and_incomplete(c)
    }  # Else they become floats.
    return table.to_pandas(types_mapper=lambda kind: pd.ArrowDtype(kind) if kind in exact else None)


def read_parquet(content: bytes, name: str, _: Hints) -> Any:
    """Return the file's frame, with a named index as columns."""
    file = pq.ParquetFile(io.BytesIO(content), **_INT96)
    check_size(8 * file.metadata.num_rows * file.metadata.num_columns, name)
    frame = as_frame(file.read())
    return frame.reset_index() if any(frame.index.names) else frame


class ParquetColumns(ArrowDataset):
    """Some columns of a dataset, which come as frames."""

    def __init__(self, data: Any, fields: dict[str, str], *steps: Callable[[Any], Any]) -> None:
        super().__init__(data)
        self._fields = fields
        self._steps = steps

    def only(self, names: list[str], prepare: Callable[[Any], Any]) -> "ParquetColumns":
        """Return these columns, each block of which also goes through ``prepare``."""
        return ParquetColumns(self.data, {n: self._fields[n] for n in names}, *self._steps, prepare)

    def _frame(self, table: Any, names: list[str]) -> Any:
        frame = as_frame(table.rename_columns(names).replace_schema_metadata())
        return reduce(lambda frame, step: step(frame), self._steps, frame)

    def empty(self) -> Any:
        """Return the columns without rows."""
        table = self.data.schema.empty_table().select(list(self._fields.values()))
        return self._frame(table, list(self._fields))

    def read(self, columns: Indices) -> Any:
        """Return the columns at these places."""
        names = np.array(list(self._fields), object)[columns].tolist()
        return self.named(names)

    def named(self, names: list[str]) -> Any:
        """Return the columns with these names."""
        return self._frame(self.scan([self._fields[name] for name in names]), names)


def _natural(path: Path) -> list[Any]:
    """Order part.2 before part.10."""
    return [int(p) if k % 2 else p for k, p in enumerate(re.split(r"(\d+)", path.as_posix()))]


def _table_of(folder: Path) -> Path:
    """Return the root of the table that a folder is a partition of, or else the folder."""
    root = folder.resolve()
    hudi = next((parent for parent in root.parents if (parent / ".hoodie").is_dir()), None)
    if hudi:  # Its partitions may have any names.
        return hudi
    while "=" in root.name:
        root = root.parent
    if root.name == "data" and any(root.parent.glob("metadata/snap-*")):
        return root.parent
    return root if (root / "_delta_log").is_dir() else folder


def _refuse_history(folder: Path, files: list[Path]) -> None:
    """Refuse a table whose log may disown some of the rows in its files."""
    root = _table_of(folder)
    logs = sorted(root.glob("**/_delta_log/*.json"))
    log = "".join(p.read_text("utf-8") for p in logs)
    others = ("metadata/snap-*", ".hoodie/**/*commit")
    last = {
        name: act for act, name in re.findall(r'"(add|remove)":.*?"path":\s*"[^"]*?([^"/]+)"', log)
    }
    if (
        (logs and any(last.get(path.name) != "add" for path in files))
        or re.search('"storageType"|columnMapping.physicalName', log)
        or any(len([*root.glob(f"**/{pattern}")]) > 1 for pattern in others)
    ):
        raise ValueError(
            f"{folder} holds files of a Delta, Iceberg or Hudi table, which may hold deleted rows. "
            "skmic does not follow such a log (_delta_log); export the table as Parquet."
        )


def _key_type(texts: set[str]) -> Any:
    """Return the first type that fits all of a partition key's values."""
    for kind in (
        pa.int64(),
        pa.float64(),
        pa.date32(),
        pa.timestamp("ns"),
        pa.timestamp("ns", "UTC"),
    ):
        with suppress(pa.ArrowInvalid):
            return pa.array(texts - {"__HIVE_DEFAULT_PARTITION__"}, pa.string()).cast(kind).type
    return pa.string()


def _open_folder(folder: Path, hints: Hints, notes: list[str]) -> Any:
    found = [path for path in folder.rglob("*") if path.is_file()]
    # Writers hide their own records so.
    shown = [f for f in found if not any(p[0] in "._" for p in f.relative_to(folder).parts)]
    files = [f for f in shown if f.suffix.lower() in _SUFFIXES] or [*filter(_is_parquet, shown)]
    if not files:
        raise ValueError(f"{folder} is a directory with no Parquet files.")
    _refuse_history(folder, files)
    notes[0] = f"a folder of {len(files):,} Parquet files"
    others = {*shown, *(f for f in found if f.suffix in _SUFFIXES)} - set(files)
    if others:
        notes.append(f"left out {few(sorted(f.name for f in others))}: no Parquet, or hidden")
    paths = [path.absolute().as_posix() for path in sorted(files, key=_natural)]
    schemas = [ds.dataset(path, format=_FORMAT).schema for path in paths]
    keys = dict[str, set[str]]()
    in_all = set.intersection(*(set(each.names) for each in schemas))
    for part in (part for path in files for part in path.parent.relative_to(folder).parts):
        key, equals, value = map(unquote, part.partition("="))
        if equals and key not in in_all:
            keys.setdefault(key, set()).add(value)
    declared = hints.for_names([*keys, *in_all]).categorical
    types = {key: pa.string() if key in declared else _key_type(keys[key]) for key in keys}
    hive = pa.schema(types)
    partly = sorted({name for each in schemas for name in each.names} - in_all - {*keys})
    if partly:
        notes.append(f"filled {few(partly)} with missing values for the files that lack them")
    # Left alone, Arrow would go by the first file and pass over the others' further columns.
    schema = pa.unify_schemas([*schemas, hive], promote_options="permissive")
    parts = ds.partitioning(hive, flavor="hive")
    base = folder.absolute().as_posix()
    return ds.dataset(paths, schema, _FORMAT, partitioning=parts, partition_base_dir=base)


def _is_parquet(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(len(PARQUET_MAGIC)) == PARQUET_MAGIC


def open_by_columns(path: str, hints: Hints, needs_whole: bool) -> Read | None:
    """Open a folder, or a Parquet file that is large; return None for any other file."""
    notes = ["Parquet"]
    is_folder = Path(path).is_dir()
    if not (is_folder or (Path(path).is_file() and _is_parquet(Path(path)))):
        return None
    place = Path(path).absolute()  # Else a name with a colon could pass for a URI.
    try:
        if not is_folder:
            footer = pq.read_metadata(place)
            names = footer.schema.to_arrow_schema().names
            is_small = footer.num_rows * len(names) <= MOST_CELLS_AT_ONCE
            if is_small or len(set(names)) < len(names):  # A dataset finds columns by their names.
                return None
        if is_folder:
            data = _open_folder(Path(path), hints, notes)
        else:
            data = ds.dataset(place, format=_FORMAT)
        fields = [name for name in data.schema.names if not name.startswith("__index_level_")]
        fields = [name for name in fields if name != "__null_dask_index__"]
        named = dict(zip(distinct_names(fields), fields, strict=True))
        source = ParquetColumns(data, named)
        cells = data.count_rows() * len(fields)
        if cells > MOST_CELLS_AT_ONCE and not needs_whole:
            return Read(path, source.empty(), [*notes, "read by columns"], source=source)
        check_size(8 * cells, path)
        return Read(path, source.named(list(named)), notes) if is_folder else None
    except (pa.ArrowException, OSError) as error:
        what = "has files that are damaged or disagree" if is_folder else "is damaged"
        raise ValueError(f"{path} {what}: {str(error).splitlines()[0]}") from None
