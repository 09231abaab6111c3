"""Tables on which a forward selector goes wrong in silence, unless it takes care."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from skmic import JointSelector
from tests.samples import outside_data

pytestmark = pytest.mark.filterwarnings("ignore:No feature adds more")


def test_a_few_rows_that_outweigh_the_rest_are_named(rng):
    X, y = rng.normal(size=(900, 5)), np.array(["d", *rng.choice(list("abc"), 899)])
    with pytest.warns(UserWarning, match="effective sample size of 16 .* class 'd' has only 1"):
        JointSelector(2, class_weight="balanced").fit(X, y)
    with pytest.warns(UserWarning, match="Row 7 has by far the largest sample_weight"):
        JointSelector(2).fit(X, y, sample_weight=1 + 500 * (np.arange(900) == 7))
    assert len(JointSelector(2, class_weight="balanced").fit(X, np.arange(900) < 9).gains_) == 2


def test_scores_have_one_scale_and_the_first_pick_has_the_best(rng):
    y, noise = rng.normal(size=(2, 2000))
    r = np.array([0.9, 0.98, 0.99, 0.995, 0.999])
    X = np.c_[y[:, None] * r + noise[:, None] * np.sqrt(1 - r**2), y * rng.choice([-1, 1], 2000)]
    selector = JointSelector(1).fit(X, y)
    assert selector.scores_[:5] == pytest.approx(r**2 / 2, rel=0.05)
    assert 0 < selector.scores_[5] < selector.scores_[0]
    assert selector.selection_order_[0] == selector.scores_.argmax()


@pytest.mark.parametrize("is_binary", [False, True])
def test_a_kept_column_of_small_categories_is_adjusted_for_in_full(is_binary):
    false_picks = 0
    for seed in range(20):
        rng = np.random.default_rng(seed)
        home = rng.integers(500, size=1500)
        X = np.c_[home, rng.normal(size=(500, 20))[home] + rng.normal(size=(1500, 20))]
        y = 2 * rng.normal(size=500)[home] + rng.normal(size=1500) + X[:, 1]
        selector = JointSelector("auto", keep=[0], categorical_features=[0])
        picks = selector.fit(X, y > 0 if is_binary else y).selection_order_
        assert 1 in picks
        false_picks += len(picks) > 2
    assert false_picks <= 3


def test_a_k_that_the_fit_cannot_serve_warns(rng):
    X = rng.normal(size=(500, 30))
    selector = JointSelector(3).fit(X, 4 * X[:, 7] * X[:, 9] + X[:, 20])
    assert selector.set_params(k=2).get_support(indices=True).tolist() == [7, 9]
    with pytest.warns(UserWarning, match="matter only together"):
        selector.set_params(k=1).get_support()
    with pytest.warns(UserWarning, match="after a fit with a fixed k"):
        pickle.loads(pickle.dumps(selector.set_params(k="auto"))).get_support()


@pytest.mark.parametrize("slopes", [[1, 1, -1, -1], [1, -1, -1, 1], [1, -1, 1, -1, -1, 1, -1, 1]])
@pytest.mark.parametrize("columns", [30, 2100])
@pytest.mark.slow
def test_a_slope_that_differs_by_category_is_found(slopes, columns, rng):
    kind = np.repeat(np.arange(len(slopes)), 150 - np.arange(len(slopes)))
    X = pd.DataFrame(rng.normal(size=(len(kind), columns)))
    y = np.array(slopes)[kind] * X[3] + 0.3 * rng.normal(size=len(kind))
    X[0] = pd.Categorical(kind)
    keep = np.arange(columns) == 0 if columns > 2000 else None  # Only picks seek partners there.
    assert sorted(JointSelector("auto", keep=keep).fit(X, y).selection_order_) == [0, 3]


def test_a_clear_marker_of_a_very_rare_class_is_significant(rng):
    X, y = rng.normal(size=(100_000, 20)), np.arange(100_000) < 10
    X[y, 3] += 10
    assert JointSelector("auto").fit(X, y).selection_order_.tolist() == [3]


def test_what_the_ridge_leaves_of_a_pick_is_no_evidence_for_its_neighbours():
    false_picks = 0
    for seed in range(20):
        rng = np.random.default_rng(seed)
        X = rng.normal(size=(150, 300))
        y = X[:, 0] + 0.7 * rng.normal(size=150)
        X[:, 1:50] += X[:, :1] ** 2 + X[:, :1]
        selector = JointSelector("auto", min_features_to_select=1).fit(X, y)
        false_picks += len(selector.selection_order_) > 1
    assert false_picks <= 3


def test_a_sparse_table_is_never_made_dense(rng, monkeypatch):
    X = sparse.random_array((3000, 2000), density=0.005, format="csc", random_state=0)
    monkeypatch.delattr("skmic._tables.sparse.Sparse.ranks")
    y = 5 * X[:, :3].sum(axis=1) + 0.1 * rng.normal(size=3000)
    selector = JointSelector(3).fit(X, y, sample_weight=np.arange(3000) % 9 > 0)
    assert sorted(selector.selection_order_) == [0, 1, 2]


def test_scratch_memory_for_very_many_categories_outlives_the_kernel(rng):
    """So large a block goes back to the system when it is freed, and using it then crashes."""
    X, y = np.c_[np.arange(20_000) // 2, rng.normal(size=20_000)], rng.normal(size=20_000)
    selector = JointSelector(2, keep=[0], categorical_features=[0], interactions=False)
    assert selector.fit(X, y + X[:, 1]).gains_[1] > 0.05


@pytest.mark.parametrize("store", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("form", ["set", "cleared", "with missing values"])
def test_one_sample_is_no_evidence(form, store, rng):
    X = rng.normal(size=(1000, 6))
    y = 0.2 * X[:, 1] + rng.normal(size=1000)
    y[0] = 30
    X[:, 0] = (np.arange(1000) == 0) != (form == "cleared")
    if form == "with missing values":
        X[500:, 0] = np.nan
    selector = JointSelector(1, nan_policy="omit").fit(store(X), y)
    assert selector.selection_order_.tolist() == [1]
    assert selector.scores_[0] <= 0


def test_a_few_samples_that_agree_are_evidence(rng):
    X = np.c_[np.arange(1000) < 4, rng.normal(size=(1000, 5))]
    y = 10 * X[:, 0] + 0.1 * X[:, 1] + rng.normal(size=1000)
    assert JointSelector(1).fit(X, y).selection_order_.tolist() == [0]


def test_no_dummy_of_one_house_is_picked():
    X = pd.read_csv(outside_data("tables/ames.csv"), index_col=0)
    y = np.log(X.pop("SalePrice"))
    X = pd.get_dummies(X.drop(columns=["Order", "PID"])).fillna(0)
    picked = JointSelector(30).fit_transform(X, y)
    assert (picked != 0).sum(axis=0).min() > 1


@pytest.mark.parametrize("store", [np.asarray, sparse.csr_array])
def test_a_weight_of_zero_leaves_a_row_out_even_if_few_remain(store, rng):
    X = rng.normal(size=(30, 6))
    y = X[:, 4] + 0.3 * rng.normal(size=30)
    weighted = JointSelector(2).fit(store(X), y, sample_weight=np.arange(30) < 8)
    assert weighted.scores_ == pytest.approx(JointSelector(2).fit(X[:8], y[:8]).scores_)
