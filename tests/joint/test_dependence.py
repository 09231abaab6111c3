"""Rows that cannot be taken as independent."""

import numpy as np
import pytest
from sklearn.model_selection import ShuffleSplit, TimeSeriesSplit

from skmic import DependentSamplesWarning, JointSelector, JointSelectorCV
from tests.joint.test_groups_of_samples import forecasting
from tests.joint.test_stopping import subjects
from tests.samples import outside_data, with_a_leak

pytestmark = pytest.mark.filterwarnings("ignore:No feature adds more")


def test_rows_that_follow_their_neighbours_get_a_warning(rng):
    X, y, groups = subjects(rng, [10] * 40)
    walks = rng.normal(size=(500, 31)).cumsum(axis=0)
    for table in (X, y), (X, y > 0), (walks[:, 1:], walks[:, 0]):
        for k in "auto", 3:
            with pytest.warns(UserWarning, match="are autocorrelated.*Pass groups"):
                JointSelector(k).fit(*table)
    with pytest.warns(UserWarning, match="are autocorrelated"):
        JointSelector(3).fit(X, np.c_[rng.normal(size=len(y)), y])
    JointSelector("auto").fit(X, y, groups=groups)
    JointSelector(3).fit(X, y, groups=groups)


@pytest.mark.filterwarnings("ignore:No count of features")
@pytest.mark.parametrize(
    ("cv", "is_shuffled"),
    [(None, True), (ShuffleSplit(2, random_state=0), True), (3, False), (TimeSeriesSplit(), False)],
)
def test_shuffled_folds_of_a_time_series_are_named(cv, is_shuffled, rng):
    walks = rng.normal(size=(500, 11)).cumsum(axis=0)
    selector = JointSelectorCV(ks=[2], cv=cv)
    with pytest.warns(UserWarning, match="are autocorrelated.*Pass groups") as caught:
        selector.fit(walks[:, 1:], walks[:, 0])
    assert sum(each.category is DependentSamplesWarning for each in caught) == 1
    assert ("TimeSeriesSplit" in str(caught[0].message)) == is_shuffled


def test_a_real_time_series_gets_the_warning():
    X, y, _ = forecasting()
    with pytest.warns(UserWarning, match="are autocorrelated.*Pass groups"):
        JointSelector().fit(X, y)


@pytest.mark.parametrize("values", [3, 10**6])
def test_copied_rows_get_a_warning(values, rng):
    X, y = rng.integers(values, size=(1000, 50)), np.arange(1000) < 50
    rows = rng.permutation(np.r_[np.arange(1000), rng.integers(50, size=900)])
    with pytest.warns(UserWarning, match="900 of the 1,900 rows repeat.*groups.*class_weight"):
        JointSelector("auto").fit(X[rows], y[rows])
    with pytest.warns(UserWarning, match="rows repeat others, so the scores may be too high"):
        JointSelectorCV(ks=[10]).fit(X[rows], y[rows])


@pytest.mark.parametrize("columns", [1, 3, 8, 12])
@with_a_leak
def test_sorted_rows_and_repeats_of_few_values_get_none(columns, rng):
    flags, hidden = rng.random((2000, columns)) < 0.3, np.sort(rng.normal(size=2000))
    assert JointSelector("auto").fit(flags, flags[:, 0]).get_support()[0]
    X = hidden[:, None] + rng.normal(size=(2000, columns))
    twice = np.r_[0:2000:2, 1:2000:2]
    for y in hidden, hidden > 0, hidden.round().astype(str):
        assert JointSelector("auto").fit(X[twice], y[twice]).get_support().any()


@pytest.mark.parametrize("name", ["selection/orl", "selection/hypothyroid", "tall/census_kdd"])
def test_real_independent_rows_get_none(name):
    data = np.load(outside_data(f"{name}.npz"))
    options = {"categorical_features": data["categorical"], "nan_policy": "category"}
    assert (
        JointSelector("auto", target="nominal", **options)
        .fit(data["X"], data["y"])
        .get_support()
        .any()
    )
