"""What each column explains of some residuals, by its trend and by its bins."""

import numpy as np

from ..native.entry import entry_point
from ..native.jit import any_order, compile_apart, kernel
from ..native.pointers import CACHE_LINE, Floats, Ints, Singles, address, advance
from .block import FINE_BINS, Bins, Block, entries
from .sums import COPIES, RIDGE, TINY, add_line, add_multiple, add_rows

GRIDS = 4  # The trend, and then 4, 16 and 64 runs of bins. Categories take the last alone.
_SUMS = 2 + 4 + 16  # Lines for the trend's moments and for the coarser runs


@kernel
def _sum_bins(block: Block, column: int, by_row: Floats, totals: Floats, lines: Floats) -> None:
    n, width = by_row.shape
    rows, bins, listed = entries(block, column)
    add_rows(rows, bins, listed, address(by_row), width, lines, (block.n_bins[column] + 1) * width)
    if listed < n:
        usual = advance(lines, block.usual_bin[column] * width)
        add_line(usual, address(totals), width)
        for line in range(block.n_bins[column] + 1):
            if line != block.usual_bin[column]:
                add_multiple(usual, advance(lines, line * width), -1.0, width)


@kernel
def _tile(totals: Floats, missing: Floats, noise: Floats, tiles: Floats) -> None:
    """Write for each residual of many lines: 1, its mean, its noise and one over its weight."""
    compile_apart()
    outputs = len(noise)
    for output in range(outputs):
        share = 1 / (totals[outputs + output] - missing[outputs + output] + TINY)
        mean = (totals[output] - missing[output]) * share
        for cell in range(output, tiles.shape[1], 2 * outputs):
            tiles[0, cell], tiles[1, cell] = 1.0, mean
            tiles[2, cell], tiles[3, cell] = noise[output], share


@any_order
def _runs_gain(lines: Floats, runs: int, outputs: int, tiles: Floats) -> tuple[float, float]:
    """Return the statistic and its mean under chance, in one loop so that it runs in vectors."""
    explained = chance = 0.0
    counted, means = address(tiles), advance(address(tiles), tiles.shape[1])
    noise, shares = advance(means, tiles.shape[1]), advance(means, 2 * tiles.shape[1])
    for first in range(0, runs, FINE_BINS):
        part = advance(lines, 2 * outputs * first)
        for cell in range((2 * min(runs - first, FINE_BINS) - 1) * outputs):
            weight = part[outputs + cell] * counted[cell]
            total, scale = part[cell] - weight * means[cell], counted[cell] / (weight + RIDGE)
            explained += total * total * scale
            chance += noise[cell] * weight * (1 - weight * shares[cell]) * scale
    return explained, chance


@kernel
def _trend_gain(
    moments: Floats, ridge: float, news: float, outputs: int, tiles: Floats
) -> tuple[float, float]:
    """Do the same from the sums of the lines times the trend, and times its square."""
    compile_apart()
    explained = chance = 0.0
    for output in range(outputs):
        mean, noise, share = tiles[1, output], tiles[2, output], tiles[3, output]
        first = moments[outputs + output]
        spread = moments[3 * outputs + output] - first * first * share
        # Only the new part of a trend can explain, but the weights may discount the rest already.
        spread = min(spread, news * max(spread, 1 / share))
        explained += (moments[output] - mean * first) ** 2 / (spread + ridge)
        chance += noise * spread / (spread + ridge)
    return explained, chance


@entry_point
def explain(block: Block, by_row: Floats, totals: Floats, noise: Floats, news: Floats) -> Floats:
    """Return, by grid and column, the score statistic and then its mean under chance.

    ``noise`` is each output's variance for a unit of weight, and ``news`` the share of each trend
    that the picks leave; a column with none is skipped. Missing values are left out.
    """
    width, outputs, found = len(totals), len(noise), np.zeros((2, GRIDS, len(news)))
    most = 0
    for bins_of_one in block.n_bins:
        most = max(most, bins_of_one)
    tiles, memory = (
        np.zeros((4, FINE_BINS * width)),
        np.empty((_SUMS + COPIES * (most + 1)) * width + 8),
    )
    is_tiled = False
    for column in range(len(news)):
        bins = block.n_bins[column]
        if bins < 2 or news[column] == 0:
            continue
        moments = advance(address(memory), -np.int64(memory.ctypes.data) % CACHE_LINE // 8)
        coarse, middle = advance(moments, 2 * width), advance(moments, 6 * width)
        lines = advance(moments, _SUMS * width)
        for cell in range((_SUMS + bins + 1) * width):
            moments[cell] = 0.0
        _sum_bins(block, column, by_row, totals, lines)
        missing = advance(lines, bins * width)
        if not is_tiled or missing[outputs] > 0:
            _tile(totals, missing, noise, tiles)
            is_tiled = missing[outputs] == 0
        if block.nominal[column] or bins > 16:
            found[0, 3, column], found[1, 3, column] = _runs_gain(lines, bins, outputs, tiles)
        if block.nominal[column]:
            continue
        trend, stride = (
            advance(address(block.trends), column * (FINE_BINS + 1)),
            (16 << 16) // bins + 1,
        )
        for index in range(bins):
            line, score = advance(lines, index * width), np.float64(trend[index])
            run = index * stride >> 16  # Of 16, without a division
            add_multiple(moments, line, score, width)
            add_multiple(advance(moments, width), line, score * score, width)
            add_line(advance(middle, run * width), line, width)
            add_line(advance(coarse, (run >> 2) * width), line, width)
        ridge = RIDGE * max(-trend[0], trend[bins - 1]) ** 2 / 4
        found[0, 0, column], found[1, 0, column] = _trend_gain(
            moments, ridge, news[column], outputs, tiles
        )
        if bins > 2:
            found[0, 1, column], found[1, 1, column] = _runs_gain(coarse, 4, outputs, tiles)
        if bins > 4:
            found[0, 2, column], found[1, 2, column] = _runs_gain(middle, 16, outputs, tiles)
    return found


@any_order
def _product(rows: Ints, bins: Bins, listed: int, trend: Singles, usual: int, by: Singles) -> float:
    product, base = 0.0, np.float64(trend[usual])
    for entry in range(listed):
        product += (trend[bins[entry]] - base) * by[rows[entry]]
    return product


@entry_point
def trend_products(block: Block, centred: Singles, products: Floats) -> None:
    """Multiply each column's trend by a vector whose sum is 0."""
    for column in range(len(products)):
        if not block.nominal[column]:
            rows, bins, listed = entries(block, column)
            trend = advance(address(block.trends), column * (FINE_BINS + 1))
            usual = block.usual_bin[column]
            products[column] = _product(rows, bins, listed, trend, usual, address(centred))


@entry_point
def likeness_in_groups(block: Block, groups: Ints, sizes: Ints, likeness: Floats) -> None:
    """Write the variance of the groups' totals of each column's bin, over that for unlike rows."""
    totals, n = np.empty(len(sizes)), len(groups)
    for column in range(len(likeness)):
        rows, bins, listed = entries(block, column)
        totals[:], mean, squares = 0.0, 0.0, 0.0
        for entry in range(listed):
            value = np.float64(bins[entry] - block.usual_bin[column])
            totals[groups[rows[entry]]] += value
            mean, squares = mean + value / n, squares + value * value
        between = 0.0
        for group in range(len(sizes)):
            between += (totals[group] - mean * sizes[group]) ** 2
        likeness[column] = between / (squares - n * mean * mean + TINY)
