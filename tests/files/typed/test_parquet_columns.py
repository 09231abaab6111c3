"""Folders of Parquet, and large files, give the result of the one small file."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from tests.files.saving import assert_ranks_as


@pytest.fixture(params=["whole", "by columns"])
def way(request, set_limits):
    if request.param == "by columns":
        set_limits(parquet_cells=0, block_cells=200)
    return request.param


def in_parts(parts):
    Path("folder").mkdir()
    Path("folder/_SUCCESS").touch()
    for number, part in enumerate(parts):
        part.to_parquet(f"folder/part.{number}.parquet")
    return "folder"


@pytest.mark.parametrize("path", ["folder", "one.parquet"])
@pytest.mark.parametrize(
    "command",
    [
        "rank --target Y --categorical count --drop day",
        "select --target y --k 2 --weights count --reduced less.csv",
        "pairs --nan-policy omit",
    ],
)
def test_each_command_gives_the_result_of_the_text(skmic, frame, way, path, command):
    frame.loc[3, "Größe"] = np.inf
    frame.to_csv("data.csv", index=False)
    frame.to_parquet("one.parquet")
    in_parts(frame.iloc[first : first + 7] for first in range(0, 80, 7))
    (name, *flags), found = command.split(), []
    for source in ("data.csv", path):
        run = skmic(name, source, *flags)
        found.append([run.table, *map(pd.read_csv, Path().glob("less.csv"))])
        assert run.err.count("took infinity") == 1
    for one, other in zip(*found, strict=True):
        pd.testing.assert_frame_equal(one, other)
    assert ("read by columns" in run.err) == (way == "by columns")


def test_repeated_names_are_numbered(skmic, frame, way):
    table = pa.table(frame[["count", "rate", "y"]]).rename_columns(["a", "a", "y"])
    pq.write_table(table.replace_schema_metadata(), "file")
    assert sorted(skmic("rank", "file", "--target", "y").table["feature"]) == ["a", "a.1"]


def test_partitions_are_a_column(skmic, frame, way):
    frame.to_parquet("folder", partition_cols=["city"])
    assert_ranks_as(skmic("rank", "folder", "--target", "y"), frame)


def test_no_files_column_is_passed_over(skmic, frame, way):
    frame.loc[:39, "rate"], frame.loc[:39, "y"] = np.nan, frame["y"].round()
    first = frame[:40].drop(columns="rate").astype({"y": int})
    run = skmic("rank", in_parts([first, frame[40:]]), "--target", "y")
    assert_ranks_as(run, frame)
    assert "filled 'rate' with missing values" in run.err


def test_files_that_disagree_or_are_damaged_are_refused(skmic, frame, way):
    command = "rank", in_parts([frame, frame.assign(rate="text")]), "--target", "y"
    assert "rate" in skmic(*command).error
    Path("folder/part.1.parquet").write_bytes(b"PAR1")
    assert "damaged or disagree" in skmic(*command).error
