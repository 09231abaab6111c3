"""The level of k="auto", and what it must not cost."""

import numpy as np
import pytest
from scipy.stats import binom

from skmic import JointSelector

pytestmark = pytest.mark.filterwarnings("ignore:No feature adds more")


def subjects(rng, sizes, columns=30):
    groups = np.repeat(np.arange(len(sizes)), sizes)
    X = rng.normal(size=(len(sizes), columns))[groups]
    return X + 0.5 * rng.normal(size=X.shape), rng.normal(size=len(sizes))[groups], groups


def plain(rng):
    return rng.normal(size=(200, 20)), rng.normal(size=200), {}


def outliers(rng):
    return rng.random((300, 30)) < 0.03, rng.lognormal(0, 2, 300), {}


def rare_class(rng):
    return rng.random((600, 30)) < 0.03, np.arange(600) < 6, {}


def many_classes(rng):
    return rng.normal(size=(300, 20)), rng.geometric(0.3, 300).clip(1, 10).astype(str), {}


def weighted(rng):
    X, y, _ = plain(rng)
    return X, y, {"sample_weight": np.exp(X[:, :3].sum(axis=1))}


def equal_groups(rng):
    X, y, groups = subjects(rng, [10] * 40)
    return X, y > 0, {"groups": groups}


def unequal_groups(rng):
    X, y, groups = subjects(rng, [200, 60, 30, *[3] * 15, *[1] * 20])
    return X, y, {"groups": groups}


def slopes_of_their_own(rng):
    X, groups = rng.normal(size=(600, 5)), np.arange(600) // 50
    y = np.sum(X * rng.normal(size=(12, 5))[groups], axis=1)
    return X, y, {"groups": groups}


@pytest.mark.parametrize(
    "design",
    [
        plain,
        outliers,
        rare_class,
        many_classes,
        weighted,
        equal_groups,
        unequal_groups,
        slopes_of_their_own,
    ],
)
@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The weights leave")
def test_noise_is_picked_no_more_often_than_the_level(design):
    tables = (design(np.random.default_rng(seed)) for seed in range(150))
    picked = sum(
        JointSelector("auto").fit(X, y, **given).get_support().any() for X, y, given in tables
    )
    assert picked <= binom.ppf(0.99, 150, 0.05)


@pytest.mark.slow
def test_a_higher_level_picks_noise_about_that_often():
    tables = (plain(np.random.default_rng(seed))[:2] for seed in range(150))
    picked = np.mean(
        [JointSelector("auto", level=0.3).fit(*each).get_support().any() for each in tables]
    )
    assert 0.1 < picked < 0.4


def test_clear_effects_survive_few_rows_rare_flags_and_few_groups(rng):
    X = rng.normal(size=(50, 1000))
    assert JointSelector("auto").fit(X, X[:, 5] + 0.5 * rng.normal(size=50)).get_support()[5]
    X = rng.random((2000, 200)) < 0.005
    assert JointSelector("auto").fit(X, 5 * X[:, 5] + rng.normal(size=2000)).get_support()[5]
    X, y, groups = subjects(rng, [100] * 8)
    X[:, 5] = rng.normal(size=800)
    y += X[:, 5] + rng.normal(size=800)
    assert JointSelector("auto").fit(X, y, groups=groups).selection_order_[0] == 5
    X, y, groups = subjects(rng, [10] * 40)
    assert JointSelector("auto").fit(X, X[:, 5] + 0.5 * y, groups=groups).selection_order_[0] == 5


def test_with_groups_a_fixed_k_prefers_a_real_column_to_the_subjects_noise():
    for seed in range(5):
        rng = np.random.default_rng(seed)
        X, y, groups = subjects(rng, [20] * 30, 200)
        X[:, 5] = rng.normal(size=600)
        assert JointSelector(1).fit(X, y + 0.3 * X[:, 5], groups=groups).selection_order_ == [5]


def test_an_empty_selection_names_the_way_to_have_some(rng):
    X, y, _ = plain(rng)
    with pytest.warns(UserWarning, match="level=0.001.*min_features_to_select"):
        assert not JointSelector("auto", level=0.001).fit(X, y).get_support().any()
    three = JointSelector("auto", level=0.001, min_features_to_select=3).fit(X, y)
    assert three.selection_order_.tolist() == JointSelector(3).fit(X, y).selection_order_.tolist()
    assert JointSelector("auto", min_features_to_select=99).fit(X, y).get_support().all()
    assert (
        JointSelector("auto", min_features_to_select=1)
        .fit(X, X[:, :4].sum(axis=1))
        .get_support()[:4]
        .all()
    )


def test_the_target_does_not_leak_into_the_cells_of_many_categories(rng):
    X = rng.permuted(np.tile(np.arange(500) // 5, (10, 1)), axis=1).T
    selector = JointSelector("auto", level=0.001, categorical_features=True)
    assert not selector.fit(X, rng.normal(size=500)).get_support().any()
