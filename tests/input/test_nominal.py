from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from sklearn.datasets import load_wine

from skmic import mic, mic_classif, mic_test, tic
from tests import naive
from tests.samples import pairs, planted


def test_wine_scores_ignore_the_labels():
    X, y = load_wine(return_X_y=True)
    scores, adjusted = mic_classif(X, y), mic_test(X[:, :2], y, target="nominal", adjusted=True)
    moved = 0
    for labels in map(np.array, permutations(range(3))):
        assert_array_equal(mic_classif(X, labels[y]), scores)
        assert_array_equal(mic(X, np.array(["p", "q", "r"])[labels[y]]), scores)
        assert_array_equal(mic_test(X[:, :2], labels[y], target="nominal", adjusted=True), adjusted)
        moved = max(moved, np.abs(mic(X, labels[y]) - mic(X, y)).max())
    assert moved > 0.2


@given(pairs(200, 20))
def test_two_classes_score_as_ordered(pair):
    x, y = pair[0], pair[1] > np.median(pair[1])
    for labels in (y, ~y, np.where(y, "a", "b")):
        assert mic_classif(x, labels) == pytest.approx(mic(x, y), abs=1e-12)
        assert tic(x, labels, target="nominal") == pytest.approx(tic(x, y), abs=1e-12)


@given(pairs(400, 60), st.integers(3, 25))
def test_classes_match_the_oracle(pair, count):
    x, labels = pair[0], np.argsort(np.argsort(pair[1])) * count // pair.shape[1]
    expected = naive.nominal_scores(labels, x)
    assert mic_classif(x, labels) == pytest.approx(max(expected), abs=1e-12)
    assert tic(x, labels, target="nominal") == pytest.approx(np.mean(expected), abs=1e-12)


@pytest.mark.parametrize("exponent", [1.3, 2, 3])
def test_rare_categories_of_a_feature_are_pooled(exponent, rng):
    feature = rng.zipf(exponent, 300)
    y = np.log(feature) + rng.normal(size=300)
    classes = np.digitize(y, [0, 1, 2])
    pooled = naive.pool_rare(feature, naive.budget(300))
    declared = {"categorical_features": [0]}
    assert mic(feature, y, **declared) == pytest.approx(max(naive.nominal_scores(pooled, y)))
    assert mic_classif(feature, classes, **declared) == pytest.approx(
        naive.categories_score(pooled, classes)
    )


def test_an_id_column_scores_zero():
    _, y = planted()
    ids = [f"user-{index}" for index in range(200)]
    assert mic(ids, y) == mic_classif(ids, y > 0.5) == 0
    assert mic_test(ids, y) == (0, 1)


def test_a_target_of_distinct_values_gets_a_warning_at_the_callers_line():
    with pytest.warns(UserWarning, match="mic_regression") as caught:
        mic_classif(*planted())
    assert caught[0].filename == __file__


@pytest.fixture
def coded():
    X, y = planted(noise_columns=0)
    return pd.DataFrame(np.round(4 * X), columns=["a", "b", "c"]), y


@pytest.mark.parametrize(
    "declared", [[1], [-2], ["b"], [False, True, False], np.array([1]), pd.Index(["b"])]
)
def test_ways_to_declare_categories(coded, declared):
    frame, y = coded
    expected = mic(frame.astype({"b": "category"}), y)
    assert expected[1] != mic(frame, y)[1]
    assert_array_equal(mic(frame, y, categorical_features=declared), expected)


@pytest.mark.parametrize("declared", [[3], ["d"], [True, False], "b", 1, [0.5]])
def test_bad_declarations(coded, declared):
    with pytest.raises(ValueError, match="categorical_features"):
        mic(*coded, categorical_features=declared)
