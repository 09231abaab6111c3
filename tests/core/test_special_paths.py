"""Each quick way for ties, few values or sparse columns gives the general way's bits."""

from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.stats import rankdata

from skmic import characteristic_matrix, mic, tic
from skmic._common.options import check_options
from skmic._engine.dataset import read_dataset
from skmic._engine.scoring import score_pairs
from skmic._input.ranking import rank_columns
from skmic._input.tables import Ranks
from tests import naive
from tests.samples import grid_options, pairs

SEEDS = st.integers(0, 2**32)
DTYPES = st.sampled_from(["f8", "f4", "f2", ">f8", "i1", "i2", "i8", "u1", "u8", "?"])


def few_valued(rng, n, columns, dtype):
    """Return skewed columns of 1 to 40 values, unevenly spaced."""
    hidden = rng.random(n)
    counts = rng.choice([1, 2, 3, 10, 32, 33, 40], columns)
    levels = ((hidden[:, None] + rng.random((n, columns))) / 2) ** rng.choice([1, 4], columns)
    values = np.floor(levels * counts) * 3
    if np.dtype(dtype).kind == "f":
        values = (
            (values - 3)
            * rng.choice([-0.37, 0.37], columns)
            * rng.choice([-1, 1], (n, 1)) ** (values == 3)
        )
    return values.astype(dtype), hidden


def by_points(X, y, **options):
    """Score with codes spread so far apart that no table of counts is used, and skip no sweep."""
    options = check_options(options)
    pair = read_dataset(X, y, options).pairs

    def spread(table):
        codes = table.ranks().codes
        return Ranks(
            np.where(codes < 0, codes, rankdata(codes, "max", axis=1) - 1).astype(np.int32),
            table.kinds,
        )

    with mock.patch("skmic._engine.scoring.plain_will_do", return_value=True):
        return score_pairs(pair._replace(x=spread(pair.x), y=spread(pair.y)), options)


def by_tallies(X, y, **options):
    options = check_options(options)
    with mock.patch("skmic._engine.scoring.SHORTEST_TASK_SECONDS", 0):
        return score_pairs(read_dataset(X, y, options).pairs, options)


def assert_same_ways(X, y, options):
    found = by_tallies(X, y, **options)
    expected = by_points(X.toarray() if sparse.issparse(X) else X, y, **options)
    assert_array_equal(found.scores, expected.scores)
    assert_array_equal(found.facts, expected.facts)


WAYS = st.fixed_dictionaries(
    {
        "statistic": st.sampled_from(["mic", "tic"]),
        "target": st.sampled_from(["ordered", "nominal"]),
        "categorical_features": st.sampled_from(["auto", [0, 1]]),
        "nan_policy": st.just("omit"),
    }
)


@settings(max_examples=80)
@given(
    SEEDS,
    DTYPES,
    st.sampled_from([2, 3, 10, 70]),
    WAYS,
    grid_options(("approx", "equi", "exhaustive")),
)
def test_few_valued_columns(seed, dtype, classes, ways, options):
    rng = np.random.default_rng(seed)
    X, hidden = few_valued(rng, rng.integers(200, 500), 12, dtype)
    y = np.floor(hidden * classes)
    if seed % 3 == 0:
        X, y = (
            np.ma.masked_where(rng.random(X.shape) < 0.1, X),
            np.where(rng.random(len(y)) < 0.1, np.nan, y),
        )
    assert_same_ways(X, y, ways | options)


@settings(max_examples=80)
@given(SEEDS, st.sampled_from([2, 3, 10, 40]), WAYS, grid_options())
def test_sparse_columns(seed, classes, ways, options):
    rng = np.random.default_rng(seed)
    n = rng.integers(100, 400)
    X = rng.normal(seed % 2, size=(n, 10)).round(rng.choice([0, 9]))
    X[rng.random(X.shape) > rng.choice([0, 0.02, 0.3, 1], 10)] = 0
    X[rng.random(X.shape) < 0.005] = np.nan
    X = sparse.csc_array(X)
    X.data[::7] = 0  # Stored zeros
    y = np.where(rng.random(n) < 0.05, np.nan, rng.integers(classes, size=n))
    assert_same_ways(X, y, ways | options)


def test_entries_stored_twice_are_summed_and_left_as_they_were(rng):
    rows = rng.integers(300, size=400)
    X, y = (
        sparse.csc_array((np.ones(400), rows, [0, 400]), shape=(300, 1)),
        rng.integers(3, size=300),
    )
    assert mic(X, y) == mic(np.bincount(rows, minlength=300), y)
    assert_array_equal(X.indices, rows)


@settings(max_examples=25)
@given(SEEDS, grid_options())
def test_tables_of_counts_match_the_oracle(seed, options):
    rng = np.random.default_rng(seed)
    X, hidden = few_valued(rng, 220, 3, "f8")
    y = np.floor(hidden * rng.integers(2, 8))
    matrices = [naive.matrix(x, y, **options) for x in X.T]
    for table in (X, sparse.csr_array(X)):
        assert_allclose(
            by_tallies(table, y, **options).scores, np.nanmax(matrices, (1, 2)), atol=1e-12
        )
        assert_allclose(
            by_tallies(table, y, statistic="tic", **options).scores,
            np.nanmean(matrices, (1, 2)),
            atol=1e-12,
        )


@settings(max_examples=400)
@given(
    SEEDS,
    st.sampled_from([2, 3, 9, 16, 40, 100]),
    st.sampled_from([2, 5, 30, 90, 10**6]),
    grid_options(("approx", "equi")),
)
def test_no_shortcut_skips_the_best_sweep(seed, x_values, y_values, options):
    rng = np.random.default_rng(seed)
    y = rng.random(rng.integers(300, 3000))
    # Steps of any width, so that the best grid may have many rows or many columns.
    x = rng.random(40)[(y * rng.integers(2, 40)).astype(int)] + rng.choice(
        [0, 0.1, 3]
    ) * rng.random(len(y))
    x, y = np.floor(x / x.max() * (x_values - 0.5)), np.floor(y * y_values)
    assert mic(x, y, **options) == pytest.approx(
        characteristic_matrix(x, y, **options).mic, abs=1e-12
    )


@settings(max_examples=60)
@given(SEEDS, DTYPES, st.sampled_from("CF"))
def test_every_way_of_ranking_keeps_order_and_ties(seed, dtype, layout):
    rng = np.random.default_rng(seed)
    n = rng.choice([rng.integers(150, 600), 256, 257, 1024, 1025, 4999])
    close = 1 + 1e-15 * rng.integers(n, size=n)  # Differs only in the bits that packing drops
    X = np.c_[
        few_valued(rng, n, 30, dtype)[0], close, np.abs(40 * rng.normal(size=n)) % 127
    ].astype(dtype, order=layout)
    codes = rank_columns(X, None)
    assert 0 <= codes.min() <= codes.max() < n
    assert_array_equal(
        rankdata(codes, "dense", axis=1), rankdata(X.T.astype(float), "dense", axis=1)
    )


@given(pairs(200), grid_options(), st.sampled_from([mic, tic]))
def test_a_plain_pair_scores_as_lists_do(pair, options, score):
    assert score(*pair, **options) == score(*pair.tolist(), **options)


@settings(max_examples=60)
@given(
    SEEDS,
    st.sampled_from(["i1", "u1", "i8", "u8", "f4", "f8"]),
    st.integers(1, 33),
    st.booleans(),
    WAYS,
)
def test_whole_numbers_in_a_narrow_range(seed, dtype, distinct, at_top, ways):
    rng, whole = np.random.default_rng(seed), "i2" if "f" in dtype else dtype
    lowest = np.iinfo(whole).max - distinct + 1 if at_top else max(np.iinfo(whole).min, -5)
    shape = [(700, 70), (200, 1100)][seed % 2]
    X = rng.integers(lowest, lowest + distinct - 1, shape, whole, endpoint=True).astype(dtype)
    y = np.where(rng.random(len(X)) < 0.1, np.nan, X[:, 0] % 3 > 0)
    assert_same_ways(X[:: rng.choice([1, -1]), 3:], y, ways | {"max_cells": 8})


@pytest.mark.parametrize(
    ("dtype", "odd"), [("i1", -128), ("i8", 258), ("f8", 1.5), ("f8", 1e-30), ("f4", 2**32)]
)
def test_a_value_that_the_sample_missed_is_counted(dtype, odd, rng):
    X = rng.integers(-2, 3, (1000, 300)).astype(dtype)
    X[501, -1] = odd
    assert_same_ways(X, rng.integers(3, size=len(X)), {})


@pytest.mark.parametrize("n", [60, 700, 3000])
def test_two_rows_match_the_oracle_in_columns_within_and_beyond_their_table(n, rng):
    y = rng.random(n) < 0.5
    X = rng.normal(size=(n, 4)) + np.outer(y, [0, 0.5, 3, 0])
    X[: n // 2, 1] = np.nan  # Fewer rows round the entropies anew, in the middle of a batch.
    options = {"max_cells": 12, "c": 8}
    expected = [naive.matrix(x[x > -np.inf], y[x > -np.inf], **options) for x in X.T]
    for score, summary in ((mic, np.nanmax), (tic, np.nanmean)):
        found = score(X, y, nan_policy="omit", **options)
        assert_allclose(found, summary(expected, (1, 2)), rtol=0, atol=1e-12)
        assert found[1] == score(X[n // 2 :, 1], y[n // 2 :], **options)


@pytest.mark.parametrize("n", [100, 256, 257, 1000, 4999])
def test_merged_runs_are_in_order_without_a_second_sort(n, rng):
    X = rng.permuted(np.tile(np.arange(n) - 50.5, (50, 1)), axis=1).T
    with mock.patch("skmic._input.ranking._by_argsort", side_effect=AssertionError):
        assert_array_equal(rank_columns(X, None), X.T + 50.5)


@pytest.mark.parametrize("classes", [2, 3, 5])
@pytest.mark.parametrize("flags", [False, True])
def test_grids_that_differ_only_in_rounding_keep_the_higher(classes, flags, rng):
    # Rare values often have proportional counts, so that merging them loses no information.
    X = rng.poisson(rng.uniform(0.05, 3, 15_000), (60, 15_000)) * (rng.random((60, 15_000)) < 0.2)
    assert_same_ways(X > 0 if flags else X, np.arange(60) % classes, {})
