"""Counting a column in place gives the general way's bits."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from scipy import sparse

from skmic import mic
from tests.core.ways import DTYPES, SEEDS, WAYS, assert_same_ways, few_valued
from tests.samples import grid_options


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


@settings(max_examples=60)
@given(
    SEEDS,
    st.sampled_from(["i1", "u1", "i8", "u8", "f4", "f8"]),
    st.integers(1, 33),
    st.booleans(),
    WAYS,
)
@pytest.mark.slow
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
