import pickle
from functools import partial

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from sklearn import config_context
from sklearn.base import clone
from sklearn.compose import ColumnTransformer
from sklearn.exceptions import NotFittedError
from sklearn.feature_selection import SelectKBest, SelectPercentile
from sklearn.model_selection import GridSearchCV
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.utils import estimator_checks

import skmic._selectors.mrmr
from skmic import MICSelector, MRMRSelector, mic, mic_test, pairwise_mic, rank_features, tic
from tests.samples import planted

X, Y = planted()
SELECTORS = [MICSelector, MRMRSelector]


@pytest.mark.filterwarnings("ignore::UserWarning")
@estimator_checks.parametrize_with_checks(
    [
        MICSelector(),
        MICSelector(1, nan_policy="omit"),
        MRMRSelector(),
        MRMRSelector(2, nan_policy="omit"),
    ]
)
def test_estimator_checks(estimator, check):
    check(estimator)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("selector", SELECTORS)
@pytest.mark.parametrize(
    "check",
    [
        "check_dataframe_column_names_consistency",
        "check_transformer_get_feature_names_out_pandas",
        "check_set_output_transform",
        "check_set_output_transform_pandas",
        "check_global_output_transform_pandas",
        "check_set_output_transform_polars",
    ],
)
def test_data_frame_checks(selector, check):
    getattr(estimator_checks, check)(selector.__name__, selector(2))


@pytest.mark.parametrize("k", [0, 1, 2, 4, 7, "all"])
def test_selects_as_selectkbest_ties_included(k):
    tied = np.c_[X[:, :3], X[:, :4], np.zeros((200, 2))]
    selector = MICSelector(k).fit(tied, Y)
    assert_array_equal(selector.get_support(), SelectKBest(mic, k=k).fit(tied, Y).get_support())
    assert_array_equal(selector.get_support(), selector.ranking_ <= (9 if k == "all" else k))
    assert selector.pvalues_ is None


def test_threshold_level_and_statistic():
    scores = mic(X, Y)
    assert_array_equal(
        MICSelector("all", threshold=scores[2]).fit(X, Y).get_support(), scores >= scores[2]
    )
    assert MICSelector(2, threshold=0.5).fit(X, Y).get_support().sum() == 2
    assert_array_equal(MICSelector(statistic="tic").fit(X, Y).scores_, tic(X, Y))
    selector = MICSelector(10, level=0.001).fit(X, Y)
    assert selector.get_support(indices=True).tolist() == [0, 1, 2]
    assert_array_equal(selector.pvalues_, mic_test(X, Y).pvalue)


def test_k_counts_only_significant_columns(rng):
    y = np.arange(200) % 2
    genotype = np.where(rng.random(200) < 0.4, y, rng.integers(2, size=200))
    table = np.c_[rng.random((200, 5)), genotype]
    assert MICSelector(1).fit(table, y).get_support(indices=True) != [5]
    assert MICSelector(1, level=0.001).fit(table, y).get_support(indices=True) == [5]


@pytest.mark.parametrize("selector", SELECTORS)
def test_works_across_scikit_learn(selector):
    frame = pd.DataFrame(X).add_prefix("f")
    pipeline = make_pipeline(selector(), KNeighborsRegressor())
    search = GridSearchCV(pipeline, {f"{selector.__name__.lower()}__k": [1, 15]}, cv=3).fit(
        frame, Y
    )
    assert search.best_estimator_[0].k == 1
    fitted = selector(1).fit(frame[["f5", "f1"]], Y)
    assert pickle.loads(pickle.dumps(fitted)).get_feature_names_out().tolist() == ["f1"]
    columns = ColumnTransformer([("s", selector(1), ["f5", "f1"])]).set_output(transform="pandas")
    assert columns.fit_transform(frame, Y).columns.tolist() == ["s__f1"]
    assert sparse.issparse(selector(2).fit_transform(sparse.csr_array(X), Y))
    with pytest.raises(NotFittedError):
        selector().transform(frame)


def test_score_functions_suit_scikit_learns_selectors():
    selector = SelectPercentile(partial(mic, alpha=0.55, c=5, n_jobs=-1), percentile=20)
    assert selector.fit(X, Y).get_support(indices=True).tolist() == [0, 1, 2]


@pytest.fixture
def mixed():
    frame = pd.DataFrame(
        {
            "count": pd.array(np.round(50 * Y), "Int64"),
            "noise": X[:, 5],
            "band": pd.Categorical(np.where(Y > 0.5, "high", "low")),
            "when": pd.to_datetime(np.round(1e6 * Y), unit="s"),
        }
    ).set_axis(np.arange(200)[::-1])
    frame.iloc[::9, [0, 2, 3]] = None
    return frame


@pytest.mark.parametrize("selector", SELECTORS)
def test_set_output_keeps_dtypes_names_and_missing_values(selector, mixed):
    for frame, library in ((mixed, "pandas"), (pl.from_pandas(mixed), "polars")):
        chooser = clone(selector(3, nan_policy="omit").set_output(transform=library))
        selected = chooser.fit_transform(frame, Y)
        expected = frame[chooser.get_feature_names_out().tolist()]
        assert selected.equals(expected)
        assert list(selected.dtypes) == list(expected.dtypes)
        with config_context(transform_output=library):
            assert selector(3, nan_policy="omit").fit_transform(frame, Y).equals(expected)


def test_default_output_is_an_array_with_nan(mixed):
    selected = MICSelector(3, nan_policy="omit").fit_transform(mixed, Y)
    assert isinstance(selected, np.ndarray)
    assert pd.isna(selected[::9]).all()
    numeric = MICSelector(1, nan_policy="omit").fit_transform(mixed[["count", "noise"]], Y)
    assert_array_equal(numeric[:, 0], mixed["count"].astype(float))
    masked = np.ma.masked_greater(X, 0.9)
    selected = MICSelector(3, nan_policy="omit").fit_transform(masked, Y)
    assert_array_equal(selected.mask, masked.mask[:, :3])


@pytest.mark.parametrize(
    "options",
    [
        {"k": -1},
        {"k": 2.5},
        {"threshold": 5},
        {"level": 5},
        {"correction": "bh"},
        {"statistic": "mas"},
    ],
)
def test_bad_options_leave_the_selector_unfitted(options):
    selector = MICSelector(**options)
    with pytest.raises((ValueError, TypeError), match=next(iter(options))):
        selector.fit(X, Y)
    with pytest.raises(NotFittedError):
        selector.get_support()


def test_mrmr_follows_its_rule():
    relevance, between, picked = mic(X, Y), pairwise_mic(X), []
    for _ in range(6):
        merit = relevance - (between[:, picked].mean(axis=1) if picked else 0)
        merit[picked] = -np.inf
        picked.append(merit.argmax())
    selector = MRMRSelector(6, n_jobs=2).fit(X, Y)
    assert_array_equal(selector.selection_order_, picked)
    assert_array_equal(selector.scores_, relevance)


def test_mrmr_takes_one_from_each_group(rng, monkeypatch):
    sources = rng.normal(size=(1000, 5))
    copies = np.tile(sources, 4) + 0.05 * rng.normal(size=(1000, 20))
    table = np.c_[sources, copies, rng.normal(size=(1000, 200))]
    scored, score_pairs = [], skmic._selectors.mrmr.score_pairs

    def counting(pairs, options):
        scored.append(len(pairs.i))
        return score_pairs(pairs, options)

    monkeypatch.setattr(skmic._selectors.mrmr, "score_pairs", counting)
    picked = MRMRSelector(5).fit(table, sources.sum(axis=1)).selection_order_
    assert picked.max() < 25
    assert sorted(picked % 5) == [0, 1, 2, 3, 4]
    assert 0 < sum(scored) <= 4 * 225


def test_mrmr_picks_a_constant_last():
    order = MRMRSelector("all").fit(np.c_[np.ones(200), X[:, :5]], Y).selection_order_
    assert order[-1] == 0


def test_rank_features():
    frame = pd.DataFrame(X[:, :5], columns=list("abcde"))
    report = pd.DataFrame(rank_features(frame, Y, level=0.001, correction="bonferroni"))
    assert report["mic"].is_monotonic_decreasing
    report = report.set_index("feature").loc[frame.columns]
    assert_allclose(report["pearson"], frame.corrwith(pd.Series(Y)))
    assert_allclose(report["nonlinearity"], mic(frame, Y) - report["pearson"] ** 2)
    assert_allclose(report["corrected_pvalue"], np.minimum(5 * report["pvalue"], 1))
    assert report["significant"].tolist() == [True, True, True, False, False]
    assert list(rank_features(X, Y)) == ["feature", "mic", "pearson", "nonlinearity"]


def test_rank_features_correlates_whatever_has_a_line(mixed):
    frame = mixed.assign(huge=Y * 1e300, flat=0.1, kind=np.array(list("abc"))[np.arange(200) % 3])
    report = rank_features(frame, Y, nan_policy="omit")
    pearson = dict(zip(report["feature"], report["pearson"], strict=True))
    assert_allclose([pearson[name] for name in ("count", "when", "huge")], 1, atol=1e-3)
    assert abs(pearson["band"]) > 0.8
    assert np.isnan([pearson["flat"], pearson["kind"]]).all()
