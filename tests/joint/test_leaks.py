"""A feature that is the target in another form is named, and hides no other feature."""

import numpy as np
import pandas as pd
import pytest

from skmic import DataWarning, JointSelector, JointSelectorCV
from tests.samples import outside_data


def tenths(values):
    return values.argsort().argsort() * 10 // len(values)


# Each gives the leaking feature and the target, from a number.
LEAKS = {
    "a copy": lambda y: (y, y),
    "its exponential": lambda y: (np.exp(y), y),
    "its logarithm": lambda y: (-y, np.exp(y)),
    "rounded": lambda y: (y.round(1), y),
    "a flag": lambda y: (y > 0, y > 0),
    "a rare flag": lambda y: (y > 4, y > 4),
    "other codes": lambda y: (tenths(y) * 3 % 10, tenths(y).astype(str)),
    "a date that only cases have": lambda y: (np.where(y > 1, y * 1e4 % 365, np.nan), y > 1),
}


@pytest.fixture(params=LEAKS)
def leaking(request, rng):
    X = rng.normal(size=(2000, 30))
    X[:, 20], y = LEAKS[request.param](X[:, 10:14] @ [1, 0.8, 0.7, 0.7] + rng.normal(size=2000))
    return X, y


@pytest.mark.parametrize(
    "selector", [JointSelector(1), JointSelector("auto"), JointSelectorCV(ks=[1], cv=2)], ids=str
)
def test_a_leak_is_named_whatever_k_is(selector, leaking):
    with pytest.warns(DataWarning, match="can be read off column 20 "):
        selector.set_params(nan_policy="category").fit(*leaking)


def test_real_features_come_next(leaking):
    with pytest.warns(DataWarning, match="can be read off column 20 "):
        selector = JointSelector(5, nan_policy="category").fit(*leaking)
    assert sorted(selector.selection_order_) == [10, 11, 12, 13, 20]


CUTS = {
    "at the median": lambda values: values > 0,
    "near the top": lambda values: values > 2,
    "in three": lambda values: np.array(["b", "c", "a"])[np.digitize(values, [-0.5, 0.5])],
    "around the middle": lambda values: abs(values) < 1,
}


@pytest.mark.parametrize("n_rows", [500, 20_000])
@pytest.mark.parametrize("cut", CUTS)
def test_the_number_from_which_classes_were_cut_is_named(cut, n_rows, rng):
    X = rng.normal(size=(n_rows, 10))
    with pytest.warns(DataWarning, match="can be read off column 4 "):
        JointSelector(2).fit(X, CUTS[cut](X[:, 4]))


def test_classes_that_a_feature_only_nearly_parts_get_no_warning(rng):
    X = rng.normal(size=(5000, 10))
    assert JointSelector(2).fit(X, X[:, 0] + 0.08 * X[:, 1] > 0).selection_order_.tolist() == [0, 1]


def test_two_leaks_and_one_of_several_targets_are_named(rng):
    X = pd.DataFrame(rng.normal(size=(300, 3)), columns=["euros", "other", "size"])
    y = X["euros"]
    with pytest.warns(DataWarning, match="column 'euros' "):
        JointSelector(2).fit(X, np.c_[X["size"] + rng.normal(size=300), y])
    with pytest.warns(DataWarning, match="each of columns 'euros', 'other' "):
        JointSelector(2).fit(X, X[["euros", "other"]])
    with pytest.warns(DataWarning, match="each of columns 'euros', 'cents' "):
        JointSelector(3).fit(X.assign(cents=100 * y), y)


def test_a_strong_feature_is_no_leak(rng):
    X = rng.normal(size=(2000, 300))
    assert JointSelector(2).fit(X, X[:, 0] + 0.08 * X[:, 1]).selection_order_.tolist() == [0, 1]
    # Among few samples, a good marker may part two classes completely.
    y = np.arange(60) % 2
    assert JointSelector(2).fit(X[:60] + 8 * np.c_[y] * (np.arange(300) == 7), y).get_support()[7]


def test_the_closing_date_of_an_account_is_named():
    X = pd.read_csv(outside_data("tables/telco.csv")).drop(columns=["customerID", "TotalCharges"])
    y = X.pop("Churn")
    X["closed_on"] = np.where(y == "Yes", np.arange(len(y)) % 365, np.nan)
    with pytest.warns(DataWarning, match="closed_on"):
        JointSelector(5, nan_policy="category").fit(X, y)
