"""The quick part of examples/calibration.py."""

import numpy as np
import pytest
from scipy.stats import binom
from sklearn.feature_selection import SelectFdr, SelectFpr, SelectFwe

from skmic import mic, mic_test, null_distribution

PUBLISHED_FOR_50 = {0.05: 0.40023, 0.01: 0.45994, 1e-3: 0.53756, 1e-4: 0.61145, 1e-5: 0.68019}


def plausible_counts(trials, low_rate, high_rate):
    return binom.ppf(0.001, trials, low_rate), binom.isf(0.001, trials, high_rate)


@pytest.mark.parametrize("options", [{}, {"alpha": 0.55, "c": 5}])
@pytest.mark.parametrize(
    ("n", "trials"),
    [
        (32, 50_000),
        (33, 50_000),
        (62, 30_000),
        (63, 30_000),
        (137, 20_000),
        (151, 20_000),
        (1000, 2000),
        (1025, 2000),
        (4321, 400),
    ],
)
@pytest.mark.slow
def test_rates_without_ties(n, trials, options, rng):
    pvalues = mic_test(rng.random((n, trials)), rng.random(n), **options).pvalue
    for level in (0.05, 0.01, 0.001):
        # Below about 100 samples the null has too few values to hit a level.
        fewest, most = plausible_counts(trials, 0.85 * level * (n > 100), 1.15 * level)
        assert fewest <= np.sum(pvalues <= level) <= most


@pytest.mark.parametrize(("published", "score"), PUBLISHED_FOR_50.items())
def test_the_published_table(published, score):
    ratio = null_distribution(range(50), range(50)).pvalue(score) / published
    assert 0.85 <= ratio <= 1.15 if published >= 1e-3 else 0.5 <= ratio <= 2


TIED = {
    "rare class": lambda rng, shape: (rng.random(shape), np.arange(200) < 20),
    "three classes": lambda rng, shape: (
        rng.random(shape),
        np.array(list("abc"))[np.arange(200) % 3],
    ),
    "counts": lambda rng, shape: (rng.poisson(3, shape), rng.random(200)),
    "genotypes": lambda rng, shape: (rng.binomial(2, 0.3, shape), np.arange(200) % 2),
    "zeros": lambda rng, shape: (np.maximum(rng.random(shape), 0.8), rng.random(200)),
    "missing": lambda rng, shape: (
        np.where(rng.random(shape) < 0.3, np.nan, rng.random(shape)),
        rng.random(200) < 0.5,
    ),
}


@pytest.mark.parametrize("make", TIED.values(), ids=TIED)
@pytest.mark.slow
def test_rates_with_ties(make, rng):
    pvalues = mic_test(*make(rng, (200, 1500)), nan_policy="omit").pvalue
    fewest, most = plausible_counts(1500, 0.05, 0.05)
    assert fewest <= np.sum(pvalues <= 0.05) <= most


@pytest.mark.parametrize("data", ["continuous", "genotypes"])
@pytest.mark.slow
def test_scikit_learns_selectors_find_20_among_5000(data, rng):
    if data == "continuous":
        y = rng.random(200)
        X = rng.normal(size=(200, 5000))
        X[:, :20] += 3 * np.sin(10 * y[:, None])
    else:
        y = np.arange(200) % 2
        X = rng.binomial(2, rng.uniform(0.1, 0.5, 5000), (200, 5000))
        X[:, :20] = rng.binomial(2, 0.2 + 0.45 * y[:, None], (200, 20))
    false = {}
    for selector in (SelectFpr, SelectFdr, SelectFwe):
        support = selector(mic_test, alpha=0.05).fit(X, y).get_support()
        assert support[:20].all()
        false[selector] = support[20:].sum()
    assert 0 < false[SelectFpr] <= plausible_counts(4980, 0.05, 0.05)[1]
    assert false[SelectFdr] <= plausible_counts(25, 0.05, 0.05)[1]
    assert false[SelectFwe] <= plausible_counts(4980, 1e-5, 1e-5)[1]


@pytest.mark.parametrize("binary_target", [False, True])
def test_adjusted_noise_averages_zero(binary_target, rng):
    y = rng.random(200)
    informative = (y > 0.5) ^ (rng.random(200) < 0.25)
    y = y > 0.5 if binary_target else y
    continuous = rng.random((200, 400))
    half_missing = np.where(rng.random((200, 400)) < 0.5, np.nan, continuous)
    for noise in (continuous, rng.binomial(2, 0.3, (200, 400)), half_missing):
        assert abs(mic(noise, y, adjusted=True, nan_policy="omit").mean()) < 0.01
    assert mic(informative, y, adjusted=True) > mic(continuous, y, adjusted=True).max()


def test_the_adjustment_keeps_a_perfect_score_at_one():
    rows = np.arange(200)
    assert mic(rows // 2, rows, adjusted=True) == pytest.approx(1)
