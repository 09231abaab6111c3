"""Every way of ranking keeps order and ties."""

from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from scipy.stats import rankdata

from skmic._tables.ranking import rank_columns
from tests.core.ways import DTYPES, SEEDS, few_valued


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


@pytest.mark.parametrize("n", [100, 256, 257, 1000, 4999])
def test_merged_runs_are_in_order_without_a_second_sort(n, rng):
    X = rng.permuted(np.tile(np.arange(n) - 50.5, (50, 1)), axis=1).T
    with mock.patch("skmic._tables.ranking._by_argsort", side_effect=AssertionError):
        assert_array_equal(rank_columns(X, None), X.T + 50.5)


@pytest.mark.parametrize("dtype", ["f8", "f4", "i8"])
def test_a_value_that_fills_most_of_a_long_column_is_not_sorted(dtype, rng):
    X = (1e6 * rng.normal(size=(5000, 6))).astype(dtype)
    X = np.where(rng.random(X.shape) < 0.95, np.array([0, -0.0, 7, 9e6, -9e6, 0], dtype), X)
    with mock.patch("skmic._tables.ranking._by_sort", side_effect=AssertionError):
        assert_array_equal(rank_columns(X, None), rankdata(X.T, "dense", axis=1) - 1)
    X[:, 0] = rng.permutation(5000)
    assert_array_equal(rank_columns(X, None), rankdata(X.T, "dense", axis=1) - 1)
