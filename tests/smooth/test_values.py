"""The smooth test gives the values of its plain definition, however the data are held."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse, stats

from skmic import DataWarning, smooth_test
from tests.samples import planted
from tests.smooth.naive import smooth_pvalue


def related_columns(rng, y, n_columns=12):
    X = rng.normal(size=(len(y), n_columns)) + np.linspace(0, 1.5, n_columns) * y[:, None]
    X[:, ::3] = X[:, ::3].round(1)
    return X


def mostly_one_value(X):
    """Return columns whose commonest value is the lowest, the highest or in the middle."""
    return np.c_[(X - 1.2).clip(0), (X + 0.5).clip(None, 0), X * (np.abs(X) > 1.4), X > 1.5]


@pytest.mark.parametrize("n_strata", [1, 4])
@pytest.mark.parametrize("n_rows", [48, 200])
def test_it_is_the_plain_test(n_rows, n_strata, rng):
    strata = np.arange(n_rows) % n_strata
    y = rng.random(n_rows) < 0.3 + 0.1 * strata
    X = related_columns(rng, y)
    if n_strata == 1:  # Under strata, the rows of a usual value count with their mean residual.
        X = np.c_[X, mostly_one_value(X)]
        X = X[:, X.std(axis=0) > 0]
    expected = [smooth_pvalue(x, y, strata) for x in X.T]
    assert_allclose(smooth_test(X, y, strata=strata).pvalue, expected, rtol=1e-5)


def test_the_mean_residual_of_the_usual_rows_changes_little(rng):
    strata = np.arange(300) % 3
    y = rng.random(300) < 0.1 + 0.2 * strata
    X = mostly_one_value(related_columns(rng, y) + strata[:, None] / 3)
    expected = np.log10([smooth_pvalue(x, y, strata) for x in X.T])
    assert_allclose(-smooth_test(X, y, strata=strata).statistic, expected, rtol=0.05)


@pytest.mark.parametrize("n_strata", [1, 3])
def test_with_groups_it_is_the_plain_test(n_strata, rng):
    groups = np.repeat(np.arange(60), rng.integers(1, 6, 60))
    y = groups % 4 == 0
    X = related_columns(rng, y) + rng.normal(size=(60, 12))[groups]
    X = np.c_[X, mostly_one_value(X)]
    strata = groups % n_strata
    expected = [smooth_pvalue(x, y, strata, groups) for x in X.T]
    assert_allclose(smooth_test(X, y, strata=strata, groups=groups).pvalue, expected, rtol=1e-5)


def test_on_few_rows_it_is_the_t_test_of_normal_scores(rng):
    x, y = rng.normal(size=(2, 11))
    scores = (stats.norm.ppf((stats.rankdata(each) - 0.5) / 11) for each in (x, y))
    expected = stats.pearsonr(*scores).pvalue
    assert expected > 0.2  # A smaller one would be checked for a long tail.
    assert smooth_test(x, y).pvalue == pytest.approx(expected)


@pytest.mark.parametrize("n_wrong", [1, 2, 3])
def test_a_small_table_of_two_by_two_is_near_fishers_test(n_wrong):
    y = np.arange(24) % 2
    x = np.where(np.arange(24) < n_wrong, 1 - y, y)
    exact = stats.fisher_exact(stats.contingency.crosstab(x, y).count).pvalue
    assert 0.1 < smooth_test(x, y).pvalue / exact < 1  # It is like a mid-p value.


def test_no_pvalue_is_below_that_of_the_exact_test():
    x = np.arange(6)
    assert smooth_test(x, x > 2).pvalue == pytest.approx(stats.mannwhitneyu(x[:3], x[3:]).pvalue)


@pytest.mark.parametrize("as_classes", [False, True])
def test_the_statistic_rises_on_where_the_pvalue_stops(as_classes, rng):
    y = rng.normal(size=3000) > 0 if as_classes else rng.normal(size=3000)
    # With still less noise, two classes would be separated and the ranks would stay the same.
    X = y[:, None] + rng.normal(size=(3000, 1)) * np.geomspace(5, 0.18, 60)
    statistics, pvalues = smooth_test(X, y)
    assert (np.diff(statistics) > 0).all()
    # No exact p-value of two classes can be below 2 ** -3000.
    assert 2 * 300 < statistics[-1] < (3000 * np.log10(2) if as_classes else np.inf)
    assert_allclose(pvalues, np.maximum(10.0**-statistics, 1e-300), rtol=1e-9)
    assert np.abs(np.diff(np.log(statistics))).max() < 0.25  # No jump where the formula changes


@pytest.mark.parametrize("design", [None, "covariates", "strata", "groups"])
def test_storage_changes_nothing(design, rng):
    y = rng.integers(3, size=150)
    X = related_columns(rng, y)
    X = np.c_[X, mostly_one_value(X), np.zeros(150), (X < 1.5) * 2.0]
    stored = sparse.csr_array(X)
    stored.data[::7] = 0  # Zeros may be stored.
    options = {"target": "nominal"} | ({design: np.arange(150) // 5} if design else {})
    expected = smooth_test(stored.toarray(), y, **options)
    assert_allclose(smooth_test(stored, y, **options), expected, rtol=1e-7)


def test_a_sparse_table_is_never_made_dense(rng, monkeypatch):
    X = sparse.csr_array(rng.poisson(0.05, (2000, 300)))
    y = X[:, [7]].toarray()[:, 0] + rng.normal(size=2000)
    monkeypatch.delattr("skmic._tables.sparse.Sparse.ranks")
    found = smooth_test(X, y, covariates=rng.random(2000), groups=np.arange(2000) // 10)
    assert found.pvalue.argmin() == 7


def test_each_feature_is_tested_on_its_complete_rows(rng):
    X, y = planted()
    age = y + rng.normal(size=200)
    X[:, 1:][rng.random((200, 14)) < 0.2 + 0.3 * y[:, None]] = np.nan
    X[:, 5] = np.where(np.isnan(X[:, 4]), np.nan, age)
    age[:9] = y[5:15] = np.nan
    found = smooth_test(X, y, covariates=age, nan_policy="omit").statistic
    for x, statistic in zip(X.T, found, strict=True):
        rows = ~np.isnan(x + y + age)
        assert statistic == pytest.approx(smooth_test(x[rows], y[rows], covariates=age[rows])[0])


def test_a_feature_with_few_complete_rows_is_named():
    X, y = planted()
    X[5:, 0] = np.nan
    with pytest.warns(DataWarning, match="fewer than 10 complete rows.*: 0"):
        assert smooth_test(X, y, nan_policy="omit").pvalue[0] == 1


def test_a_constant_has_a_pvalue_of_1():
    X, y = planted()
    assert smooth_test(np.ones(200), y) == (0, 1)
    assert_array_equal(smooth_test(X, np.ones(200)).pvalue, 1)
    assert smooth_test([1, 2], [3, 4]) == (0, 1)


def test_the_names_of_categories_and_classes_change_nothing(rng):
    codes = rng.integers(90, size=600) % rng.integers(1, 90, size=600)
    y = (codes % 3 + rng.integers(2, size=600)) % 4
    found = smooth_test(codes, y, categorical_features=True, target="nominal")
    renamed = pd.Series(rng.permutation(90)[codes]).map("c{}".format)
    assert found.pvalue < 1e-10
    assert smooth_test(renamed, np.array(list("dbca"))[y]) == pytest.approx(found)


def test_an_identifier_is_not_significant(rng):
    names = pd.Series(np.arange(100)).map("id{}".format).astype("category")
    assert smooth_test(names, rng.random(100)).pvalue == 1
