"""The bounds for variables of few values never rule out the best grid."""

import numpy as np
import pytest

from tests.core.ways import assert_same_ways

N_COLUMNS = 150


def in_steps(y, n_steps, rng):
    """Return genotypes whose frequencies change from one step of y to the next."""
    steps = (y * n_steps).astype(int)
    frequencies = rng.dirichlet([0.3, 0.3, 0.3], (N_COLUMNS, n_steps))
    strengths = rng.uniform(0, 1, (N_COLUMNS, 1, 1))
    frequencies = strengths * frequencies + (1 - strengths) / 3
    below = np.cumsum(frequencies, axis=2)[:, steps, :2]
    return np.sum(rng.random((N_COLUMNS, len(y), 1)) > below, axis=2).T


@pytest.mark.parametrize("n_rows", [120, 700])
@pytest.mark.parametrize("n_steps", [1, 2, 3, 8])
@pytest.mark.parametrize("options", [{}, {"c": 2}, {"method": "equi"}], ids=str)
def test_genotypes_against_a_number_keep_every_bit(n_rows, n_steps, options, rng):
    y = rng.random(n_rows)
    assert_same_ways(in_steps(y, n_steps, rng), y, options)
