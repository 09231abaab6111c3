"""Pooled permutations, against each column's own long simulation."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

from skmic import mic, mic_test, null_distribution
from tests.null.shuffles import shuffle_at

N = 120
Y = np.arange(N) % 2


def counts(rng, columns=1500):
    return rng.negative_binomial(3, 3 / (3 + rng.lognormal(2, 1.5, columns)), (N, columns))


def incomplete(rng):
    return np.where(rng.random((N, 1500)) < 0.15, np.nan, rng.normal(size=(N, 1500)).round(1))


def genotypes(rng):
    return rng.binomial(2, rng.uniform(0.15, 0.5, 1500), (N, 1500))


@pytest.mark.parametrize("make", [counts, incomplete, genotypes])
@pytest.mark.slow
def test_a_pooled_null_is_near_each_columns_own(make, rng, permutations):
    X = make(rng).astype(float)
    scores = mic(X, Y, nan_policy="omit")
    adjusted = mic(X, Y, adjusted=True, nan_policy="omit")
    assert sum(permutations) < 30 * X.shape[1]
    nulls = [null_distribution(x, Y, nan_policy="omit") for x in X.T[:25]]
    means = np.array([null.mean for null in nulls])
    assert_allclose(adjusted[:25], (scores[:25] - means) / (1 - means), atol=0.012)

    truths = np.empty(25)
    for j, null in enumerate(nulls):
        X[:, j], truths[j] = shuffle_at(0.02, X[:, j], Y, null, rng, nan_policy="omit")
    permutations.clear()
    ratios = mic_test(X, Y, nan_policy="omit").pvalue[:25] / truths
    assert sum(permutations) < 20 * X.shape[1]
    assert 0.8 < np.median(ratios) < 1.25
    assert ((ratios > 0.4) & (ratios < 2.5)).all()


def test_unlike_columns_keep_their_own_null_means(rng):
    X = np.c_[genotypes(rng)[:, :50], rng.normal(size=(N, 50)).round(1), rng.random((N, 50)) < 0.4]
    alone = mic(X[:, ::10], Y, adjusted=True, n_permutations=2000)
    assert_allclose(mic(X, Y, adjusted=True)[::10], alone, atol=0.012)


@pytest.mark.filterwarnings("ignore:.*max_cells")
def test_a_ceiling_that_chance_often_reaches_is_not_taken_for_a_rare_score(rng):
    X = (rng.random((400, 600)).argsort(axis=0) < 9) * rng.integers(1, 4, (400, 600))
    y = rng.random(400)
    scores, pvalues = mic_test(X, y)
    for column in np.argsort(pvalues)[:10]:
        own = null_distribution(X[:, column], y, n_permutations=2000)
        assert pvalues[column] > own.pvalue(scores[column]) / 3


def test_blocks_workers_and_sparsity_change_no_bit(rng, set_limits):
    X = counts(rng, 400)
    expected = mic_test(X, Y, adjusted=True)
    assert_array_equal(mic_test(sparse.csc_array(X), Y, adjusted=True, n_jobs=2), expected)
    set_limits(permuted_cells=7 * N)
    assert_array_equal(mic_test(X, Y, adjusted=True), expected)
