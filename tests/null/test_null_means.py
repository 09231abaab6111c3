"""The random-effects model of a pool's means, on made-up permutations whose truth is known."""

import numpy as np
import pytest

from skmic._common.parameters import PermutationOptions
from skmic._engine.executor import SERIAL
from skmic._null.permutations import Permutations
from skmic._null.permuters import FREE
from skmic._null.pools import find_pools
from skmic._scoring.scores import score_pairs
from tests.core.ways import read


@pytest.mark.parametrize(("spread", "most_error"), [(0, 0.3), (5, 0.6)])
def test_a_mean_follows_its_own_permutations_where_the_regression_fails(spread, most_error, rng):
    pairs, settings = read(rng.normal(size=(120, 400)).round(2), np.arange(120) % 2)
    scored = score_pairs(pairs, settings, SERIAL)
    permutations = Permutations(pairs, scored, settings, FREE, PermutationOptions(), SERIAL)
    pools = find_pools(permutations, scored.can_vary, shared=True)
    pool = max(pools, key=lambda pool: len(pool.patterns))

    truths = 20 + spread * rng.normal(size=len(pool.patterns))
    information = np.repeat(truths, 4) + rng.normal(size=4 * len(truths))
    pool.fill(np.full(len(truths), 4), information / pool.to_information[0])
    means, _ = pool.null_means()
    assert np.std(means - truths) < most_error

    pool.observed = (truths + rng.normal(size=len(truths)))[pool.pattern_of]
    null = pool.on_one_null()
    assert null.ascending.std() == pytest.approx(null.observed.std(), rel=0.1)
