"""Planted features, over ten seeds each."""

import numpy as np
import pytest
from sklearn.datasets import make_friedman1

from skmic import JointSelector


def apart(*columns):
    return [{column} for column in columns]


def friedman(rng):
    return *make_friedman1(500, 200, noise=1, random_state=rng.integers(2**31)), apart(*range(5))


def xor(rng):
    X = rng.normal(size=(1000, 500))
    return X, (X[:, 3] > 0) ^ (X[:, 70] > 0) ^ (rng.random(1000) < 0.1), apart(3, 70)


def epistasis(rng):
    X = rng.binomial(2, 0.5, size=(1000, 500))
    return X, (X[:, 3] + X[:, 70] + (rng.random(1000) < 0.1)) % 2, apart(3, 70)


def product(rng):
    X = rng.normal(size=(1000, 500))
    return X, X[:, 3] * X[:, 70] + rng.normal(size=1000), apart(3, 70)


def flags(rng):
    y = rng.random(900) < 0.5
    agreeing = y[:, None] ^ (rng.random((900, 4)) < 0.41)
    return np.c_[agreeing, np.arange(900), rng.random((900, 100))], y, apart(*range(4))


def near_copies(rng):
    sources = rng.normal(size=(1000, 5))
    X = np.c_[np.tile(sources, 5) + 0.1 * rng.normal(size=(1000, 25)), rng.normal(size=(1000, 200))]
    y = sources.sum(axis=1) + 0.5 * rng.normal(size=1000)
    return X, y, [set(range(first, 25, 5)) for first in range(5)]


def sines_of_columns(rng):
    X = rng.random((600, 200))
    waves = np.sin(2 * np.pi * X[:, :4] * [4, 6, 8, 10])
    return X, waves.sum(axis=1) + 0.5 * rng.normal(size=600), apart(*range(4))


def sines_against_classes(rng):
    X, y, groups = sines_of_columns(rng)
    return X, y > 0, groups


def sines_of_the_target(rng):
    X, y = rng.normal(size=(600, 200)), rng.random(600)
    X[:, :4] = np.sin(2 * np.pi * y[:, None] * [4, 6, 8, 10]) + 0.3 * X[:, :4]
    return X, y, apart(*range(4))


def circle(rng):
    X, angle = rng.normal(size=(500, 100)), rng.uniform(0, 2 * np.pi, 500)
    X[:, 0] = np.cos(angle) + 0.1 * X[:, 0]
    return X, np.sin(angle), apart(0)


def noise(rng):
    return rng.normal(size=(500, 200)), rng.normal(size=500), []


def rare_flags_against_outliers(rng):
    return rng.random((500, 300)) < 0.03, rng.lognormal(0, 2, 500), []


PLANTED = [
    friedman, xor, epistasis, product, flags, near_copies, sines_of_columns, sines_against_classes,
    sines_of_the_target, circle,
]  # fmt: skip


def outcomes(design, k=None):
    """Return the mean true features found, their number, and the mean other picks."""
    results = []
    for seed in range(10):
        X, y, groups = design(np.random.default_rng(seed))
        picks = set(JointSelector(k or len(groups)).fit(X, y).selection_order_.tolist())
        found = sum(bool(picks & group) for group in groups)
        results.append((found, len(groups), len(picks) - found))
    return np.mean(results, axis=0)


@pytest.mark.parametrize("design", PLANTED)
def test_the_true_features_are_found(design):
    found, true, _ = outcomes(design)
    assert found >= 0.9 * true


@pytest.mark.filterwarnings("ignore:No feature adds more")
@pytest.mark.parametrize("design", [*PLANTED, noise, rare_flags_against_outliers])
@pytest.mark.slow
def test_auto_keeps_them_and_little_else(design):
    found, true, needless = outcomes(design, "auto")
    assert found >= 0.9 * true
    assert needless <= 2


@pytest.mark.parametrize("classes", [0, 2, 10])
def test_noise_of_any_type_scores_zero(classes, rng):
    n, each = 600, 300
    half_missing = np.where(rng.random((n, each)) < 0.5, np.nan, rng.random((n, each)))
    levels = rng.integers(100, size=(n, 2 * each))
    X = np.c_[rng.random((n, each)), rng.random((n, each)) < 0.5, half_missing, levels]
    y = rng.integers(classes, size=n).astype(str) if classes else rng.normal(size=n)
    selector = JointSelector(1, categorical_features=range(4 * each, 5 * each), nan_policy="omit")
    scores = selector.fit(X, y).scores_.reshape(5, each)
    assert (np.abs(n * scores.mean(axis=1)) < 0.2 + 3 * n * scores.std(axis=1) / each**0.5).all()
