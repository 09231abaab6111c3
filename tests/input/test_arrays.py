import datetime
from decimal import Decimal
from fractions import Fraction
from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy import sparse

from skmic import MICSelector, mic, pairwise_mic, rank_features
from tests.samples import planted

X, Y = planted(80, 3)
WHOLE = np.round(20 * X).astype(np.int64) + 100


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


def objects(convert):
    return lambda array: np.array([[convert(int(v)) for v in row] for row in array], object)


FORMS = {
    "read-only": read_only,
    "strided": lambda a: np.repeat(np.repeat(a, 2, 0), 3, 1)[::2, ::3],
    "reversed strides": lambda a: a[::-1].copy()[::-1],
    "fortran": np.asfortranarray,
    "list": np.ndarray.tolist,
    "big-endian": lambda a: a.astype(">f8"),
    "masked with nothing hidden": np.ma.array,
    "above 2**53": lambda a: a + 2**62,
    "above 2**63": lambda a: a.astype(np.uint64) + np.uint64(2**63 - 100),
    "nanoseconds": lambda a: (a + 1_700_000_000 * 10**9).astype("datetime64[ns]"),
    "durations": lambda a: a.astype("timedelta64[s]"),
    "python integers": objects(lambda v: v + 10**400),
    "decimals": objects(lambda v: Decimal(v) / 10),
    "fractions": objects(lambda v: Fraction(v, 7)),
    "dates": objects(lambda v: datetime.date(2020, 1, 1) + datetime.timedelta(v)),
    "mixed numbers": objects(lambda v: (int, float, np.int64, np.float32)[v % 4](v)),
} | {
    dtype: lambda a, dtype=dtype: a.astype(dtype)
    for dtype in ("uint8", "int16", "float16", "float32", "longdouble", "object")
}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_any_array_scores_as_the_clean_one_and_is_not_modified(form):
    given = form(WHOLE)
    expected = mic(WHOLE.astype(float), Y)
    assert_array_equal(mic(given, Y), expected)
    assert mic(Y, form(WHOLE[:, :1])) == mic(Y, WHOLE[:, 0])
    assert_array_equal(given, form(WHOLE))


def test_booleans_and_signed_zeros():
    assert_array_equal(mic(X > 0.3, Y > 0.5), mic((X > 0.3) * 1.0, (Y > 0.5) * 1.0))
    assert mic(np.where(Y > 0.5, 0.0, -0.0), Y) == 0


def test_mixed_lists_keep_each_value():
    rows = [[value, "ab"[index % 2]] for index, value in enumerate(X[:, 0].tolist())]
    assert_array_equal(mic(rows, Y), mic(np.c_[X[:, 0], np.arange(80) % 2], Y))
    large = [2**60 + index for index in range(40)] + [float("nan")]
    assert mic(large, range(41), nan_policy="omit") == 1


def spoiled(value, dtype=float):
    table = X.astype(dtype)
    table[7, 2] = value
    return table


@pytest.mark.parametrize(
    ("features", "target", "message"),
    [
        (spoiled(np.nan), Y, "Column 2 of X contains NaN.*nan_policy"),
        (spoiled(None, object), Y, "Column 2 of X contains NaN"),
        (spoiled(-np.inf), Y, "Column 2 of X contains infinity"),
        (spoiled(np.inf, object), Y, "Column 2 of X contains infinity"),
        (spoiled(1j, object), Y, "Column 2 of X holds complex"),
        (spoiled([1], object), Y, "Column 2 of X holds an unhashable"),
        (spoiled(datetime.date(2020, 1, 1), object), Y, "Column 2 of X mixes"),
        (sparse.csr_array(spoiled(np.nan)), Y, "Column 2 of X contains NaN"),
        (sparse.csr_array(spoiled(np.inf)), Y, "Column 2 of X contains infinity"),
        (sparse.csr_array(X * 1j), Y, "Complex"),
        (pd.DataFrame(spoiled(np.nan), columns=list("abcdef")), Y, "Column 'c' of X contains NaN"),
        (np.ma.masked_invalid(spoiled(np.nan)), Y, "Column 2 of X contains NaN"),
        (X * 1j, Y, "Complex"),
        (X, spoiled(np.nan)[:, 2], "y contains NaN"),
        (X, spoiled(np.inf)[:, 2], "y contains infinity"),
        (X, Y[1:], "unequal lengths: 80 and 79"),
        (X[:1], Y[:1], "1 sample"),
        ([], [], "0 sample"),
        (X[:, :0], Y, "0 feature"),
        (X, None, "y is None"),
        (X, X[:, :2], "y must be one column"),
        (X[None], Y, "dimensions"),
        ([[1, 2], [3]], [1, 2], "equal length"),
        ("table.csv", Y, "X must be an array"),
        ({"a": [1, 2]}, [1, 2], "X must be an array"),
        (np.zeros(80, "f8,i4"), Y, "structured"),
    ],
)
def test_bad_data_names_the_cause(features, target, message):
    with pytest.raises((ValueError, TypeError), match=message):
        mic(features, target)


@pytest.fixture
def mostly_zero():
    return np.where(np.abs(X) > 0.6, np.round(X, 1), 0)


@pytest.mark.parametrize("layout", ["csr", "csc", "coo", "lil", "dok", "bsr"])
@pytest.mark.parametrize("flavour", ["array", "matrix"])
def test_sparse_scores_as_dense(mostly_zero, layout, flavour):
    matrix = getattr(sparse, f"{layout}_{flavour}")(mostly_zero)
    assert_array_equal(mic(matrix, Y), mic(mostly_zero, Y))
    assert_array_equal(pairwise_mic(matrix), pairwise_mic(mostly_zero))
    assert_array_equal(
        rank_features(matrix, Y)["pearson"], rank_features(mostly_zero, Y)["pearson"]
    )


def test_sparse_duplicates_and_explicit_zeros_are_read_and_left_alone(mostly_zero):
    rows = np.tile(np.r_[np.arange(80), np.arange(80)[::-1]], 6)
    halves = np.c_[mostly_zero.T, mostly_zero.T[:, ::-1]].ravel() / 2
    matrix = sparse.csc_array((halves.copy(), rows.copy(), np.arange(7) * 160), shape=(80, 6))
    assert_array_equal(mic(matrix, Y), mic(mostly_zero, Y))
    assert_array_equal(pairwise_mic(matrix), pairwise_mic(mostly_zero))
    assert_array_equal(matrix.data, halves)
    assert_array_equal(matrix.indices, rows)


def test_sparse_data_is_made_dense_a_chunk_at_a_time(monkeypatch, rng):
    sizes, toarray = [], sparse.csc_array.toarray

    def recording(matrix, **options):
        sizes.append(np.prod(matrix.shape))
        return toarray(matrix, **options)

    monkeypatch.setattr(sparse.csc_array, "toarray", recording)
    matrix = sparse.csc_array(rng.random((500, 3000)) < 0.01)
    rank_features(matrix, rng.random(500), max_cells=4)
    assert 0 < max(sizes) < np.prod(matrix.shape) / 5


@pytest.mark.parametrize("dtype", [np.int8, np.uint8, np.int64, np.uint64])
def test_integers_in_a_narrow_range_keep_their_order_at_either_end_of_their_type(dtype, rng):
    steps, y = rng.integers(200, size=300).astype(np.uint64), rng.random(300)
    for lowest in (np.iinfo(dtype).min, np.iinfo(dtype).max - 199):
        x = np.array([lowest + int(step) for step in steps], dtype)
        assert mic(x, y) == mic(steps + 0.5, y)


class Rows:
    """A sequence of the user's own. Without rows of its own, each of its items is like itself."""

    def __init__(self, rows=None):
        self.rows = rows

    def __len__(self):
        return 700 if self.rows is None else len(self.rows)

    def __getitem__(self, index):
        return Rows() if self.rows is None else self.rows[index]


@pytest.mark.timeout(20)
def test_an_object_that_is_no_table_is_refused_at_once_by_its_type(rng):
    X = rng.random((700, 3))
    selector = MICSelector(1).fit(Rows(X.tolist()), X[:, 1])
    assert selector.get_support(indices=True).tolist() == [1]
    for call in partial(mic, y=X[:, 1]), partial(mic, X), selector.transform:
        for data in Rows(), [Rows(), Rows()]:
            with pytest.raises(TypeError, match="got a Rows"):
                call(data)


def test_a_grouped_frame_is_refused_by_its_type(rng):
    frame = pd.DataFrame(rng.random((20, 2)), columns=["a", "b"])
    with pytest.raises(TypeError, match="got a DataFrameGroupBy"):
        mic(frame.groupby("a"), frame["b"])
