import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from skmic import characteristic_matrix, mic, tic
from tests import naive
from tests.samples import KINDS, MINEPY_CASES, grid_options, make_pair, pairs


def assert_matches_oracle(x, y, options):
    expected = naive.matrix(x, y, **options)
    assert_allclose(characteristic_matrix(x, y, **options).values, expected, rtol=0, atol=1e-12)
    assert mic(x, y, **options) == pytest.approx(np.nanmax(expected), abs=1e-12)
    assert tic(x, y, **options) == pytest.approx(np.nanmean(expected), abs=1e-12)


def test_the_oracle_reproduces_minepy():
    cases = [case for case in MINEPY_CASES if len(case["x"]) <= 62 and case["alpha"] <= 1]
    assert len(cases) > 50
    for case in cases:
        for method, key in (("approx", "mic_approx"), ("equi", "mic_e")):
            values = naive.matrix(
                case["x"], case["y"], method=method, alpha=case["alpha"], c=case["c"]
            )
            expected = np.concatenate(case[key]["matrix"])
            assert_allclose(values.T[~np.isnan(values.T)], expected, rtol=0, atol=1e-12)


@given(pairs(160), grid_options())
def test_matches_the_oracle(pair, options):
    assert_matches_oracle(*pair, options)


@given(st.lists(st.tuples(st.integers(0, 6), st.integers(0, 6)), min_size=2, max_size=40))
def test_small_tied_samples_match_the_oracle_at_the_largest_budget(points):
    assert_matches_oracle(*np.transpose(points), {"alpha": 1})


@settings(max_examples=30)
@given(pairs(90), grid_options(["exhaustive"]))
@pytest.mark.slow
def test_exhaustive_matches_the_oracle(pair, options):
    assert_matches_oracle(*pair, options)


@settings(max_examples=600)
@given(pairs(1500), grid_options())
@pytest.mark.slow
def test_bounded_search_equals_dense(pair, options):
    assert mic(*pair, **options) == pytest.approx(
        characteristic_matrix(*pair, **options).mic, abs=1e-12
    )


@settings(max_examples=40)
@given(pairs(600), grid_options(["exhaustive"]))
def test_exhaustive_is_bounded_exactly_and_never_below_approx(pair, options):
    closer = characteristic_matrix(*pair, **options)
    published = characteristic_matrix(*pair, **options | {"method": "approx"})
    assert mic(*pair, **options) == pytest.approx(closer.mic, abs=1e-12)
    assert not (closer.values < published.values).any()


@pytest.mark.parametrize("method", ["approx", "equi"])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.slow
def test_bounded_search_equals_dense_on_large_samples(kind, method):
    pair = make_pair(kind, 12_000)
    dense = characteristic_matrix(*pair, method=method).mic
    assert mic(*pair, method=method) == pytest.approx(dense, abs=1e-12)


@pytest.mark.parametrize("kind", ["independent", "sine", "rounded", "rare"])
def test_a_dense_search_that_drops_starts_matches_the_oracle(kind):
    assert_matches_oracle(*make_pair(kind, 260), {"max_cells": 70, "c": 3})
