"""The picks after the 30th are made in rounds."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from sklearn.linear_model import LinearRegression

from skmic import JointSelector, JointSelectorCV
from tests.internals import limits

N_TRUE = 70
TARGETS = {
    "number": lambda hidden: hidden[:, 0],
    "classes": lambda hidden: hidden.argmax(axis=1).astype(str),
    "several": lambda hidden: hidden,
}


def table(rng, target="number", n_rows=4000):
    """Return true features, then a near copy of each, and then noise."""
    X = rng.normal(size=(n_rows, 3 * N_TRUE))
    X[:, N_TRUE : 2 * N_TRUE] = X[:, :N_TRUE] + 0.2 * X[:, N_TRUE : 2 * N_TRUE]
    slopes = rng.choice([-1, 1], (N_TRUE, 4)) * np.linspace(1.3, 1, N_TRUE)[:, None]
    slopes[:, 1] = -slopes[:, 0]
    return X, TARGETS[target](X[:, :N_TRUE] @ slopes + rng.normal(size=(n_rows, 4)))


@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.slow
def test_they_are_as_good_as_those_made_one_by_one(target, rng):
    X, y = table(rng, target)
    selector = JointSelector(N_TRUE).fit(X, y)
    with limits(exact_picks=N_TRUE):
        plain = JointSelector(N_TRUE).fit(X, y)
    assert_array_equal(selector.gains_[:31], plain.gains_[:31])
    assert not np.array_equal(selector.gains_, plain.gains_)
    for each in selector, plain:  # One of each feature and its copy, and no noise
        assert each.selection_order_.max() < 2 * N_TRUE
        assert len(set(each.selection_order_ % N_TRUE)) == N_TRUE


def test_the_report_names_the_pick_of_a_round_that_covers_a_copy(rng):
    report = pd.DataFrame(JointSelector(N_TRUE).fit(*table(rng)).report())
    copies = report[~report["selected"] & (report["feature"] < 2 * N_TRUE)]
    assert set(copies["reason"]) == {"redundant"}
    assert_array_equal(copies["covered_by"] % N_TRUE, copies["feature"] % N_TRUE)


def test_fewer_picks_are_the_first_of_more_and_a_test_can_follow(rng):
    X, y = table(rng)
    most = JointSelector(60).fit(X, y).selection_order_
    for k in 31, 38, 47:
        assert_array_equal(JointSelector(k).fit(X, y).selection_order_, most[:k])
    tested = JointSelector("auto", min_features_to_select=38).fit(X, y).selection_order_
    assert_array_equal(tested[:38], most[:38])
    assert set(tested[tested < 2 * N_TRUE] % N_TRUE) == set(range(N_TRUE))


@pytest.mark.slow
def test_a_fold_that_goes_on_gives_what_one_that_starts_again_does(rng):
    X = rng.normal(size=(1500, 260))
    y = X[:, :200].sum(axis=1)
    selector = JointSelectorCV(LinearRegression(), cv=2)
    found = selector.fit(X, y).cv_results_
    assert found["k"].max() > 100
    with limits(bytes_of_kept_folds=0):
        np.testing.assert_equal(selector.fit(X, y).cv_results_, found)
