import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from numpy.testing import assert_allclose, assert_array_equal

from skmic import mic, mic_regression, tic
from tests.samples import grid_options, pairs, planted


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


def test_a_search_too_large_for_memory_is_refused():
    x = np.arange(1_000_000)
    with pytest.raises(ValueError, match=r"limit is 4.1 GiB.*alpha or c.*max_cells"):
        mic(x, x, alpha=1)
