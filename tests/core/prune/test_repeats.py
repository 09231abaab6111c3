"""Skipping sweeps for their ties changes no bit."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from skmic import characteristic_matrix, mic
from tests.core.ways import SEEDS, assert_same_ways
from tests.samples import grid_options


@settings(max_examples=400)
@given(
    SEEDS,
    st.sampled_from([2, 3, 9, 16, 40, 100]),
    st.sampled_from([2, 5, 30, 90, 10**6]),
    grid_options(("approx", "equi")),
)
@pytest.mark.slow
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


@pytest.mark.parametrize("classes", [2, 3, 5])
@pytest.mark.parametrize("flags", [False, True])
@pytest.mark.slow
def test_grids_that_differ_only_in_rounding_keep_the_higher(classes, flags, rng):
    # Rare values often have proportional counts, so that merging them loses no information.
    X = rng.poisson(rng.uniform(0.05, 3, 15_000), (60, 15_000)) * (rng.random((60, 15_000)) < 0.2)
    assert_same_ways(X > 0 if flags else X, np.arange(60) % classes, {})
