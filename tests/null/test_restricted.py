"""Tests with strata and groups."""

from itertools import permutations, product

import numpy as np
import pandas as pd
import pytest
import sklearn
from scipy import sparse
from scipy.stats import chi2_contingency, rankdata
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

from skmic import MICSelector, mic, mic_test, rank_features, tic_test
from skmic._common.options import check_options
from skmic._core.entries.design_moments import design_moments
from skmic._null.design_effects import _describe_target
from skmic._scoring.dataset import read_dataset
from tests.naive import crosstab


def swaps(y, strata, groups):
    """Yield the target under every permutation of the groups within their strata."""
    _, first, unit = np.unique(groups, True, True)
    members = [np.flatnonzero(strata[first] == label) for label in np.unique(strata)]
    for orders in product(*map(permutations, members)):
        source = np.empty(len(first), int)
        source[np.concatenate(members)] = np.concatenate(orders)
        yield y[first][source][unit]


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


def test_the_design_moments_add_up_to_the_mean_of_chi_squared(rng):
    groups = np.repeat(np.arange(8), 6)
    strata, y = groups // 4, np.array([0, 0, 0, 1, 0, 1, 1, 1])[groups]
    x = (rankdata(rng.normal(size=48) + groups) - 1).astype(np.int32)
    tables = (crosstab(x // 16, swapped) for swapped in swaps(y, strata, groups))
    expected = np.mean([chi2_contingency(table).statistic for table in tables])
    design = read_dataset(x, y, check_options({}), strata, groups).design
    scratch, moments = (np.empty(96, np.int64), np.empty(3 * 13)), np.zeros((1, 2))
    given = design, np.arange(8, dtype=np.int32), 3, *_describe_target(design, 0, 2), *scratch
    design_moments(x[None], np.zeros(1, np.int64), *given, moments, np.empty(1, np.int64))
    assert moments[0] @ [1, 2] == pytest.approx(expected)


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
