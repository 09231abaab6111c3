"""A lazy table gives the bits of the same table in memory, or a clear error."""

import dask
import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.dataset as ds
import pytest
from numpy.testing import assert_array_equal

from skmic import JointSelector, MICSelector, mic, pairwise_mic, rank_features
from skmic._input.lazy.libraries import as_source
from skmic._tables.source import Source
from tests.input.lazy.tables import ARRAY, FRAME, SOURCES, Y, assert_same_bits, everything, saved

pytestmark = pytest.mark.filterwarnings("ignore:.*no better than chance")


@pytest.mark.parametrize("name", SOURCES)
@pytest.mark.parametrize(
    "options",
    [{"nan_policy": "omit"}, {"nan_policy": "category", "categorical_features": [13], "n_jobs": 2}],
    ids=["omit", "category"],
)
@pytest.mark.slow
def test_the_same_bits_as_in_memory(name, options, tmp_path):
    lazy, whole = SOURCES[name](tmp_path)
    assert_same_bits(everything(lazy, **options), everything(whole, **options))


@pytest.mark.parametrize("name", SOURCES)
@pytest.mark.slow
def test_no_read_takes_more_than_a_block_and_transform_reads_nothing(name, tmp_path, monkeypatch):
    (lazy, whole), widths = SOURCES[name](tmp_path), []

    for kind in Source.__subclasses__():

        def counting(source, columns, read=kind.read):
            widths.append(len(columns))
            return read(source, columns)

        monkeypatch.setattr(kind, "read", counting)
    selector = MICSelector(12, nan_policy="omit").fit(lazy, Y)
    assert max(widths) <= 4
    widths.clear()
    with dask.config.set(scheduler=lambda *_, **__: pytest.fail("It computed.")):
        reduced = selector.transform(lazy)
    assert (type(reduced), widths) == (ds.Scanner if "filtered" in name else type(lazy), [])
    found = reduced.to_table() if "Arrow" in name else as_source(reduced, "X").read(np.arange(12))
    assert_array_equal(mic(found, Y, nan_policy="omit"), selector.scores_[selector.get_support()])
    assert selector.set_output(transform="pandas").transform(lazy).shape == (len(whole), 12)


def test_lazy_targets_weights_and_second_tables():
    frame = dd.from_pandas(FRAME.assign(y=Y), 3)
    X, lazy_y = frame[["x0", "x5", "x9", "count"]], da.from_array(Y, 70)
    expected = mic(X.compute(), Y)
    for y in (frame["y"], frame[["y"]], lazy_y, pl.LazyFrame({"y": Y})):
        assert_array_equal(mic(X, y), expected)
    assert mic(frame["x5"], Y) == mic(da.from_array(ARRAY[:, 5]), Y) == expected[1]
    assert_array_equal(pairwise_mic(X, X), pairwise_mic(X.compute(), X.compute()))
    fits = (
        JointSelector(2).fit(X, Y, w, g) for w, g in [(lazy_y, frame["count"]), (Y, FRAME["count"])]
    )
    assert_array_equal(*(fit.gains_ for fit in fits))


def test_a_block_of_whole_numbers_correlates_as_in_its_mixed_table(rng):
    frame = pd.DataFrame(rng.integers(10**6, 10**6 + 99, (300, 9))).assign(word=["a", "b"] * 150)
    lazy = dd.from_pandas(frame, 2)
    assert_same_bits(rank_features(lazy, Y).values(), rank_features(lazy.compute(), Y).values())


def test_a_partition_column_is_a_feature(tmp_path):
    FRAME.assign(y=Y).to_parquet(tmp_path, partition_cols=["band"])
    dataset = ds.dataset(tmp_path, partitioning="hive")
    y = dataset.to_table(columns=["y"])
    selector = MICSelector(5, nan_policy="omit").fit(dataset, y)
    assert_array_equal(selector.scores_, mic(dataset.to_table(), y, nan_policy="omit"))
    assert selector.transform(dataset).to_table().column_names == [
        *selector.get_feature_names_out()
    ]


@pytest.mark.parametrize("scan", [ds.dataset, pl.scan_parquet, dd.read_parquet])
def test_files_that_disagree_get_a_clear_error(scan, tmp_path):
    FRAME.iloc[:150, :12].to_parquet(tmp_path / "0.parquet")
    FRAME.iloc[150:, :12].assign(x7="text").to_parquet(tmp_path / "1.parquet")
    with pytest.raises(ValueError, match=r"agree on their columns|Column 'x7' of X"):
        mic(scan(str(tmp_path)), Y)


def test_bad_data_is_named_by_its_place_in_the_whole_table(tmp_path):
    with pytest.raises(ValueError, match="Column 12 of X"):
        mic(da.from_array(ARRAY), Y)
    with pytest.raises(ValueError, match="unequal lengths: 300 and 299"):
        mic(ds.dataset(saved(tmp_path)), Y[1:], nan_policy="omit")
    with pytest.raises(ValueError, match="known number of columns"):
        mic(da.from_array(ARRAY)[:, da.ones(14) > 0], Y)


def test_a_column_that_does_not_fit_is_refused_before_any_read():
    with pytest.raises(ValueError, match=r"A column of 1,000,000,000,000 rows needs"):
        mic(da.zeros((10**12, 2), chunks=(10**11, 1)), Y)


def test_a_stream_is_refused_and_left_unread():
    reader = pa.table(FRAME).to_reader()
    for stream in (reader, ds.Scanner.from_batches(reader), iter([FRAME])):
        with pytest.raises(TypeError, match="only once"):
            mic(stream, Y)
    assert len(reader.read_all()) == 300


def test_progress_is_shown(tmp_path, capsys):
    mic(ds.dataset(saved(tmp_path)), Y, nan_policy="omit", progress=True)
    assert "Scores: 100%" in capsys.readouterr().err
