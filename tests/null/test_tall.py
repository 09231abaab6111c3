"""On tall tables, chance costs a few permutations a column and is still judged fairly."""

import numpy as np
import pytest
from scipy.stats import binomtest

from skmic import mic, mic_test, null_distribution

N = 6000
COLUMNS = {
    "untied": lambda normal: normal,
    "rounded": lambda normal: normal.round(2),
    "mostly zero": lambda normal: np.maximum(normal - 1, 0),
    "ratings": lambda normal: normal.round(),
}


@pytest.mark.parametrize("kind", COLUMNS)
@pytest.mark.slow
def test_noise_is_rejected_at_about_the_level_and_adjusts_to_zero(kind, rng):
    X, y = COLUMNS[kind](rng.normal(size=(N, 700))), rng.random(N) < 0.3
    scores, pvalues = mic_test(X, y, adjusted=True)
    for level in (0.05, 0.01):
        assert binomtest(int((pvalues <= level).sum()), len(pvalues), level).pvalue > 0.001
    assert abs(scores.mean()) < 0.2 * scores.std()


def test_a_clear_column_costs_a_few_permutations_unless_a_number_is_given(permutations, rng):
    y = rng.normal(size=30_000)
    x = (y + rng.normal(size=len(y))).round(3)
    mic(x, y > 0, adjusted=True)
    assert sum(permutations) == 2
    assert mic_test(x, y > 0).pvalue < 1e-100
    assert sum(permutations) == 3
    mic(x, y > 0, adjusted=True, n_permutations=17)
    assert sum(permutations) == 20
    assert mic_test(x, y > 0, n_permutations=19).pvalue == 0.05


def test_untied_columns_take_the_table_beyond_ten_thousand_rows(permutations, rng):
    X = rng.random((25_000, 3))
    mic_test(X.round(6), X[:, 0], adjusted=True)
    assert not permutations
    mic_test(X.clip(0.02), X[:, 0], adjusted=True)  # One value holds 2% of the rows.
    assert permutations


@pytest.mark.parametrize("kind", ["rounded", "mostly zero"])
@pytest.mark.slow
def test_weak_signals_get_about_the_p_of_a_long_simulation(kind, rng):
    y = rng.random(N) < 0.5
    x = COLUMNS[kind](rng.normal(size=N))
    X = np.sort(x)[
        (rng.normal(size=(N, 150)) + np.outer(y, np.linspace(0, 0.4, 150))).argsort(0).argsort(0)
    ]
    long = null_distribution(x, y, n_permutations=5000).pvalue(mic(X, y))
    middling = (long > 0.002) & (long < 0.2)
    found = [mic_test(X[:, j], y, random_state=j).pvalue for j in np.flatnonzero(middling)]
    assert len(found) > 10
    assert 0.7 < np.median(found / long[middling]) < 2


@pytest.mark.slow
def test_a_discrete_null_is_not_taken_for_a_normal_one(rng):
    X, y = rng.normal(size=(N, 400)).round(3), np.arange(N) < 4
    assert (mic_test(X, y).pvalue <= 0.01).sum() <= 12
