"""Counts by strips are those of a pass over the points."""

import numba
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.stats import rankdata

from skmic._core.native.pointers import address
from skmic._core.native.stages import load_stages
from skmic._core.pair.from_rows import load_points
from skmic._core.settings import APPROX, MIC, ORDERED, Settings
from skmic._core.signals import new_signals
from skmic._core.sweep.labels import label_bins
from skmic._core.sweep.partition import count_cells, superclumps
from skmic._core.sweep.schedule import count_sweeps, cut_rows
from skmic._core.sweep.strips import count_by_strips, repays_strips
from skmic._core.workspace import allocate, carve
from tests.samples import make_pair


@numba.njit
def counted_both_ways(scratch, settings, x, y):
    work = carve(scratch)
    pair = load_points(work, settings, address(x), ORDERED, address(y), ORDERED, len(x))
    by_strips, by_points = [0], [0]
    for number in range(count_sweeps(pair, settings)):
        on_x, _, rows, most, _, _ = cut_rows(work, pair, settings, number)
        row_axis, axis = (pair.x, pair.y) if on_x else (pair.y, pair.x)
        labels = label_bins(work.row_edges, rows, work.row_labels)
        clumps = superclumps(axis, labels, most, work.cuts)
        if repays_strips(pair, rows, clumps) and count_by_strips(
            work, row_axis, axis, labels, rows, clumps, on_x
        ):
            for cell in range((rows + 1) * (clumps + 1)):
                by_strips.append(work.counts[cell])
            count_cells(work, row_axis, axis, labels, rows, clumps)
            for cell in range((rows + 1) * (clumps + 1)):
                by_points.append(work.counts[cell])
    return np.array(by_strips), np.array(by_points)


@pytest.mark.parametrize("kind", ["independent", "tight", "circle", "mostly_zero"])
@pytest.mark.parametrize("decimals", [2, 3, 15])
@pytest.mark.parametrize("c", [0.7, 5.0, 15.0])
@pytest.mark.slow
def test_strips_give_the_counts_of_the_points(kind, decimals, c):
    x, y = make_pair(kind, 12_345)
    x, y = ((rankdata(v, "dense") - 1).astype(np.int32) for v in (x.round(decimals), y))
    x[::50] = -1
    settings = Settings(MIC, APPROX, 0.6, 0.0, c)
    load_stages(counted_both_ways)
    by_strips, by_points = counted_both_ways(
        allocate(len(x), 0, settings, new_signals(), True), settings, x, y
    )
    assert len(by_strips) > 5000
    assert_array_equal(by_strips, by_points)
