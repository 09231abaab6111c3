"""The gamma model of a null's tail, against long simulations."""

import numpy as np
import pytest
from scipy.stats import gamma

from skmic import mic, mic_test, null_distribution
from skmic._null.gamma import gamma_pvalues
from tests.null.shuffles import shuffle_at

N = 250
ROWS = np.arange(N)
COLUMNS = {
    "rounded": np.sort(np.random.default_rng(0).normal(size=N)).round(1),
    "zeros": np.maximum(ROWS, 200),
    "genotypes": np.digitize(ROWS, [160, 240]),
    "categories": np.array(list("abcdef"))[ROWS * 6 // N],
}
TARGETS = {"two classes": ROWS // 125, "continuous": ROWS}


@pytest.mark.parametrize("y", TARGETS.values(), ids=TARGETS)
@pytest.mark.parametrize("x", COLUMNS.values(), ids=COLUMNS)
@pytest.mark.slow
def test_pvalues_of_real_signal_are_near_those_of_a_long_simulation(x, y, rng):
    null = null_distribution(x, y, n_permutations=20_000, random_state=1)
    # Rows in the order of a noisy y keep their ties, and depend on y more or less.
    X = np.array([x[(ROWS + rng.normal(0, 300, N)).argsort().argsort()] for _ in range(400)]).T
    truths = null.pvalue(mic(X, y))
    chosen = np.flatnonzero((truths > 5e-4) & (truths < 0.01))[:12]
    ratios = [mic_test(X[:, j], y, random_state=j).pvalue / truths[j] for j in chosen]
    assert len(ratios) >= 5
    assert 0.6 < np.median(ratios) < 5


def test_a_strong_column_with_ties_costs_a_few_permutations(permutations):
    assert 0 < mic_test(ROWS // 10, ROWS // 3).pvalue < 1e-6
    assert sum(permutations) < 20
    mic_test(ROWS // 10, ROWS // 3, n_permutations=1000)
    assert sum(permutations) > 1000


def test_light_ties_take_the_table(permutations, rng):
    X = rng.random((N, 10))
    X[np.arange(10), np.arange(10)] = X[20]
    mic_test(X, ROWS)
    assert not permutations


def test_an_explicit_number_of_permutations_gives_the_results_of_release_0_1():
    X = np.c_[ROWS // 10, ROWS * 7 % 31, ROWS * 37 % N, ROWS * 3 % 100 // 9]
    released = [1.4033357389665625e-24, 1.0, 0.06329113924050633, 2.1567943597121002e-17]
    assert mic_test(X, ROWS // 4, n_permutations=1500).pvalue == pytest.approx(released, rel=1e-9)


LONG = np.arange(600)
FAR_CASES = {
    "one null for the target": (LONG, LONG % 2, 8),
    "few values": (np.digitize(LONG, [300, 540]), LONG % 5, 1),
    "mostly zeros": (np.maximum(LONG, 540), LONG % 5, 1),
}


@pytest.mark.parametrize(("x", "y", "copies"), FAR_CASES.values(), ids=FAR_CASES)
@pytest.mark.slow
def test_a_pvalue_of_one_in_ten_thousand_is_near_a_long_simulation(x, y, copies, rng):
    null = null_distribution(x, y, n_permutations=150_000, random_state=99)
    column, truth = shuffle_at(1e-4, x, y, null, rng)
    table = np.tile(column[:, None], copies)
    # One estimate varies by a factor of two, so the median needs many.
    pvalues = [mic_test(table, y, random_state=seed).pvalue[0] for seed in range(41)]
    assert 0.8 < np.median(pvalues) / truth < 5


@pytest.mark.parametrize("count", [6, 24, 400, 5000])
@pytest.mark.parametrize("shape", [1, 10, 100])
@pytest.mark.slow
def test_the_model_rejects_a_gamma_no_more_often_than_the_level(shape, count, rng):
    levels, gains = np.array([0.05, 1e-3, 1e-5]), np.linspace(0, 4 * shape + 60, 4000)
    rejected = []
    for _ in range(300):
        pvalues = gamma_pvalues(gains + 9, np.sort(rng.gamma(shape, size=count)) + 9, count - 1)
        assert (np.diff(pvalues) <= 1e-12).all()
        rejected.append(
            gamma.sf(np.append(gains, np.inf)[(pvalues > levels[:, None]).sum(1)], shape)
        )
    ratios = np.mean(rejected, axis=0) / levels
    assert (ratios < 1.5).all()
    assert count < 400 or (ratios > 0.3).all()
