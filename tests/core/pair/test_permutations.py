"""Drawn tables of counts have the distribution that shuffling gives."""

import numba
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.stats import hypergeom, ks_2samp

from skmic import mic, null_distribution
from skmic._core.pair.permutations import draws_tables
from skmic._core.pair.random import hypergeometric


@numba.njit
def inverted(marked, others, draws, chances):
    return np.array([hypergeometric(marked, others, draws, chance) for chance in chances])


@pytest.mark.parametrize(
    ("marked", "others", "draws"),
    [(5, 3, 6), (1, 10**7, 1), (999, 2, 20), (40, 60, 24), (40, 60, 25), (7, 0, 3), (0, 9, 4),
     (3, 10**6, 500_000), (4 * 10**6, 10**7, 3 * 10**5)],
)  # fmt: skip
def test_evenly_spread_chances_give_the_hypergeometric_distribution(marked, others, draws):
    counts = inverted(marked, others, draws, (np.arange(100_000) + 0.5) / 100_000)
    values, times = np.unique(counts, return_counts=True)
    exact = hypergeom.pmf(values, marked + others, marked, draws)
    assert exact.min() > 0
    assert np.abs(times / 100_000 - exact).max() < 2e-5
    assert exact.sum() > 0.999


@pytest.mark.parametrize("target", ["ordered", "nominal"])
def test_drawn_tables_score_as_shuffled_rows_do(target, rng):
    x, y = rng.geometric(0.4, 6000), rng.choice(5, 6000, p=[0.5, 0.01, 0.3, 0.09, 0.1])
    assert draws_tables(len(x), len(set(x)) * 5)
    null = null_distribution(x, y, target=target, n_permutations=4000)
    shuffled = mic(rng.permuted(np.tile(x[:, None], 2000), axis=0), y, target=target)
    assert ks_2samp(null._knots, shuffled).pvalue > 0.001


def test_the_draws_ignore_the_names_of_classes(rng):
    x, y = rng.integers(4, size=5000), rng.choice(3, 5000, p=[0.2, 0.7, 0.1])
    first, renamed = (mic(x, v, target="nominal", adjusted=True) for v in (y, (y + 1) % 3))
    assert_array_equal(first, renamed)
