"""With a level, permutations go on while the seed would decide what is significant."""

import numpy as np
import pytest

from skmic import mic_test, null_distribution, rank_features
from tests.null.shuffles import shuffle_at

N = 100
Y = np.arange(N) % 2


@pytest.mark.parametrize(("pvalue", "expected"), [(4e-4, 1), (2.5e-3, 0)])
@pytest.mark.slow
def test_a_feature_near_the_threshold_is_judged_alike_by_every_seed(pvalue, expected, rng):
    X = rng.poisson(np.geomspace(1, 30, 50), (N, 50)).astype(float)
    null = null_distribution(X[:, 20], Y, n_permutations=200_000)
    X[:, 20], _ = shuffle_at(pvalue, X[:, 20], Y, null, rng)
    options = {"level": 0.05, "correction": "bonferroni"}
    found = [rank_features(X, Y, **options, random_state=seed) for seed in range(30)]
    assert [report["significant"].sum() for report in found] == [expected] * 30


def test_clear_decisions_cost_no_further_permutation(permutations, rng):
    X = rng.poisson(np.geomspace(1, 30, 50), (N, 50))
    X[:, :3] += 40 * Y[:, None]
    mic_test(X, Y)
    without_a_level = sum(permutations)
    permutations.clear()
    assert rank_features(X, Y, level=1e-4)["significant"].sum() == 3
    assert sum(permutations) == without_a_level


@pytest.mark.slow
def test_a_pvalue_on_the_line_stops_at_the_budget(permutations, rng):
    x = rng.poisson(5, N).astype(float)
    null = null_distribution(x, Y, n_permutations=400_000, random_state=1)
    x, pvalue = shuffle_at(1e-3, x, Y, null, rng)
    permutations.clear()
    rank_features(x[:, None], Y, level=pvalue)
    assert 100_000 < sum(permutations) <= 210_000
