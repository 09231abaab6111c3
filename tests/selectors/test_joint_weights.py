import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import config_context
from sklearn.linear_model import Ridge
from sklearn.metrics import make_scorer, r2_score
from sklearn.model_selection import GroupKFold, cross_validate
from sklearn.pipeline import make_pipeline
from sklearn.utils.class_weight import compute_sample_weight

from skmic import JointSelector

RNG = np.random.default_rng(0)
X, FIRST = RNG.normal(size=(400, 10)), RNG.random(400) < 0.3
Y = np.where(FIRST, X[:, 0], X[:, 1]) + 0.3 * RNG.normal(size=400)
WEIGHTS, GROUPS = np.where(FIRST, 20.0, 1.0), np.arange(400) // 8
CLASSES = np.array(["a", "b", "c"])[np.digitize(Y, [0, 1.2])]


def assert_same(first, second):
    assert_array_equal(first.selection_order_, second.selection_order_)
    assert_allclose(
        np.r_[first.gains_, first.scores_], np.r_[second.gains_, second.scores_], atol=1e-9
    )


def test_weights_decide_which_rows_matter_whatever_their_scale():
    weighted = JointSelector(4).fit(X, Y, WEIGHTS)
    assert (JointSelector(4).fit(X, Y).selection_order_[0], weighted.selection_order_[0]) == (1, 0)
    for same in 1e-200 * WEIGHTS, 1e306 * WEIGHTS, pd.Series(WEIGHTS, dtype="Int64"), list(WEIGHTS):
        assert_same(weighted, JointSelector(4).fit(X, Y, same))


@pytest.mark.parametrize("y", [Y, CLASSES])
def test_a_weight_of_zero_drops_the_row(y):
    kept = Y < 1.2
    dropped = JointSelector("auto").fit(X[kept], y[kept], groups=GROUPS[kept])
    assert_same(JointSelector("auto").fit(X, y, kept, GROUPS), dropped)


@pytest.mark.parametrize("class_weight", ["balanced", {"c": 5}, {"a": 0, "b": 1, "c": 2, "d": 9}])
def test_class_weights_multiply_the_rows_as_in_scikit_learn(class_weight):
    if class_weight == "balanced":
        expected = compute_sample_weight("balanced", CLASSES)
        assert_same(
            JointSelector(4, class_weight="balanced").fit(X, CLASSES),
            JointSelector(4).fit(X, CLASSES, expected),
        )
        factors = 1 / pd.Series(WEIGHTS).groupby(CLASSES).transform("sum").to_numpy()
    else:
        factors = np.array([class_weight.get(label, 1) for label in CLASSES])
    found = JointSelector(4, class_weight=class_weight).fit(X, pd.Categorical(CLASSES), WEIGHTS)
    assert_same(found, JointSelector(4).fit(X, CLASSES, factors * WEIGHTS))


def test_balanced_classes_give_a_rare_marker_its_turn():
    places = []
    for seed in range(8):
        rng = np.random.default_rng(seed)
        y = rng.choice(10, 20_000, p=[0.01] + [0.11] * 9)
        X = rng.normal(size=(20_000, 20)) + np.eye(20)[y]
        order = (
            JointSelector(10, target="nominal", class_weight="balanced").fit(X, y).selection_order_
        )
        places.append(order.tolist().index(0))
    assert np.mean(places) < 4.5 + 2.5 * 4 / 8**0.5  # A fair place, and its error


def test_groups_may_be_any_labels():
    expected = JointSelector("auto").fit(X, Y, groups=GROUPS)
    for labels in (
        GROUPS.astype(str),
        -0.5 * GROUPS,
        pd.to_datetime(GROUPS, unit="D"),
        pd.Series(GROUPS, dtype="category"),
    ):
        assert_same(JointSelector("auto").fit(X, Y, groups=labels), expected)


@pytest.mark.parametrize("routing", [False, True])
def test_pipelines_and_cross_validation_pass_both_on(routing):
    with config_context(enable_metadata_routing=routing):
        selector, model, given = (
            JointSelector("auto"),
            Ridge(),
            {"sample_weight": WEIGHTS, "groups": GROUPS},
        )
        if routing:
            selector.set_fit_request(sample_weight=True, groups=True)
            model.set_fit_request(sample_weight=False)
            scorer = make_scorer(r2_score).set_score_request(sample_weight=False)
            arguments = {"params": given, "scoring": scorer}
        else:
            arguments = {
                "params": {f"jointselector__{k}": v for k, v in given.items()},
                "groups": GROUPS,
            }
        wanted = {"return_estimator": True, "return_indices": True, "cv": GroupKFold(2)}
        result = cross_validate(make_pipeline(selector, model), X, Y, **wanted, **arguments)
    rows = result["indices"]["train"][0]
    expected = JointSelector("auto").fit(X[rows], Y[rows], WEIGHTS[rows], GROUPS[rows])
    assert_same(result["estimator"][0][0], expected)


def test_with_routing_on_it_takes_neither_unless_asked():
    with config_context(enable_metadata_routing=True):
        pipeline = make_pipeline(JointSelector(3), Ridge().set_fit_request(sample_weight=True))
        assert_same(pipeline.fit(X, Y, sample_weight=WEIGHTS)[0], JointSelector(3).fit(X, Y))


@pytest.mark.parametrize(
    ("options", "given", "message"),
    [
        (
            {},
            {"sample_weight": np.where(GROUPS == 1, -1, 1)},
            "negative in 8 of its rows, first in row 8",
        ),
        ({}, {"sample_weight": np.where(GROUPS, 1, np.nan)}, "sample_weight is missing"),
        (
            {"nan_policy": "omit"},
            {"sample_weight": [None, *WEIGHTS[1:]]},
            "sample_weight is missing",
        ),
        ({}, {"sample_weight": np.where(GROUPS, 1, np.inf)}, "sample_weight.*infinit"),
        ({}, {"sample_weight": 0 * WEIGHTS}, "zero in every row"),
        ({}, {"sample_weight": WEIGHTS[1:]}, "sample_weight have unequal lengths: 400 and 399"),
        ({}, {"sample_weight": X}, "sample_weight must be one column"),
        ({}, {"sample_weight": CLASSES}, "must hold numbers"),
        ({}, {"groups": GROUPS[1:]}, "groups have unequal lengths"),
        ({}, {"groups": np.where(GROUPS, GROUPS, np.nan)}, "groups is missing in 8"),
        ({}, {"groups": GROUPS % 5}, "too few labels: 5.*at least 6"),
        ({"level": 0.01}, {"groups": GROUPS % 7}, "too few labels: 7.*at least 8"),
        ({"level": 0}, {}, "level must lie"),
        ({"min_features_to_select": -1}, {}, "min_features_to_select must be"),
        ({"class_weight": "even"}, {}, "class_weight must be None"),
        ({"class_weight": {"a": -1}}, {}, "not negative"),
        ({"class_weight": {"A": 2}}, {}, "names 'A', which is no class"),
        ({"class_weight": dict.fromkeys("abc", 0)}, {}, "zero in every row"),
        ({"class_weight": "balanced"}, {"y": Y}, "needs classes.*target='nominal'"),
    ],
)
def test_a_mistake_is_named(options, given, message):
    with pytest.raises(ValueError, match=message):
        JointSelector("auto", **options).fit(X, **{"y": CLASSES} | given)
