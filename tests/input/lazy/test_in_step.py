"""Lazy tables whose rows could fall out of step with their target, and old libraries."""

import tomllib

import dask
import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.csv
import pyarrow.dataset as ds
import pytest
from numpy.testing import assert_array_equal

from skmic import mic
from skmic._common.versions import LOWEST
from tests.samples import ROOT


@pytest.fixture
def folder_of_csv(rng, tmp_path):
    table = pa.table({"signal": rng.random(600), "noise": rng.random(600)})
    for part in range(12):
        pyarrow.csv.write_csv(table.slice(50 * part, 50), tmp_path / f"part-{part:02}.csv")
    return ds.dataset(tmp_path, format="csv"), table


def test_a_dataset_of_several_csv_files_keeps_its_order(folder_of_csv):
    dataset, table = folder_of_csv
    y = table["signal"].to_numpy()
    for _ in range(10):
        assert_array_equal(mic(dataset, y), mic(table, y))


def test_a_filter_that_leaves_no_rows_is_refused_for_that(folder_of_csv):
    with pytest.raises(ValueError, match="0 sample"):
        mic(folder_of_csv[0].filter(ds.field("signal") > 9), [])


@pytest.mark.parametrize("emptied", [slice(8, 12), slice(0, 4), slice(4, 12)])
def test_a_dask_array_may_have_chunks_without_columns(emptied, rng):
    values = rng.normal(size=(200, 12))
    y = values.sum(axis=1)
    values[:, emptied] = 0
    X = da.from_array(values, chunks=(100, 4))
    X = X[:, X.std(axis=0) > 0].compute_chunk_sizes()
    assert_array_equal(mic(X, y), mic(X.compute(), y))


@pytest.fixture
def merged(rng):
    left = pd.DataFrame({"a": rng.random(900), "b": rng.random(900), "key": rng.permutation(900)})
    right = pd.DataFrame({"key": rng.permutation(900)[:600], "other": 1.0})
    return dd.from_pandas(left.assign(y=left["a"]), 6).merge(dd.from_pandas(right, 6), on="key")


ARRAYS = {
    "both": lambda X, y: (X.values, y.values),
    "only X": lambda X, y: (X.to_dask_array(lengths=True), y),
    "only y": lambda X, y: (X, y.values),
}


@pytest.mark.parametrize("form", ARRAYS)
def test_arrays_that_each_run_a_merge_are_refused(form, merged):
    with pytest.raises(ValueError, match=r"out of step.*persist\(\)"):
        mic(*ARRAYS[form](merged[["a", "b"]], merged["y"]))


@pytest.mark.filterwarnings("ignore:X and y are matched by position")
def test_the_ways_that_the_refusal_names_work(merged):
    assert mic(merged[["a", "b"]], merged["y"])[0] == pytest.approx(1)
    whole = merged[["a", "b", "y"]].values
    assert mic(whole[:, :2], whole[:, 2])[0] == pytest.approx(1)
    merged = merged.persist()
    assert mic(merged[["a", "b"]].values, merged["y"].values)[0] == pytest.approx(1)


@pytest.mark.filterwarnings("ignore:X and y are matched by position")
@pytest.mark.parametrize("plan", ["", "A NEW KIND OF PLAN"])
def test_a_plan_of_polars_that_is_not_understood_costs_no_correctness(plan, rng, monkeypatch):
    monkeypatch.setattr(pl.LazyFrame, "explain", lambda *_, **__: plan)
    monkeypatch.setattr(pl, "explain_all", lambda *_, **__: plan)
    values = rng.random(400)
    table = pl.LazyFrame({f"x{column}": values for column in range(8)})
    assert mic(table.drop("x0"), table.select("x0")) == pytest.approx(1)
    shuffled = table.map_batches(
        lambda frame: frame.sample(fraction=1, shuffle=True), streamable=False
    )
    with pytest.raises(ValueError, match="comes out otherwise on each run"):
        mic(shuffled.drop("x0"), shuffled.select("x0"))


def test_a_folder_that_cannot_be_written_is_named(rng, tmp_path, monkeypatch):
    monkeypatch.setenv("SKMIC_TEMP_FOLDER", str(tmp_path / "absent"))
    with pytest.raises(OSError, match=r"absent.*Set SKMIC_TEMP_FOLDER"):
        mic(pl.LazyFrame(rng.random((50, 3))).filter(pl.first() >= 0), np.arange(50))


@pytest.mark.parametrize(
    ("library", "version", "make"),
    [
        (dask, "2024.12.1", lambda frame: dd.from_pandas(frame, 2)),
        (pl, "1.9.0", pl.LazyFrame),
        (pa, "9.0.0", lambda frame: ds.dataset(pa.table(dict(frame)))),
    ],
    ids=["Dask", "polars", "Arrow"],
)
def test_a_library_that_is_too_old_is_refused(library, version, make, rng, monkeypatch):
    X = make(pd.DataFrame(rng.random((50, 2)), columns=["a", "b"]))
    monkeypatch.setattr(library, "__version__", version)
    with pytest.raises(ImportError, match=f"{library.__name__} .* or later.*but {version} is"):
        mic(X, np.arange(50))


def test_those_are_the_lowest_versions_that_are_tested():
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"][
        "optional-dependencies"
    ]
    needs = [need.partition(">=") for extra in extras.values() for need in extra]
    floors = {(name.partition("[")[0], floor) for name, _, floor in needs}
    assert {each for each in floors if each[0] in LOWEST} == set(LOWEST.items())
