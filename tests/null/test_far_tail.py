"""P-values beyond the permutations that were drawn, against a long run that a test draws itself."""

import numpy as np
import pytest

from skmic import mic, mic_test

N_SHUFFLES = 100_000
N_UNITS = 60


def shuffles(x, rng, n_strata, group_size):
    """Return copies of a column whose groups of rows have swapped within their strata."""
    units = np.arange(N_UNITS).reshape(n_strata, -1)
    swapped = rng.permuted(np.tile(units, (N_SHUFFLES, 1, 1)), axis=2)
    return x.reshape(N_UNITS, group_size)[swapped].reshape(N_SHUFFLES, -1).T


@pytest.mark.parametrize(("n_strata", "group_size"), [(3, 1), (1, 3), (3, 3)])
@pytest.mark.slow
def test_an_extrapolated_pvalue_under_a_design_is_near_the_true_one(n_strata, group_size, rng):
    unit = np.repeat(np.arange(N_UNITS), group_size)
    stratum = unit * n_strata // N_UNITS
    y = (rng.normal(size=N_UNITS) + 0.5 * stratum[::group_size] > 0.5)[unit]
    x = rng.normal(size=N_UNITS)[unit] + stratum + rng.normal(size=len(unit))
    X = shuffles(x, rng, n_strata, group_size)
    scores = mic(X, y)
    tenth = np.argsort(-scores)[9]
    truth = np.mean(scores >= scores[tenth] - 1e-12)

    design = {"strata": stratum, "groups": unit if group_size > 1 else None}
    # Beside noise, a column gets too few permutations to count an exceedance of 1 in 10,000.
    table = np.c_[X[:, tenth], rng.normal(size=(len(unit), 30)).round(1)]
    found = [mic_test(table, y, **design, random_state=seed).pvalue[0] for seed in range(9)]
    assert 0.5 < np.median(found) / truth < 5
