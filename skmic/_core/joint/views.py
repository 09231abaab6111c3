"""Each column's views: two equipartitions, and the best two and three columns for the target."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..native.jit import compile_apart, entry_point, inlined, kernel
from ..native.pointers import Floats, Ints, address, advance
from ..search.costs import column_cost
from .block import VIEW_BINS, VIEWS, Block, entries, equal_bins
from .chance import line_excess
from .information import Strata

SUPERCLUMPS = 30
WAVE_STRIDES = (4, 2, 1)  # Fine bins to a bin, where a column is tried as a wave
_BINS_OF_VIEW = (2, 2, 3, VIEW_BINS)
_IS_OPTIMISED = (False, True, True, False)


class _Counts(NamedTuple):
    """One column against one view of the target."""

    entropy: Floats
    before: Ints  # For each fine bin, the rows before it in each class, then in all
    bins: int
    class_sizes: Ints
    classes: int
    n: int


@inlined
def _count(block: Block, column: int, target: Strata, view: int, before: Ints) -> _Counts:
    n, classes, bins = len(target.entropy) - 1, target.classes[view], block.n_bins[column]
    labels = advance(address(target.cell_of_row), view * n)
    sizes = advance(address(target.sizes), view * target.sizes.shape[2])
    width = classes + 1
    for cell in range((bins + 2) * width):
        before[cell] = 0
    rows, listed_bins, listed = entries(block, column)
    for entry in range(listed):
        before[(listed_bins[entry] + 1) * width + labels[rows[entry]]] += 1
    for label in range(classes):
        left_out = sizes[label]
        for line in range(1, bins + 2):
            left_out -= before[line * width + label]
        before[(block.usual_bin[column] + 1) * width + label] += left_out
        for line in range(1, bins + 1):
            before[line * width + label] += before[(line - 1) * width + label]
            before[line * width + classes] += before[line * width + label]
    return _Counts(address(target.entropy), before, bins, sizes, classes, n)


@kernel
def _best_columns(
    counts: _Counts, cuts: Ints, clumps: int, columns: int, edges: Ints, heads: Floats
) -> None:
    """Set the inner edges of the best two or three columns; among equals, the first."""
    compile_apart()
    entropy, before, bins, _, classes, _ = counts
    for cut in range(1, clumps):
        heads[cut] = column_cost(entropy, before, classes, 0, cuts[cut])
    best = -np.inf
    for last in range(columns - 1, clumps):
        tail = column_cost(entropy, before, classes, cuts[last], bins)
        for first in range(last if columns == 2 else 1, last + 3 - columns):
            total = (
                heads[first] + tail + column_cost(entropy, before, classes, cuts[first], cuts[last])
            )
            if total > best + 1e-9:
                best, edges[1], edges[columns - 1] = total, cuts[first], cuts[last]


@kernel
def _cut(
    counts: _Counts,
    wanted: int,
    optimised: bool,
    edges: Ints,
    cuts: Ints,
    sizes: Ints,
    heads: Floats,
) -> None:
    """Set the edges of one view; those that it does not need lie at the end."""
    compile_apart()
    bins, width = counts.bins, counts.classes + 1
    for index in range(bins):
        sizes[index] = (
            counts.before[(index + 2) * width - 1] - counts.before[(index + 1) * width - 1]
        )
    for index in range(VIEW_BINS + 1):
        edges[index] = bins
    if not optimised or counts.bins <= wanted:
        equal_bins(sizes, bins, wanted, edges)
        return
    clumps = equal_bins(sizes, bins, SUPERCLUMPS, cuts)
    edges[0] = 0
    _best_columns(counts, cuts, clumps, min(wanted, clumps), edges, heads)


@kernel
def _fine_gain(counts: _Counts, stride: int, line: Ints, known: Floats) -> float:
    """Return the gain of bins that each hold ``stride`` fine bins."""
    compile_apart()
    entropy, before, bins, sizes, classes, n = counts
    width = classes + 1
    gain = -line_excess(entropy, advance(before, bins * width), sizes, classes, n, known)
    for start in range(0, bins, stride):
        for label in range(classes):
            line[label] = (
                before[min(start + stride, bins) * width + label] - before[start * width + label]
            )
        gain += line_excess(entropy, line, sizes, classes, n, known)
    return gain


@entry_point
def cut_views(
    block: Block,
    target: Strata,
    wanted: NDArray[np.bool_],
    fine_gains: Floats,
    scratch: Ints,
    heads: Floats,
) -> None:
    """Set ``block.edges`` for a target in one stratum; add the gain at each wave stride wanted.

    ``scratch`` has a line for each class and three more, of two more than the bins or classes.
    ``heads`` has a place for each superclump.
    """
    cuts, length = address(scratch), scratch.shape[1]
    spare, before = advance(cuts, length), advance(cuts, 2 * length)
    for column in range(fine_gains.shape[1]):
        keeps_categories = block.nominal[column] and block.n_bins[column] <= VIEW_BINS
        counts = _count(block, column, target, 0, before)
        for view in range(VIEWS):
            if view and target.classes_differ:
                counts = _count(block, column, target, view, before)
            edges = advance(address(block.edges), (column * VIEWS + view) * (VIEW_BINS + 1))
            bins = VIEW_BINS if keeps_categories else _BINS_OF_VIEW[view]
            _cut(counts, bins, _IS_OPTIMISED[view], edges, cuts, spare, address(heads))
            means = advance(address(target.known), view * target.known.shape[1])
            for index, stride in enumerate(WAVE_STRIDES):
                if wanted[index, column]:
                    fine_gains[index, column] += _fine_gain(counts, stride, spare, means) / VIEWS
