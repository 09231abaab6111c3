import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import hypergeom

from skmic import (
    MICSelector,
    MRMRSelector,
    mic,
    mic_cutoff,
    mic_test,
    null_distribution,
    rank_features,
    tic,
    tic_test,
    top_pairs,
)
from tests.null.textbook import CORRECTIONS, correct
from tests.samples import make_pair, planted

X, Y = planted()


@pytest.mark.parametrize("score", [mic, tic])
def test_the_null_matches_full_enumeration(score):
    x, y, options = [0, 0, 1, 2, 2, 3, 4], [0, 1, 1, 1, 2, 3, 3], {"alpha": 1}
    exact = score(np.transpose(list(itertools.permutations(x))), y, **options)
    null = null_distribution(x, y, score.__name__, n_permutations=20_000, **options)
    values = np.unique(exact)
    assert_allclose(
        null.pvalue(values), (exact >= values[:, None] - 1e-12).mean(axis=1), atol=0.015
    )
    assert null.mean == pytest.approx(exact.mean(), abs=0.005)


@pytest.mark.parametrize(
    ("ones_in_x", "ones_in_y"), [(100, 100), (60, 90), (20, 20), (5, 10), (3, 3)]
)
def test_the_tail_errs_on_the_safe_side_of_an_exact_null(ones_in_x, ones_in_y):
    rows, overlaps = np.arange(200)[:, None], np.arange(min(ones_in_x, ones_in_y) + 1)
    y = rows[:, 0] < ones_in_y
    columns = (rows >= ones_in_y - overlaps) & (rows < ones_in_y - overlaps + ones_in_x)
    scores, chance = mic(columns, y), hypergeom.pmf(overlaps, 200, ones_in_y, ones_in_x)
    exact = (scores >= scores[:, None] - 1e-12) @ chance
    null = null_distribution(columns[:, 0], y)
    beyond = scores > null.extrapolates_above
    assert beyond.any()
    assert (null.pvalue(scores[beyond]) >= exact[beyond] * (1 - 1e-9))[exact[beyond] < 1e-5].all()


def test_strong_features_reach_bonferroni_levels_but_never_zero():
    for target in (Y, Y.round(1), Y > 0.5):
        for test in (mic_test, tic_test):
            pvalues = test(np.c_[target, X[:, 0].round(1)], target).pvalue
            assert ((pvalues > 0) & (pvalues < 2.5e-6)).all()
    assert mic_test(range(10_000), range(10_000)).pvalue > 0


def test_a_constant_has_p_one():
    assert mic_test(np.ones(200), Y) == tic_test(Y, np.ones(200)) == (0, 1)


def test_untied_data_takes_the_table_unless_told_otherwise(permutations):
    assert_array_equal(mic_test(X, Y).statistic, mic(X, Y))
    mic_test(X, Y, alpha=0.55, c=5)
    assert not permutations
    mic_test(X, Y, n_permutations=300)
    assert sum(permutations) == 300


def test_a_result_depends_on_the_seed_and_not_on_the_order_of_rows_or_classes():
    first = mic_test(X, Y > 0.5).pvalue
    assert_array_equal(mic_test(X[::-1], Y[::-1] <= 0.5).pvalue, first)
    assert (mic_test(X, Y > 0.5, random_state=1).pvalue != first).any()


def test_a_whole_null_is_simulated_once(permutations):
    first = null_distribution(X[:, 0], Y > 0.5)
    assert null_distribution(X[:, 1], Y <= 0.5) is first
    assert sum(permutations) == 10_000


def test_a_lone_column_of_noise_costs_tens_of_permutations(permutations, rng):
    spent = []
    for x in rng.poisson(5, (100, 200)):
        permutations.clear()
        mic_test(x, Y)
        spent.append(sum(permutations))
    assert np.median(spent) < 40
    assert np.mean(spent) < 150


@pytest.mark.parametrize("random_state", [None, np.random.RandomState(0), np.random.default_rng(0)])
def test_other_random_states(random_state):
    assert mic_test(Y, Y, n_permutations=19, random_state=random_state).pvalue == 0.05


@pytest.mark.parametrize("n", [30, 50, 150, 151, 777, 10_000])
@pytest.mark.parametrize("level", [0.5, 0.05, 1e-3, 1e-5])
def test_the_cutoff_is_where_p_passes_the_level(n, level):
    null, cutoff = null_distribution(range(n), range(n)), mic_cutoff(n, level)
    assert null.pvalue(cutoff) <= level < null.pvalue(cutoff - 1e-9)


def test_cutoffs_step_with_the_budget():
    assert mic_cutoff(33) > mic_cutoff(32) + 0.08
    assert mic_cutoff(63) > mic_cutoff(62) + 0.04
    assert mic_cutoff(1025) > mic_cutoff(1024)


def test_a_cutoff_in_the_tail_of_a_simulated_null():
    null = null_distribution(*make_pair("counts", 100))
    assert null.cutoff(1e-7) > null.extrapolates_above
    assert 0.99e-7 < null.pvalue(null.cutoff(1e-7)) <= 1e-7


def test_a_level_out_of_reach_gets_a_warning():
    with pytest.warns(UserWarning, match="No score can reach"):
        assert mic_cutoff(10, 1e-4) == np.inf
    for features in (X, X.round(1)):
        with pytest.warns(UserWarning, match="out of reach.*n_permutations"):
            assert (
                not MICSelector(level=0.01, n_permutations=99).fit(features, Y).get_support().any()
            )
    with pytest.warns(UserWarning, match="out of reach"):
        rank_features(X[:10], Y[:10], level=0.001)
    with pytest.warns(UserWarning, match="out of reach"):
        top_pairs(X[:10], level=0.001)


def test_noise_at_a_reachable_level_gets_none():
    assert not rank_features(X[:, 3:].round(1), Y, level=0.001)["significant"].any()


@pytest.mark.parametrize("correction", CORRECTIONS)
@pytest.mark.parametrize("n_related", [0, 5, 60])
def test_each_correction_is_that_of_its_paper(correction, n_related, rng):
    y = rng.normal(size=100)
    table = rng.normal(size=(100, 100))
    table[:, :n_related] += y[:, None]
    report = rank_features(table, y, level=0.05, correction=correction)
    assert_allclose(report["corrected_pvalue"], correct(report["pvalue"], correction), rtol=1e-12)


def test_a_level_that_ties_put_out_of_reach_gets_a_warning():
    y = np.repeat([0, 1], 4)
    for level in (0.01, 0.02):  # The smallest p-value is 2 / 70.
        with pytest.warns(UserWarning, match="out of reach"):
            rank_features(y[:, None], y, level=level)
    assert rank_features(y[:, None], y, level=0.1)["significant"].all()
    flag = np.arange(100) == 0
    with pytest.warns(UserWarning, match="out of reach.*p-value is 0.01,"):
        top_pairs(np.c_[flag, flag], level=0.001)


def test_tic_e_tests_while_mic_scores(permutations):
    expected = tic_test(X, Y, method="equi", max_cells=16, c=5).pvalue
    for selector in (MICSelector, MRMRSelector):
        fitted = selector(3, level=0.05, test="tic_e").fit(X, Y)
        assert_array_equal(np.r_[fitted.scores_, fitted.pvalues_], np.r_[mic(X, Y), expected])
    report = rank_features(X, Y, level=0.05, test="tic_e", statistic="tic", alpha=0.5)
    assert_array_equal(report["tic"], tic(X, Y, alpha=0.5)[report["feature"]])
    assert_array_equal(report["pvalue"], expected[report["feature"]])
    assert not permutations, "a table covers it"
    with pytest.raises(ValueError, match="test must be"):
        rank_features(X, Y, level=0.05, test="tic")
