"""Each guard of the smooth test's level, on a case that fails without it."""

import numpy as np
import pytest

from skmic import smooth_test, tic_test

N_COLUMNS = 5000


def noise(rng, n_rows):
    return rng.normal(size=(n_rows, N_COLUMNS))


def rare_counts(rng, n_rows, log_factors=0):
    return rng.poisson(np.exp(rng.uniform(-4.5, -1, N_COLUMNS) + log_factors), (n_rows, N_COLUMNS))


def sparse_counts_and_a_rare_class(rng):
    return rare_counts(rng, 200), np.arange(200) < 10, {}


def twenty_binary_samples(rng):
    return noise(rng, 20) > 0, np.arange(20) % 2, {}


def a_parabola_of_age(rng):
    age = rng.normal(size=200)
    return noise(rng, 200) + age[:, None] ** 2, age**2 + rng.normal(size=200), {"covariates": age}


def spreads_that_follow_a_covariate(rng):
    spread = np.exp(rng.normal(size=200))
    return noise(rng, 200) * spread[:, None], spread * rng.normal(size=200), {"covariates": spread}


def two_strong_covariates(rng):
    covariates = rng.normal(size=(500, 2))
    index = 2 * covariates.sum(axis=1)
    X = noise(rng, 500) + index[:, None]
    return X, index + rng.normal(size=500) > 1, {"covariates": covariates}


def unequal_groups_whose_size_tells_the_target(rng):
    is_case = np.arange(30) < 8
    groups = np.repeat(np.arange(30), rng.integers(1, 5, 30) * (1 + 3 * is_case))
    return noise(rng, len(groups)) + 2 * noise(rng, 30)[groups], is_case[groups], {"groups": groups}


def sparse_counts_and_few_groups_of_cases(rng):
    groups = np.arange(300) // 3
    return rare_counts(rng, 300, noise(rng, 100)[groups]), groups < 8, {"groups": groups}


def censoring_that_follows_the_features(rng):
    hidden = rng.normal(size=200)
    times = rng.exponential(size=200)
    censoring = rng.exponential(np.exp(2 * hidden))
    y = np.c_[times <= censoring, np.minimum(times, censoring)]
    return noise(rng, 200) / 2 + hidden[:, None] > 1, y, {"target": "survival"}


@pytest.mark.slow
@pytest.mark.parametrize(
    "make_study",
    [
        sparse_counts_and_a_rare_class,
        twenty_binary_samples,
        a_parabola_of_age,
        spreads_that_follow_a_covariate,
        two_strong_covariates,
        unequal_groups_whose_size_tells_the_target,
        sparse_counts_and_few_groups_of_cases,
        censoring_that_follows_the_features,
    ],
)
def test_noise_is_rejected_no_more_often_than_the_level(make_study, rng):
    studies = (make_study(rng) for _ in range(12))
    pvalues = np.array([smooth_test(X, y, **design).pvalue for X, y, design in studies])
    assert 0 < np.mean(pvalues <= 0.05) <= 1.3 * 0.05
    assert np.mean(pvalues <= 0.001) <= 2 * 0.001


@pytest.mark.parametrize("as_classes", [False, True])
def test_plain_noise_has_uniform_pvalues(as_classes, rng):
    y = np.arange(100) % 2 if as_classes else rng.random(100)
    pvalues = smooth_test(noise(rng, 100), y).pvalue
    for level in (0.05, 0.2, 0.5):
        assert np.mean(pvalues <= level) == pytest.approx(level, rel=0.25)


@pytest.mark.parametrize(
    "shape",
    [
        lambda u, noise: 0.7 * u + noise,
        lambda u, noise: 3 * (u - 0.5) ** 2 + noise,
        lambda u, noise: 0.5 * np.sin(14 * np.pi * u) + noise,
        lambda u, noise: (1 + 0.9 * u) * noise,
    ],
    ids=["line", "parabola", "seven periods", "spread"],
)
def test_it_finds_weak_shapes_more_often_than_tic_e(shape, rng):
    pairs = [(u, shape(u, rng.normal(size=300))) for u in rng.random((100, 300))]
    by_smooth = sum(smooth_test(*pair).pvalue <= 0.01 for pair in pairs)
    tic_e = {"method": "equi", "max_cells": 16, "c": 5}
    assert by_smooth > max(sum(tic_test(*pair, **tic_e).pvalue <= 0.01 for pair in pairs), 40)
