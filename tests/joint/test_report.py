"""report() tells why each feature was selected or not."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from sklearn.exceptions import NotFittedError

from skmic import JointSelector, JointSelectorCV
from tests.samples import DATA, outside_data

COLUMNS = ["feature", "selected", "score", "gain", "relevant", "reason", "covered_by"]


def by_feature(selector):
    return pd.DataFrame(selector.report()).set_index("feature")


@pytest.fixture
def table(rng):
    """Return a feature for each reason."""
    X = pd.DataFrame(rng.normal(size=(1000, 5)), columns=["a", "b", "c", "noise", "forced"])
    X["like a"] = X["a"] + 0.3 * rng.normal(size=1000)
    X["twice b"] = 2 * X["b"]
    X["one"] = 1
    X["id"] = [f"customer {row}" for row in range(1000)]
    return X, X[["a", "b", "c"]] @ [2, 1.5, 0.5] + rng.normal(size=1000)


def test_every_reason(table):
    selector = JointSelector(3, keep=["forced"]).fit(*table)
    report = pickle.loads(pickle.dumps(selector)).report()
    assert list(report) == COLUMNS
    rows = zip(*map(report.get, ("feature", "relevant", "reason", "covered_by")), strict=True)
    assert list(rows) == [
        ("forced", False, "kept", None),
        ("a", True, "picked", None),
        ("b", True, "picked", None),
        ("c", True, "would add", None),
        ("like a", True, "redundant", "a"),
        ("twice b", True, "redundant", "b"),
        ("noise", False, "weak", None),
        ("one", False, "constant", None),
        ("id", False, "identifier", None),
    ]
    assert report["selected"].tolist() == [True] * 3 + [False] * 6
    assert_array_equal(report["gain"][:3], selector.gains_)
    assert_array_equal(by_feature(selector)["score"][table[0].columns], selector.scores_)
    # What a feature would add is what it does add as the next pick.
    assert report["gain"][3] == JointSelector(4, keep=["forced"]).fit(*table).gains_[3]


def test_after_auto_and_cross_validation_nothing_would_add(table):
    for selector in JointSelector("auto"), JointSelectorCV(ks=[1, 3]):
        reasons = by_feature(selector.fit(*table))["reason"]
        assert reasons.tolist()[:6] == ["picked"] * 3 + ["redundant"] * 2 + ["weak"]


def test_a_lowered_k_is_followed(table):
    report = by_feature(JointSelector(3).fit(*table).set_params(k=1))
    assert report.index[report["selected"]].tolist() == ["a"]
    assert set(report.loc[["b", "c", "twice b"], "reason"]) == {"would add"}
    assert report["covered_by"].dropna().to_dict() == {"like a": "a"}


def test_groups_of_features_are_named_and_cover(table):
    groups = {"first": ["a", "noise"], "copies": ["like a", "one"]}
    selector = JointSelector(2, feature_groups=groups).fit(*table)
    report = by_feature(selector)
    assert list(selector.report()) == [COLUMNS[0], "group", *COLUMNS[1:]]
    assert report["group"].tolist()[:3] == ["first", "first", "b"]
    assert report["relevant"].tolist()[:3] == [True, False, True]
    assert report.loc["like a", ["reason", "covered_by"]].tolist() == ["redundant", "first"]
    assert report.loc["one", "reason"] == "constant"


@pytest.mark.parametrize("k", [4, "auto"])
def test_what_matters_only_beside_the_picks_is_relevant_with_its_copies(k, rng):
    X = rng.normal(size=(1000, 30))
    y = 2 * X[:, 0] * X[:, 1] + 1.5 * X[:, 2] + rng.normal(size=1000) > 0
    X[:, 2] += X[:, 3]  # A suppressor
    X[:, 4:7] = X[:, [0, 1, 3]] + 0.3 * X[:, 4:7]
    report = by_feature(JointSelector(k).fit(sparse.csr_array(X), y))
    assert sorted(report.index[report["relevant"]]) == list(range(7))
    covered = report["covered_by"].dropna().to_dict()
    assert sorted(map(sorted, covered.items())) == [[0, 4], [1, 5], [3, 6]]


def test_a_feature_of_one_of_several_targets_is_relevant(rng):
    X = rng.normal(size=(400, 10))
    Y = np.c_[X[:, 0] + rng.normal(size=400), X[:, 1] ** 2 + rng.normal(size=400) > 1, np.ones(400)]
    Y[::2, 0] = np.nan
    report = by_feature(JointSelector(1, nan_policy="omit").fit(X, Y))
    assert sorted(report.index[report["relevant"]]) == [0, 1]


def test_a_constant_target_and_too_few_groups_leave_nothing_relevant(table):
    X, y = table
    assert not JointSelector(2).fit(X, np.ones(1000)).report()["relevant"].any()
    assert not JointSelector(2).fit(X, y, groups=np.arange(1000) % 2).report()["relevant"].any()


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
def test_it_needs_a_fit_that_kept_one():
    with pytest.raises(NotFittedError):
        JointSelector().report()
    released = pickle.loads((DATA / "stored-0.3/pickles/JointSelector.pickle").read_bytes())
    with pytest.raises(ValueError, match=r"fitted before report.*Fit it again"):
        released.report()


def test_tech_support_matters_alone_but_adds_little():
    X = pd.read_csv(outside_data("tables/telco.csv")).drop(columns="TotalCharges")
    y = X.pop("Churn")
    for k in 5, "auto":
        report = by_feature(JointSelector(k).fit(X, y))
        row = report.loc["TechSupport"]
        assert row[["relevant", "reason", "covered_by"]].tolist() == [True, "redundant", "Contract"]
        assert row["gain"] < row["score"] / 10
        assert report.loc[["gender", "customerID"], "reason"].tolist() == ["weak", "identifier"]


def test_the_command_writes_it(skmic, table):
    X, y = table
    X.rename(columns={"a": "=a"}).assign(y=y).to_csv("data.csv", index=False)
    picks = skmic("select", "data.csv", "--target", "y", "--report", "why.csv").table
    written = pd.read_csv("why.csv")
    assert list(written) == COLUMNS
    assert_allclose(written["gain"][:3], picks["gain"])
    assert written["covered_by"].dropna().tolist() == ["'=a", "b"]  # A name is no formula.
    assert (
        "is also an input"
        in skmic("select", "data.csv", "--target", "y", "--report", "data.csv").error
    )
