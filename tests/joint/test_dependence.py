"""Rows that k="auto" cannot take as independent."""

import numpy as np
import pytest

from skmic import JointSelector
from tests.joint.test_stopping import subjects
from tests.samples import outside_data

pytestmark = pytest.mark.filterwarnings("ignore:No feature adds more")


def test_rows_that_follow_their_neighbours_get_a_warning(rng):
    X, y, groups = subjects(rng, [10] * 40)
    walks = rng.normal(size=(500, 31)).cumsum(axis=0)
    for table in (X, y), (X, y > 0), (walks[:, 1:], walks[:, 0]):
        with pytest.warns(UserWarning, match="are autocorrelated.*Pass groups"):
            JointSelector("auto").fit(*table)
        JointSelector(3).fit(*table)
    JointSelector("auto").fit(X, y, groups=groups)


@pytest.mark.parametrize("values", [3, 10**6])
def test_copied_rows_get_a_warning(values, rng):
    X, y = rng.integers(values, size=(1000, 50)), np.arange(1000) < 50
    rows = rng.permutation(np.r_[np.arange(1000), rng.integers(50, size=900)])
    with pytest.warns(UserWarning, match="900 of the 1,900 rows repeat.*groups.*class_weight"):
        JointSelector("auto").fit(X[rows], y[rows])


@pytest.mark.parametrize("columns", [1, 3, 8, 12])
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
