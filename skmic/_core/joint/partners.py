"""For a column, the other whose halves agree with its own most differently between classes."""

from typing import NamedTuple

import numpy as np

from ..._arrays import Floats, Longs
from ..native.entry import entry_point
from ..native.lanes import count_ones
from ..native.pointers import address, advance
from .block import BinnedBlock, entries
from .sums import TIE


@entry_point
def write_halves(
    block: BinnedBlock,
    spans: Longs,
    places: Longs,
    filled: Longs,
    starts: Longs,
    first: int,
    bits: Longs,
    uppers: Floats,
) -> None:
    """For each (column, low, high) of ``spans``, set and count a bit for the rows in those bins.

    This block's spans start at ``first``. ``places`` are the rows' bits, and ``filled`` has them
    all set.
    """
    for span in range(len(spans)):
        column = spans[span, 0]
        low = spans[span, 1]
        high = spans[span, 2]
        words = advance(address(bits), (first + span) * len(filled))
        usually = low <= block.usual_bin[column] < high
        for word in range(len(filled)):
            words[word] = filled[word] * usually
        rows, bins, listed = entries(block, column)
        for entry in range(listed):
            differs = ((low <= bins[entry]) & (bins[entry] < high)) != usually
            place = places[rows[entry]]
            words[place >> 6] ^= np.int64(differs) << (place & 63)
        for label in range(len(uppers)):
            ones = 0
            for word in range(starts[label], starts[label + 1]):
                ones += count_ones(words[word])
            uppers[label, first + span] = ones


class Halves(NamedTuple):
    """The upper halves of columns, and the common categories, with the rows sorted by class."""

    bits: Longs  # By word and column
    starts: Longs  # Each class's first word, and the end of the last
    sizes: Floats  # Of the classes
    uppers: Floats  # By class and column, the rows in the upper half
    scales: Floats  # One over each column's variance
    owners: Longs  # The table's column behind each of these


@entry_point
def find_partners(
    halves: Halves, columns: Longs, partners: Longs, strengths: Floats, both: Longs, sums: Floats
) -> None:
    """Write each column's partner, and the chi-squared statistic of their covariances.

    ``both`` and ``sums`` are scratch, of the shapes (halves,) and (2, halves).
    """
    count = len(halves.scales)
    n = 0.0
    for label in range(len(halves.sizes)):
        n += halves.sizes[label]
    totals = address(sums)
    squares = advance(totals, count)
    for index in range(len(columns)):
        column = columns[index]
        for other in range(count):
            totals[other] = 0.0
            squares[other] = 0.0
        for label in range(len(halves.sizes)):
            for other in range(count):
                both[other] = 0
            for word in range(halves.starts[label], halves.starts[label + 1]):
                words = advance(address(halves.bits), word * count)
                own = words[column]
                for other in range(count):
                    both[other] += count_ones(own & words[other])
            uppers = advance(address(halves.uppers), label * count)
            scale = 1 / halves.sizes[label]
            share = uppers[column] * scale
            for other in range(count):
                covariance = both[other] - share * uppers[other]
                totals[other] += covariance
                squares[other] += covariance * covariance * scale
        partners[index] = column
        best = 0.0
        for other in range(count):
            strength = (squares[other] - totals[other] ** 2 / n) * halves.scales[other]
            if strength > best + TIE and halves.owners[other] != halves.owners[column]:
                partners[index] = other
                best = strength
        strengths[index] = best * halves.scales[column]
