import tracemalloc

import joblib
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

from skmic import JointSelector, MRMRSelector
from tests.samples import planted, with_a_leak

X, Y = planted()


def fitted(X, y, k=8, **options):
    selector = JointSelector(k, **options).fit(X, y)
    return selector.selection_order_, selector.gains_, selector.scores_


def assert_same(first, second):
    assert_array_equal(first[0], second[0])
    assert_allclose(np.r_[first[1:]], np.r_[second[1:]], atol=1e-9)


@pytest.fixture
def table(rng):
    numbers = rng.normal(size=(360, 12))
    flags = rng.random((360, 4)) < 0.2
    X = np.c_[rng.integers(9, size=360), numbers, numbers[:, :3].round(), flags, ~flags]
    X[rng.random(360) < 0.2, 2] = np.nan
    return X, X[:, 0] % 3 + numbers[:, 0] * numbers[:, 2] + flags.sum(axis=1) + numbers[:, 1]


@pytest.mark.parametrize("classes", [0, 2, 6])
def test_picks_ignore_row_order_class_names_and_increasing_transforms(table, classes, rng):
    X, y = table
    options = {"k": "all", "categorical_features": [0], "nan_policy": "omit"}
    renamed = y
    if classes:
        y = y.argsort().argsort() * classes // len(y)  # Equal sizes, so that size cannot order them
        renamed, options["target"] = rng.permutation(classes)[y], "nominal"
    rows = rng.permutation(len(y))
    assert_same(fitted(X, y, **options), fitted(np.exp(X[rows]), renamed[rows], **options))


@pytest.mark.parametrize("backend", ["threading", "loky"])
@pytest.mark.slow
def test_workers_change_nothing(backend, rng, set_limits):
    set_limits(seconds_for_workers=0)
    X = rng.normal(size=(300, 2000))
    y = X[:, 5] * X[:, 1900] + X[:, 1000]
    with joblib.parallel_config(backend):
        parallel = fitted(X, y, "auto", n_jobs=2)
    for found, expected in zip(parallel, fitted(X, y, "auto"), strict=True):
        assert_array_equal(found, expected)


@pytest.mark.slow
def test_sparse_input_gives_the_dense_picks_and_stays_sparse():
    X = sparse.random(4000, 5000, 0.005, "csc", random_state=0)
    y = X[:, :3].sum(axis=1).A1 > 0
    expected = fitted(X.toarray(), y, 3)
    tracemalloc.start()
    found = fitted(X, y, 3)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert_same(found, expected)
    assert sorted(found[0]) == [0, 1, 2]
    assert peak < 4000 * 5000


@with_a_leak
def test_the_rest_are_picked_for_what_they_add_to_the_kept(rng):
    a, b, noise = rng.normal(size=(3, 500))
    frame = pd.DataFrame({"a": a, "like_a": a + 0.1 * noise, "b": b, "noise": noise})
    for keep in (["noise", "like_a"], [3, 1], [-1, 1, 1]):
        assert fitted(frame, 3 * a + b, 3, keep=keep)[0].tolist() == [3, 1, 2]
    assert fitted(frame, b, "auto", keep=[False, False, False, True])[0][:2].tolist() == [3, 2]


@pytest.mark.parametrize("selector", [JointSelector, MRMRSelector])
@pytest.mark.parametrize(
    ("keep", "message"),
    [([0, 1, 2], "count towards k=2"), ([99], "index 99"), (["a"], "no names"), ("a", "a list")],
)
def test_a_bad_keep_is_refused(selector, keep, message):
    with pytest.raises(ValueError, match=f"keep.*{message}"):
        selector(2, keep=keep).fit(X, Y)


def test_interactions(rng):
    X = rng.normal(size=(400, 2100))
    y = (X[:, 3] > 0) ^ (X[:, 2050] > 0)
    assert sorted(fitted(X, y, 2, interactions=True)[0]) == [3, 2050]
    assert sorted(fitted(X, y, 2)[0]) != [3, 2050], "too wide for the screen"
    assert fitted(X, y, "auto", keep=[3])[0][1] == 2050
    assert sorted(fitted(X[:, 3::23], y, 2, interactions=False)[0]) != [0, 89]
    assert sorted(fitted(X[:, 3::23], y, 2)[0]) == [0, 89]
    assert len(fitted(X[:, 3::23], y, 1)[0]) == 1
    with pytest.raises(ValueError, match="interactions must be"):
        fitted(X, y, interactions="yes")


def test_columns_without_information_come_last():
    nearly_empty = np.where(np.arange(200) < 5, Y, np.nan)
    with pytest.warns(UserWarning, match="fewer than 10 complete rows and score 0: 1"):
        order, gains, scores = fitted(
            np.c_[np.ones(200), nearly_empty, X], Y, "all", nan_policy="omit"
        )
    assert sorted(order[-2:]) == [0, 1]
    assert_allclose(np.r_[gains[-2:], scores[:2]], 0, atol=1e-9)
    assert fitted(X, np.ones(200), 2, keep=[4])[0].tolist() == [4, 0]
    with pytest.warns(UserWarning, match="none is selected"):
        assert len(fitted(X, np.ones(200), "auto")[0]) == 0


def test_rows_without_a_target_are_left_out():
    y = np.where(np.arange(200) % 4, Y, np.nan)
    assert_same(fitted(X, y, nan_policy="omit"), fitted(X[y == Y], Y[y == Y]))


@with_a_leak
def test_many_categories_and_many_classes(rng):
    codes = rng.integers(600, size=(12_000, 3))
    X = np.c_[np.arange(12_000), codes]
    order, _, scores = fitted(
        X, codes[:, 1] // 2, 1, categorical_features=range(4), target="nominal"
    )
    assert order.tolist() == [2]
    assert scores[0] == 0


def test_the_first_gain_is_the_picks_own_score():
    order, gains, scores = fitted(X[:, [0, 3, 4]], Y, 3)
    assert gains[0] == scores[order[0]] == scores.max()
    assert (gains[1:] < gains[0] / 10).all()


def test_progress_counts_the_picks(capsys):
    fitted(X, Y, 4, progress=True)
    assert "Picks: 100%" in capsys.readouterr().err


def test_auto_keeps_a_correlated_column_that_is_no_near_copy(rng):
    hidden = rng.normal(size=6000)
    X = np.c_[hidden > 0, hidden + 0.7 * rng.normal(size=6000), rng.normal(size=(6000, 5))]
    y = 2 * X[:, 0] + 0.15 * X[:, 1] + rng.normal(size=6000)
    assert fitted(X, y, "auto")[0][:2].tolist() == [0, 1]
