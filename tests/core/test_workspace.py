"""Kernels use raw pointers, so check that they keep within their regions."""

from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from skmic import best_grid, mic, mic_test, tic
from skmic._core.workspace import allocate, region_bytes
from tests.samples import grid_options, pairs

GUARD = 256


class GuardedAllocator:
    """Hands out scratch memory full of rubbish, with a wide gap around each region."""

    def __init__(self, rubbish):
        self.rubbish, self.given = rubbish, []

    def __call__(self, n, categories, kernel_settings, *others):
        sizes = region_bytes(n, categories, kernel_settings)
        offsets = np.cumsum([GUARD] + [size // 64 * 64 + GUARD for size in sizes])
        memory = np.full(offsets[-1] + GUARD, self.rubbish, np.uint8)
        memory = memory[-memory.ctypes.data % 64 :]
        self.given.append((memory, offsets, sizes))
        return allocate(n, categories, kernel_settings, *others)._replace(
            memory=memory, offsets=offsets
        )

    def check(self):
        assert self.given
        for memory, offsets, sizes in self.given:
            for offset, size in zip(offsets[:-1], sizes, strict=True):
                memory[offset : offset + size] = self.rubbish
            assert (memory == self.rubbish).all()


@settings(max_examples=250)
@given(
    pairs(500) | pairs(12),
    grid_options(("approx", "equi", "approx", "exhaustive")),
    st.sampled_from([None, 3, 7, 60, 10**6]),
    st.sampled_from([None, 3, 40]),
    st.sampled_from([0x7F, 0xFF, 0x40]),
)
@pytest.mark.slow
def test_kernels_neither_overrun_nor_read_stale_memory(pair, options, x_levels, classes, rubbish):
    x, y = pair[0][:, None], pair[1]  # Two dimensions take the general way.
    if x_levels:
        x, options = np.argsort(x, axis=0) % x_levels, options | {"categorical_features": [0]}
    if classes:
        y, options = np.argsort(y) % min(classes, len(y) // 2), options | {"target": "nominal"}
    if len(x) > 40:
        x, options = (
            np.where(np.arange(len(x))[:, None] % 7, x, np.nan),
            options | {"nan_policy": "omit"},
        )

    def everything():
        grid = best_grid(x, y, **options)
        pvalue = mic_test(x, y, n_permutations=3, **options).pvalue
        return *mic(x, y, **options), *tic(x, y, **options), grid.counts.tolist(), *pvalue

    allocator = GuardedAllocator(rubbish)
    with mock.patch("skmic._scoring.kernels.allocate", allocator):
        guarded = everything()
    allocator.check()
    assert guarded == everything()


@settings(max_examples=120)
@pytest.mark.filterwarnings("ignore:.*max_cells")  # The sparsest columns saturate.
@given(
    st.integers(200, 5000),
    st.sampled_from([2, 16, 17, 100, 128]),
    st.sampled_from([2, 14, 64, 128, 10**6]),
    st.sampled_from([0.02, 1]),
    grid_options(),
)
def test_tables_of_counts_and_ceilings_keep_within_their_regions(
    n, x_values, y_values, filled, options
):
    rng = np.random.default_rng(n)
    X = rng.integers(x_values, size=(n, 2)) * (rng.random((n, 2)) < filled)
    X, y = X if filled == 1 else sparse.csc_array(X), rng.integers(y_values, size=n)
    allocator = GuardedAllocator(0x7F)
    with mock.patch("skmic._scoring.scores.SHORTEST_TASK_SECONDS", 0):
        with mock.patch("skmic._scoring.kernels.allocate", allocator):
            guarded = mic(X, y, **options)
        allocator.check()
        assert guarded.tolist() == mic(X, y, **options).tolist()


@pytest.mark.parametrize("c", [4, 5, 6, 15])
def test_three_values_keep_within_the_room_for_unmerged_clumps(c, rng):
    # From a few clumps to almost one a point, so that some columns only just fit.
    y = np.arange(700)
    changes = rng.random((700, 200)) < np.linspace(0.1, 1, 200)
    X = np.cumsum(changes, axis=0) % 3
    allocator = GuardedAllocator(0x7F)
    with mock.patch("skmic._scoring.kernels.allocate", allocator):
        mic(X, y, c=c)
    allocator.check()
