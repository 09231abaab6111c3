import numba
import numpy as np
import pytest
from hypothesis import given, settings
from numpy.testing import assert_array_equal

from skmic._core.entries.batch import load_from_batch
from skmic._core.search.dense import dense_search
from skmic._core.search.sieve import sifted_search
from skmic._core.sweep.schedule import count_sweeps, load_sweep
from skmic._core.workspace import carve
from skmic._scoring.kernels import call_kernel
from tests.core.ways import read
from tests.samples import grid_options, pairs


@numba.njit
def gains_both_ways(scratch, kernel_settings, batch):
    work = carve(scratch)
    pair = load_from_batch(work, kernel_settings, batch, 0)
    gains = np.zeros((2, count_sweeps(pair, kernel_settings), pair.budget // 2 + 1))
    for number in range(gains.shape[1] if min(pair.x.groups, pair.y.groups) > 1 else 0):
        sweep = load_sweep(work, pair, kernel_settings, number)
        for way in range(2 if sweep.levels else 0):
            if way:
                dense_search(work, work.counts, sweep.rows, sweep.clumps, sweep.levels)
            else:
                sifted_search(work, pair.n, sweep.rows, sweep.clumps, sweep.levels)
            for level in range(2, sweep.levels + 1):
                gains[way, number, level] = work.gains[level]
    return gains


@settings(max_examples=200)
@given(pairs(3000), grid_options())
@pytest.mark.slow
def test_sifting_keeps_every_gain_of_the_dense_search(pair, options):
    loaded, grid = read(*pair, **options)
    assert_array_equal(*call_kernel(gains_both_ways, loaded, grid, is_tuned=True))
