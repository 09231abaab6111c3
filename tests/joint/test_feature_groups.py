"""Groups of features are picked whole, for what their features add together."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from sklearn.compose import make_column_transformer
from sklearn.linear_model import Ridge
from sklearn.model_selection import KFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler

from skmic import JointSelector, JointSelectorCV, UsageWarning
from tests.samples import outside_data

pytestmark = pytest.mark.filterwarnings("ignore:No feature adds more")


def prefix(name):
    return name.partition("_")[0]


@pytest.fixture
def sensors(rng):
    """Return four sensors of four lags and two lone features. Each lag of b adds a little."""
    names = [f"{sensor}_{lag}" for lag in range(4) for sensor in "abcd"]
    X = pd.DataFrame(rng.normal(size=(600, 18)), columns=[*names, "age", "noise"])
    y = 0.4 * X.filter(like="b_").sum(axis=1) + 0.55 * X["age"] + rng.normal(size=600)
    return X, y


def test_a_group_is_judged_by_what_its_features_add_together(sensors):
    X, y = sensors
    selector = JointSelector(2, feature_groups=prefix).fit(X, y)
    assert JointSelector(1).fit(X, y).selected_groups_ == ["age"]
    assert selector.selected_groups_ == ["b", "age"]
    assert selector.selection_order_.tolist() == [1, 5, 9, 13, 16]
    assert_allclose(selector.scores_, JointSelector(1).fit(X, y).scores_)
    # A gain is about half of R ** 2, less the price of the degrees of freedom.
    r2 = Ridge().fit(X.filter(like="b_"), y).score(X.filter(like="b_"), y)
    assert selector.gains_[:4].sum() == pytest.approx(r2 / 2, rel=0.15)


def test_every_k_counts_groups(sensors):
    def picks(k, **options):
        return JointSelector(k, feature_groups=prefix, **options).fit(*sensors).selected_groups_

    assert picks("auto") == ["b", "age"]
    assert [len(picks(k)) for k in (0, 0.5, "all")] == [0, 3, 6]
    assert len(picks("auto", min_features_to_select=4)) == 4
    with pytest.warns(UsageWarning, match="k=7 is greater"):
        picks(7)
    for keep in ["c"], ["c_2"], [2, 6]:
        assert picks(2, keep=keep) == ["c", "b"]
    selector = pickle.loads(pickle.dumps(JointSelector(3, feature_groups=prefix).fit(*sensors)))
    assert selector.set_params(k=1).get_feature_names_out().tolist() == ["b_0", "b_1", "b_2", "b_3"]


def test_cross_validation_counts_groups(sensors):
    X, y = sensors
    selector = JointSelectorCV(Ridge(), cv=KFold(3), tol=0.02, feature_groups=prefix).fit(X, y)
    assert (selector.k_, selector.selected_groups_) == (2, ["b", "age"])
    assert selector.selection_frequency_[selector.get_support()].tolist() == [1] * 5
    for k, mean in zip(*map(selector.cv_results_.get, ("k", "mean_test_score")), strict=True):
        pipeline = make_pipeline(JointSelector(k, feature_groups=prefix), Ridge())
        assert mean == pytest.approx(cross_val_score(pipeline, X, y, cv=KFold(3)).mean())


@pytest.mark.parametrize("k", [1, "auto"])
@pytest.mark.parametrize("effect", ["difference", "curve", "interaction", "categories"])
def test_a_group_may_matter_in_any_way(effect, k, rng):
    X = rng.normal(size=(800, 30))
    X[:, 4] = X[:, 3] + 0.2 * X[:, 4]
    X[:, 6:9] = rng.integers(4, size=(800, 3))
    y = {
        "difference": 5 * (X[:, 4] - X[:, 3]),
        "curve": X[:, 5] ** 2,
        "interaction": 2 * X[:, 3] * X[:, 5],
        "categories": 0.8 * (X[:, 7:9] % 2).sum(axis=1),
    }[effect] + rng.normal(size=800)
    y += 0.45 * X[:, 20]
    selector = JointSelector(k, feature_groups={"g": range(3, 9)}, categorical_features=[6, 7, 8])
    assert selector.fit(X, y).selected_groups_ == ["g", 20][: 1 if k == 1 else 2]


def test_a_copy_of_a_picked_group_adds_nothing(rng):
    X = rng.normal(size=(500, 9))
    X[:, 4:8] = X[:, :4] + 0.05 * X[:, 4:8]
    y = X[:, :4].sum(axis=1) + 0.3 * X[:, 8] + rng.normal(size=500)
    for k in 2, "auto":
        selector = JointSelector(k, feature_groups={"a": range(4), "b": range(4, 8)}).fit(X, y)
        assert selector.selected_groups_[1:] == [8]


@pytest.mark.parametrize("n_columns", [300, 1100])
@pytest.mark.slow
def test_a_group_may_have_more_features_than_samples(n_columns, rng):
    hidden = rng.normal(size=80)
    X = rng.normal(size=(80, n_columns + 50))
    X[:, :n_columns] += 0.3 * hidden[:, None]
    y = hidden + 0.6 * X[:, -1] + 0.3 * rng.normal(size=80)
    assert JointSelector(1, feature_groups={"assay": range(n_columns)}).fit(X, y).get_support()[0]


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["independent", "correlated", "sparse", "subjects"])
def test_a_large_group_has_no_advantage_and_auto_keeps_its_level(kind, rng):
    groups = np.arange(300) // 5 if kind == "subjects" else None
    feature_groups = {f"g{first}": range(first, first + 20) for first in range(0, 100, 20)}
    is_large = []
    has_picks = []
    for _ in range(100):
        X = rng.normal(size=(300, 105))
        y = rng.normal(size=300)
        if kind == "correlated":
            X[:, :100] += 2 * rng.normal(size=(300, 5)).repeat(20, axis=1)
        elif kind == "sparse":
            X = sparse.csr_array((X - 1.5).clip(0))
            y = y > 1
        elif kind == "subjects":
            X += rng.normal(size=(60, 105))[groups]
            y = y[groups]
        selector = JointSelector(1, feature_groups=feature_groups)
        is_large.append(selector.fit(X, y, groups=groups).selection_order_[0] < 100)
        has_picks.append(selector.set_params(k="auto").fit(X, y, groups=groups).get_support().any())
    assert np.mean(is_large) <= 0.6  # Half of the candidates are large.
    assert np.mean(has_picks) <= 0.09  # The level, and two standard errors


@pytest.mark.parametrize("drop", [None, "first"])
@pytest.mark.parametrize("store", [np.asarray, sparse.csr_array])
def test_one_hot_groups_get_the_picks_of_their_categories(store, drop, rng):
    sizes = [3, 4, 12, 40, 7, 5]
    codes = np.column_stack([rng.choice(n, 900, p=rng.dirichlet(np.ones(n))) for n in sizes])
    y = sum(rng.normal(size=n)[column] for n, column in zip(sizes, codes.T, strict=True))
    encoder = OneHotEncoder(drop=drop, sparse_output=False).fit(codes)
    names = encoder.get_feature_names_out()
    selector = JointSelector(5, feature_groups=lambda column: prefix(names[column]))
    y += rng.normal(size=900)
    selector.fit(store(encoder.transform(codes)), y)
    expected = JointSelector(5, categorical_features=True).fit(codes, y)
    assert selector.selected_groups_ == [f"x{column}" for column in expected.selection_order_]
    assert selector.gains_.sum() == pytest.approx(expected.gains_.sum(), rel=1e-3)


def test_the_function_gets_the_names_of_a_column_transformer():
    X = pd.read_csv(outside_data("tables/telco.csv")).drop(columns=["customerID", "TotalCharges"])
    y = X.pop("Churn")
    numbers = ["tenure", "MonthlyCharges", "SeniorCitizen"]
    encode = make_column_transformer(
        (StandardScaler(), numbers),
        remainder=OneHotEncoder(sparse_output=False),
        verbose_feature_names_out=False,
    )
    pipeline = make_pipeline(encode, JointSelector(6, feature_groups=prefix))
    with pytest.raises(ValueError, match=r"no column names.*set_output\(transform='pandas'\)"):
        pipeline.fit(X, y)
    pipeline.set_output(transform="pandas").fit(X, y)
    assert pipeline[-1].selected_groups_ == JointSelector(6).fit(X, y).selected_groups_


def test_sparse_and_dense_tables_get_the_same_gains(rng):
    X = rng.poisson(0.2, (700, 40)).astype(float)
    y = X[:, 10:20].sum(axis=1) + X[:, 35] + rng.normal(size=700)
    selector = JointSelector(3, feature_groups=lambda column: f"g{column // 10}")
    dense = selector.fit(X, y).gains_
    assert_array_equal(selector.fit(sparse.csc_array(X), y).gains_, dense)
    assert selector.selected_groups_[:2] == ["g1", "g3"]


@pytest.mark.parametrize(
    ("feature_groups", "message"),
    [
        ({"a": ["a_0", "a_1"], "z": ["a_1"]}, "'a_1' in both 'a' and 'z'. Groups must not overlap"),
        ({"a": ["a_0", "a_9"]}, r"feature_groups\['a'\] has 'a_9', which is no column's name"),
        ({"a": [0, 99]}, "has the index 99"),
        ({"a": "a_0"}, "list of its features"),
        ({"a": []}, "has no features"),
        ({"age": ["a_0", "a_1"]}, "group named 'age', as is a feature outside it"),
        ([["a_0", "a_1"]], "must be a dict.*got list"),
        (lambda name: name.split("_"), "must return one name"),
        (lambda name: name.split("_")[1], "failed on the feature 'age'. IndexError"),
    ],
)
@pytest.mark.parametrize("selector", [JointSelector, JointSelectorCV])
def test_bad_groups_are_refused(selector, feature_groups, message, sensors):
    with pytest.raises((TypeError, ValueError), match=message):
        selector(feature_groups=feature_groups).fit(*sensors)


def test_a_function_that_groups_nothing_for_want_of_names_gets_a_warning(sensors):
    X, y = sensors
    with pytest.warns(UsageWarning, match="puts no two features together.*set_output"):
        JointSelector(2, feature_groups=lambda name: prefix(str(name))).fit(X.to_numpy(), y)


def test_too_large_a_k_is_compared_with_the_groups(rng):
    X = rng.normal(size=(100, 6))
    with pytest.warns(UsageWarning, match="k=5 is greater than the 4 feature groups"):
        JointSelector(5, feature_groups={"first": [0, 1, 2]}).fit(X, X[:, 0] + X[:, 4])
