import pickle
from functools import partial

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_array_equal
from scipy import sparse
from sklearn import config_context
from sklearn.base import clone
from sklearn.compose import ColumnTransformer
from sklearn.exceptions import NotFittedError
from sklearn.feature_selection import SelectPercentile
from sklearn.model_selection import GridSearchCV
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.utils import estimator_checks

from skmic import JointSelector, JointSelectorCV, MICSelector, MRMRSelector, mic
from tests.samples import planted, with_a_leak

X, Y = planted()
SELECTORS = [MICSelector, MRMRSelector, JointSelector]


@pytest.mark.filterwarnings("ignore::UserWarning")
@estimator_checks.parametrize_with_checks(
    [
        MICSelector(),
        MICSelector(1, nan_policy="omit"),
        JointSelector(),
        JointSelector("auto", nan_policy="omit"),
        JointSelectorCV(ks=[1, 2]),
        MRMRSelector(),
        MRMRSelector(2, nan_policy="omit"),
    ],
    expected_failed_checks=lambda _: {
        f"check_sample_weight_equivalence_on_{kind}_data": "Rows are evidence; weights are not."
        for kind in ("dense", "sparse")
    },
)
@pytest.mark.slow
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


@pytest.mark.parametrize("selector", SELECTORS)
@with_a_leak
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


@pytest.mark.parametrize("selector", SELECTORS)
@pytest.mark.parametrize("container", ["default", "pandas", "polars"])
@with_a_leak
def test_whatever_transform_gives_goes_back(selector, container, mixed):
    chooser = selector(3, nan_policy="omit").set_output(transform=container).fit(mixed, Y)
    restored, kept = chooser.inverse_transform(chooser.transform(mixed)), chooser.get_support()
    assert (restored[:, ~kept] == 0).all()
    assert_array_equal(pd.isna(restored[:, kept]), mixed.loc[:, kept].isna())
    assert restored[1, kept].tolist() == mixed.iloc[1][kept].tolist()
    with pytest.raises(ValueError, match="different shape"):
        chooser.inverse_transform(mixed)


def test_sparse_pandas_columns_stay_sparse_and_numeric():
    thin = np.where(X > 0.8, X, 0)
    frame = pd.DataFrame(thin).astype(pd.SparseDtype(float, 0))
    selector = MICSelector(3).fit(frame, Y)
    assert_array_equal(selector.scores_, mic(thin, Y))
    assert_array_equal(selector.transform(frame).toarray(), thin[:, selector.get_support()])
    frame[0] = thin[:, 0]
    assert MICSelector("all").fit_transform(frame, Y).dtype == float


def test_another_librarys_container_keeps_numbers_as_numbers():
    frame = pd.DataFrame({"a": Y, "s": np.where(Y > 0.5, "hi", "lo")})
    selector = MICSelector("all").set_output(transform="polars")
    assert selector.fit_transform(frame, Y).dtypes == [pl.Float64, pl.String]
    selector.set_output(transform="pandas")
    assert selector.fit_transform(pl.from_pandas(frame), Y)["a"].dtype == float


@pytest.mark.parametrize("library", [pd, pl])
def test_gaps_that_the_policy_forbids_pass_with_a_warning(library):
    selector = MICSelector(1).fit(library.DataFrame({"a": Y, "b": X[:, 5]}), Y)
    holed = np.where(Y > 0.9, np.nan, Y)
    assert len(selector.transform(library.DataFrame({"a": Y, "b": holed}))) == 200
    with pytest.warns(UserWarning, match="missing values.*nan_policy='raise'"):
        assert np.isnan(selector.transform(library.DataFrame({"a": holed, "b": Y}))).any()


@pytest.mark.parametrize("selector", SELECTORS)
def test_bad_column_names_are_refused_before_any_score(selector, monkeypatch):
    monkeypatch.delattr("skmic._scoring.kernels.allocate")
    monkeypatch.delattr("skmic._joint.problem.bin_table")
    with pytest.raises(TypeError, match="names"):
        selector(2).fit(pd.DataFrame(X[:, :3], columns=["a", 1, 2]), Y)


@pytest.mark.parametrize("selector", SELECTORS)
def test_lowering_k_needs_no_new_fit(selector):
    lowered = selector(3).fit(X[:, :3], Y).set_params(k=2)
    assert_array_equal(lowered.get_support(), selector(2).fit(X[:, :3], Y).get_support())


def test_a_greedy_selector_cannot_raise_k_or_drop_what_it_keeps():
    selector = JointSelector(3, keep=[5, 6]).fit(X, Y)
    with pytest.warns(UserWarning, match="only 3 picks"):
        assert selector.set_params(k=4).get_support().sum() == 3
    with pytest.raises(ValueError, match="keep has 2 columns"):
        selector.set_params(k=1).get_support()
