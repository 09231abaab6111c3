"""Each column's gain, on its normal scores and on runs of its bins.

With G and H the sums of the centred gradients and of the hessians in each cell, Rao's statistic is

    Q = sum over cells of G ** 2 / (H + ridge),

the split gain of Chen and Guestrin (2016). With m its null mean, the log likelihood ratio for
effects that are drawn with the variance that fits best is

    gain = (Q - m - m log(Q / m)) / 2 if Q > m, and else 0.

Where the rows come in groups, Q is first divided by the design effect of its grid.
"""

import numpy as np

from ..._arrays import Floats, Ints, Singles
from ..native.entry import entry_point
from ..native.jit import any_order, compile_apart, inlined, kernel
from ..native.pointers import address, advance, aligned_floats
from .block import FINE_BINS, BinnedBlock, Bins, entries, normal_scores_of
from .sums import COPIES, RIDGE, TINY, add_classes, add_multiple, add_record, add_rows, fill_usual

RUNS = (4, 16, FINE_BINS)  # The grids of an ordered column, beside its normal scores
N_SHAPES = 1 + len(RUNS)
_SUMS = 2 + 4 + 16  # Records for the linear moments and for the coarser runs
COLUMNS_AT_ONCE = 4  # They share each part of the derivatives while it is in the cache.
_FLOATS_AT_ONCE = 2**15  # In such a part


@kernel
def _tile(totals: Floats, missing: Floats, dispersion: Floats, tiles: Floats) -> None:
    """Write for each gradient of many records: 1, its mean, its dispersion and 1 / its hessian."""
    compile_apart()
    outputs = len(dispersion)
    for output in range(outputs):
        share = 1 / (totals[outputs + output] - missing[outputs + output] + TINY)
        mean = (totals[output] - missing[output]) * share
        for cell in range(output, tiles.shape[1], 2 * outputs):
            tiles[0, cell] = 1.0
            tiles[1, cell] = mean
            tiles[2, cell] = dispersion[output]
            tiles[3, cell] = share


@any_order
def _runs_statistic(
    histogram: Floats, runs: int, outputs: int, tiles: Floats
) -> tuple[float, float]:
    """Return the statistic and its null mean, in one loop so that it runs in vectors."""
    statistic = null_mean = 0.0
    length = 2 * outputs * FINE_BINS
    counted = tiles
    means = advance(tiles, length)
    dispersion = advance(tiles, 2 * length)
    shares = advance(tiles, 3 * length)
    for first in range(0, runs, FINE_BINS):
        part = advance(histogram, 2 * outputs * first)
        for cell in range((2 * min(runs - first, FINE_BINS) - 1) * outputs):
            weight = part[outputs + cell] * counted[cell]
            total = part[cell] - weight * means[cell]
            scale = counted[cell] / (weight + RIDGE)
            statistic += total * total * scale
            null_mean += dispersion[cell] * weight * (1 - weight * shares[cell]) * scale
    return statistic, null_mean


@kernel
def _linear_statistic(
    moments: Floats, ridge: float, tolerance: float, outputs: int, tiles: Floats
) -> tuple[float, float]:
    """Do the same from the sums of the records times the normal scores and their squares."""
    compile_apart()
    statistic = null_mean = 0.0
    for output in range(outputs):
        own = advance(tiles, output)
        length = 2 * outputs * FINE_BINS
        mean = own[length]
        dispersion = own[2 * length]
        share = own[3 * length]
        first = moments[outputs + output]
        spread = moments[3 * outputs + output] - first * first * share
        # Only the part orthogonal to the picks counts, unless the hessians discount the rest.
        spread = min(spread, tolerance * max(spread, 1 / share))
        statistic += (moments[output] - mean * first) ** 2 / (spread + ridge)
        null_mean += dispersion * spread / (spread + ridge)
    return statistic, null_mean


@inlined
def _likelihood_ratio(statistics: tuple[float, float], design_effect: float) -> float:
    statistic = statistics[0] / design_effect
    null_mean = max(statistics[1], TINY)
    if statistic <= null_mean:
        return 0.0
    return float(statistic - null_mean - null_mean * np.log(statistic / null_mean)) / 2


@kernel
def _try_runs(
    histogram: Floats,
    runs: int,
    outputs: int,
    tiles: Floats,
    design_effect: float,
    best: tuple[float, float],
) -> tuple[float, float]:
    """Return the gain of a grid and its design effect, unless the best so far is higher."""
    compile_apart()
    gain = _likelihood_ratio(_runs_statistic(histogram, runs, outputs, tiles), design_effect)
    return (gain, design_effect) if gain > best[0] else best


@kernel
def _add_columns(
    block: BinnedBlock, first: int, tolerance: Floats, derivatives: Floats, into: Floats, room: int
) -> None:
    """Write the histograms of the wanted columns among the next few, each with so much room."""
    compile_apart()
    (n, width) = derivatives.shape
    rows_at_once = _FLOATS_AT_ONCE // width
    for start in range(0, n, rows_at_once):
        for column in range(first, min(first + COLUMNS_AT_ONCE, len(tolerance))):
            if tolerance[column] == 0:
                continue
            rows, bins, listed = entries(block, column)
            histogram = advance(into, (column - first) * room)
            size = (block.n_bins[column] + 1) * width
            for cell in range(size if start == 0 else 0):
                histogram[cell] = 0.0
            count = min(listed - start, rows_at_once)
            rows = advance(rows, start)
            bins = advance(bins, start)
            add_rows(rows, bins, count, address(derivatives), width, histogram, size)


def scratch_for_gains(block: BinnedBlock, width: int, n_classes: int) -> tuple[Floats, ...]:
    """Return the last arguments of ``find_gains``, for records of a width."""
    n_records = int(block.n_bins.max(initial=0)) + 1
    tiles = np.zeros((4, FINE_BINS * width))
    records = aligned_floats((_SUMS + COLUMNS_AT_ONCE * COPIES * n_records) * width)
    counts = np.empty(n_records * n_classes)
    return tiles, records, counts


@entry_point
def find_gains(
    block: BinnedBlock,
    derivatives: Floats,
    classes: Ints,
    weights: Floats,
    totals: Floats,
    dispersion: Floats,
    step_cost: float,
    tolerance: Floats,
    icc: float,
    most_repeats: float,
    repeats: Singles,
    gains: Floats,
    design_effects: Floats,
    tiles: Floats,
    records: Floats,
    counts: Floats,
) -> None:
    """Write each column's best gain, and the design effect that it was divided by.

    Steps on an ordered column first pay ``step_cost``. ``tolerance`` is 1 - R ** 2 of each column's
    normal scores on those of the picks; a column with none is skipped. Missing values are left out.

    ``repeats`` is by column and shape. A line has Kish's design effect, 1 + icc * repeats. Rows
    that share a group and a step may be far more alike than ``icc`` says, as neighbours in time
    are. So steps count such rows as copies, up to the ``most_repeats`` that ``icc`` has room for.

    If there are ``classes``, each row has the derivatives of its class times its weight.
    """
    width = len(totals)
    outputs = len(dispersion)
    moments = address(records)
    coarse = advance(moments, 2 * width)
    middle = advance(moments, 6 * width)
    histograms = advance(moments, _SUMS * width)
    room = (len(records) - _SUMS * width) // COLUMNS_AT_ONCE
    is_tiled = False
    for column in range(len(tolerance)):
        if column % COLUMNS_AT_ONCE == 0 and not len(classes):
            _add_columns(block, column, tolerance, derivatives, histograms, room)
        histogram = advance(histograms, column % COLUMNS_AT_ONCE * room)
        bins = block.n_bins[column]
        gains[column] = 0.0
        design_effects[column] = 1.0
        if bins < 2 or tolerance[column] == 0:
            continue
        rows, of_row, listed = entries(block, column)
        if len(classes):
            for cell in range((bins + 1) * width):
                histogram[cell] = 0.0
            counted = counts[: (bins + 1) * len(derivatives)]
            add_classes(rows, of_row, listed, classes, weights, derivatives, counted, histogram)
        if listed < len(block.all_rows):
            fill_usual(histogram, bins, block.usual_bin[column], address(totals), width)
        missing = advance(histogram, bins * width)
        if not is_tiled or missing[outputs] > 0:
            _tile(totals, missing, dispersion, tiles)
            is_tiled = missing[outputs] == 0
        # With few bins, the coarsest grid that parts them all is the histogram itself.
        inflation = 1 + min(repeats[column, 3], most_repeats)
        steps = (0.0, inflation)
        if bins > 2:
            steps = _try_runs(histogram, bins, outputs, address(tiles), inflation, steps)
        if block.nominal[column]:
            gains[column] = steps[0]
            design_effects[column] = steps[1]
            continue
        for cell in range((_SUMS if bins > 16 else 6) * width):
            moments[cell] = 0.0
        normal_scores = normal_scores_of(block, column)
        stride = (16 << 16) // bins + 1
        for index in range(bins):
            record = advance(histogram, index * width)
            score = np.float64(normal_scores[index])
            run = index * stride >> 16  # Of 16, without a division
            add_multiple(moments, record, score, width)
            add_multiple(advance(moments, width), record, score * score, width)
            if bins > 4:
                add_record(advance(coarse, (run >> 2) * width), record, width)
            if bins > 16:
                add_record(advance(middle, run * width), record, width)
        if bins > 4:
            inflation = 1 + min(repeats[column, 1], most_repeats)
            steps = _try_runs(coarse, 4, outputs, address(tiles), inflation, steps)
        if bins > 16:
            inflation = 1 + min(repeats[column, 2], most_repeats)
            steps = _try_runs(middle, 16, outputs, address(tiles), inflation, steps)
        ridge = RIDGE * max(-normal_scores[0], normal_scores[bins - 1]) ** 2 / 4
        linear = _linear_statistic(moments, ridge, tolerance[column], outputs, address(tiles))
        design_effects[column] = 1 + icc * repeats[column, 0]
        gains[column] = _likelihood_ratio(linear, design_effects[column])
        if steps[0] - step_cost > gains[column]:
            gains[column] = steps[0] - step_cost
            design_effects[column] = steps[1]


@any_order
def _product(
    rows: Ints, bins: Bins, listed: int, normal_scores: Singles, usual: int, by: Singles
) -> float:
    product = 0.0
    base = np.float64(normal_scores[usual])
    for entry in range(listed):
        product += (normal_scores[bins[entry]] - base) * by[rows[entry]]
    return product


@any_order
def _product_of_all(bins: Bins, n: int, normal_scores: Singles, by: Singles) -> float:
    """Do the same for a column that lists every row, and so needs no look-up of the rows."""
    product = 0.0
    for row in range(n):
        product += np.float64(normal_scores[bins[row]]) * by[row]
    return product


@entry_point
def normal_score_products(block: BinnedBlock, centred: Singles, products: Floats) -> None:
    """Multiply each column's normal scores by a vector whose sum is 0."""
    for column in range(len(products)):
        if not block.nominal[column]:
            rows, bins, listed = entries(block, column)
            normal_scores = normal_scores_of(block, column)
            usual = block.usual_bin[column]
            by = address(centred)
            if listed == len(centred):
                products[column] = _product_of_all(bins, listed, normal_scores, by)
            else:
                products[column] = _product(rows, bins, listed, normal_scores, usual, by)
