"""A pair loaded from its table of counts scores as one loaded from its rows."""

import numpy as np
import pytest
from hypothesis import given, settings
from numpy.testing import assert_allclose
from scipy import sparse

from tests import naive
from tests.core.ways import SEEDS, by_tallies, few_valued
from tests.samples import grid_options


@settings(max_examples=25)
@given(SEEDS, grid_options())
@pytest.mark.slow
def test_tables_of_counts_match_the_oracle(seed, options):
    rng = np.random.default_rng(seed)
    X, hidden = few_valued(rng, 220, 3, "f8")
    y = np.floor(hidden * rng.integers(2, 8))
    matrices = [naive.matrix(x, y, **options) for x in X.T]
    for table in (X, sparse.csr_array(X)):
        assert_allclose(
            by_tallies(table, y, **options).scores, np.nanmax(matrices, (1, 2)), atol=1e-12
        )
        assert_allclose(
            by_tallies(table, y, statistic="tic", **options).scores,
            np.nanmean(matrices, (1, 2)),
            atol=1e-12,
        )
