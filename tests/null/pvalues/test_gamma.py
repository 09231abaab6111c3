"""The cheap routes to a p-value, against long simulations."""

import numpy as np
import pytest

import skmic._null.pvalues.gamma
import skmic._null.pvalues.route
from skmic import mic, mic_test, null_distribution
from skmic._common.options import check_options
from skmic._engine.dataset import read_dataset
from skmic._engine.scoring import score_pairs
from skmic._null.pvalues.route import compute_pvalues
from skmic._null.sources import cache_slot

N = 250
ROWS = np.arange(N)
COLUMNS = {
    "rounded": np.sort(np.random.default_rng(0).normal(size=N)).round(1),
    "zeros": np.maximum(ROWS, 200),
    "genotypes": np.digitize(ROWS, [160, 240]),
    "categories": np.array(list("abcdef"))[ROWS * 6 // N],
}
TARGETS = {"two classes": ROWS // 125, "continuous": ROWS}


@pytest.fixture
def permutations(monkeypatch):
    """Count every permutation, by whichever route."""
    counts, simulate, count_hits = (
        [],
        skmic._null.pvalues.gamma.simulate,
        skmic._null.pvalues.route.count_hits,
    )

    def counting(pairs, **options):
        counts.append(len(pairs.i) * options["count"])
        return simulate(pairs, **options)

    def counting_hits(*arguments):
        tallies = count_hits(*arguments)
        counts.append(tallies[1].sum())
        return tallies

    cache_slot.cache_clear()
    for module in ("pvalues.gamma", "permutation"):
        monkeypatch.setattr(f"skmic._null.{module}.simulate", counting)
    monkeypatch.setattr(skmic._null.pvalues.route, "count_hits", counting_hits)
    return counts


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
    assert sum(permutations) == 6
    mic_test(ROWS // 10, ROWS // 3, n_permutations=1000)
    assert sum(permutations) > 1000


def test_light_ties_take_the_table_or_one_null_for_the_target(permutations, rng):
    X = rng.random((N, 10))
    X[np.arange(10), np.arange(10)] = X[20]
    mic_test(X, ROWS)
    assert not permutations
    expected = null_distribution(ROWS, ROWS % 2).pvalue(mic(X, ROWS % 2))
    permutations.clear()
    assert mic_test(X, ROWS % 2).pvalue.tolist() == expected.tolist()
    assert not permutations, "that null is cached"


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
def test_a_pvalue_of_one_in_ten_thousand_is_near_a_long_simulation(x, y, copies, monkeypatch):
    monkeypatch.setattr("skmic._null.sources._AUTO_ROWS_TO_PERMUTE", 1)  # As with thousands of rows
    options = check_options({})
    pairs = read_dataset(np.tile(x[:, None], copies), y, options).pairs
    null = null_distribution(x, y, n_permutations=150_000, random_state=99)
    scored = score_pairs(pairs, options)._replace(scores=np.full(copies, null.cutoff(1e-4)))
    pvalues = [
        compute_pvalues(pairs, scored, options._replace(seed=s)).pvalues[0] for s in range(9)
    ]
    assert 0.8e-4 < np.median(pvalues) < 5e-4


def test_the_close_model_needs_many_cuts_to_choose():
    options, rows = check_options({}), np.arange(1500)
    X = np.c_[rows // 5, rows // 25, np.maximum(rows, 1200)]
    scored = score_pairs(read_dataset(X, rows % 5, options).pairs, options)
    assert skmic._null.pvalues.gamma.suits_close_model(scored, options).tolist() == [
        True,
        False,
        False,
    ]
