"""A folder of Parquet files reads as the table that was saved."""

import datetime
import json
from pathlib import Path

import pandas as pd
import polars as pl
import pytest

from tests.files.saving import read_path

WRITERS = {
    "pandas": lambda table: pd.DataFrame(table).to_parquet("t", partition_cols=["key"]),
    "polars": lambda table: pl.DataFrame(table).write_parquet("t", partition_by="key"),
}


@pytest.mark.parametrize("writer", WRITERS)
@pytest.mark.parametrize(
    "keys",
    [
        [2023, 2**40],
        [1.5, 10.25],
        ["a b/c", "d=e"],
        [datetime.date(2024, 1, 31), datetime.date(2024, 2, 1)],
        [datetime.datetime(2024, 1, 31, 5), datetime.datetime(2024, 2, 1, 6, 30)],
    ],
    ids=lambda keys: type(keys[0]).__name__,
)
def test_a_partition_key_keeps_its_type(writer, keys):
    WRITERS[writer]({"x": [0, 1], "key": keys})
    assert read_path("t").frame.sort_values("x")["key"].tolist() == keys


def table_with(*records):
    for name in ("old.parquet", "new.parquet", *(name for name, _ in records)):
        Path("t", name).parent.mkdir(parents=True, exist_ok=True)
        pd.DataFrame({"x": [1, 2]}).to_parquet(Path("t", name))
    for name, actions in records:
        Path("t", name).write_text("".join(json.dumps(action) + "\n" for action in actions))
    return read_path("t")


OLD, NEW = ({"add": {"path": f"{name}.parquet"}} for name in ("old", "new"))
FIRST, SECOND = (f"_delta_log/{version:020}.json" for version in (0, 1))


@pytest.mark.parametrize(
    "records",
    [
        [(FIRST, [OLD]), (SECOND, [{"remove": {"path": "old.parquet"}}, NEW])],
        [(SECOND, [NEW])],
        [(FIRST, [OLD, {"add": {"path": "new.parquet", "deletionVector": {"storageType": "u"}}}])],
        [("metadata/snap-1.avro", []), ("metadata/snap-2.avro", [])],
        [(".hoodie/1.commit", []), (".hoodie/2.commit", [])],
    ],
)
def test_files_that_may_hold_deleted_rows_are_refused(records):
    with pytest.raises(ValueError, match="may hold deleted rows"):
        table_with(*records)


def test_a_delta_table_that_only_grew_is_read():
    assert len(table_with((FIRST, [OLD]), (SECOND, [NEW])).frame) == 4


def test_a_hidden_parquet_file_is_named():
    assert "left out 'part.parquet'" in table_with(("_temporary/part.parquet", [])).notes[1]
