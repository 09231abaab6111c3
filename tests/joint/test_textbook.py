"""Problems on which a forward selector must be right."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.datasets import make_regression

from skmic import JointSelector
from tests.samples import with_a_leak

SEEDS = range(5)


def picks(X, y, k, **options):
    return JointSelector(k, **options).fit(X, y).selection_order_.tolist()


@pytest.mark.parametrize("draw", ["normal", "uniform", "exponential"])
def test_small_effects_beside_large_ones_beat_noise(draw):
    for seed in SEEDS:
        rng = np.random.default_rng(seed)
        X = getattr(rng, draw)(size=(2000, 50))
        y = X[:, :8] @ [2, 1, *[0.05] * 6] + 0.1 * X.std() * rng.normal(size=2000)
        assert sorted(picks(X, y, 8)) == list(range(8))
        selector = JointSelector("auto").fit(X, y)
        assert selector.get_support()[:8].all()
        assert (selector.gains_ > 0).all()


def test_make_regression():
    for seed in SEEDS:
        X, y, effects = make_regression(1000, 100, noise=1, coef=True, random_state=seed)
        assert set(np.flatnonzero(effects > 3)) <= set(picks(X, y, 10))


@pytest.mark.parametrize("k", [8, "auto"])
@pytest.mark.parametrize("classes", [0, 2, 5])
def test_no_copy_of_a_pick_is_picked(k, classes):
    for seed in SEEDS:
        rng = np.random.default_rng(seed)
        X = rng.normal(size=(2000, 20))
        X[:, 1], X[:, 2] = rng.integers(12, size=2000), X[:, 2] > 0
        y = 2 * X[:, 0] + X[:, 1] % 5 + 3 * X[:, 2] + 0.2 * X[:, 3:8].sum(axis=1)
        y += rng.normal(size=2000)
        y = (y.argsort().argsort() * classes // 2000).astype(str) if classes else y
        source = np.r_[np.arange(20), 0, 0, 1, 2]
        X = np.c_[
            X, np.exp(X[:, 0]), -X[:, 0], rng.permutation(12)[X[:, 1].astype(int)], 1 - X[:, 2]
        ]
        found = source[picks(X, y, k, categorical_features=[1, 22])]
        assert {0, 1, 2} <= set(found)
        assert len(set(found)) == len(found)


def test_a_suppressor_and_a_close_follower_are_found(rng):
    X = rng.normal(size=(5000, 30))
    y = X[:, 0] + X[:, 2] + 0.3 * rng.normal(size=5000)
    X[:, 0] += 2 * X[:, 1]
    X[:, 3] = X[:, 2] + 0.3 * X[:, 3]
    y += X[:, 3]
    assert sorted(picks(X, y, 4)) == [0, 1, 2, 3]
    assert {0, 1, 2, 3} <= set(picks(X, y, "auto"))


def test_a_pair_is_modelled_once_it_is_picked(rng):
    X = 1.0 * (rng.random((5000, 12)) < 0.5)
    y = 4 * (X[:, 0] != X[:, 1]) + X[:, 3] + 0.3 * rng.normal(size=5000)
    X[:, 2] = (X[:, 0] != X[:, 1]) + rng.normal(size=5000)
    assert picks(X, y, 3, keep=[0, 1]) == [0, 1, 3]


@pytest.mark.parametrize("classes", [6, 100])
@pytest.mark.parametrize("equal_sizes", [False, True])
def test_picks_ignore_the_order_of_columns_and_all_names(classes, equal_sizes):
    for seed in SEEDS:
        rng = np.random.default_rng(seed)
        codes = np.repeat(np.arange(12), 39 + 2 * np.arange(12))  # No two of one size
        X = np.c_[rng.permuted(np.tile(codes, (3, 1)), axis=1).T, rng.normal(size=(600, 17))]
        y = X[:, 0] % 3 + X[:, 4] + X[:, 6] + rng.normal(size=600)
        y, options = y.argsort().argsort() / 600, {"target": "nominal"}
        y = (classes * (y + 1e-9) ** (1 if equal_sizes else 1.5)).astype(int)
        one = JointSelector(6, categorical_features=[0, 1, 2], **options).fit(X, y)
        X[:, :3] = rng.permutation(12)[X[:, :3].astype(int)]
        other = JointSelector(6, categorical_features=[17, 18, 19], **options)
        other.fit(X[:, ::-1], rng.permutation(classes)[y])
        assert one.selection_order_.tolist() == (19 - other.selection_order_).tolist()
        assert_allclose(one.gains_, other.gains_, atol=1e-9)


@pytest.mark.slow
def test_noise_of_any_type_scores_alike_against_a_rare_class(rng):
    X = np.c_[rng.normal(size=(20_000, 300)), rng.integers(2, size=(20_000, 300))]
    scores = JointSelector(1, interactions=False).fit(X, np.arange(20_000) < 40).scores_
    assert (np.abs(20_000 * scores.reshape(2, -1).mean(axis=1)) < 0.25).all()


@pytest.mark.parametrize("rare", ["declined", "unknown", "zero", None])
def test_the_screen_ignores_the_names_of_categories(rare, rng):
    a, b = rng.random((2, 2000)) < 0.5
    X = pd.DataFrame(rng.normal(size=(2000, 50))).add_prefix("noise")
    X["a"] = np.where(rng.random(2000) < 0.02, rare, np.where(a, "yes", "no"))
    X["b"] = np.where(b, "yes", "no")
    assert sorted(picks(X, a ^ b, 2, nan_policy="category")) == [50, 51]


@pytest.mark.parametrize("others", [3, 20])
def test_the_screen_sees_the_smallest_classes(others, rng):
    y = np.repeat(np.arange(others + 2), [310] * others + [300, 300])
    X, last = rng.normal(size=(len(y), 50)), y >= others
    X[last, 7] = np.abs(X[last, 7]) * np.sign(X[last, 30]) * np.where(y[last] == others, 1, -1)
    assert sorted(picks(X, y, 2, target="nominal")) == [7, 30]


def test_picks_beyond_those_that_are_refitted_are_still_right(rng):
    X = rng.normal(size=(3000, 150))
    y = X[:, :80] @ np.linspace(1, 2, 80) + rng.normal(size=3000)
    assert sorted(np.array(picks(np.c_[X, X], y, 80)) % 150) == list(range(80))


@pytest.mark.parametrize("exact", [lambda x: x > 0, lambda x: np.round(x), lambda x: x])
@with_a_leak
def test_a_perfect_fit_leaves_finite_gains_and_no_more_picks(exact, rng):
    X = rng.normal(size=(500, 20))
    X[:, 4] = y = exact(X[:, 4])
    selector = JointSelector("all").fit(X, y)
    assert selector.selection_order_[0] == 4
    assert np.isfinite(selector.gains_).all()
    assert picks(X, y, "auto", level=0.001) == [4]


def test_columns_that_follow_large_effects_seldom_displace_small_ones():
    missed = []
    for seed in range(10):
        rng = np.random.default_rng(seed)
        X = rng.normal(size=(500, 50))
        y = X[:, :6] @ [2, 2, 2, 0.2, 0.2, 0.2] + rng.normal(size=500)
        X[:, 6:12] = np.tile(X[:, :3], 2) + 0.5 * X[:, 6:12]
        X[:, 12:15] = X[:, :3].sum(axis=1, keepdims=True) + 3 * X[:, 12:15]
        missed.append(np.count_nonzero(np.array(picks(X, y, 6)) >= 6))
    assert np.mean(missed) < 1


def test_on_a_wide_table_more_views_of_the_signal_beat_noise():
    """Believed in full, a few picks would explain the target, and noise would fit their errors."""
    views = []
    for seed in range(10):
        rng = np.random.default_rng(seed)
        X, y = rng.normal(size=(80, 500)), np.arange(80) % 2
        X[:, :40] += y[:, None]
        views.append(np.mean(JointSelector(15).fit(X, y).selection_order_ < 40))
    assert np.mean(views) > 0.9


def test_a_weak_linear_column_scores_half_its_squared_correlation(rng):
    X = rng.normal(size=(20_000, 2))
    y = 0.3 * X[:, 0] + rng.normal(size=len(X))
    expected = np.corrcoef(X[:, 0], y)[0, 1] ** 2 / 2
    assert JointSelector(1).fit(X, y).scores_[0] == pytest.approx(expected, rel=0.05)
