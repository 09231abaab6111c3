"""JointSelectorCV takes what cross_val_score takes, and gives its scores."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import config_context
from sklearn.compose import make_column_selector, make_column_transformer
from sklearn.cross_decomposition import PLSRegression
from sklearn.datasets import load_iris
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.metrics import get_scorer, make_scorer, median_absolute_error
from sklearn.model_selection import (
    GridSearchCV,
    GroupKFold,
    KFold,
    LeaveOneGroupOut,
    ShuffleSplit,
    StratifiedKFold,
    TimeSeriesSplit,
    cross_val_score,
)
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.tree import DecisionTreeClassifier

from skmic import DependentSamplesWarning, JointSelector, JointSelectorCV, PowerWarning
from tests.targets.test_survival import design

RNG = np.random.default_rng(0)
X = RNG.normal(size=(120, 6))
NUMBER = X[:, :3] @ [1.5, -1, 0.5] + 0.5 * RNG.normal(size=120)
CODES = np.array([2, 0, 1])[np.digitize(NUMBER, [-1, 1])]
GROUPS = np.arange(120) // 10
WEIGHTS = RNG.uniform(1, 5, 120)
KS = [1, 4]

MODELS = {
    "ridge": (Ridge(), NUMBER),
    "scaled search": (
        make_pipeline(StandardScaler(), GridSearchCV(Ridge(), {"alpha": [1, 99]}, cv=2)),
        NUMBER,
    ),
    "logistic": (LogisticRegression(), CODES),
    "tree": (DecisionTreeClassifier(max_depth=3, random_state=0), CODES),
}
SCORERS = {
    "ordered": [
        None,
        "neg_root_mean_squared_error",
        make_scorer(median_absolute_error, greater_is_better=False),
    ],
    "nominal": [None, "neg_log_loss", lambda model, X, y: np.mean(model.predict(X) == y)],
}
SPLITTERS = {
    "a number": 3,
    "shuffled": ShuffleSplit(3, test_size=0.3, random_state=0),
    "time": TimeSeriesSplit(2),
    "groups": GroupKFold(3),
    "a list": list(KFold(3).split(X)),
}


@pytest.mark.filterwarnings("ignore:No count of features")  # A model of 40 rows may be weak.
@pytest.mark.parametrize("routing", [False, True])
@pytest.mark.parametrize("splitter", SPLITTERS)
@pytest.mark.parametrize("scorer", range(3))
@pytest.mark.parametrize(
    "model",
    [name if name == "ridge" else pytest.param(name, marks=pytest.mark.slow) for name in MODELS],
)
def test_the_scores_are_those_of_cross_val_score(model, scorer, splitter, routing):
    (estimator, y), cv = MODELS[model], SPLITTERS[splitter]
    target = "nominal" if y is CODES else "ordered"
    scoring = SCORERS[target][scorer]
    groups = {"groups": GROUPS} if splitter == "groups" else {}
    with config_context(enable_metadata_routing=routing):
        selector = JointSelectorCV(estimator, ks=KS, cv=cv, scoring=scoring, interactions=False)
        found = selector.fit(X, y, **groups).cv_results_["mean_test_score"]
        for k, score in zip(KS, found, strict=True):
            step = JointSelector(k, target=target, interactions=False)
            if routing:
                step.set_fit_request(groups=True)
                given = {"params": groups}
            else:
                given = {"params": {f"jointselector__{name}": GROUPS for name in groups}, **groups}
            scores = cross_val_score(
                make_pipeline(step, estimator), X, y, cv=cv, scoring=scoring, **given
            )
            assert score == pytest.approx(scores.mean(), rel=1e-9)


def test_weighted_scores_are_those_of_cross_val_score():
    found = JointSelectorCV(Ridge(50), ks=[2], cv=3, scoring="r2").fit(X, NUMBER, WEIGHTS).score_
    with config_context(enable_metadata_routing=True):
        steps = (step.set_fit_request(sample_weight=True) for step in (JointSelector(2), Ridge(50)))
        scoring = get_scorer("r2").set_score_request(sample_weight=True)
        given = {"cv": 3, "scoring": scoring, "params": {"sample_weight": WEIGHTS}}
        expected = cross_val_score(make_pipeline(*steps), X, NUMBER, **given).mean()
    assert found == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    "options",
    [
        {"estimator": LogisticRegression(max_iter=1000)},
        {"scoring": "accuracy"},
        {"scoring": "roc_auc_ovr"},
    ],
)
@pytest.mark.slow
def test_a_classifier_or_a_scorer_for_classes_means_classes(options):
    iris, species = load_iris(return_X_y=True)
    selector = JointSelectorCV(cv=3, **options).fit(iris, species)
    assert selector.score_ > 0.9
    assert_array_equal(
        selector.scores_, JointSelector(1, target="nominal").fit(iris, species).scores_
    )


def test_a_scorer_for_numbers_leaves_whole_numbers_ordered():
    selector = JointSelectorCV(ks=[2], scoring="r2").fit(X, NUMBER.round())
    assert_array_equal(selector.scores_, JointSelector(1).fit(X, NUMBER.round()).scores_)


def test_a_splitter_gets_the_users_own_data():
    class Recording:
        def split(self, *given, **named):
            seen.extend([*given, *named.values()])
            return KFold(2).split(given[0])

    seen, frame, years = [], pd.DataFrame(X), 2001 + GROUPS // 6
    JointSelectorCV(ks=[2], cv=Recording()).fit(frame, NUMBER, groups=years)
    assert list(map(id, seen)) == list(map(id, (frame, NUMBER, years)))


def test_a_stratified_splitter_takes_missing_labels_and_survival_times(rng):
    labels = np.where(np.arange(120) % 9, NUMBER > 0, np.nan)
    selector = JointSelectorCV(ks=[1, 3], nan_policy="omit", cv=StratifiedKFold(3))
    assert selector.fit(X, labels).selection_order_[0] == 0
    assert selector.fit(*design(rng, 400)).score_ > 0.6


def test_groups_are_named_only_if_the_folds_split_them():
    assert JointSelectorCV(ks=[2], cv=TimeSeriesSplit(2)).fit(X, NUMBER, groups=GROUPS).k_ == 2
    with pytest.warns(DependentSamplesWarning, match="100% of the samples.*GroupKFold"):
        JointSelectorCV(ks=[2], cv=SPLITTERS["shuffled"]).fit(X, NUMBER, groups=GROUPS)


@pytest.mark.slow
def test_threads_keep_scikit_learns_configuration():
    scale = (StandardScaler(), make_column_selector(dtype_include="number"))  # It needs a frame.
    model = make_pipeline(SimpleImputer(), make_column_transformer(scale), Ridge())
    with config_context(transform_output="pandas"):
        serial, threaded = (JointSelectorCV(model, ks=KS, n_jobs=n).fit(X, NUMBER) for n in (1, 2))
    assert_allclose(threaded.cv_results_["mean_test_score"], serial.cv_results_["mean_test_score"])


def test_a_fold_whose_scorer_fails_is_left_out_with_one_warning():
    def scorer(model, X, y):
        if NUMBER[0] in y:
            raise ZeroDivisionError("no pairs to compare")
        return model.score(X, y)

    selector = JointSelectorCV(Ridge(), ks=KS, cv=LeaveOneGroupOut(), scoring=scorer)
    with pytest.warns(PowerWarning, match="1 of the 12 folds.*no pairs to compare") as caught:
        results = selector.fit(X, NUMBER, groups=GROUPS).cv_results_
    assert len(caught) == 1
    assert np.isnan(results["split0_test_score"]).all()
    others = [results[f"split{fold}_test_score"] for fold in range(1, 12)]
    assert_allclose(results["mean_test_score"], np.mean(others, axis=0))


def test_a_count_that_the_model_cannot_fit_is_left_out():
    with pytest.warns(PowerWarning, match=r"the counts \[1\].*n_components"):
        assert JointSelectorCV(PLSRegression(2), ks=[1, 3]).fit(X, NUMBER).k_ == 3


def test_a_scorer_that_fails_everywhere_is_an_error_with_its_reason():
    Y = np.where(np.arange(120)[:, None] % [7, 11], X[:, :2], np.nan)
    with pytest.raises(ValueError, match=r"No fold could be scored. The scoring failed.*NaN"):
        JointSelectorCV(ks=KS, scoring="r2", nan_policy="omit").fit(X, Y)
