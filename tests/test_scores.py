import inspect

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from numpy.testing import assert_allclose, assert_array_equal

import skmic
from skmic import mic, mic_regression, tic
from tests.samples import grid_options, pairs, planted

TAKE_OPTIONS = [name for name in skmic.__all__ if name.islower() or "Selector" in name]


@given(pairs(300), grid_options())
def test_scores_lie_in_the_unit_interval(pair, options):
    assert 0 <= tic(*pair, **options) <= mic(*pair, **options) + 1e-12
    assert mic(*pair, **options) <= 1


@given(pairs(300), grid_options())
def test_scores_ignore_row_order_and_increasing_transforms(pair, options):
    x, y = pair
    order = np.random.default_rng(0).permutation(len(x))
    for score in (mic, tic):
        expected = score(x, y, **options)
        assert score(x[order], y[order], **options) == expected
        assert score(np.exp(x), 3 * y**3 + y, **options) == expected


@given(pairs(300), grid_options(["approx"]))
def test_approx_is_symmetric(pair, options):
    for score in (mic, tic):
        assert score(*pair, **options) == pytest.approx(score(*pair[::-1], **options), abs=1e-12)


@given(pairs(300), grid_options(["approx", "equi", "exhaustive"]))
def test_a_constant_scores_exactly_zero(pair, options):
    constant = np.full(pair.shape[1], 3.7)
    for score in (mic, tic):
        assert score(constant, pair[0], **options) == score(pair[0], constant, **options) == 0


def test_a_score_does_not_depend_on_its_neighbours():
    X, y = planted()
    X[:, ::2] = X[:, ::2].round(1)
    for score in (mic, tic):
        together = score(X, y)
        assert together.dtype == np.float64
        assert together.tolist() == [score(column, y) for column in X.T]
        assert_array_equal(score(X[:, ::-1], y), together[::-1])


def test_one_feature_gives_a_float_and_suits_dataframe_corr():
    X, y = planted(noise_columns=1)
    assert type(mic(X[:, 0], y)) is float
    assert mic(X[:, :1], y).shape == (1,)
    assert_allclose(pd.DataFrame(X).corr(method=mic)[0], mic(X, X[:, 0]), atol=1e-12)


def test_mic_regression_is_mic_for_numbers():
    X, y = planted()
    assert_array_equal(mic_regression(X, y), mic(X, y))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"alpha": 9}, "max_cells"),
        ({"alpha": 0}, "alpha"),
        ({"alpha": float("nan")}, "alpha"),
        ({"alpha": "0.6"}, "alpha"),
        ({"alpha": True}, "alpha"),
        ({"c": 0}, "c must"),
        ({"c": np.inf}, "c must"),
        ({"max_cells": 3}, "max_cells"),
        ({"method": "mic_e"}, "method must be one of 'approx'"),
        ({"target": "classes"}, "target"),
        ({"nan_policy": "propagate"}, "nan_policy"),
        ({"adjusted": "yes"}, "adjusted"),
        ({"n_permutations": 0}, "n_permutations"),
        ({"n_permutations": 10.5}, "n_permutations"),
        ({"random_state": -1}, "random_state"),
        ({"n_jobs": 0}, "n_jobs"),
        ({"progress": None}, "progress"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        mic([1, 2, 3], [1, 2, 3], **options)


def test_extreme_but_valid_options():
    X, y = planted(60, 1)
    assert_array_equal(mic(X, y, c=1e300), mic(X, y, c=60))
    assert_array_equal(mic(X, y, max_cells=1e300), mic(X, y, alpha=1))
    assert not mic(X, y, c=1e-300).any()


def test_a_search_too_large_for_memory_is_refused():
    x = np.arange(1_000_000)
    with pytest.raises(ValueError, match=r"limit is 4 GiB.*alpha or c.*max_cells"):
        mic(x, x, alpha=1)


@pytest.mark.parametrize("name", TAKE_OPTIONS)
def test_every_parameter_is_documented(name):
    public = getattr(skmic, name)
    assert all(f"\n{p} : " in public.__doc__ for p in inspect.signature(public).parameters)


@pytest.mark.parametrize("name", TAKE_OPTIONS)
def test_options_have_the_same_defaults_everywhere(name):
    shared = inspect.signature(mic).parameters
    for parameter in inspect.signature(getattr(skmic, name)).parameters.values():
        if parameter.name in shared and parameter.name not in ("X", "y"):
            assert parameter == shared[parameter.name]
