"""The default model, and its score on any folds and targets."""

from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.stats import rankdata
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.metrics import r2_score, roc_auc_score
from sklearn.model_selection import KFold, LeaveOneOut, cross_val_predict
from sklearn.pipeline import make_pipeline

from skmic import JointSelector, JointSelectorCV, PowerWarning
from tests.samples import with_a_leak

ONE_FOLD = [(np.arange(40), np.arange(40, 60))]


def by_the_formula(X, outputs, weights):
    """Return kernel ridge regression's predictions for the last 20 rows, from the first 40."""
    below = [(X[:40] < row).sum(axis=0) + (X[:40] == row).sum(axis=0) / 2 for row in X]
    ranks = np.array(below) / 40
    distances = np.abs(ranks[:, None] - ranks[:40]).sum(axis=2)
    kernel, mean = np.exp(-distances / distances[:40].mean()), np.average(outputs, weights=weights)
    return (
        kernel[40:] @ np.linalg.solve(kernel[:40] + np.diag(0.3 / weights), outputs - mean) + mean
    )


def test_it_is_weighted_kernel_ridge_regression_scored_against_the_training_mean(rng):
    X, weights = rng.random((60, 3)), np.tile([0.5, 1.5], 30)
    y = X.sum(axis=1) + 0.1 * rng.normal(size=60)
    errors = y[40:] - by_the_formula(X, y[:40], weights[:40])
    deviations = y[40:] - np.average(y[:40], weights=weights[:40])
    expected = 1 - (weights[40:] @ errors**2) / (weights[40:] @ deviations**2)
    selector = JointSelectorCV(ks=[3], cv=ONE_FOLD).fit(X, y, weights)
    assert (selector.score_, selector.chance_score_) == pytest.approx((expected, 0), abs=1e-5)
    assert selector.measure_ == "R²"


def test_survival_is_scored_by_counting_the_pairs_whose_order_is_known(rng):
    X = rng.random((60, 1))
    events, times = rng.random(60) < 0.7, rankdata(X[:, 0] + 0.4 * rng.random(60)) // 4
    risks = []

    def recording(model, X, y):
        risks.append(model.predict(X))
        return len(risks) == 1

    options = {"ks": [1], "cv": ONE_FOLD, "target": "survival"}
    JointSelectorCV(scoring=recording, **options).fit(X, np.c_[events, times])
    test = list(zip(events[40:], times[40:], risks[0], strict=True))
    is_right = [
        (1 + np.sign(risk - other_risk)) / 2
        for event, time, risk in test
        for other_event, other_time, other_risk in test
        if event and (other_time > time or (other_time == time and not other_event))
    ]
    selector = JointSelectorCV(**options).fit(X, np.c_[events, times])
    assert (selector.score_, selector.chance_score_) == pytest.approx((np.mean(is_right), 0.5))


def test_it_predicts_in_the_targets_own_units(linear):
    X, y = linear
    prices = (1000 + 10 * y).round(2)
    forms = (
        prices,
        pd.Series([Decimal(str(each)) for each in prices]),
        pd.Series(prices, dtype=object),
    )
    scores = [JointSelectorCV(ks=[3], scoring="r2").fit(X, form).score_ for form in forms]
    assert_allclose(scores, scores[0])
    assert scores[0] > 0.6


def test_its_probabilities_follow_the_sorted_labels(linear):
    X, y = linear
    bands = pd.Series(pd.cut(y, [-np.inf, 0, np.inf], labels=["low", "high"]))
    assert JointSelectorCV(ks=[3], scoring="roc_auc").fit(X, bands).score_ > 0.8


@pytest.mark.parametrize("scoring", ["roc_auc", "average_precision", "f1_macro"])
@pytest.mark.parametrize("form", [np.asarray, sparse.coo_matrix])
@with_a_leak
def test_it_ranks_and_predicts_several_labels(scoring, form, linear):
    X, _ = linear
    selector = JointSelectorCV(ks=[1, 2], cv=2, scoring=scoring).fit(X, form(1 * (X[:, :2] > 0)))
    assert (selector.k_, selector.score_ > 0.9) == (2, True)


@pytest.mark.slow
def test_a_rare_label_decides_neither_the_score_nor_the_count(rng):
    X = rng.normal(size=(400, 30))
    Y = X[:, :6] + 0.5 * rng.normal(size=(400, 6)) > 0
    with_rare = np.c_[Y, np.arange(400) % 150 == 0]
    plain, rare = (JointSelectorCV(ks=[3, 8, 30]).fit(X, labels) for labels in (Y, with_rare))
    assert rare.k_ == plain.k_ == 8
    assert rare.score_ == pytest.approx(plain.score_ * 6 / 7, abs=0.05)


@with_a_leak
def test_a_target_that_a_fold_cannot_fit_is_left_out_of_that_fold(rng):
    X = rng.random((100, 5))
    Y = X[:, :2] + 0.1 * rng.random((100, 2))
    Y[20:, 1] = np.nan  # The first fold trains on none of its values.
    assert JointSelectorCV(ks=[1, 2], cv=5, nan_policy="omit").fit(X, Y).score_ > 0.8


def test_the_log_loss_leaves_out_a_fold_that_lacks_a_class(linear):
    X, y = linear
    labels = np.where(np.arange(250) < 3, "rare", np.where(y > 0, "a", "b"))
    with pytest.warns(PowerWarning) as caught:
        JointSelectorCV(ks=[3], scoring="neg_log_loss").fit(X, labels)
    assert "leave out 2 of the 5 folds" in str(caught[-1].message)


@pytest.fixture
def small(rng):
    X = rng.normal(size=(40, 8))
    return X, X[:, :2].sum(axis=1) + 0.3 * rng.normal(size=40)


def test_leave_one_out_scores_about_as_eight_folds_do(small):
    one, eight = (
        JointSelectorCV(ks=[1, 2, 8], cv=cv).fit(*small) for cv in (LeaveOneOut(), KFold(8))
    )
    assert one.k_ == eight.k_ == 2
    assert_allclose(
        one.cv_results_["mean_test_score"], eight.cv_results_["mean_test_score"], atol=0.15
    )
    assert np.isnan(one.cv_results_["split39_test_score"]).all()


@pytest.mark.slow
def test_leave_one_out_pools_the_predictions_for_auc_and_r2(small):
    X, y = small
    for model, target, scoring, metric, method in (
        (LogisticRegression(), y > 0, "roc_auc", roc_auc_score, "decision_function"),
        (Ridge(), y, None, r2_score, "predict"),
    ):
        pipeline = make_pipeline(JointSelector(2), model)
        predicted = cross_val_predict(pipeline, X, target, cv=LeaveOneOut(), method=method)
        selector = JointSelectorCV(model, ks=[2], cv=LeaveOneOut(), scoring=scoring).fit(X, target)
        assert selector.score_ == pytest.approx(metric(target, predicted))
        assert selector.chance_score_ == pytest.approx(0.5 if scoring else 0, abs=0.06)
