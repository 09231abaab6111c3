"""Ordinary files whose cells could be taken for something else."""

import datetime
import json
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat
import pytest

from skmic._files.interface import Hints
from skmic._files.reading import read_table


def read(path, **hints):
    return read_table(str(path), Hints(**hints)).frame


@pytest.mark.parametrize("mark", ["#", "%", "//"])
@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
@pytest.mark.parametrize("n_rows", [60, pytest.param(40_000, marks=pytest.mark.slow)])
def test_a_marked_id_beside_a_cell_of_several_lines(mark, delimiter, n_rows, rng, tmp_path):
    table = pd.DataFrame(
        {
            "order": [f"{mark}{k}" if mark == "#" else f"{mark}A{k}" for k in range(n_rows)],
            "x": rng.random(n_rows),
        }
    )
    notes = ["at the door\nthanks", 'a 12" box,\n#2\n"fragile"', *["none given"] * (n_rows // 20)]
    table["note"] = np.resize(notes, n_rows)
    table["y"] = np.arange(n_rows) / 4
    table.to_csv(tmp_path / "orders.csv", sep=delimiter, index=False)
    pd.testing.assert_frame_equal(read(tmp_path / "orders.csv"), table, check_dtype=False)


def test_a_comments_lone_quote_still_opens_no_cell(tmp_path):
    rows = [f'{k},"label {k % 3}",{k / 2}\n' for k in range(20)]
    rows.insert(9, '# from here on, "new\n')
    (tmp_path / "table.csv").write_text("".join(["a,b,c\n", *rows]))
    assert read(tmp_path / "table.csv")["a"].tolist() == list(range(20))


@pytest.mark.parametrize("text", ["[Not Available]", "[Not Evaluated]", "'--"])
def test_the_clinical_ways_to_give_no_value(text, skmic, rng):
    table = pd.DataFrame({"age": rng.integers(30, 80, 60), "er": ["Positive", "Negative"] * 30})
    table = table.astype(object)
    table.iloc[:10] = text
    table.assign(x=rng.random(60)).to_csv("study.csv", index=False)
    assert read("study.csv").isna().sum().tolist() == [10, 10, 0]
    assert "2 classes; 10 rows lack it" in skmic("rank", "study.csv", "--target", "er").err


@pytest.mark.parametrize("text", ["Unknown", "not reported", "[Not Available]"])
def test_a_class_that_may_mean_no_value_is_pointed_out(text, skmic, rng):
    pd.DataFrame({"x": rng.random(60), "er": ["+", "-", text] * 20}).to_parquet("study.parquet")
    command = "rank", "study.parquet", "--target", "er"
    assert f"took {text!r} as a class" in skmic(*command).err
    assert "as a class" not in skmic(*command, "--missing", text).err


def test_the_tallies_of_a_read_counter_are_pointed_out(skmic, rng):
    names = ["ambiguous", "NUDT1", "__no_feature", "N_unmapped", "y"]
    pd.DataFrame(rng.poisson(9, (30, 5)), columns=names).to_csv("counts.csv", index=False)
    command = "rank", "counts.csv", "--target", "y"
    assert "leaves them out: '__no_feature', 'N_unmapped'\n" in skmic(*command).err
    assert "no gene" not in skmic(*command, "--drop", names[2], "--drop", names[3]).err


@pytest.mark.parametrize("name", ["alpha=0.5", "as groups", "it's k=2", "by_class"])
def test_an_error_spells_the_users_names_as_they_are(name, skmic, rng):
    Path("k=3").mkdir()
    pd.DataFrame(rng.random((30, 2)), columns=[name, "b"]).to_csv("k=3/t.csv", index=False)
    assert repr(name) in skmic("rank", "k=3/t.csv", "--target", name[:-1] + "_").error
    assert "k=3/t.csv" in skmic("rank", "k=3/t.csv", "--target", "b", "--sheet", "1").error


@pytest.mark.parametrize("kind", ["Delta", "Iceberg", "Hudi"])
def test_one_partition_of_a_table_with_a_history_is_refused(kind, tmp_path):
    partition = {"Delta": "y=1/m=2", "Iceberg": "data/y=1", "Hudi": "2024/01"}[kind]
    (tmp_path / partition).mkdir(parents=True)
    for name in "old", "new":
        pd.DataFrame({"x": [1, 2], "z": 3}).to_parquet(tmp_path / partition / f"{name}.parquet")
    assert len(read(tmp_path / partition)) == 4
    logs = {
        "Delta": "_delta_log/{}.json",
        "Iceberg": "metadata/snap-{}",
        "Hudi": ".hoodie/{}.commit",
    }
    for number, action in enumerate(["add", "remove"]):
        log = tmp_path / logs[kind].format(number)
        log.parent.mkdir(exist_ok=True)
        log.write_text(json.dumps({action: {"path": f"{partition}/old.parquet"}}))
    with pytest.raises(ValueError, match="may hold deleted rows"):
        read(tmp_path / partition)


@pytest.mark.parametrize("way", ["file", "folder", "by columns"])
def test_far_dates_of_spark_keep_their_order(way, tmp_path, set_limits):
    ends = [datetime.datetime(year, 12, 31) for year in (1, 2024, 9999)]
    options = {"use_deprecated_int96_timestamps": True, "store_schema": False}
    pq.write_table(pa.table({"end": ends, "x": [1, 2, 3]}), tmp_path / "0.parquet", **options)
    if way == "by columns":
        set_limits(parquet_cells=1)
    found = read_table(str(tmp_path if way == "folder" else tmp_path / "0.parquet"), Hints())
    assert found.dense("end").dt.year.tolist() == [1, 2024, 9999]


def test_a_declared_partition_key_stays_as_written(tmp_path):
    codes = ["250.1", "250.10", "007", "7"]
    pd.DataFrame({"x": range(4), "code": codes}).to_parquet(tmp_path, partition_cols=["code"])
    assert read(tmp_path, categorical=["CODE"]).sort_values("x")["code"].tolist() == codes


@pytest.mark.parametrize("hours", [[24, 48, 120, 336], [1, 26, 51, 76], [-1, 1, 2, 3]])
def test_durations_of_spss_are_read_in_full(hours, tmp_path):
    table = pd.DataFrame({"stay": 3600.0 * np.array(hours), "x": [1.0, 2, 3, 4]})
    pyreadstat.write_sav(table, str(tmp_path / "t.sav"), variable_format={"stay": "DTIME11"})
    assert read(tmp_path / "t.sav")["stay"].tolist() == table["stay"].tolist()


@pytest.mark.parametrize("calendar", ["CALENDAR_WINDOWS_1900", "CALENDAR_MAC_1904"])
@pytest.mark.parametrize("in_rows", [False, True])
def test_times_past_a_day_keep_their_hours(calendar, in_rows, tmp_path):
    hours = [18, 23, 24, 25.5, 49, 2000]
    book = openpyxl.Workbook()
    book.epoch = getattr(openpyxl.utils.datetime, calendar)
    variables = [["id", *"abcdef"], ["end", *np.divide(hours, 24)], ["x", *hours]]
    for row in variables if in_rows else zip(*variables, strict=True):
        book.active.append(row)
    for cell in book.active[2 if in_rows else "B"]:
        cell.number_format = "h:mm"
    book.save(tmp_path / "shifts.xlsx")
    ends = read(tmp_path / "shifts.xlsx", variables_in_rows=in_rows)["end"]
    assert (ends.dt.total_seconds() / 3600).tolist() == hours


def test_so_do_those_in_text(tmp_path):
    (tmp_path / "shifts.csv").write_text("end,x\n9:30,1\n23:00,2\n25:15,3\n100:00:30,4\n")
    assert read(tmp_path / "shifts.csv")["end"].dt.total_seconds().tolist() == [
        34_200,
        82_800,
        90_900,
        360_030,
    ]
