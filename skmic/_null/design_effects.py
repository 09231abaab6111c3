"""Measure how much of each column is stratum or group, since its restricted null depends on that.

The measures are the two parts of the mean of Pearson's chi-squared statistic over the restricted
permutations, for bins a of x and b of y:

    noncentrality = sum over a and b of (sum over blocks s of R[s, a] q[s, b]) ** 2
    design effect = sum over s of v[s] * (the sum of squares of r[unit, a] within s) / df

Here r is a unit's standardised residual count in a bin of x, and R its total in a block. The target
gives q, the standardised share of each of its bins, and v, their total variance. The strata
confound the first part with the target. By the second, groups widen the null and strata narrow it.
"""

import numpy as np

from .._arrays import Floats, Ints
from .._common.ranks import quantile_bins, renumbered
from .._core.entries.binned_counts import count_bins
from .._core.native.entry import for_kernel
from .._scoring.tallies import list_cells
from .._tables.base import Table
from .design import Design, totals_by

# The effects are taken on a wide and on a tall grid, with so few bins on one axis.
_FEWEST_BINS = 3
_MOST_BINS = 12
_LEAST_EFFECT = 0.02  # Keeps the logarithm finite for a column that is constant within strata.


def count_in_bins(x: Table, part_of_row: Ints, n_bins: int) -> Floats:
    """Return the complete rows by part, column and bin."""
    _, cells, starts = list_cells(x, part_of_row)
    counts = np.zeros((x.n_columns, part_of_row.max() + 1, n_bins))
    count_bins(cells, starts, for_kernel(x.kinds), np.empty(x.n_rows, np.int64), counts)
    return counts.transpose(1, 0, 2)


def chi_squared_parts(
    x: Table, design: Design, blocks: Ints, x_bins: int, y_bins: int
) -> tuple[Floats, Floats]:
    """Return the noncentrality and the design effect of each column."""
    bin_of_unit = quantile_bins(design.target_of_unit, y_bins, is_ordered=design.is_target_ordered)
    bin_of_unit = renumbered(bin_of_unit).astype(np.int64)
    y_counts = np.zeros((blocks.max() + 1, bin_of_unit.max() + 1))
    np.add.at(y_counts, (blocks, bin_of_unit), 1)
    block_sizes = y_counts.sum(axis=1)
    shares = y_counts / block_sizes[:, None]
    overall = y_counts.sum(axis=0) / len(blocks)
    q = shares / np.sqrt(overall)
    v = np.sum(shares * (1 - shares) / overall, axis=1) * block_sizes / (block_sizes - 1).clip(1)

    # Single rows are alike within a block, so they are counted together.
    has_groups = len(blocks) < np.count_nonzero(design.unit_of_row >= 0)
    part_of_unit = np.arange(len(blocks), dtype=np.int32) if has_groups else blocks
    part_of_row = np.append(part_of_unit, np.int32(-1))[design.unit_of_row]
    counts = count_in_bins(x, part_of_row, x_bins)
    bin_sizes = counts.sum(axis=0)
    n_complete = bin_sizes.sum(axis=1, keepdims=True).clip(1)
    expected = counts.sum(axis=2, keepdims=True) * bin_sizes / n_complete
    residuals = (counts - expected) / np.sqrt(bin_sizes.clip(1))
    if has_groups:
        R = totals_by(blocks, residuals.reshape(len(blocks), -1)).reshape(-1, *bin_sizes.shape)
        squares = totals_by(blocks, np.sum(residuals**2, axis=2))
    else:
        R = residuals
        # A single row's squared residuals add up to 1 / (the rows in its bin) - 1 / (all rows).
        squares = np.sum(counts * (1 / bin_sizes.clip(1) - 1 / n_complete), axis=2)
    within = squares - np.sum(R**2, axis=2) / block_sizes[:, None]

    noncentrality = np.sum(np.einsum("sca,sb->cab", R, q) ** 2, axis=(1, 2))
    df = (np.count_nonzero(bin_sizes, axis=1) - 1) * (len(overall) - 1)
    return noncentrality, np.einsum("s,sc->c", v, within.clip(0)) / df.clip(1)


def log_design_effects(x: Table, design: Design, blocks: Ints, budget: int) -> Floats:
    """Return four measures of each column, on scales on which a null changes smoothly."""
    most_bins = min(max(budget // 2, _FEWEST_BINS), _MOST_BINS)
    measures = []
    for x_bins, y_bins in ((_FEWEST_BINS, most_bins), (most_bins, _FEWEST_BINS)):
        noncentrality, design_effect = chi_squared_parts(x, design, blocks, x_bins, y_bins)
        measures += [np.log1p(noncentrality / budget), np.log(design_effect + _LEAST_EFFECT)]
    # The last bits follow the order of a sum, which must not decide the pools.
    return np.column_stack(measures).round(9)
