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

from skmic import JointSelector, MICSelector, MRMRSelector, mic
from tests.samples import planted

X, Y = planted()
SELECTORS = [MICSelector, MRMRSelector, JointSelector]


@pytest.mark.filterwarnings("ignore::UserWarning")
@estimator_checks.parametrize_with_checks(
    [
        MICSelector(),
        MICSelector(1, nan_policy="omit"),
        JointSelector(),
        JointSelector("auto", nan_policy="omit"),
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
