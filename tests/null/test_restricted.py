"""Tests with strata and groups."""

import numpy as np
import pandas as pd
import pytest
import sklearn
from scipy import sparse
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

from skmic import MICSelector, MRMRSelector, PowerWarning, mic, mic_test, rank_features, tic_test
from tests.null.shuffles import swaps


def study(rng, columns, subjects=40, sizes=4, batches=4):
    """Return null columns, alternately with no and with much effect of batch and subject."""
    groups = np.repeat(np.arange(subjects), sizes)
    y = (rng.random(subjects) < np.linspace(0.1, 0.9, batches)[np.arange(subjects) % batches])[
        groups
    ]
    effects = sum(rng.normal(size=(subjects, columns))[k] for k in (groups, groups % batches))
    X = rng.normal(size=(len(y), columns)) + np.resize([0, 2], columns) * effects
    return X, y, {"strata": groups % batches, "groups": groups}


@pytest.mark.parametrize("sizes", [1, 3, [2, 3, 2, 3, 3, 2, 2, 3]])
@pytest.mark.parametrize("count", ["auto", 20_000])
def test_pvalues_and_means_are_those_of_every_permutation(rng, sizes, count):
    groups = np.repeat(np.arange(8), sizes)
    strata, y = groups % 2, groups * 1.0
    X = rng.normal(size=(len(y), 3)) + y[:, None] / 3
    null = np.array([mic(X, swapped) for swapped in swaps(y, strata, groups)])
    exact = np.mean(null >= mic(X, y) - 1e-12, axis=0)
    found = mic_test(X, y, strata=strata, groups=groups, n_permutations=count, adjusted=True)
    assert np.abs(np.log(found.pvalue / exact)).max() < 3 / np.sqrt(10)  # From ten exceedances
    assert found.statistic == pytest.approx(1 - (1 - mic(X, y)) / (1 - null.mean(0)), abs=0.015)


@pytest.mark.parametrize("test", [mic_test, tic_test])
@pytest.mark.parametrize("sizes", [4, np.resize([1, 1, 2, 3, 15], 40)], ids=["equal", "unequal"])
@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The strata hold")
def test_the_level_holds_with_and_without_an_effect_of_the_design(rng, test, sizes):
    X, y, design = study(rng, 2000, sizes=sizes)
    options = {"max_cells": 9} if test is tic_test else {}
    assert np.mean(test(X, y, **options).pvalue[1::2] <= 0.05) > 0.3
    rejected = (test(X, y, **design, **options).pvalue <= 0.05).reshape(-1, 2).mean(axis=0)
    assert rejected == pytest.approx([0.05, 0.05], abs=0.025)


def test_the_level_holds_where_cases_have_more_samples(rng):
    groups = np.repeat(np.arange(60), np.r_[np.resize([1, 2, 3], 45), [2, 3, 8, 12, 15] * 3])
    X = rng.normal(size=(len(groups), 1000)) + 2 * rng.normal(size=(60, 1000))[groups]
    assert np.mean(mic_test(X, groups >= 45, groups=groups).pvalue <= 0.05) < 0.075


def test_signal_is_found_and_ranked_above_confounded_noise(rng):
    X, y, design = study(rng, 300)
    X[:, 0] += 2.5 * y
    report = rank_features(X, y, **design, adjusted=True, level=0.05)
    assert report["feature"][report["significant"]].tolist() == [0] == [report["feature"][0]]
    assert abs(np.mean(report["mic"][1:])) < 0.01
    assert MICSelector("all", level=0.05).fit(X, y, **design).get_support(True).tolist() == [0]


@pytest.mark.filterwarnings("ignore:The strata hold")
def test_plain_scores_stay_and_a_column_that_is_the_batch_has_p_1(rng):
    X, y, design = study(rng, 4)
    X = np.c_[X, rng.normal(size=(4, 200))[design["strata"]]]
    found = mic_test(X, y, strata=design["strata"])
    assert np.array_equal(found.statistic, mic(X, y))
    assert (found.pvalue[4:] == 1).all()


def test_the_result_depends_on_neither_jobs_nor_storage_nor_the_spelling_of_labels(rng):
    X, y, design = study(rng, 400)
    X = X.clip(0)
    expected = mic_test(X, y, **design, adjusted=True)
    named = {role: pd.Series(labels).map("s{:03}".format) for role, labels in design.items()}
    for table, labels, n_jobs in ((sparse.csc_array(X), design, 1), (pd.DataFrame(X), named, 2)):
        assert np.array_equal(mic_test(table, y, **labels, adjusted=True, n_jobs=n_jobs), expected)


def test_rows_without_a_value_take_no_part(rng):
    X, y, design = study(rng, 1)
    x, kept = X[:, 0] + y, design["groups"] >= 8
    own = {role: labels[kept] for role, labels in design.items()}
    options = {"n_permutations": 50_000, "nan_policy": "omit"}
    expected = mic_test(x[kept], y[kept], **own, **options)
    for pair in ((np.where(kept, x, np.nan), y), (x, np.where(kept, y, np.nan))):
        found = mic_test(*pair, **design, **options)
        assert found.statistic == expected.statistic
        assert found.pvalue == pytest.approx(expected.pvalue, rel=0.6)


SUBJECTS = np.repeat(list("abcdef"), 4)


@pytest.mark.parametrize(
    ("y", "design", "message"),
    [
        (np.arange(24), {"groups": SUBJECTS}, "varies within the group 'a'.*strata.*JointSelector"),
        (SUBJECTS > "c", {"strata": SUBJECTS}, "one value within every stratum.*as groups"),
        (
            SUBJECTS > "c",
            {"groups": SUBJECTS, "strata": np.arange(24) > 5},
            "'b' .* several strata",
        ),
        (SUBJECTS > "c", {"groups": [None, *SUBJECTS[1:]]}, "groups is missing"),
        (SUBJECTS > "c", {"strata": np.r_[np.nan, np.arange(23) % 2]}, "strata is missing"),
        (SUBJECTS > "c", {"strata": SUBJECTS[1:]}, "(?=.*strata)(?=.*23)(?=.*24)"),
    ],
)
def test_a_faulty_design_is_named(y, design, message):
    with pytest.raises(ValueError, match=message):
        mic_test(np.arange(24.0), y, **design)


def test_too_few_permutations_for_the_level_get_a_warning():
    x, y = np.arange(24.0), SUBJECTS > "c"
    with pytest.warns(UserWarning, match="too few distinct permutations.* is 0.1"):
        assert mic_test(x, y, groups=SUBJECTS).pvalue >= 0.1
    with pytest.warns(UserWarning, match="level=0.15.*0.2 after correction='holm' over 2 tests"):
        rank_features(np.c_[x, x % 3], y, groups=SUBJECTS, level=0.15, correction="holm")


def test_a_pipeline_passes_the_design_only_when_asked(rng):
    X, y, design = study(rng, 20)
    with sklearn.config_context(enable_metadata_routing=True):
        selector = MICSelector(3, adjusted=True)
        assert selector.get_metadata_routing().consumes("fit", design) == set()
        selector.set_fit_request(strata=True, groups=True)
        make_pipeline(selector, LogisticRegression()).fit(X, y, **design)
    assert np.array_equal(selector.scores_, mic_test(X, y, **design, adjusted=True).statistic)


@pytest.mark.parametrize("count", ["auto", 1000])
def test_one_stratum_restricts_nothing(count, rng):
    x = rng.normal(size=200)
    y = x + 0.5 * rng.normal(size=200)
    free = mic_test(x, y, n_permutations=count)
    assert mic_test(x, y, n_permutations=count, strata=np.zeros(200)) == free


def missed_visits(rng, share_in_cases, share_in_controls):
    """Return noise for 6 cases and 54 controls, of whose 8 visits such shares are missing."""
    subject = np.repeat(np.arange(60), 8)
    y = subject < 6
    X = rng.normal(size=(60, 600))[subject] + 0.5 * rng.normal(size=(480, 600))
    X[rng.random(X.shape) < np.where(y, share_in_cases, share_in_controls)[:, None]] = np.nan
    return {"X": X, "y": y, "groups": subject, "nan_policy": "omit"}


@pytest.mark.slow
def test_the_level_holds_where_controls_miss_more_visits(rng):
    pvalues = mic_test(**missed_visits(rng, 0.2, 0.6)).pvalue
    assert 0.01 < np.mean(pvalues <= 0.05) < 0.08


def test_a_warning_says_if_missed_visits_leave_no_groups_to_swap(rng):
    with pytest.warns(PowerWarning, match="too few distinct permutations"):
        pvalues = mic_test(**missed_visits(rng, 0, 0.6)).pvalue
    assert np.mean(pvalues <= 0.05) < 0.05


@pytest.mark.parametrize("n_rows", [40, 4000], ids=["shuffled rows", "drawn tables"])
def test_a_sparse_column_within_strata_has_the_null_of_shuffled_rows(n_rows, rng):
    strata = np.arange(n_rows) % 3
    y = rng.random(n_rows) < 0.2 + 0.3 * strata
    x = np.zeros(n_rows)
    x[rng.choice(np.flatnonzero(strata > 0), 12, replace=False)] = rng.integers(1, 4, 12)
    by_stratum = [np.flatnonzero(strata == label) for label in range(3)]
    shuffled = np.empty((n_rows, 3000))
    for rows in by_stratum:
        shuffled[rows] = rng.permuted(np.tile(x[rows, None], 3000), axis=0)
    null = mic(shuffled, y, max_cells=8)

    table = sparse.csc_array(x[:, None])
    found = mic_test(table, y, strata=strata, max_cells=8, adjusted=True, n_permutations=20_000)
    plain = mic(x, y, max_cells=8)
    null_mean = (plain - found.statistic[0]) / (1 - found.statistic[0])
    assert null_mean == pytest.approx(null.mean(), abs=4 * null.std() / np.sqrt(len(null)))
    assert abs(np.log(found.pvalue[0] / np.mean(null >= plain - 1e-12))) < 3 / np.sqrt(20)


def test_mrmr_tests_its_features_under_the_design(rng):
    X, y, design = study(rng, 40)
    X[:, 0] += 4 * y
    blind = MRMRSelector(3, level=0.05).fit(X, y)
    assert np.mean(blind.pvalues_[1::2] <= 0.05) > 0.3
    selector = MRMRSelector(3, level=0.05).fit(X, y, **design)
    assert np.flatnonzero(selector.pvalues_ < 0.001).tolist() == [0]
    assert np.array_equal(selector.pvalues_, MICSelector(level=0.05).fit(X, y, **design).pvalues_)


@pytest.mark.parametrize("count", ["auto", 300])
def test_adjusted_scores_and_the_test_share_their_permutations(count, permutations, rng):
    X, y, design = study(rng, 60)
    mic_test(X, y, **design, n_permutations=count)
    for_the_test = sum(permutations)
    permutations.clear()
    MICSelector(adjusted=True, n_permutations=count).fit(X, y, **design)
    for_the_means = sum(permutations)
    permutations.clear()
    mic_test(X, y, **design, n_permutations=count, adjusted=True)
    assert (
        sum(permutations) < max(for_the_test, for_the_means) + min(for_the_test, for_the_means) / 2
    )
