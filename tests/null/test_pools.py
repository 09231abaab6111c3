"""Pooled permutations, against each column's own long simulation."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

from skmic import mic, mic_test, null_distribution
from skmic._common.options import check_options
from skmic._null.pools import draw, find_pools
from skmic._null.pvalues import compute_pvalues
from skmic._scoring.dataset import read_dataset
from skmic._scoring.scores import score_pairs

N, OPTIONS = 120, check_options({"nan_policy": "omit"})
Y = np.arange(N) % 2


def counts(rng, columns=1500):
    return rng.negative_binomial(3, 3 / (3 + rng.lognormal(2, 1.5, columns)), (N, columns))


def incomplete(rng):
    return np.where(rng.random((N, 1500)) < 0.15, np.nan, rng.normal(size=(N, 1500)).round(1))


def genotypes(rng):
    return rng.binomial(2, rng.uniform(0.15, 0.5, 1500), (N, 1500))


@pytest.mark.parametrize("make", [counts, incomplete, genotypes])
def test_a_pooled_null_is_near_each_columns_own(make, rng, permutations):
    X = make(rng)
    pairs = read_dataset(X, Y, OPTIONS).pairs
    scored = score_pairs(pairs, OPTIONS.settings, OPTIONS.executor)
    adjusted = mic(X, Y, adjusted=True, nan_policy="omit")
    assert sum(permutations) < 30 * X.shape[1]
    nulls = [null_distribution(x, Y, nan_policy="omit") for x in X.T[:25]]
    means = np.array([null.mean for null in nulls])
    assert_allclose(adjusted[:25], (scored.scores[:25] - means) / (1 - means), atol=0.012)

    scored.scores[:25] = [null.cutoff(0.02) for null in nulls]
    truths = [null.pvalue(score) for null, score in zip(nulls, scored.scores, strict=False)]
    permutations.clear()
    ratios = compute_pvalues(pairs, scored, OPTIONS).pvalues[:25] / truths
    assert sum(permutations) < 20 * X.shape[1]
    assert 0.8 < np.median(ratios) < 1.25
    assert ((ratios > 0.4) & (ratios < 2.5)).all()


def test_unlike_columns_share_no_pool_and_few_share_none(rng):
    X = np.c_[genotypes(rng)[:, :50], rng.normal(size=(N, 50)).round(1), rng.random((N, 50)) < 0.4]
    for table, is_pooled in ((X, True), (X[:, ::20], False)):
        pairs = read_dataset(table, Y, OPTIONS).pairs
        scored = score_pairs(pairs, OPTIONS.settings, OPTIONS.executor)
        pools = find_pools(pairs, scored, scored.can_vary, pooled=True)
        assert any(len(pool.counts) > 1 for pool in pools) == is_pooled
        for pool in pools:
            values = scored.groups[pool.members, 0]
            assert values.max() <= 1.5 * values.min()
            assert values.max() > 2 or len(pool.counts) == 1


def test_a_mean_follows_its_own_permutations_where_the_regression_fails(rng):
    pairs = read_dataset(rng.normal(size=(N, 400)).round(2), Y, OPTIONS).pairs
    scored = score_pairs(pairs, OPTIONS.settings, OPTIONS.executor)
    pool = max(find_pools(pairs, scored, scored.can_vary, True), key=lambda p: len(p.counts))
    draw([pool], [pool.allot(0, 4)], pairs, scored, OPTIONS)
    for spread, most_error in ((0, 0.3), (5, 0.6)):
        truths = 20 + spread * rng.normal(size=len(pool.counts))
        pool.gains = truths[pool.owners] + rng.normal(size=len(pool.gains))
        assert np.std(pool.null_means()[0] - truths) < most_error
        fresh = (truths + rng.normal(size=len(truths))) / pool.to_gains
        scores = np.zeros(400)
        scores[pool.members] = fresh[pool.pattern_of]
        gains, permuted, _ = pool.on_one_null(scores)
        assert permuted.std() == pytest.approx(gains.std(), rel=0.1)


@pytest.mark.filterwarnings("ignore:.*max_cells")
def test_a_ceiling_that_chance_often_reaches_is_not_taken_for_a_rare_score(rng):
    X = (rng.random((400, 600)).argsort(axis=0) < 9) * rng.integers(1, 4, (400, 600))
    y = rng.random(400)
    scores, pvalues = mic_test(X, y)
    for column in np.argsort(pvalues)[:10]:
        own = null_distribution(X[:, column], y, n_permutations=2000)
        assert pvalues[column] > own.pvalue(scores[column]) / 3


def test_blocks_workers_and_sparsity_change_no_bit(rng, monkeypatch):
    X = counts(rng, 400)
    expected = mic_test(X, Y, adjusted=True)
    assert_array_equal(mic_test(sparse.csc_array(X), Y, adjusted=True, n_jobs=2), expected)
    monkeypatch.setattr("skmic._null.permutation.CHUNK_CELLS", 7 * N)
    assert_array_equal(mic_test(X, Y, adjusted=True), expected)
