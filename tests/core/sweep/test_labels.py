import numba
import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from skmic._core.native.pointers import address
from skmic._core.sweep.labels import bin_of, label_bins


@numba.njit
def bins_of_all(edges, table):
    labels = label_bins(address(edges), len(edges) - 1, address(table))
    return [bin_of(labels, group) for group in range(edges[-1])]


@given(st.lists(st.integers(0, 70), min_size=1, max_size=9), st.integers(1, 40), st.booleans())
def test_each_group_gets_its_bin_from_a_table_no_longer_than_the_groups(extra, least, thin_ends):
    widths = np.array(extra) + least
    if thin_ends:
        widths[[0, -1]] = 1
    edges = np.cumsum([0, *widths]).astype(np.int32)
    table = np.full(edges[-1] + 1, -7, np.int32)
    assert_array_equal(bins_of_all(edges, table), np.repeat(range(len(widths)), widths))
    assert table[-1] == -7
