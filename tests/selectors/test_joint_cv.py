"""Choosing the number of features by cross-validation."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from sklearn.compose import make_column_selector, make_column_transformer
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.model_selection import KFold, cross_val_score
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder

from skmic import JointSelector, JointSelectorCV, MICSelector, MRMRSelector
from skmic.plot import plot_cv
from tests.samples import with_a_leak
from tests.targets.test_survival import design


def test_its_scores_are_those_of_a_pipeline_that_selects_in_every_fold(linear):
    cv, ks = KFold(4, shuffle=True, random_state=0), [1, 3, 7]
    selector = JointSelectorCV(Ridge(), ks=ks, cv=cv, interactions=False).fit(*linear)
    pipelines = (make_pipeline(JointSelector(k, interactions=False), Ridge()) for k in ks)
    expected = np.array([cross_val_score(each, *linear, cv=cv) for each in pipelines])
    assert_allclose(selector.cv_results_["split2_test_score"], expected[:, 2])
    assert_allclose(selector.cv_results_["mean_test_score"], expected.mean(axis=1))
    assert_allclose(selector.cv_results_["std_test_score"], expected.std(axis=1))
    assert selector.k_ == 3
    assert_array_equal(selector.selection_frequency_, np.arange(20) < 3)
    assert_array_equal(selector.gains_, JointSelector(3, interactions=False).fit(*linear).gains_)


def test_the_one_standard_error_rule_takes_fewer(rng):
    X = rng.normal(size=(200, 30))
    y = X @ 0.9 ** np.arange(30) + rng.normal(size=200)
    best, few = (JointSelectorCV(Ridge(), rule=rule).fit(X, y) for rule in ("best", "one_se"))
    ks, means, spreads = list(best.cv_results_.values())[:3]
    assert few.k_ == ks[means >= means.max() - spreads[means.argmax()] / 2][0] < best.k_


@pytest.mark.slow
def test_more_counts_are_tried_while_the_score_rises(rng):
    X = rng.normal(size=(1500, 220))
    selector = JointSelectorCV(Ridge(), cv=3, interactions=False).fit(X, X[:, :180].sum(axis=1))
    assert selector.cv_results_["k"][-3:].tolist() == [100, 200, 220]


@pytest.mark.filterwarnings("ignore:No count of features")
@pytest.mark.slow
def test_noise_and_repeated_measures_score_at_chance(rng):
    selector = JointSelectorCV(ks=[2, 20], scoring="roc_auc")
    means = [
        selector.fit(rng.normal(size=(60, 3000)), np.arange(60) % 2).cv_results_["mean_test_score"]
        for _ in range(6)
    ]
    assert np.mean(means) == pytest.approx(0.5, abs=0.1)
    groups = np.arange(400) // 5
    X, y = rng.normal(size=(80, 50))[groups] + 0.1 * rng.normal(size=(400, 50)), groups % 2
    with pytest.warns(UserWarning, match="so the scores are too high"):
        assert selector.fit(X, y).cv_results_["mean_test_score"].max() > 0.95
    assert selector.fit(X, y, groups=groups).cv_results_["mean_test_score"].max() < 0.7


@pytest.mark.slow
def test_every_kind_of_table_and_any_workers_give_one_result(linear):
    X, y = linear
    for estimator in (None, Ridge(solver="lsqr", tol=1e-12)):
        expected = JointSelectorCV(estimator, ks=[2, 5]).fit(X, y).cv_results_["mean_test_score"]
        for table in sparse.csr_array(X), pd.DataFrame(X), pl.DataFrame(X).lazy(), X.tolist():
            found = JointSelectorCV(estimator, ks=[2, 5], n_jobs=2).fit(table, y).cv_results_
            assert_allclose(found["mean_test_score"], expected, rtol=1e-6)


@pytest.mark.slow
def test_categories_and_missing_values(rng):
    frame = pd.DataFrame(rng.normal(size=(400, 10))).add_prefix("x")
    frame["kind"] = rng.choice(list("abcd"), 400)
    y = np.where(frame["kind"].isin(["a", "d"]) * 2 + frame["x0"] > 1, "yes", "no")
    encoder = (OneHotEncoder(), make_column_selector(dtype_exclude="number"))
    model = make_pipeline(
        make_column_transformer(encoder, remainder="passthrough"), LogisticRegression()
    )
    assert {"x0", "kind"} <= set(JointSelectorCV(model).fit(frame, y).get_feature_names_out())
    frame.loc[::20, "x0"] = np.nan
    selector = JointSelectorCV(nan_policy="omit", scoring="balanced_accuracy").fit(frame, y)
    assert selector.get_feature_names_out().tolist() == ["x0", "kind"]
    with pytest.raises(ValueError, match=r"estimator failed on a fold's first \d picks"):
        JointSelectorCV(LogisticRegression(), nan_policy="omit").fit(frame, y)


@pytest.mark.slow
@with_a_leak
def test_survival_and_several_targets(rng):
    X, y = design(rng, 800)
    selector = JointSelectorCV(ks=[1, 4, 20]).fit(X, y)
    assert selector.get_support(indices=True).tolist() == [0, 1, 2, 3]
    assert selector.cv_results_["mean_test_score"][1] > 0.65
    Y = pd.DataFrame({"a": X[:, 7] + X[:, 8], "b": np.where(X[:, 9] > 0, "u", "v")})
    Y.loc[:99, "a"] = np.nan
    assert sorted(JointSelectorCV(nan_policy="omit").fit(X, Y).selection_order_) == [7, 8, 9]
    assert JointSelectorCV(ks=[1, 2], scoring="r2").fit(X, X[:, :2]).k_ == 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"ks": 5}, "ks must list"),
        ({"ks": [0]}, "at least 1"),
        ({"ks": [1], "keep": [0, 1]}, "keep has 2 columns"),
        ({"rule": "worst"}, "rule must be"),
        ({"tol": -1}, "tol must not be negative"),
        ({"tol": 0.1, "rule": "one_se"}, "tol or rule='one_se', not both"),
        ({"cv": 1}, "at least 2 folds"),
        ({"cv": []}, "cv must give folds"),
    ],
)
def test_a_mistake_is_named(options, message, linear):
    with pytest.raises(ValueError, match=message):
        JointSelectorCV(**options).fit(*linear)


def test_a_small_class_and_a_model_without_weights_are_named(linear):
    X, y = linear
    with pytest.warns(UserWarning, match="class 'rare' has only 3 .* 5 folds"):
        JointSelectorCV(ks=[2]).fit(
            X, np.where(np.arange(250) < 3, "rare", np.where(y > 0, "a", "b"))
        )
    with pytest.warns(UserWarning, match="KNeighborsRegressor takes no sample_weight"):
        JointSelectorCV(KNeighborsRegressor(), ks=[2]).fit(X, y, np.arange(250) % 3)


def test_the_plot_and_the_progress(linear, capsys):
    axes = plot_cv(JointSelectorCV(ks=[1, 3, 0.5], progress=True).fit(*linear))
    assert axes.lines[0].get_xdata().tolist() == [1, 3, 10]
    assert axes.lines[1].get_label() == "chosen: 3"
    assert "Folds: 100%" in capsys.readouterr().err


@pytest.mark.parametrize("selector", [MICSelector, MRMRSelector, JointSelector])
@pytest.mark.filterwarnings("ignore:MRMRSelector picked")
def test_a_fractional_k_is_a_share_rounded_down(selector, rng):
    X = rng.normal(size=(30, 100))
    for share, count in ((0.29, 29), (0.025, 2), (0.001, 1)):
        assert selector(share).fit(X, X[:, :9].sum(axis=1)).get_support().sum() == count
    with pytest.raises(TypeError, match="share between 0 and 1"):
        selector(1.5).fit(X, X[:, 0])


@pytest.mark.parametrize("cv", [None, 5])
def test_every_fold_gets_its_share_of_a_rare_class(cv, rng):
    y = np.arange(200) < 10
    X = rng.normal(size=(200, 3)) + 4 * y[:, None]
    positives = set()

    def scorer(model, X, y):
        positives.add(y.mean())
        return model.score(X, y)

    JointSelectorCV(LogisticRegression(), ks=[1], cv=cv, scoring=scorer).fit(X, y)
    assert positives == {0.05}
