"""Covariates, strata and groups in the smooth test."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose
from scipy.stats import CensoredData, logrank

from skmic import PowerWarning, smooth_test


@pytest.fixture
def study(rng):
    """Return features that tell of the target by age, by site, or on their own."""
    known = pd.DataFrame({"age": rng.uniform(20, 80, 300), "site": rng.choice(list("abcd"), 300)})
    by_age = ((known["age"].to_numpy() - 50) / 20) ** 2
    by_site = 2.0 * known["site"].isin(["b", "d"]).to_numpy()
    X = rng.normal(size=(300, 3)) + np.c_[by_age, by_site, np.zeros(300)]
    return X, 2 * by_age + by_site + X[:, 2] + rng.normal(size=300), known


@pytest.mark.parametrize("as_classes", [False, True])
def test_a_covariate_explains_away_its_own_feature_alone(study, as_classes):
    X, y, known = study
    y = y > np.median(y) if as_classes else y

    def significant(covariates):
        return (smooth_test(X, y, covariates=covariates).pvalue < 0.001).tolist()

    assert significant(None) == [True, True, True]
    assert significant(known["age"]) == [False, True, True]
    assert significant(known["site"]) == [True, False, True]
    assert significant(known) == [False, False, True]


def test_covariates_may_be_held_in_any_way(study):
    X, y, known = study
    expected = smooth_test(X, y, covariates=known)
    as_dates = pd.Timestamp("2020-01-01") + pd.to_timedelta(known["age"], "D")
    ways = [
        {"covariates": known[["site", "age"]]},
        {"covariates": pl.DataFrame(known.to_dict("list")).lazy()},
        {"covariates": known.assign(age=as_dates, constant=1)},
        {"covariates": known.to_numpy()},
        {"covariates": (1e9 - known["age"]).tolist(), "strata": known["site"]},
    ]
    for way in ways:
        assert_allclose(smooth_test(X, y, **way), expected, rtol=1e-6)


def test_a_feature_that_is_a_covariate_adds_nothing(study):
    _, y, known = study
    assert (smooth_test(known, y, covariates=known).pvalue > 0.01).all()


def test_subjects_as_strata_give_a_paired_test(rng):
    subject = np.repeat(np.arange(30), 2)
    after = np.tile([0, 1], 30)
    X = 3 * rng.normal(size=(30, 200))[subject] + 0.3 * rng.normal(size=(60, 200))
    X[:, :10] += 1.5 * after[:, None]
    is_significant = smooth_test(X, after, strata=subject).pvalue < 0.05 / 200
    assert np.flatnonzero(is_significant).tolist() == list(range(10))
    assert smooth_test(X, after).pvalue.min() > 0.05 / 200


def test_the_target_may_vary_within_a_group(rng):
    subject = np.repeat(np.arange(40), 4)
    y = np.tile([0, 1], 80)
    X = 2 * rng.normal(size=(40, 20))[subject] + rng.normal(size=(160, 20))
    X[:, 0] += y
    for strata in (None, subject):
        pvalues = smooth_test(X, y, groups=subject, strata=strata).pvalue
        assert pvalues[0] < 1e-4 < pvalues[1:].min()


def test_copies_in_one_group_add_no_evidence(rng):
    x, noise = rng.normal(size=(2, 100))
    y = x + 2 * noise > 0
    copies = np.repeat(np.arange(100), 10)
    once = smooth_test(x, y).statistic
    assert smooth_test(x[copies], y[copies]).statistic > 5 * once
    assert smooth_test(x[copies], y[copies], groups=copies).statistic == pytest.approx(
        once, rel=0.2
    )
    assert smooth_test(x, y, groups=np.arange(100)).statistic == once


def test_a_missing_covariate_follows_the_policy(study, rng):
    X, y, known = study
    is_missing = rng.random(300) < 0.3
    known.loc[is_missing, "age"] = np.nan
    X[:, 1] = is_missing + rng.normal(size=300)
    y = y + 3 * is_missing
    with pytest.raises(ValueError, match="Column 'age' of covariates contains NaN"):
        smooth_test(X, y, covariates=known)
    omitted = smooth_test(X, y, covariates=known, nan_policy="omit")
    rows = ~is_missing
    assert_allclose(omitted, smooth_test(X[rows], y[rows], covariates=known[rows]))
    pvalues = smooth_test(X, y, covariates=known, nan_policy="category").pvalue
    assert pvalues[1] > 0.01
    assert pvalues[2] < omitted.pvalue[2]


@pytest.mark.parametrize(
    ("target", "named"),
    [
        (lambda known: known["age"] > 50, "Column 'age' of covariates determines"),
        (lambda known: known["age"].between(40, 60).astype(int) + (known["age"] > 40), "'age'"),
        (lambda known: -known["age"].round(), "Column 'age' of covariates determines"),
        (lambda known: known["site"] < "c", "Column 'site' of covariates determines"),
    ],
)
def test_a_covariate_that_determines_the_target_is_named(study, target, named):
    X, _, known = study
    y = target(known)
    with pytest.raises(ValueError, match=named):
        smooth_test(X, y, covariates=known, target="nominal" if y.nunique() < 9 else "auto")


def test_small_classes_that_a_covariate_separates_are_tested_with_a_warning(rng):
    y = np.arange(40) % 2
    depth = (1 + 3 * y) * rng.lognormal(0, 0.15, 40)
    X = depth[:, None] * rng.lognormal(0, 0.3, (40, 2000))
    with pytest.warns(PowerWarning, match="covariates separates the classes"):
        pvalues = smooth_test(X, y, covariates=depth).pvalue
    assert np.mean(pvalues <= 0.05) <= 1.3 * 0.05


def test_covariates_that_determine_the_target_together_are_refused(rng):
    a, b = rng.integers(2, size=(2, 100))
    both = a & b  # It is (a + b - (a ^ b)) / 2.
    with pytest.raises(ValueError, match="covariates and the strata determine the target"):
        smooth_test(rng.random(100), both, covariates=np.c_[a, b], strata=a ^ b)


def test_subjects_with_one_target_belong_in_groups(rng):
    subject = np.arange(100) // 5
    with pytest.raises(ValueError, match=r"strata determines the target.*pass it as groups"):
        smooth_test(rng.random(100), subject % 2, strata=subject)


@pytest.mark.parametrize(
    ("design", "message"),
    [
        ({"covariates": np.random.default_rng(0).random((20, 18))}, "20 samples are too few"),
        ({"covariates": pd.Categorical(range(20))}, "20 samples are too few"),
        ({"groups": np.arange(20) % 2}, "2 groups are too few"),
        ({"covariates": np.arange(19)}, "X and covariates have unequal lengths"),
        ({"covariates": [1, 2] + [None] * 18, "nan_policy": "omit"}, "Only 2 samples"),
    ],
)
def test_a_design_that_the_samples_cannot_bear_is_refused(design, message, rng):
    with pytest.raises(ValueError, match=message):
        smooth_test(rng.random((20, 3)), np.arange(20) % 2, **design)


def survival(times, censoring):
    return np.rec.fromarrays([times <= censoring, np.minimum(times, censoring)], names="event,time")


def test_survival_times_are_tested_beyond_a_covariate(rng):
    age, a, b, c, d = rng.normal(size=(5, 400))
    times = rng.exponential(np.exp(-age - 0.5 * a - 0.5 * b**2))
    y = survival(times, censoring=rng.exponential(np.exp(d)))
    X = np.c_[a, b, c + age, d]  # The last decides only who is censored.
    assert (smooth_test(X, y).pvalue < 0.001).tolist() == [True, True, True, False]
    found = smooth_test(X, y, covariates=age)
    assert (found.pvalue < 0.001).tolist() == [True, True, False, False]
    as_columns = np.c_[y["event"], y["time"]]
    assert_allclose(smooth_test(X, as_columns, covariates=age, target="survival"), found)


def test_two_arms_get_about_the_log_rank_test(rng):
    arm = np.arange(400) % 2
    y = survival(rng.exponential(1 + 0.4 * arm), censoring=rng.exponential(2, 400))
    arms = (CensoredData.right_censored(y["time"][arm == k], ~y["event"][arm == k]) for k in (0, 1))
    expected = -np.log10(logrank(*arms).pvalue)
    assert smooth_test(arm, y).statistic == pytest.approx(expected, rel=0.1)
