"""Sums of residuals over bins. A line holds each output's residual, and then each one's weight."""

from ..native.jit import inlined, keep_loops_rolled, kernel
from ..native.lanes import (
    LANES,
    add_four,
    add_four_times,
    add_lanes,
    add_lanes_times,
    add_two,
    add_two_times,
)
from ..native.pointers import Floats, Ints, advance
from .block import Bins

RIDGE = 1.0  # Added to a bin's weight, so that a few rows cannot make a large gain or step
TINY = 1e-12
TIE = 1e-7  # Gains this close differ by rounding alone.
COPIES = 4


@inlined
def add_line(line: Floats, values: Floats, width: int) -> None:
    """Add 2, 4 or a multiple of LANES values."""
    keep_loops_rolled()
    if width == 2:
        add_two(line, values, 0)
    elif width == 4:
        add_four(line, values, 0)
    else:
        for index in range(0, width, LANES):
            add_lanes(line, values, index)


@inlined
def add_multiple(line: Floats, values: Floats, factor: float, width: int) -> None:
    """Do as ``add_line`` with the values times a factor."""
    keep_loops_rolled()
    if width == 2:
        add_two_times(line, values, factor)
    elif width == 4:
        add_four_times(line, values, factor)
    else:
        for index in range(0, width, LANES):
            add_lanes_times(advance(line, index), advance(values, index), factor)


@kernel
def add_rows(
    rows: Ints, bins: Bins, count: int, by_row: Floats, width: int, lines: Floats, size: int
) -> None:
    """Add each listed row to the line of its bin.

    The lines have ``size`` cells, and room for COPIES. Many rows of few bins take turns among
    those, or each addition would wait for the last.
    """
    copies = COPIES if count > 8 * size else 1
    for cell in range(size, copies * size):
        lines[cell] = 0.0
    if width == 2:  # Apart, each loop has a constant width.
        for entry in range(count):
            line = advance(lines, (entry & (copies - 1)) * size + bins[entry] * 2)
            add_two(line, advance(by_row, rows[entry] * 2), 0)
    elif width == 4:
        for entry in range(count):
            line = advance(lines, (entry & (copies - 1)) * size + bins[entry] * 4)
            add_four(line, advance(by_row, rows[entry] * 4), 0)
    else:
        for entry in range(count):
            line = advance(lines, (entry & (copies - 1)) * size + bins[entry] * width)
            add_line(line, advance(by_row, rows[entry] * width), width)
    for copy in range(1, copies):
        for cell in range(size):
            lines[cell] += lines[copy * size + cell]


@inlined
def first_bin(part: int, parts: int, bins: int) -> int:
    """Return where one of some equal runs of bins starts."""
    return (part * bins + parts - 1) // parts
