"""Whole numbers are read as class codes if the features do not follow their order."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy import sparse
from sklearn.datasets import load_diabetes, load_digits, make_blobs
from sklearn.linear_model import Ridge

from skmic import JointSelector, JointSelectorCV
from tests.samples import outside_data, planted, with_a_leak

DIGITS, DIGIT = load_digits(return_X_y=True)


def reading(X, y, **options):
    return JointSelector(1, **options).fit(X, y).target_type_


def rounded(y, n_values):
    return np.rint((y - y.min()) / np.ptp(y) * (n_values - 1))


@pytest.mark.parametrize("hold", [np.asarray, list, pd.Series, lambda y: y + 100.0])
def test_digits_get_the_picks_of_classes(hold):
    found = JointSelector().fit(DIGITS, hold(DIGIT))
    declared = JointSelector(target="nominal").fit(DIGITS, DIGIT)
    assert found.target_type_ == "nominal"
    assert_array_equal(found.selection_order_, declared.selection_order_)


@pytest.mark.parametrize("n_classes", [3, 5, 20, 100])
def test_clusters_are_classes_however_the_table_is_held(n_classes):
    X, y = make_blobs(1000, 20, centers=n_classes, cluster_std=6, random_state=0)
    assert reading(X, y) == "nominal"
    assert reading(sparse.csr_array(X.clip(0)), y) == "nominal"
    assert reading((X // 5) ** 2, y, categorical_features=True) == "nominal"


@pytest.mark.parametrize("n_values", [3, 5, 10, 20, 60])
def test_rounded_numbers_stay_numbers(n_values, rng):
    X, y = load_diabetes(return_X_y=True)
    assert reading(X, rounded(y, n_values)) == "ordered"
    assert reading(rng.normal(size=(len(y), 2000)), rounded(y, n_values)) == "ordered"
    category = rng.integers(12, size=2000)
    y = rng.normal(size=12)[category] + 0.3 * rng.normal(size=2000)
    assert reading(category[:, None], rounded(y, n_values), categorical_features=True) == "ordered"


def test_features_may_curve_against_a_number():
    X, y = planted(1000)
    assert reading(X, rounded(y, 20)) == "ordered"


def test_the_ages_of_subjects_are_no_classes_if_the_subjects_are_given(rng):
    subject = np.repeat(np.arange(30), 20)
    age = rng.integers(20, 70, 30)[subject]
    X = rng.normal(size=(30, 10))[subject] + 0.3 * rng.normal(size=(600, 10))
    X[:, 0] += age / 20
    assert JointSelector(1).fit(X, age, groups=subject).target_type_ == "ordered"


def test_a_declared_order_and_fractions_are_not_questioned():
    assert reading(DIGITS, DIGIT, target="ordered") == "ordered"
    assert reading(DIGITS, pd.Series(pd.Categorical(DIGIT, ordered=True))) == "ordered"
    assert reading(DIGITS, DIGIT / 4) == "ordered"
    assert reading(DIGITS, DIGIT.astype("datetime64[D]")) == "ordered"


def test_class_weights_say_that_there_are_classes():
    X, y = load_diabetes(return_X_y=True)
    assert reading(X, rounded(y, 4), class_weight="balanced") == "nominal"


@with_a_leak
def test_each_of_several_targets_is_read_on_its_own_rows():
    Y = np.c_[DIGIT, DIGITS[:, 20] // 4, DIGIT > 4].astype(float)
    Y[::3, 0] = np.nan
    Y[1::3, 1] = np.nan
    assert reading(DIGITS, Y, nan_policy="omit") == ["nominal", "ordered", "nominal"]
    assert reading(DIGITS, np.c_[DIGIT % 2, DIGIT], target="survival") == "survival"


def test_cross_validation_reads_the_target_once_unless_a_model_says_how():
    found = JointSelectorCV(ks=[3, 6]).fit(DIGITS, DIGIT)
    declared = JointSelectorCV(ks=[3, 6], target="nominal").fit(DIGITS, DIGIT)
    assert (found.target_type_, found.score_) == ("nominal", declared.score_)
    assert JointSelectorCV(Ridge(), ks=[6]).fit(DIGITS, DIGIT).target_type_ == "ordered"


def test_the_command_says_which_reading_it_took(skmic):
    pd.DataFrame(DIGITS).add_prefix("p").assign(digit=DIGIT).to_csv("digits.csv", index=False)
    said = skmic("select", "digits.csv", "--target", "digit", "--k", 2).err
    assert "'digit': 10 classes, since the columns do not follow the order" in said
    said = skmic("select", "digits.csv", "--target", "p20", "--k", 2).err
    assert "'p20': numbers, with 17 values" in said


@pytest.mark.parametrize("name", ["selection/isolet", "selection/orl", "wide/lung_small"])
def test_real_classes(name):
    data = np.load(outside_data(f"{name}.npz"))
    assert reading(data["X"], data["y"]) == "nominal"
