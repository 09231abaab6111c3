from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_array_equal

from skmic import (
    MICSelector,
    MRMRSelector,
    mic,
    mic_classif,
    mic_regression,
    pairwise_mic,
    rank_features,
)
from tests.samples import make_pair

X, Y = make_pair("line", 120)
RANKS = np.argsort(np.argsort(X))
LEVELS = np.digitize(X, [0.2, 0.5, 0.8])
NAMES = ["low", "mid", "high", "extreme"]
WORDS = np.array(NAMES)[LEVELS]
LARGE = RANKS + 1_700_000_000 * 10**9
HOLES = np.arange(120) % 9 == 0

ORDERED_SERIES = {
    "Float64": (pd.Series(X, dtype="Float64"), X),
    "Int64": (pd.Series(LARGE, dtype="Int64"), X),
    "UInt64": (pd.Series(LARGE, dtype="UInt64"), X),
    "arrow int": (pd.Series(LARGE, dtype="int64[pyarrow]"), X),
    "arrow float": (pd.Series(X, dtype="double[pyarrow]"), X),
    "arrow timestamp": (pd.Series(LARGE, dtype="timestamp[ns][pyarrow]"), X),
    "arrow duration": (pd.Series(LARGE, dtype="duration[ns][pyarrow]"), X),
    "arrow date": (pd.Series(pa.array(RANKS.astype("M8[D]")), dtype="date32[pyarrow]"), X),
    "arrow bool": (pd.Series(X > 0.5, dtype="bool[pyarrow]"), X > 0.5),
    "boolean": (pd.Series(X > 0.5, dtype="boolean"), X > 0.5),
    "datetime": (pd.Series(pd.to_datetime(LARGE)), X),
    "zoned datetime": (pd.Series(pd.to_datetime(LARGE, utc=True)).dt.tz_convert("Asia/Tokyo"), X),
    "timedelta": (pd.Series(pd.to_timedelta(LARGE)), X),
    "period": (pd.Series(pd.period_range("2000-01", periods=120, freq="M")[RANKS]), X),
    "object": (pd.Series(X, dtype=object), X),
    "sparse": (pd.Series(pd.arrays.SparseArray(X)), X),
    "ordered categorical": (pd.Series(pd.Categorical(WORDS, ["none", *NAMES], True)), LEVELS),
    "cut": (pd.cut(pd.Series(X), [0, 0.2, 0.5, 0.8, 1]), LEVELS),
    "polars float": (pl.Series(X), X),
    "polars int": (pl.Series(LARGE), X),
    "polars Int128": (pl.Series(LARGE).cast(pl.Int128), X),
    "polars bool": (pl.Series(X > 0.5), X > 0.5),
    "polars datetime": (pl.Series(LARGE).cast(pl.Datetime("ns", "UTC")), X),
    "polars duration": (pl.Series(LARGE).cast(pl.Duration("ns")), X),
    "polars date": (pl.Series(RANKS).cast(pl.Date), X),
    "polars time": (pl.Series(RANKS).cast(pl.Time), X),
    "polars decimal": (pl.Series([Decimal(int(v)) / 100 for v in LARGE]), X),
    "polars enum": (pl.Series(WORDS, dtype=pl.Enum(NAMES)), LEVELS),
}
NOMINAL_SERIES = {
    "object": pd.Series(WORDS, dtype=object),
    "string": pd.Series(WORDS, dtype="string"),
    "arrow string": pd.Series(WORDS, dtype=pd.ArrowDtype(pa.string())),
    "categorical": pd.Series(WORDS, dtype="category"),
    "categorical integers": pd.Series(LEVELS, dtype="category"),
    "categorical digits": pd.Series(LEVELS.astype(str), dtype="category"),
    "polars string": pl.Series(WORDS),
    "polars categorical": pl.Series(WORDS).cast(pl.Categorical),
}


def in_a_frame(series):
    return (pd if isinstance(series, pd.Series) else pl).DataFrame({"a": series, "b": Y > 0})


def with_holes(series):
    if isinstance(series, pd.Series):
        return series.mask(HOLES)
    return in_a_frame(series).select(pl.when(pl.Series(~HOLES)).then(pl.col("a"))).to_series()


def assert_scores_as(series, clean, nominal):
    as_x = {"categorical_features": [0] if nominal else []}
    as_y = {"target": "nominal" if nominal else "ordered"}
    assert mic(series, Y) == mic(in_a_frame(series), Y)[0] == mic(clean, Y, **as_x)
    assert mic(Y, series) == mic(Y, clean, **as_y)
    holed, kept = with_holes(series), ~HOLES
    assert mic(in_a_frame(holed), Y, nan_policy="omit")[0] == mic(clean[kept], Y[kept], **as_x)
    assert mic(Y, holed, nan_policy="omit") == mic(Y[kept], clean[kept], **as_y)
    with pytest.raises(ValueError, match="Column 'a' of X contains NaN"):
        mic(in_a_frame(holed), Y)
    assert rank_features(in_a_frame(holed), Y, nan_policy="omit")["feature"][0] == "a"
    assert MICSelector(1, nan_policy="omit").fit_transform(in_a_frame(holed), Y).shape == (120, 1)


@pytest.mark.parametrize(("series", "clean"), ORDERED_SERIES.values(), ids=ORDERED_SERIES)
def test_ordered_dtypes(series, clean):
    assert_scores_as(series, clean, nominal=False)


@pytest.mark.parametrize("series", NOMINAL_SERIES.values(), ids=NOMINAL_SERIES)
def test_nominal_dtypes(series):
    assert mic(LEVELS, Y, categorical_features=[0]) != mic(LEVELS, Y)
    assert_scores_as(series, LEVELS, nominal=True)


def test_other_containers():
    assert mic(pa.table({"a": X, "b": WORDS}), pa.chunked_array([Y])).tolist() == [
        mic(X, Y),
        mic(WORDS, Y),
    ]
    assert mic(pd.Index(X), pd.DataFrame({"y": Y})) == mic(X, Y)
    assert mic(Y, pd.Categorical(WORDS, NAMES, True)) == mic(Y, LEVELS)
    assert mic(Y, pd.Categorical(LEVELS)) == mic(Y, pd.CategoricalIndex(LEVELS)) == mic(Y, WORDS)
    holed = with_holes(pd.Series(LARGE, dtype="Int64"))
    assert mic(holed.array, Y, nan_policy="omit") == mic(holed, Y, nan_policy="omit")


def test_large_integers_beside_floats_keep_their_order():
    for library in (pd, pl):
        assert_array_equal(mic(library.DataFrame({"a": LARGE, "b": X}), Y), mic(X, Y))


def test_rows_match_by_position_and_names_may_repeat():
    frame = pd.DataFrame({"a": X, "b": WORDS}, index=RANKS).set_axis(["same", "same"], axis=1)
    before = frame.copy()
    assert mic(frame, pd.Series(Y, index=RANKS + 1)).tolist() == [mic(X, Y), mic(WORDS, Y)]
    pd.testing.assert_frame_equal(frame, before)


@pytest.mark.parametrize(
    "texts",
    [
        [f"{v:.2f}" for v in X],
        [f"{v:.2f}".replace(".", ",") for v in X],
        [f" ${1000 * (1 + v):,.2f}" for v in X],
        [f"{v:.1e}" for v in X],
        [f"{100 * v:.0f}%" for v in X],
        ["?", *map(str, LEVELS[1:])],
        ["?", *X[1:]],
        ["n/a"] * 100 + ["see notes", *X[:19]],
    ],
)
def test_numbers_stored_as_text_are_never_taken_silently(texts):
    frame = pd.DataFrame({"fine": X, "price": texts})
    with pytest.raises(ValueError, match=r"Column 'price'.*to_numeric.*categorical_features"):
        mic(frame, Y)
    codes = pd.factorize(frame["price"])[0]
    assert mic(frame, Y, categorical_features=["price"])[1] == mic(
        codes, Y, categorical_features=[0]
    )


def test_dates_stored_as_text_get_a_warning():
    with pytest.warns(UserWarning, match="Column 'day'.*to_datetime"):
        mic(pd.DataFrame({"day": RANKS.astype("M8[D]").astype(str)}), Y)


def test_text_targets():
    assert mic(X, LEVELS.astype(str)) == mic_classif(X, LEVELS)
    assert mic_regression(X, np.where(Y > 0.5, "1", "0")) == mic(X, Y > 0.5)
    with pytest.raises(ValueError, match="y holds numbers stored as text"):
        mic(X, Y.astype(str))
    with pytest.raises(ValueError, match="mic_classif"):
        mic_regression(X, WORDS)
    with pytest.warns(UserWarning, match="numbers stored as text"):
        mic(X, (RANKS // 2).astype(str))


def test_the_same_index_in_another_order_gets_a_warning():
    frame, y = pd.DataFrame({"a": X}), pd.Series(Y, index=RANKS)
    with pytest.warns(UserWarning, match=r"X and y have the same index.*y\.loc"):
        assert mic(frame, y) == mic(X, Y)
    with pytest.warns(UserWarning, match="X and Y have the same index"):
        pairwise_mic(frame, y.to_frame())


def test_integer_labels_that_are_not_positions_get_a_warning():
    frame = pd.DataFrame({1: LEVELS, 2: X})
    with pytest.warns(UserWarning, match="integers 0, .*positions: the columns labelled 1"):
        assert mic(frame, Y, categorical_features=[0])[0] == mic(WORDS, Y)
    with pytest.warns(UserWarning, match="keep has the integers 1, .*labelled 2"):
        MRMRSelector(2, keep=[1]).fit(frame, Y)
    with pytest.raises(ValueError, match="Integers are positions"):
        mic(frame, Y, categorical_features=[2])
    assert mic(frame.set_axis([0, 1], axis=1), Y, categorical_features=[0])[0] == mic(WORDS, Y)


def test_all_or_no_columns_are_declared_by_a_flag():
    frame = pd.DataFrame({"a": LEVELS, "b": pd.Categorical(LEVELS)})
    assert mic(frame, Y, categorical_features=True).tolist() == [mic(WORDS, Y)] * 2
    assert mic(frame, Y, categorical_features=False).tolist() == [mic(LEVELS, Y)] * 2


def test_codes_with_many_lettered_values_are_nominal():
    codes = [f"AB {i}" if i % 2 and i < 30 else str(5000 + i % 60) for i in range(120)]
    assert mic(codes, Y) == mic(codes, Y, categorical_features=True)


def test_one_error_names_every_column_of_numbers_as_text():
    frame = pd.DataFrame({f"c{i}": ["?", *map(str, X[1:])] for i in range(21)})
    with pytest.raises(ValueError, match=r"Column 'c0' of X holds numbers.*'c1', .*'c20'\.$"):
        mic(frame, Y)


def arrow_forms(array):
    backed = pd.Series(pd.arrays.ArrowExtensionArray(array))
    chunks = pa.chunked_array([array[:50], array[50:]])
    return array, chunks, backed, pa.record_batch({"a": array}), pd.DataFrame({"a": backed})


@pytest.mark.parametrize(
    ("array", "clean"),
    [
        (pa.array(pd.Categorical(WORDS)), WORDS),
        (pa.array(pd.Categorical(WORDS, NAMES, True)), LEVELS),
        (pa.array(RANKS, pa.time64("ns")), RANKS),
        (
            pa.array(np.where(HOLES, None, WORDS)).dictionary_encode(null_encoding="encode"),
            np.where(HOLES, None, WORDS),
        ),
    ],
    ids=["dictionary", "ordered", "nanoseconds", "encoded nulls"],
)
def test_arrow_types_in_every_container(array, clean):
    forms = arrow_forms(array)
    for form in forms:
        assert mic(form, Y, nan_policy="omit") == mic(clean, Y, nan_policy="omit")
    for table in forms[-2:]:
        assert rank_features(table, Y, nan_policy="omit")["feature"].tolist() == ["a"]
        selected = MICSelector(1, nan_policy="omit").fit_transform(table, Y)
        assert pd.isna(selected[:, 0]).tolist() == pd.isna(clean).tolist()
