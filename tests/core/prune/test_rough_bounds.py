"""Bounds in single precision skip work, and never change a bit."""

from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from skmic import mic
from tests.samples import grid_options, pairs

SEEDS = st.integers(0, 2**32)


def assert_equals_plain(X, y, options):
    with mock.patch("skmic._scoring.scores.is_worth_tuning", return_value=False):
        expected = mic(X, y, **options)
    assert_array_equal(mic(X, y, **options), expected)


@settings(max_examples=300)
@given(pairs(4000), grid_options())
@pytest.mark.slow
def test_the_screen_skips_no_sweep_that_counts(pair, options):
    assert_equals_plain(pair[0][:, None], pair[1], options)


@settings(max_examples=300)
@given(
    SEEDS,
    st.sampled_from([2, 3, 9, 16, 40, 100, 10**6]),
    st.sampled_from([2, 30, 90, 10**6]),
    grid_options(),
)
@pytest.mark.slow
def test_no_bound_skips_the_best_grid_of_any_shape(seed, x_values, y_values, options):
    rng = np.random.default_rng(seed)
    y = rng.random(rng.integers(60, 3000))
    # Steps of any width and height, so that the best grid may have many rows or many columns.
    steps = rng.random((40, 6)) ** 3
    X = steps[(y[:, None] * rng.integers(2, 40, 6)).astype(int), range(6)]
    X += rng.choice([0.01, 0.3, 1, 10], 6) * rng.random(X.shape)
    assert_equals_plain(np.floor(X / X.max(0) * (x_values - 0.5)), np.floor(y * y_values), options)


@settings(max_examples=60)
@given(pairs(30_000, 5000), st.sampled_from([(9, 9), (2, 9), (2, 2), (3, 2)]), grid_options())
@pytest.mark.slow
def test_coarse_bounds_skip_no_sweep_that_counts_on_a_long_pair(pair, decimals, options):
    x, y = map(np.round, pair, decimals)
    assert_equals_plain(x[:, None], y, options | {"alpha": min(options["alpha"], 0.6)})


@settings(max_examples=60)
@given(SEEDS, st.integers(3, 14), st.integers(3, 14), st.floats(0.02, 1))
@pytest.mark.slow
def test_coarse_bounds_keep_a_best_grid_of_many_rows_and_columns(seed, across, up, share):
    rng = np.random.default_rng(seed)
    x, y = rng.random((2, 8000))
    in_board = (rng.integers(up, size=across)[(x * across).astype(int)] + y) / up
    assert_equals_plain(x[:, None], np.where(rng.random(len(x)) < share, in_board, y), {})
