"""How many other rows of its group a row repeats, in each shape that a column is tried in.

That is the design effect less 1, for gradients that are the same throughout each group. A column
that is alike within groups has a large one for its normal scores, but often a small one for its
finest bins, so each shape has its own.
"""

import numpy as np

from ..._arrays import Ints, Singles
from ..native.entry import entry_point
from ..native.jit import compile_apart, kernel
from .block import BinnedBlock, entries, normal_scores_of
from .sums import TINY


@kernel
def _of_cells(
    bins: Ints, ends: Ints, sizes: Ints, n_bins: int, usual: int, n_cells: int, counts: Ints
) -> float:
    """Return the design effect of runs of bins: Rao and Scott's (1981) first-order correction.

    If group g has c of the m rows of a cell, and p of all N rows that are not missing, it is

        sum over g of (sum over the cells of c ** 2 / m - p ** 2 / N) / (cells - 1).

    ``bins`` are the listed ones, sorted by group, and ``counts`` has three rows of scratch.
    """
    compile_apart()
    cell_of_bin = counts[0]
    in_cell = counts[1]
    in_group = counts[2]
    for index in range(n_bins + 1):  # Missing values get the cell after the last.
        cell_of_bin[index] = index * n_cells // n_bins
        in_cell[index] = 0
        in_group[index] = 0
    usual_cell = cell_of_bin[usual]
    n_rows = 0
    for size in sizes:
        n_rows += size
    in_cell[usual_cell] = n_rows - ends[-1]
    for entry in range(ends[-1]):
        in_cell[cell_of_bin[bins[entry]]] += 1
    n_present = n_rows - in_cell[n_cells]

    total = 0.0
    start = 0
    for group in range(len(sizes)):
        end = ends[group]
        in_group[usual_cell] = sizes[group] - (end - start)
        for entry in range(start, end):
            in_group[cell_of_bin[bins[entry]]] += 1
        total -= np.float64(sizes[group] - in_group[n_cells]) ** 2 / n_present
        in_group[n_cells] = 0
        for entry in range(start, end + 1):  # The usual cell takes the turn after the last entry.
            cell = cell_of_bin[bins[entry]] if entry < end else usual_cell
            if in_group[cell]:
                total += np.float64(in_group[cell]) ** 2 / in_cell[cell]
                in_group[cell] = 0
        start = end
    return total / (n_cells - 1)


@kernel
def _of_scores(bins: Ints, ends: Ints, sizes: Ints, normal_scores: Singles, usual: int) -> float:
    """Return the variance of the groups' totals of normal scores over that for independent rows."""
    compile_apart()
    between = 0.0
    n_rows = 0
    start = 0
    for group in range(len(sizes)):
        total = np.float64(normal_scores[usual]) * (sizes[group] - (ends[group] - start))
        for entry in range(start, ends[group]):
            total += normal_scores[bins[entry]]
        between += total * total
        n_rows += sizes[group]
        start = ends[group]
    return between / (n_rows + TINY)  # The scores have a mean of 0 and a variance of 1.


@entry_point
def find_repeats(
    block: BinnedBlock,
    groups: Ints,
    sizes: Ints,
    repeats: Singles,
    counts: Ints,
    by_group: Ints,
    ends: Ints,
) -> None:
    """Write them by column, for its normal scores, for 4 and 16 runs, and for all its bins.

    The last three are scratch, of the shapes (3, most bins + 1), (rows,) and (groups,).
    """
    for column in range(len(repeats)):
        n_bins = block.n_bins[column] + 0  # As 64 bits, like the counts of runs
        if n_bins < 2:
            continue
        # A counting sort: each group's place moves from its start to its end.
        rows, bins, listed = entries(block, column)
        ends[:] = 0
        for entry in range(listed):
            ends[groups[rows[entry]]] += 1
        start = 0
        for group in range(len(sizes)):
            size = ends[group]
            ends[group] = start
            start += size
        for entry in range(listed):
            group = groups[rows[entry]]
            by_group[ends[group]] = bins[entry]
            ends[group] += 1

        usual = block.usual_bin[column]
        is_ordered = not block.nominal[column]
        if is_ordered:
            normal_scores = normal_scores_of(block, column)
            design_effect = _of_scores(by_group, ends, sizes, normal_scores, usual)
            repeats[column, 0] = max(design_effect - 1, 0)
        for shape, n_cells in ((1, 4), (2, 16), (3, n_bins)):
            is_tried = n_bins > 2 if shape == 3 else is_ordered and n_bins > n_cells
            if is_tried:
                design_effect = _of_cells(by_group, ends, sizes, n_bins, usual, n_cells, counts)
                repeats[column, shape] = max(design_effect - 1, 0)
