"""A query runs once, with its target, into a store that ends with the call."""

import errno

import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_array_equal
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline

from skmic import JointSelector, JointSelectorCV, best_grid, mic, mic_test, pairwise_mic
from tests.input.lazy.tables import FRAME, Y, check_random_query, saved
from tests.processes import run_python

TABLE = FRAME.iloc[:, :12].assign(key=np.arange(300), y=Y)
COLUMNS = TABLE.columns[:12].tolist()


def shuffled(part):
    return part.sample(frac=1)


@pytest.fixture(autouse=True)
def store(tmp_path_factory, monkeypatch):
    monkeypatch.setenv("SKMIC_TEMP_FOLDER", str(folder := tmp_path_factory.mktemp("store")))
    yield folder
    assert list(folder.iterdir()) == []


@pytest.mark.parametrize("library", ["Dask", "polars"])
@pytest.mark.parametrize("seed", range(8))
@pytest.mark.slow
def test_random_queries_give_the_scores_of_the_collected_table(library, seed, tmp_path):
    check_random_query(library, seed, tmp_path)


def test_every_lazy_argument_comes_from_the_same_run():
    table = dd.from_pandas(TABLE.assign(site=TABLE["key"] % 3), 3).map_partitions(shuffled)
    X, y, whole = table[COLUMNS], table["y"], TABLE[COLUMNS]
    assert_array_equal(mic_test(X, y, strata=table["site"]).statistic, mic(whole, Y))
    assert_array_equal(pairwise_mic(X, table[["y", "x1"]]), pairwise_mic(whole, TABLE[["y", "x1"]]))
    assert (
        best_grid(table[["x9"]], y).score == best_grid(table["x9"], y).score == mic(whole["x9"], Y)
    )
    selector = JointSelectorCV(Ridge(), ks=[3]).fit(X, y, groups=table["key"])
    assert selector.cv_results_["mean_test_score"][0] > 0.8
    array = da.from_array(TABLE.to_numpy(), (70, -1)).map_blocks(
        np.random.default_rng().permutation
    )
    assert_array_equal(mic(array[:, :12].rechunk({1: 5}), array[:, -1]), mic(whole, Y))


def test_a_query_runs_once_and_plain_parquet_is_not_copied(tmp_path, monkeypatch):
    rows = []
    table = dd.from_pandas(TABLE, 3).map_partitions(lambda p: rows.append(len(p)) or p, meta=TABLE)
    mic_test(table[COLUMNS], table["y"])
    assert rows == [100] * 3
    monkeypatch.setenv("SKMIC_TEMP_FOLDER", str(tmp_path / "absent"))
    scan, frame = pl.scan_parquet(saved(tmp_path, TABLE)), dd.read_parquet(tmp_path)
    assert_array_equal(mic(scan.drop("y"), scan.select("y")), mic(frame.drop(columns="y"), frame.y))
    with pytest.raises(FileNotFoundError, match="absent"):
        mic(table, Y)


def test_the_store_keeps_what_parquet_would_not(rng):
    frame = pd.DataFrame({0: pd.Categorical(rng.integers(9, size=300)), 1: pd.cut(Y, 5), 2: Y})
    frame = pd.concat([frame, pd.DataFrame(rng.random((300, 200)))], axis=1)
    lazy = dd.from_pandas(frame, 3).partitions[[0, 1, 2]]
    assert_array_equal(mic(lazy, Y), mic(frame, Y))


@pytest.mark.parametrize(
    "make",
    [
        lambda f=pl.LazyFrame(TABLE): f.join(f.select("key"), on="key"),  # noqa: B008
        lambda: pl.LazyFrame(TABLE).sort("key"),
        lambda: pl.LazyFrame(TABLE).select(pl.all().shuffle()),
        lambda: dd.from_pandas(TABLE, 3).merge(dd.from_pandas(TABLE[["key"]], 4), on="key"),
        lambda: dd.from_pandas(TABLE, 3).map_partitions(shuffled),
        lambda: dd.from_pandas(TABLE, 3).shuffle("key").to_dask_array(),
        lambda: da.from_array(TABLE.to_numpy()).map_blocks(lambda block: block[::-1]),
    ],
)
def test_a_target_in_memory_is_warned_of_a_step_that_may_move_rows(make):
    with pytest.warns(UserWarning, match="X and y .* not known to keep the order"):
        mic(make(), Y)


def test_a_step_that_polars_runs_apart_for_each_argument_is_refused():
    table = pl.LazyFrame(TABLE).map_batches(lambda part: part.sample(fraction=1, shuffle=True))
    labels = table.select("y", "key")  # Polars shares only the largest part that two queries have.
    with pytest.raises(ValueError, match="y comes out otherwise on each run"):
        JointSelector(2).fit(table.select(COLUMNS), labels.select("y"), groups=labels.select("key"))


def test_two_different_joins_get_the_warning():
    table, keys = pl.LazyFrame(TABLE), pl.LazyFrame(TABLE[["key"]])
    # A join in any order may differ between two runs, which is an error and not this warning.
    in_order = {"on": "key", "maintain_order": "left"}
    X, y = (table.select(*names, "key").join(keys, **in_order) for names in (COLUMNS, "y"))
    with pytest.warns(UserWarning, match="not known to keep the order"):
        mic(X, y.select("y"))


@pytest.mark.parametrize(
    "make",
    [
        lambda: pl.LazyFrame(TABLE).filter(pl.col("key") >= 0).with_columns(pl.col("x1") * 2),
        lambda: pl.LazyFrame(TABLE).group_by("key", maintain_order=True).mean().select(list(TABLE)),
        lambda: pl.concat([pl.LazyFrame(TABLE[:99]), pl.LazyFrame(TABLE[99:])]).fill_nan(0),
        lambda f=dd.from_pandas(TABLE, 3): f[f["key"] >= 0].fillna(f.mean()) * 2,  # noqa: B008
        lambda a=da.from_array(TABLE.to_numpy(), 99): (a - a.mean(0)) / a.std(0),  # noqa: B008
    ],
)
def test_steps_that_keep_the_order_get_no_warning(make):
    assert_array_equal(mic(make(), Y), mic(TABLE, Y))


def test_index_labels_in_another_order_get_the_warning_of_pandas():
    table = TABLE.sample(frac=1, random_state=0)
    with pytest.warns(UserWarning, match="same index labels in different orders"):
        mic(dd.from_pandas(table, 3), table["y"])


@pytest.mark.parametrize("error", [ValueError, KeyboardInterrupt])
def test_the_store_is_gone_after_an_error_or_ctrl_c(store, error, monkeypatch):
    def fail(*_):
        assert list(store.glob("*/*"))
        raise error

    monkeypatch.setattr("skmic._scores.score_features", fail)
    with pytest.raises(error):
        mic(dd.from_pandas(TABLE, 3).dropna(), Y)
    assert list(store.iterdir()) == []


@pytest.mark.slow
def test_a_full_disk_is_a_clear_error(tmp_path):
    pytest.importorskip("resource")
    TABLE.to_csv(tmp_path / "t.csv")
    code = """
        import resource, dask.dataframe as dd, polars as pl, pyarrow.dataset as ds, skmic
        resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))
        for X in (pl.scan_csv("t.csv"), dd.read_csv("t.csv"), ds.dataset("t.csv", format="csv")):
            try:
                skmic.mic(X, range(300))
            except OSError as error:
                print(error.errno, "Set SKMIC_TEMP_FOLDER" in str(error))
    """
    assert run_python(code, tmp_path).split() == [str(errno.ENOSPC), "True"] * 3


def test_bins_that_cannot_fit_are_refused_before_any_read():
    X = da.zeros((10**6, 10**7), chunks=(-1, 10**5)).map_blocks(lambda _: 1 / 0, dtype=float)
    with pytest.raises(ValueError, match="Holding 1,000,000 x 10,000,000 cells needs"):
        JointSelector(3).fit(X, np.arange(10**6) % 2)


def test_a_pipeline_takes_a_lazy_frame():
    X = pl.LazyFrame(TABLE[COLUMNS])
    assert make_pipeline(JointSelector(3), Ridge()).fit(X, Y).score(X, Y) > 0.8
