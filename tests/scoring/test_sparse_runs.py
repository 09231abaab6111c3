"""Sparse columns against a number have the bits, and the ties, of dense ones."""

from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from scipy import sparse

from skmic import mic, mic_test, tic
from skmic._scoring import sparse_runs

pytestmark = pytest.mark.filterwarnings("ignore::skmic.SkmicWarning")

VALUES = {
    "continuous": lambda values: values,
    "positive": np.abs,
    "counts": lambda values: np.abs(2 * values).round(),  # Some of them are stored zeros.
    "flags": lambda values: values != 0,
}
TARGETS = {
    "untied": lambda y: y,
    "rounded": lambda y: y.round(3),
    "mostly zero": lambda y: y.clip(0.3),
    "some missing": lambda y: np.where(y * 1e4 % 5 < 1, np.nan, y),
}


def table(values, target, seed, n_rows=3000):
    """Return columns of up to 60 entries, of which the later ones lie where the target is high."""
    rng = np.random.default_rng(seed)
    y = rng.normal(size=n_rows)
    X = np.zeros((n_rows, 24))
    for column in range(24):
        odds = np.exp(y * column / 8)
        rows = rng.choice(n_rows, rng.integers(60), replace=False, p=odds / odds.sum())
        X[rows, column] = y[rows] * (column % 2) + rng.normal(size=len(rows))
    X = sparse.csc_array(X)
    return sparse.csc_array((VALUES[values](X.data), X.indices, X.indptr), X.shape), TARGETS[
        target
    ](y)


@settings(max_examples=60)
@given(
    st.builds(table, st.sampled_from(list(VALUES)), st.sampled_from(list(TARGETS)), st.integers(0)),
    st.sampled_from([mic, tic]),
    st.sampled_from(["approx", "equi", "exhaustive"]),
    st.sampled_from(["auto", "auto", 21, 30]),
    st.sampled_from([15, 2, 0.5]),
)
def test_scores_keep_their_bits(data, score, method, max_cells, c):
    X, y = data
    options = {"method": method, "max_cells": max_cells, "c": c, "nan_policy": "omit"}
    with mock.patch.object(sparse_runs, "list_runs", wraps=sparse_runs.list_runs) as listing:
        found = score(X, y, **options)
    assert listing.called
    assert_array_equal(found, score(X.toarray(), y, **options))


@pytest.mark.slow
@pytest.mark.parametrize("target", TARGETS)
def test_pvalues_and_adjusted_scores_are_the_same(target):
    X, y = table("counts", target, seed=0)
    options = {"max_cells": "auto", "nan_policy": "omit", "adjusted": True, "n_permutations": 49}
    assert_array_equal(mic_test(X, y, **options), mic_test(X.toarray(), y, **options))
