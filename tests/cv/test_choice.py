"""Which count is chosen, and what is said of it."""

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LogisticRegression, Ridge

from skmic import JointSelectorCV, SelectionWarning
from skmic.plot import plot_cv


@pytest.mark.parametrize(
    ("options", "chance"),
    [
        ({}, 0),
        ({"scoring": "roc_auc"}, 0.5),
        ({"scoring": "f1_macro"}, 0.5),
        ({"estimator": LogisticRegression()}, 0.5),
        ({"estimator": LogisticRegression(), "scoring": "neg_log_loss"}, -np.log(2)),
    ],
)
@pytest.mark.slow
def test_noise_gets_a_warning_with_the_level_of_chance(options, chance, rng):
    with pytest.warns(SelectionWarning, match="No count of features scores clearly above chance"):
        selector = JointSelectorCV(ks=[1, 5], **options).fit(
            rng.normal(size=(200, 100)), np.arange(200) % 2
        )
    assert selector.chance_score_ == pytest.approx(chance, abs=0.03)


@pytest.mark.slow
def test_the_command_and_the_plot_name_the_measure(skmic, linear):
    X, y = linear
    pd.DataFrame(X).add_prefix("x").assign(y=y).to_csv("data.csv", index=False)
    selector = JointSelectorCV().fit(X, y)
    said = skmic("select", "data.csv", "--target", "y", "--k", "cv").err
    assert f"chose 3 of 20 columns: R² is {selector.score_:.3f}, and chance is 0.000" in said
    axes = plot_cv(selector)
    assert axes.get_ylabel() == "Cross-validated R²"
    assert axes.lines[2].get_label() == "chance"
    assert len(skmic("select", "data.csv", "--target", "y", "--k", "cv", "--tol", "0.9").table) == 1
    assert "--tol takes --k cv" in skmic("select", "data.csv", "--target", "y", "--tol", "1").error


@pytest.mark.parametrize("ks", [None, ["all"]])
def test_identifiers_and_constants_stay_out_unless_they_are_kept(ks, linear):
    X, y = linear
    frame = pd.DataFrame(
        {"name": [f"p{row}" for row in range(250)], "zero": 0, "a": X[:, 0], "b": X[:, 1]}
    )
    selector = JointSelectorCV(ks=ks).fit(frame, y)
    assert (selector.k_, selector.get_feature_names_out().tolist()) == (2, ["a", "b"])
    assert selector.selection_frequency_.tolist() == [0, 0, 1, 1]
    kept = JointSelectorCV(ks=ks, keep=["zero"]).fit(frame, y).get_feature_names_out()
    assert kept.tolist() == ["zero", "a", "b"]


def test_tol_takes_the_fewest_features_near_the_best_even_between_the_usual_counts(rng):
    X = rng.normal(size=(600, 30))
    y = X @ np.r_[np.ones(10), np.full(20, 0.05)] + 0.1 * rng.normal(size=600)
    options = {"estimator": Ridge(), "interactions": False, "cv": 3}
    assert JointSelectorCV(**options).fit(X, y).k_ == 30
    selector = JointSelectorCV(tol=0.01, **options).fit(X, y)
    assert selector.get_support(indices=True).tolist() == list(range(10))
    assert {9, 10} <= set(selector.cv_results_["k"])
    assert JointSelectorCV(tol=0.01, ks=[5, 12, 30], **options).fit(X, y).k_ == 12
