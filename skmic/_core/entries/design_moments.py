"""The mean of Pearson's chi-squared statistic over a design's permutations, in its two parts.

    noncentrality = sum over x's bins a and y's bins b of (sum over strata s of R[a, s] q[s, b])^2
    design effect = sum over s of v[s] * (the sum of squares of r[a, unit] within s) / df

Here r is a unit's standardised residual count in a bin of x, and R its total in a stratum. The
target gives q, the standardised share of each of its bins, and v, their total variance.
"""

import math

import numpy as np
from numpy.typing import NDArray

from ..._arrays import Floats, Ints, Longs
from ..native.entry import entry_point
from ..native.jit import compile_apart, kernel
from ..native.pointers import address, advance
from ..pair.random import GOLDEN, mix
from ..settings import ORDERED
from .restricted import Design


@kernel
def _double_midranks(x: Ints, unit_of_row: Ints, rows: int, midranks: Longs) -> tuple[int, int]:
    """Fill in twice each code's midrank, or 0; return the complete rows and the distinct codes."""
    compile_apart()
    for code in range(rows):
        midranks[code] = 0
    for row in range(rows):
        if (x[row] | unit_of_row[row]) >= 0:
            midranks[x[row]] += 1
    n = distinct = 0
    for code in range(rows):
        size = midranks[code]
        midranks[code] = (2 * n + size) * (size > 0)
        n = n + size
        distinct = distinct + (size > 0)
    return n, distinct


@kernel
def _add_moments(
    counts: Floats,
    totals: Floats,
    bins: int,
    strata: Ints,
    units: int,
    shares: Floats,
    y_bins: int,
    variances: Floats,
    moments: Floats,
) -> None:
    """Take the counts by unit and bin. The totals by bin are followed by zeroed scratch memory."""
    compile_apart()
    scales = advance(totals, bins)
    sums = advance(totals, 2 * bins)
    shifts = advance(totals, 3 * bins)
    n = 1e-9
    squares = 0.0
    size = 0
    occupied = 0
    for a in range(bins):
        n = n + totals[a]
        occupied = occupied + (totals[a] > 0)
        scales[a] = 1 / math.sqrt(max(totals[a], 1.0))
    for unit in range(units):
        own = advance(counts, unit * bins)
        share = 0.0
        size = size + 1
        for a in range(bins):
            share += own[a]
        share /= n
        for a in range(bins):
            residual = (own[a] - share * totals[a]) * scales[a]
            sums[a] = sums[a] + residual
            squares = squares + residual * residual
        if unit + 1 == units or strata[unit + 1] != strata[unit]:
            for a in range(bins):
                for b in range(y_bins):
                    shifts[a * y_bins + b] += sums[a] * shares[strata[unit] * y_bins + b]
                sums[a], squares = 0.0, squares - sums[a] * sums[a] / size
            moments[1] += squares * variances[strata[unit]] / max((occupied - 1) * (y_bins - 1), 1)
            squares = 0.0
            size = 0
    for cell in range(bins * y_bins):
        moments[0] += shifts[cell] * shifts[cell]


@entry_point
def design_moments(
    codes: Ints,
    kinds: NDArray[np.int64],
    design: Design,
    places: Ints,
    bins: int,
    shares: Floats,
    variances: Floats,
    longs: Longs,
    floats: Floats,
    moments: Floats,
    names: Longs,
) -> None:
    """Add each column's two moments, and a name for which of its values lie in which places.

    The scratch memory is two longs a row, and a float for each bin of x with each unit, with each
    bin of y and with three more.
    """
    rows = codes.shape[1]
    units = len(design.stratum_of_unit)
    y_bins = shares.shape[1]
    midranks = address(longs)
    bin_of_code = advance(address(longs), rows)
    counts = address(floats)
    totals = advance(address(floats), units * bins)
    unit_of_row = address(design.unit_of_row)
    strata = address(design.stratum_of_unit)
    for column in range(len(codes)):
        x = advance(address(codes), column * rows)
        n, distinct = _double_midranks(x, unit_of_row, rows, midranks)
        is_nominal = kinds[column] != ORDERED
        seen = 0
        for code in range(rows):
            if midranks[code]:
                by_quantile = not is_nominal and distinct > bins
                bin_of_code[code] = midranks[code] * bins // (2 * n) if by_quantile else seen % bins
                seen += 1
        for cell in range(len(floats)):
            counts[cell] = 0.0
        name = np.uint64(is_nominal)
        for row in range(rows):
            unit = unit_of_row[row]
            if (x[row] | unit) >= 0:
                counts[unit * bins + bin_of_code[x[row]]] += 1
                totals[bin_of_code[x[row]]] += 1
                name += mix(np.uint64(midranks[x[row]]) + np.uint64(places[unit] + 1) * GOLDEN)
        names[column] = np.int64(name)
        own = advance(address(moments), 2 * column)
        _add_moments(
            counts, totals, bins, strata, units, address(shares), y_bins, address(variances), own
        )
