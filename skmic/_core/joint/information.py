"""What a column says of the target within the strata of a picked column."""

from typing import NamedTuple

from ..native.jit import entry_point, inlined, keep_loops_rolled
from ..native.pointers import Floats, Ints, address, advance
from .block import VIEW_BINS, VIEWS, Block, entries
from .chance import line_excess


class Strata(NamedTuple):
    """The target's classes within each bin of a picked column, in each view."""

    cell_of_row: Ints  # By view and row: the place of its stratum and class in sizes
    sizes: Ints  # By view, stratum and class, and then for all classes
    classes: Ints  # Of each view; sizes is padded to the most.
    classes_differ: bool  # From view to view
    entropy: Floats  # k log k, up to the number of rows
    known: Floats  # By view, for each stratum, a line's mean sum of k log k by its size, or NaN


@inlined
def _count(
    block: Block,
    column: int,
    view: int,
    cell_of_row: Ints,
    cells: int,
    line_of_bin: Ints,
    counts: Ints,
) -> int:
    """Count the listed rows in a line of cells for each bin, then the gaps; return the bins."""
    edges, lines = block.edges[column, view], 0
    while edges[lines] < block.n_bins[column]:
        for fine in range(edges[lines], edges[lines + 1]):
            line_of_bin[fine] = lines * cells
        lines += 1
    line_of_bin[block.n_bins[column]] = lines * cells
    for cell in range((lines + 1) * cells):
        counts[cell] = 0
    rows, bins, listed = entries(block, column)
    if block.row_start[column] == 0:  # Every row, so spare the look-up.
        for row in range(listed):
            counts[line_of_bin[bins[row]] + cell_of_row[row]] += 1
    else:
        for entry in range(listed):
            counts[line_of_bin[bins[entry]] + cell_of_row[rows[entry]]] += 1
    return lines


@inlined
def _add_left_out(counts: Ints, cells: int, lines: int, usual: int, sizes: Ints) -> None:
    """Give the usual bin's line the rows of each cell that no line has."""
    keep_loops_rolled()
    for cell in range(cells):
        left_out = sizes[cell]
        for line in range(lines + 1):
            left_out -= counts[line * cells + cell]
        counts[usual + cell] += left_out


@inlined
def _stratum_gain(
    entropy: Floats,
    counts: Ints,
    cells: int,
    lines: int,
    has_gaps: bool,
    sizes: Ints,
    classes: int,
    total: int,
    known: Floats,
) -> float:
    keep_loops_rolled()
    gain = 0.0
    for line in range(lines):
        gain += line_excess(entropy, advance(counts, line * cells), sizes, classes, total, known)
    if has_gaps:  # By the chain rule, less the complete rows as one line, the gaps' part is gone.
        complete = advance(counts, lines * cells)
        for label in range(classes):
            complete[label] = sizes[label] - complete[label]
        gain -= line_excess(entropy, complete, sizes, classes, total, known)
    return gain


@entry_point
def view_gains(block: Block, strata: Strata, gains: Floats, scratch: Ints) -> None:
    """Add n I(column; target | strata) less chance, on complete rows, averaged over the views.

    ``scratch`` holds VIEW_BINS + 1 lines of a view's cells, then a place for each fine bin.
    """
    _, count, width = strata.sizes.shape
    n, entropy, counts = len(strata.entropy) - 1, address(strata.entropy), address(scratch)
    line_of_bin = advance(counts, (VIEW_BINS + 1) * count * width)
    for view in range(VIEWS):
        cell_of_row, classes = advance(address(strata.cell_of_row), view * n), strata.classes[view]
        sizes, cells = advance(address(strata.sizes), view * count * width), count * width
        while sizes[cells - 1] == 0:  # Leave out the strata that only other views have.
            cells -= width
        for column in range(len(gains)):
            lines = _count(block, column, view, cell_of_row, cells, line_of_bin, counts)
            if block.row_start[column]:
                _add_left_out(counts, cells, lines, line_of_bin[block.usual_bin[column]], sizes)
            gain, has_gaps = 0.0, block.has_gaps[column]
            means = advance(address(strata.known), view * (n + count))
            for start in range(0, cells, width):
                own, own_sizes, total = (
                    advance(counts, start),
                    advance(sizes, start),
                    sizes[start + width - 1],
                )
                if total:
                    gain += _stratum_gain(
                        entropy, own, cells, lines, has_gaps, own_sizes, classes, total, means
                    )
                means = advance(means, total + 1)
            gains[column] += gain / VIEWS
