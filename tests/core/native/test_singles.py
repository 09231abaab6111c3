import numba
import numpy as np
import pytest

from skmic._core.native import singles
from skmic._core.native.pointers import address


@numba.njit
def k_log_k(counts, results):
    for first in range(0, len(counts), singles.WIDTH):
        total = singles.add_k_log_k(singles.splat(0.0), singles.read(address(counts), first))
        singles.write(address(results), first, singles.in_nats(total))


@pytest.mark.slow
def test_the_logarithm_keeps_its_margin_for_every_count():
    counts = np.arange(1.0, singles.MOST_COUNTED + 1)
    results = np.empty(len(counts), np.float32)
    k_log_k(counts.astype(np.float32), results)
    assert np.abs(results / counts - np.log(counts)).max() < singles.LOG_ERROR


def test_an_empty_cell_adds_nothing():
    results = np.ones(singles.WIDTH, np.float32)
    k_log_k(np.zeros_like(results), results)
    assert not results.any()
