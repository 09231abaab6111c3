"""A binary variable against one with few values has an exact null."""

import numpy as np
import pytest
from scipy.stats import hypergeom, multivariate_hypergeom

from skmic import mic, mic_test

N = 400


@pytest.mark.parametrize("n_shared", [6, 7, 8])
def test_a_rare_flag_gets_the_pvalue_of_the_hypergeometric_distribution(n_shared):
    y = np.arange(N) < 80
    flags = np.zeros((N, 9))
    for in_cases in range(9):
        flags[80 - in_cases : 88 - in_cases, in_cases] = 1
    scores = mic(flags, y)
    probabilities = hypergeom.pmf(np.arange(9), N, 80, 8)
    exact = probabilities[scores >= scores[n_shared]].sum()
    assert mic_test(flags[:, n_shared], y).pvalue == pytest.approx(exact, rel=1e-9)
    assert mic_test(y, flags[:, n_shared]).pvalue == pytest.approx(exact, rel=1e-9)


def test_so_does_a_rare_flag_against_three_classes_with_missing_values():
    sizes = [40, 160, 200]
    y = np.repeat(list("abc"), sizes)
    tables = [(a, b, 7 - a - b) for a in range(8) for b in range(8 - a)]
    places = np.concatenate([np.arange(size) for size in sizes])
    flags = np.column_stack([places < np.repeat(table, sizes) for table in tables])
    scores = mic(flags, y)
    observed = tables.index((6, 1, 0))
    exact = multivariate_hypergeom.pmf(tables, sizes, 7)[scores >= scores[observed] - 1e-12].sum()

    x = np.append(flags[:, observed], [np.nan] * 5)
    found = mic_test(x, np.append(y, ["a"] * 5), nan_policy="omit")
    assert found.pvalue == pytest.approx(exact, rel=1e-9)
