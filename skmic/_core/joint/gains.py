"""Rao's score statistic of each column, on its normal scores and on runs of its bins.

With G and H the sums of the centred gradients and of the hessians in each cell,

    Q = sum over cells of G ** 2 / (H + ridge),

which is the split gain of Chen and Guestrin (2016).
"""

import numpy as np

from ..native.entry import entry_point
from ..native.jit import any_order, compile_apart, kernel
from ..native.pointers import CACHE_LINE, Floats, Ints, Singles, address, advance
from .block import FINE_BINS, BinnedBlock, Bins, entries
from .sums import COPIES, RIDGE, TINY, add_multiple, add_record, add_rows

GRIDS = 4  # The normal scores, and then 4, 16 and 64 runs of bins. Categories take the last alone.
_SUMS = 2 + 4 + 16  # Records for the linear moments and for the coarser runs


@kernel
def _sum_bins(
    block: BinnedBlock, column: int, derivatives: Floats, totals: Floats, histogram: Floats
) -> None:
    n, width = derivatives.shape
    rows, bins, listed = entries(block, column)
    size = (block.n_bins[column] + 1) * width
    add_rows(rows, bins, listed, address(derivatives), width, histogram, size)
    if listed < n:
        usual = advance(histogram, block.usual_bin[column] * width)
        add_record(usual, address(totals), width)
        for record in range(block.n_bins[column] + 1):
            if record != block.usual_bin[column]:
                add_multiple(usual, advance(histogram, record * width), -1.0, width)


@kernel
def _tile(totals: Floats, missing: Floats, dispersion: Floats, tiles: Floats) -> None:
    """Write for each gradient of many records: 1, its mean, its dispersion and 1 / its hessian."""
    compile_apart()
    outputs = len(dispersion)
    for output in range(outputs):
        share = 1 / (totals[outputs + output] - missing[outputs + output] + TINY)
        mean = (totals[output] - missing[output]) * share
        for cell in range(output, tiles.shape[1], 2 * outputs):
            tiles[0, cell], tiles[1, cell] = 1.0, mean
            tiles[2, cell], tiles[3, cell] = dispersion[output], share


@any_order
def _runs_gain(histogram: Floats, runs: int, outputs: int, tiles: Floats) -> tuple[float, float]:
    """Return the statistic and its null mean, in one loop so that it runs in vectors."""
    statistic = null_mean = 0.0
    counted, means = address(tiles), advance(address(tiles), tiles.shape[1])
    dispersion, shares = advance(means, tiles.shape[1]), advance(means, 2 * tiles.shape[1])
    for first in range(0, runs, FINE_BINS):
        part = advance(histogram, 2 * outputs * first)
        for cell in range((2 * min(runs - first, FINE_BINS) - 1) * outputs):
            weight = part[outputs + cell] * counted[cell]
            total, scale = part[cell] - weight * means[cell], counted[cell] / (weight + RIDGE)
            statistic += total * total * scale
            null_mean += dispersion[cell] * weight * (1 - weight * shares[cell]) * scale
    return statistic, null_mean


@kernel
def _linear_gain(
    moments: Floats, ridge: float, tolerance: float, outputs: int, tiles: Floats
) -> tuple[float, float]:
    """Do the same from the sums of the records times the normal scores and their squares."""
    compile_apart()
    statistic = null_mean = 0.0
    for output in range(outputs):
        mean, dispersion, share = tiles[1, output], tiles[2, output], tiles[3, output]
        first = moments[outputs + output]
        spread = moments[3 * outputs + output] - first * first * share
        # Only the part orthogonal to the picks counts, unless the hessians discount the rest.
        spread = min(spread, tolerance * max(spread, 1 / share))
        statistic += (moments[output] - mean * first) ** 2 / (spread + ridge)
        null_mean += dispersion * spread / (spread + ridge)
    return statistic, null_mean


@entry_point
def score_statistics(
    block: BinnedBlock, derivatives: Floats, totals: Floats, dispersion: Floats, tolerance: Floats
) -> Floats:
    """Return, by grid and column, the score statistic and then its null mean.

    ``tolerance`` is 1 - R ** 2 of each column's normal scores on those of the picks; a column
    with none is skipped. Missing values are left out.
    """
    width, outputs, found = len(totals), len(dispersion), np.zeros((2, GRIDS, len(tolerance)))
    most = 0
    for bins_of_one in block.n_bins:
        most = max(most, bins_of_one)
    tiles = np.zeros((4, FINE_BINS * width))
    memory = np.empty((_SUMS + COPIES * (most + 1)) * width + 8)
    is_tiled = False
    for column in range(len(tolerance)):
        bins = block.n_bins[column]
        if bins < 2 or tolerance[column] == 0:
            continue
        moments = advance(address(memory), -np.int64(memory.ctypes.data) % CACHE_LINE // 8)
        coarse, middle = advance(moments, 2 * width), advance(moments, 6 * width)
        histogram = advance(moments, _SUMS * width)
        for cell in range((_SUMS + bins + 1) * width):
            moments[cell] = 0.0
        _sum_bins(block, column, derivatives, totals, histogram)
        missing = advance(histogram, bins * width)
        if not is_tiled or missing[outputs] > 0:
            _tile(totals, missing, dispersion, tiles)
            is_tiled = missing[outputs] == 0
        if block.nominal[column] or bins > 16:
            found[0, 3, column], found[1, 3, column] = _runs_gain(histogram, bins, outputs, tiles)
        if block.nominal[column]:
            continue
        normal_scores = advance(address(block.normal_scores), column * (FINE_BINS + 1))
        stride = (16 << 16) // bins + 1
        for index in range(bins):
            record, score = advance(histogram, index * width), np.float64(normal_scores[index])
            run = index * stride >> 16  # Of 16, without a division
            add_multiple(moments, record, score, width)
            add_multiple(advance(moments, width), record, score * score, width)
            add_record(advance(middle, run * width), record, width)
            add_record(advance(coarse, (run >> 2) * width), record, width)
        ridge = RIDGE * max(-normal_scores[0], normal_scores[bins - 1]) ** 2 / 4
        found[0, 0, column], found[1, 0, column] = _linear_gain(
            moments, ridge, tolerance[column], outputs, tiles
        )
        if bins > 2:
            found[0, 1, column], found[1, 1, column] = _runs_gain(coarse, 4, outputs, tiles)
        if bins > 4:
            found[0, 2, column], found[1, 2, column] = _runs_gain(middle, 16, outputs, tiles)
    return found


@any_order
def _product(
    rows: Ints, bins: Bins, listed: int, normal_scores: Singles, usual: int, by: Singles
) -> float:
    product, base = 0.0, np.float64(normal_scores[usual])
    for entry in range(listed):
        product += (normal_scores[bins[entry]] - base) * by[rows[entry]]
    return product


@entry_point
def normal_score_products(block: BinnedBlock, centred: Singles, products: Floats) -> None:
    """Multiply each column's normal scores by a vector whose sum is 0."""
    for column in range(len(products)):
        if not block.nominal[column]:
            rows, bins, listed = entries(block, column)
            normal_scores = advance(address(block.normal_scores), column * (FINE_BINS + 1))
            usual = block.usual_bin[column]
            products[column] = _product(rows, bins, listed, normal_scores, usual, address(centred))


@entry_point
def column_design_effects(
    block: BinnedBlock, groups: Ints, sizes: Ints, design_effects: Floats
) -> None:
    """Write the variance of the groups' totals of each column, over that for independent rows."""
    totals, n = np.empty(len(sizes)), len(groups)
    for column in range(len(design_effects)):
        rows, bins, listed = entries(block, column)
        totals[:], mean, squares = 0.0, 0.0, 0.0
        for entry in range(listed):
            value = np.float64(bins[entry] - block.usual_bin[column])
            totals[groups[rows[entry]]] += value
            mean, squares = mean + value / n, squares + value * value
        between = 0.0
        for group in range(len(sizes)):
            between += (totals[group] - mean * sizes[group]) ** 2
        design_effects[column] = between / (squares - n * mean * mean + TINY)
