"""The default budget saturates on rare values, says so, and max_cells="auto" mends it."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from numpy.testing import assert_array_equal
from scipy import sparse
from sklearn import datasets

from skmic import (
    MICSelector,
    NullDistribution,
    best_grid,
    characteristic_matrix,
    mic,
    mic_test,
    null_distribution,
    tic,
)
from tests.samples import pairs, planted


@pytest.fixture
def rare_class(rng):
    X, y = rng.normal(size=(1000, 30)), np.arange(1000) < 15
    X[y, :5] += 1.5
    return X, y


@given(pairs(400, 10))
def test_the_budget_counts_twice_the_rare_rows(pair):
    rare = min(len(each) - np.unique(each, return_counts=True)[1].max() for each in pair)
    cells = max(int(min(pair.shape[1], 2 * rare) ** 0.6), 4)
    for score in (mic, tic):
        assert score(*pair, max_cells="auto") == score(*pair, max_cells=cells)
    assert characteristic_matrix(*pair, max_cells="auto").mic == pytest.approx(
        best_grid(*pair, max_cells="auto").score
    )


def test_without_rare_values_it_is_the_default():
    X, y = planted()
    for target in (y, y.round(1), np.arange(200) % 2):
        assert_array_equal(mic_test(X, target, max_cells="auto"), mic_test(X, target))


def test_a_rare_class_warns_once_and_auto_ranks_the_true_columns_first(rare_class):
    with pytest.warns(UserWarning, match="30 of the 30 features.*max_cells='auto'") as caught:
        MICSelector(5, level=0.05, adjusted=True).fit(*rare_class)
    assert sum("max_cells" in str(each.message) for each in caught) == 1
    selector = MICSelector("all", level=0.01, max_cells="auto").fit(*rare_class)
    assert selector.get_support(indices=True).tolist() == [0, 1, 2, 3, 4]


def test_sparse_flags_warn_and_auto_ranks_them_by_their_effect(rng):
    X = rng.random((3000, 100)).argsort(axis=0) < rng.integers(8, 25, 100)
    X, y = sparse.csc_array(X), rng.normal(size=3000) + 3 * X[:, :5].sum(axis=1)
    with pytest.warns(UserWarning, match="100 of the 100 features"):
        mic(X, y)
    assert np.argsort(-mic(X, y, max_cells="auto", adjusted=True))[:5].max() == 4


def test_it_is_quiet_where_the_ranking_is_sound(rng):
    y = rng.normal(size=1000)
    one_rare_flag = np.c_[y[:, None] + rng.normal(size=(1000, 8)), np.arange(1000) < 5]
    perfect = np.c_[y, y], y > 1.5
    copies_of_a_rare_target = np.tile(y[:, None] > 2.5, 3), y > 2.5
    with warnings.catch_warnings(action="error"):
        for X, target in (one_rare_flag, y), perfect, copies_of_a_rare_target:
            assert mic(X, target).max() > 0
        assert mic(*datasets.load_digits(return_X_y=True)).max() > 0


def test_a_saved_null_names_the_option(rare_class, tmp_path):
    null_distribution(rare_class[0][:, 0], rare_class[1], max_cells="auto").save(tmp_path / "null")
    assert NullDistribution.load(tmp_path / "null").options["max_cells"] == "auto"
    with pytest.raises(TypeError, match="max_cells must be a number or 'auto'"):
        mic(*rare_class, max_cells="few")


def test_the_command_names_its_own_flag(skmic, rare_class):
    pd.DataFrame(rare_class[0]).add_prefix("x").assign(y=rare_class[1]).to_csv("t.csv", index=False)
    assert "Pass --max-cells auto, or use skmic select" in skmic("rank", "t.csv", "--target=y").err
    run = skmic("rank", "t.csv", "--target=y", "--max-cells=auto", "--k=5")
    assert "warning" not in run.err
    assert sorted(run.table["feature"]) == ["x0", "x1", "x2", "x3", "x4"]
