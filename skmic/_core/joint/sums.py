"""Histograms of gradients. A record holds each output's gradient, and then each one's hessian."""

from ..._arrays import Floats, Ints
from ..native.jit import compile_apart, inlined, keep_loops_rolled, kernel
from ..native.lanes import LANES, add_four, add_lanes, add_two
from ..native.pointers import address, advance
from .block import Bins

RIDGE = 1.0  # Added to a bin's hessian, so that a few rows cannot make a large gain or step
TINY = 1e-12
TIE = 1e-7  # Gains this close differ by rounding alone.
COPIES = 4


@inlined
def add_record(record: Floats, values: Floats, width: int) -> None:
    """Add 2, 4 or a multiple of LANES values."""
    keep_loops_rolled()
    if width == 2:
        add_two(record, values, None)
    elif width == 4:
        add_four(record, values, None)
    else:
        for index in range(0, width, LANES):
            add_lanes(advance(record, index), advance(values, index), None)


@inlined
def add_multiple(record: Floats, values: Floats, factor: float, width: int) -> None:
    """Do as ``add_line`` with the values times a factor."""
    keep_loops_rolled()
    if width == 2:
        add_two(record, values, factor)
    elif width == 4:
        add_four(record, values, factor)
    else:
        for index in range(0, width, LANES):
            add_lanes(advance(record, index), advance(values, index), factor)


@kernel
def add_rows(
    rows: Ints,
    bins: Bins,
    count: int,
    derivatives: Floats,
    width: int,
    histogram: Floats,
    size: int,
) -> None:
    """Add each listed row to the record of its bin.

    The histogram has ``size`` cells, and room for COPIES. Many rows of few bins take turns among
    those, or each addition would wait for the last.
    """
    copies = COPIES if count > 8 * size else 1
    for cell in range(size, copies * size):
        histogram[cell] = 0.0
    if width == 2:  # Apart, each loop has a constant width.
        for entry in range(count):
            record = advance(histogram, (entry & (copies - 1)) * size + bins[entry] * 2)
            add_two(record, advance(derivatives, rows[entry] * 2), None)
    elif width == 4:
        for entry in range(count):
            record = advance(histogram, (entry & (copies - 1)) * size + bins[entry] * 4)
            add_four(record, advance(derivatives, rows[entry] * 4), None)
    else:
        for entry in range(count):
            record = advance(histogram, (entry & (copies - 1)) * size + bins[entry] * width)
            add_record(record, advance(derivatives, rows[entry] * width), width)
    for copy in range(1, copies):
        for cell in range(size):
            histogram[cell] += histogram[copy * size + cell]


@kernel
def add_classes(
    rows: Ints,
    bins: Bins,
    count: int,
    classes: Ints,
    weights: Floats,
    by_class: Floats,
    counts: Floats,
    histogram: Floats,
) -> None:
    """Do as ``add_rows`` where a row's record is that of its class, through a table of counts."""
    compile_apart()
    (n_classes, width) = by_class.shape
    for cell in range(len(counts)):
        counts[cell] = 0.0
    cells = address(counts)
    class_of = address(classes)
    weight_of = address(weights)
    for entry in range(count):
        row = rows[entry]
        cells[bins[entry] * n_classes + class_of[row]] += weight_of[row]
    for index in range(len(counts) // n_classes):
        for label in range(n_classes):
            weight = counts[index * n_classes + label]
            if weight:
                record = advance(address(by_class), label * width)
                add_multiple(advance(histogram, index * width), record, weight, width)


@inlined
def first_bin(part: int, parts: int, bins: int) -> int:
    """Return where one of some equal runs of bins starts."""
    return (part * bins + parts - 1) // parts


@inlined
def fill_usual(histogram: Floats, bins: int, usual: int, totals: Floats, width: int) -> None:
    """Give the bin whose rows are not listed all that the others leave."""
    record = advance(histogram, usual * width)
    add_record(record, totals, width)
    for index in range(bins + 1):
        if index != usual:
            add_multiple(record, advance(histogram, index * width), -1.0, width)
