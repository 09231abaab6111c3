"""Weights, groups and other metadata reach whatever can use them."""

import numpy as np
import pytest
from sklearn import config_context
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.ensemble import AdaBoostRegressor, VotingRegressor
from sklearn.linear_model import LassoCV, LogisticRegression, RANSACRegressor, Ridge
from sklearn.model_selection import GridSearchCV, GroupKFold
from sklearn.multiclass import OneVsRestClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from skmic import JointSelectorCV, UsageWarning

pytestmark = pytest.mark.filterwarnings("ignore:No count of features")


@pytest.fixture(params=[False, True], ids=["routing off", "routing on"])
def either_routing(request):
    with config_context(enable_metadata_routing=request.param):
        yield


class Recorder(RegressorMixin, BaseEstimator):
    def fit(self, X, y, sample_weight=None, groups=None):
        self.weights_, self.groups_ = sample_weight, groups
        return self

    def predict(self, X):
        return np.zeros(len(X))


@pytest.mark.parametrize("routing", [False, True])
def test_weights_and_groups_reach_the_folds_the_model_and_the_scorer(routing, linear):
    weights, groups = np.tile([0.0, 1.0, 1.0, 1.0, 2.0], 50), np.arange(250) // 5

    def scorer(model, X, y, sample_weight):
        assert len(model.weights_) + len(sample_weight) == 200
        assert set(model.weights_) == set(sample_weight) == {1, 2}
        assert set(np.bincount(model.groups_)) == {0, 4}
        return 1.0

    with config_context(enable_metadata_routing=routing):
        selector = JointSelectorCV(Recorder(), ks=[2], scoring=scorer)
        given = {"sample_weight": weights, "groups": groups}
        if routing:
            selector.set_fit_request(sample_weight=True, groups=True)
        else:
            given = {f"jointselectorcv__{name}": value for name, value in given.items()}
        ridge = Ridge().set_fit_request(sample_weight=False) if routing else Ridge()
        assert make_pipeline(selector, ridge).fit(*linear, **given)[0].k_ == 2
        for model in (
            make_pipeline(StandardScaler(), Ridge()),
            GridSearchCV(Ridge(), {}, cv=GroupKFold(2)),
        ):
            assert JointSelectorCV(model, ks=[1, 3]).fit(*linear, weights, groups).k_ == 3


SEARCH = GridSearchCV(Ridge(), {"alpha": [1, 2]}, cv=2, scoring="r2")
BOOSTER = AdaBoostRegressor(Ridge(), n_estimators=2, random_state=0)  # It cannot route.
WEIGHTED = {
    "RANSAC": RANSACRegressor(
        Ridge(), min_samples=0.99, residual_threshold=1e9, max_trials=1, random_state=0
    ),
    "one against the rest": OneVsRestClassifier(LogisticRegression()),
    "a pipeline that ends in a search": make_pipeline(StandardScaler(), SEARCH),
    "voting": VotingRegressor([("ridge", Ridge())]),
    "boosting": BOOSTER,
    "a pipeline that ends in boosting": make_pipeline(StandardScaler(), BOOSTER),
}


@pytest.mark.usefixtures("either_routing")
@pytest.mark.parametrize("name", WEIGHTED)
def test_weights_reach_a_nested_model_and_its_score(name, linear):
    X, y = linear
    is_wrong = np.arange(250) % 2 == 1  # Unweighted, these rows would cancel the others.
    y = np.where(is_wrong, -y, y)
    y = y > 0 if name == "one against the rest" else y
    selector = JointSelectorCV(WEIGHTED[name], ks=[3], cv=2)
    assert selector.fit(X, y, np.where(is_wrong, 1e-3, 1)).score_ > 0.6


@pytest.mark.usefixtures("either_routing")
@pytest.mark.parametrize("scoring", ["neg_max_error", lambda model, X, y: model.score(X, y)])
def test_a_scorer_that_takes_no_weights_is_named(scoring, linear):
    with pytest.warns(UsageWarning, match="^The folds are scored without sample_weight"):
        selector = JointSelectorCV(Ridge(), ks=[3], scoring=scoring).fit(
            *linear, np.arange(250) + 99
        )
    assert np.isfinite(selector.score_)


def test_a_model_whose_score_takes_no_weights_is_still_fitted_with_them(linear):
    class Unweighted(Recorder):
        def score(self, X, y):
            return self.weights_.max()

    with pytest.warns(UsageWarning, match="^The folds are scored without sample_weight"):
        assert JointSelectorCV(Unweighted(), ks=[1]).fit(*linear, np.full(250, 7)).score_ == 7


@pytest.mark.usefixtures("either_routing")
@pytest.mark.parametrize(
    "model",
    [
        LassoCV(cv=GroupKFold(3)),
        make_pipeline(StandardScaler(), GridSearchCV(Ridge(), {"alpha": [1]}, cv=GroupKFold(3))),
    ],
)
def test_groups_reach_a_nested_splitter(model, linear):
    assert (
        JointSelectorCV(model, ks=[3], cv=2).fit(*linear, groups=np.arange(250) // 10).score_ > 0.6
    )


def test_the_users_own_requests_stand(linear):
    def largest_weight(model, X, y):
        return 0 if model.weights_ is None else model.weights_.max()

    options = {"ks": [1], "scoring": largest_weight}
    with pytest.raises(TypeError, match=r"fit got cost.*enable_metadata_routing"):
        JointSelectorCV(Recorder(), **options).fit(*linear, cost=np.full(250, 7))
    with config_context(enable_metadata_routing=True):
        selector = JointSelectorCV(Recorder().set_fit_request(sample_weight="cost"), **options)
        assert make_pipeline(selector).fit(*linear, cost=np.full(250, 7))[0].score_ == 7
        with pytest.raises(TypeError, match="price"):
            selector.fit(*linear, price=np.ones(250))
        declining = Recorder().set_fit_request(sample_weight=False)
        with pytest.warns(UsageWarning, match="^The folds are scored without"):
            assert JointSelectorCV(declining, **options).fit(*linear, np.ones(250)).score_ == 0


def test_a_pipeline_brings_groups_for_the_splitter_and_no_weights_unasked(linear):
    with config_context(enable_metadata_routing=True):
        selector = JointSelectorCV(Ridge(), ks=[3], cv=GroupKFold(2))
        assert selector.get_metadata_routing().consumes("fit", ["groups", "sample_weight"]) == {
            "groups"
        }
        pipeline = make_pipeline(selector, Ridge().set_fit_request(sample_weight=True))
        pipeline.fit(*linear, groups=np.arange(250) // 10, sample_weight=np.ones(250))
    assert selector.k_ == 3
