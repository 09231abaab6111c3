"""The smooth test in reports and selectors."""

import pickle

import numpy as np
import pandas as pd
import pytest
import sklearn
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from sklearn.datasets import load_wine
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import cross_validate
from sklearn.pipeline import make_pipeline

from skmic import (
    MICSelector,
    MRMRSelector,
    PowerWarning,
    mic,
    mic_test,
    rank_features,
    smooth_test,
    top_pairs,
)
from tests.samples import planted

X, Y = planted()


def by_feature(report):
    return pd.DataFrame(report).sort_values("feature", kind="stable")


@pytest.fixture
def wine():
    X, y = load_wine(return_X_y=True, as_frame=True)
    return X, np.array(["barolo", "grignolino", "barbera"])[y]


@pytest.fixture
def confounded(rng):
    """Return a feature that only follows age, one that matters less but beyond it, and noise."""
    age = rng.normal(size=200)
    X = rng.normal(size=(200, 6))
    X[:, 0] = age + X[:, 0] / 5
    return X, 3 * age - X[:, 1] + rng.normal(size=200), age


def test_the_pvalues_are_the_smooth_tests_and_the_scores_stay():
    expected = smooth_test(X, Y).pvalue
    report = rank_features(X, Y, test="smooth", level=0.05)
    assert_array_equal(report["feature"], rank_features(X, Y)["feature"])
    assert_array_equal(by_feature(report)["pvalue"], expected)
    for kind in (MICSelector, MRMRSelector):
        selector = kind(3, level=0.05, test="smooth").fit(X, Y)
        assert_array_equal(selector.pvalues_, expected)
        assert_array_equal(selector.scores_, mic(X, Y))


def test_only_a_new_option_adds_a_column():
    scores = ["feature", "mic", "pearson", "nonlinearity"]
    tested = ["pvalue", "corrected_pvalue"]
    classes = (3 * Y).astype(int)
    for options, expected in [
        ({}, scores),
        ({"level": 0.05}, [*scores, *tested, "significant"]),
        ({"test": "smooth"}, [*scores, "effect", *tested]),
        ({"covariates": X[:, 9], "target": "nominal"}, [*scores, "effect", "highest_in", *tested]),
        ({"by_class": True}, ["class", *scores, "effect"]),
    ]:
        assert list(rank_features(X, classes, **options)) == [*expected, "complete_rows"]


def test_covariates_order_a_report_and_a_selector_by_pvalue(confounded):
    X, y, age = confounded
    assert rank_features(X, y)["feature"][0] == 0
    report = rank_features(X, y, covariates=age)
    assert (report["feature"][0], np.sign(report["effect"][0])) == (1, -1)
    assert (np.diff(report["pvalue"]) >= 0).all()
    selector = pickle.loads(pickle.dumps(MICSelector(1).fit(X, y, covariates=age)))
    assert selector.get_support(indices=True).tolist() == [1]
    assert_array_equal(np.argsort(selector.ranking_), report["feature"])


@pytest.mark.parametrize("is_routed", [False, True])
def test_covariates_reach_each_fold_of_a_pipeline(confounded, is_routed):
    X, y, age = confounded
    with sklearn.config_context(enable_metadata_routing=is_routed):
        selector = MICSelector(1).set_fit_request(covariates=True) if is_routed else MICSelector(1)
        params = {"covariates" if is_routed else "micselector__covariates": age}
        model = make_pipeline(selector, LinearRegression())
        fitted = cross_validate(model, X, y, params=params, cv=2, return_estimator=True)
    assert [each[0].get_support()[1] for each in fitted["estimator"]] == [True, True]


def test_tic_e_is_refused_with_covariates_or_survival():
    with pytest.raises(ValueError, match="tic_e' cannot take covariates"):
        rank_features(X, Y, covariates=X[:, 9], test="tic_e")
    with pytest.raises(ValueError, match="tic_e' cannot take censored"):
        MICSelector(test="tic_e", target="survival").fit(X, np.c_[X[:, 9] > 0, Y])


def test_the_effect_is_spearmans_correlation_and_a_partial_one_within_strata():
    table = np.c_[X, X.round(), X > 1]
    table = table[:, table.std(axis=0) > 0]
    for y in (Y, Y > 0.7):
        expected = [stats.spearmanr(x, y).statistic for x in table.T]
        report = rank_features(table, y, test="smooth", adjusted=True)
        assert_allclose(by_feature(report)["effect"], expected)
    strata = (X[:, 0] > 0.4) * 1
    ranks = pd.DataFrame(np.c_[X, Y]).rank()
    within = ranks - ranks.groupby(strata).transform("mean")
    report = rank_features(X, Y, test="smooth", strata=strata)
    assert_allclose(by_feature(report)["effect"], within.corr().iloc[-1, :-1])


def test_highest_in_names_the_class_with_the_highest_effect(wine):
    X, y = wine
    X = X.assign(kind=np.resize(["a", "b", "c"], len(X)), constant=1.0)
    X.loc[y == "barbera", "ash"] = np.nan  # The other two classes keep their names.
    options = {"test": "smooth", "nan_policy": "omit"}
    report = pd.DataFrame(rank_features(X, y, **options)).set_index("feature")
    each = pd.DataFrame(rank_features(X, y, by_class=True, **options))
    best = each.dropna(subset="effect").sort_values("effect").groupby("feature").last()
    assert report.loc["proline", "highest_in"] == "barolo"
    assert report.loc[best.index, "highest_in"].tolist() == best["class"].tolist()
    assert_allclose(report.loc[best.index, "effect"], best["effect"])
    assert report.loc[["kind", "constant"], ["effect", "highest_in"]].isna().all(axis=None)


@pytest.mark.parametrize("options", [{"test": "smooth"}, {"n_permutations": 199}])
def test_by_class_is_each_class_against_the_rest_under_one_correction(wine, options):
    X, y = wine
    options = {"level": 0.05, "correction": "fdr_by", **options}
    report = pd.DataFrame(rank_features(X, y, by_class=True, **options))
    assert report["class"].tolist() == np.repeat(np.unique(y), 13).tolist()
    expected = stats.false_discovery_control(report["pvalue"], method="by")
    assert_allclose(report["corrected_pvalue"], expected)
    for label, rows in report.groupby("class"):
        assert rows["effect"].is_monotonic_decreasing
        alone = by_feature(rank_features(X, y == label, **options))
        for name in ("mic", "pearson", "pvalue"):
            assert_allclose(by_feature(rows)[name], alone[name])
        # Wilcoxon's z, corrected for ties, is the rank correlation times the root of n - 1.
        wilcoxon = stats.mannwhitneyu(X[y == label], X[y != label], use_continuity=False)
        z = rows.set_index("feature")["effect"][X.columns] * np.sqrt(len(y) - 1)
        assert_allclose(2 * stats.norm.sf(np.abs(z)), wilcoxon.pvalue)


def test_by_class_reads_whole_numbers_as_classes_and_refuses_an_ordered_target():
    classes = (3 * Y).astype(int)
    assert set(rank_features(X, classes, by_class=True)["class"]) == {0, 1, 2}
    with pytest.raises(ValueError, match="by_class needs classes"):
        rank_features(X, classes, by_class=True, target="ordered")
    with pytest.raises(ValueError, match="two or more classes"):
        rank_features(X, 0 * classes, by_class=True)


def test_survival_is_scored_against_the_martingale_residuals(rng):
    times = rng.exponential(np.exp(X[:, 4] - X[:, 5]))
    is_event = times < rng.exponential(3, 200)
    y = np.rec.fromarrays([is_event, times], names="event,time")
    at_risk = (times >= times[:, None]).sum(axis=1)
    cumulative_hazard = (times <= times[:, None]) @ (is_event / at_risk)  # Nelson and Aalen's
    report = pd.DataFrame(rank_features(X, y)).set_index("feature")
    assert set(report.index[:2]) == {4, 5}
    assert report.loc[4, "effect"] < 0 < report.loc[5, "effect"]  # The hazard rises with the last.
    assert_allclose(report["mic"].sort_index(), mic(X, (is_event - cumulative_hazard).round(12)))
    assert MICSelector(2).fit(X, y).get_support(indices=True).tolist() == [4, 5]


def test_adjusted_scores_keep_the_design_that_they_can():
    groups = np.arange(200) // 4
    options = {"adjusted": True, "groups": groups}
    y = Y[4 * groups]
    assert_array_equal(
        rank_features(X, y, test="smooth", **options)["mic"], rank_features(X, y, **options)["mic"]
    )
    with_any_groups = rank_features(X, Y, test="smooth", **options)
    assert_array_equal(with_any_groups["mic"], rank_features(X, Y, adjusted=True)["mic"])
    with pytest.raises(ValueError, match=r"varies within the group.*test='smooth'"):
        rank_features(X, Y, level=0.05, **options)


def test_a_permutation_test_points_to_the_smooth_one_if_strata_dominate(rng):
    subject = np.arange(60) // 2
    after = np.arange(60) % 2
    own, of_subject = rng.normal(size=(2, 60, 20))
    with pytest.warns(PowerWarning, match=r"strata hold \d+%.*test='smooth'.*paired"):
        mic_test(own + 2 * of_subject[subject], after, strata=subject)
    mic_test(own + 0.5 * of_subject[subject], after, strata=subject)
    rank_features(own + 2 * of_subject[subject], after, strata=subject, test="smooth")


def test_a_level_that_is_out_of_reach_gets_a_warning():
    with pytest.warns(PowerWarning, match=r"out of reach.*p-value is 0\.1,"):
        rank_features(X[:6], np.arange(6) % 2, test="smooth", level=0.05)


def test_pairs_are_tested_both_ways(rng):
    table = pd.DataFrame(rng.random((300, 12))).add_prefix("x")
    table["wave"] = np.sin(12 * np.pi * table["x3"]) + rng.normal(size=300)
    table["band"] = np.where(table["x5"] + rng.random(300) > 1, "high", rng.choice(["a", "b"], 300))
    table["constant"] = 1.0
    found = []
    for columns in (table.columns, table.columns[::-1]):
        report = pd.DataFrame(top_pairs(table[columns], level=0.01, test="smooth", n_jobs=2))
        pairs = map(frozenset, zip(report["feature_a"], report["feature_b"], strict=True))
        found.append(dict(zip(pairs, report["pvalue"], strict=True)))
    assert set(found[0]) == {frozenset({"x3", "wave"}), frozenset({"x5", "band"})}
    assert found[0] == pytest.approx(found[1], rel=1e-6, abs=0)


def test_a_class_that_is_a_whole_stratum_gets_a_warning(wine):
    X, y = wine
    with pytest.warns(PowerWarning, match="1 of the classes get p = 1.*determine"):
        report = pd.DataFrame(rank_features(X, y, by_class=True, covariates=y == "barolo"))
    assert (report.groupby("class")["pvalue"].min() < 1e-9).tolist() == [True, False, True]
