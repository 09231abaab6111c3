"""The look-up for two rows gives the values of the oracle."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from skmic import mic, tic
from tests import naive


@pytest.mark.parametrize("n", [60, 700, 3000])
def test_two_rows_match_the_oracle_in_columns_within_and_beyond_their_table(n, rng):
    y = rng.random(n) < 0.5
    X = rng.normal(size=(n, 4)) + np.outer(y, [0, 0.5, 3, 0])
    X[: n // 2, 1] = np.nan  # Fewer rows round the entropies anew, in the middle of a batch.
    options = {"max_cells": 12, "c": 8}
    expected = [naive.matrix(x[x > -np.inf], y[x > -np.inf], **options) for x in X.T]
    for score, summary in ((mic, np.nanmax), (tic, np.nanmean)):
        found = score(X, y, nan_policy="omit", **options)
        assert_allclose(found, summary(expected, (1, 2)), rtol=0, atol=1e-12)
        assert found[1] == score(X[n // 2 :, 1], y[n // 2 :], **options)
