"""The smooth test on bins, against the test on rows; and the level of ``relevant``."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from skmic import JointSelector, smooth_test
from skmic._common.parameters import ReadingOptions
from skmic._dataset import open_dataset
from skmic._engine.executor import SERIAL
from skmic._joint.problem import prepare
from skmic._joint.relevance import log_pvalues

TARGETS = {
    "number": lambda hidden: np.exp(2 * hidden),
    "counts": lambda hidden: np.exp(hidden - 1).round() / 2,
    "two classes": lambda hidden: hidden > 0,
    "a rare class": lambda hidden: hidden > 1.9,
    "five classes": lambda hidden: np.digitize(hidden, [-1, 0, 1, 1.7]).astype(str),
    "survival": lambda hidden: np.rec.fromarrays([hidden * 1e4 % 3 > 1, np.exp(-hidden)]),
}
FEATURES = {
    "continuous": lambda values, _: values,
    "rounded": lambda values, _: values.round(),
    "rare": lambda values, _: (values - 1.8).clip(0),
    "categories": lambda values, _: (1.5 * values).round() % 6,
    # Which rows are missing follows the target, and tells nothing under nan_policy="omit".
    "some missing": lambda values, hidden: np.where(hidden[:, None] < -0.5, np.nan, values),
    "most missing": lambda values, hidden: np.where(hidden[:, None] < 0.7, np.nan, values.round()),
}


def options_for(feature):
    return {"categorical_features": feature == "categories", "nan_policy": "omit"}


def on_bins(X, y, feature, level):
    options = ReadingOptions(**options_for(feature))
    with open_dataset(X, y, options, SERIAL, for_model=True) as dataset:
        problem = prepare(dataset, [], SERIAL)
    return log_pvalues(problem.candidates.table, problem.targets[0], level)


@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize("feature", FEATURES)
def test_it_agrees_with_the_test_on_rows(feature, target, rng):
    if target == "survival" and "missing" in feature:
        pytest.skip("Only the test on rows makes new residuals for each feature's complete rows.")
    hidden = rng.normal(size=1000)
    values = rng.normal(size=(1000, 200)) + np.linspace(0, 0.8, 200) * hidden[:, None]
    X = FEATURES[feature](values, hidden)
    y = TARGETS[target](hidden)
    expected = np.log(smooth_test(X, y, **options_for(feature)).pvalue)
    found = on_bins(X, y, feature, level=0.05)
    matters = (expected < np.log(1e-3)) & (expected > np.log(1e-9))
    if matters.any():
        assert_allclose(np.median(found[matters] / expected[matters]), 1, atol=0.15)
    assert np.mean((found < np.log(1e-4)) != (expected < np.log(1e-4))) < 0.08


@pytest.mark.slow
@pytest.mark.parametrize("n_rows", [60, 600])
@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize("feature", FEATURES)
def test_it_keeps_its_level(feature, target, n_rows, rng):
    hidden = np.sort(rng.normal(size=n_rows))
    hidden[-3:] += 2  # So that the rare class has samples
    X = FEATURES[feature](rng.normal(size=(n_rows, 10_000)), hidden)
    found = on_bins(X, TARGETS[target](hidden), feature, level=0.001)
    assert np.count_nonzero(found < np.log(0.001)) <= 22  # Ten are due, and 22 by chance in 1,000.


@pytest.mark.slow
@pytest.mark.parametrize("design", ["plain", "long tails", "a rare class", "weights", "subjects"])
def test_noise_is_seldom_relevant(design, rng):
    groups = np.arange(300) // 5 if design == "subjects" else None
    has_false = []
    for _ in range(150):
        X = rng.normal(size=(300, 41))
        if groups is not None:
            X += 2 * rng.normal(size=(60, 41))[groups]
        y = X[:, :3].sum(axis=1)
        X = X[:, 1:]
        if design in ("long tails", "a rare class"):
            X[:, 20:] = X[:, 20:] > 1.8
            y = np.exp(y) if design == "long tails" else y > 3
        weights = rng.lognormal(size=300) if design == "weights" else None
        report = JointSelector().fit(X, y, weights, groups).report()
        has_false.append((report["feature"][report["relevant"]] > 1).any())
    assert np.mean(has_false) <= 0.12  # Twice the level, for the two ways to be relevant
