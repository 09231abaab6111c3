"""Tabulate a sparse column against an ordered target, with each run of zeros as one value.

Between two stored entries, all the target's values fall in one clump, so merging them changes no
sweep that cuts the target into columns. The edges at which sweeps cut it into rows are kept too.
"""

from typing import NamedTuple

from ..._arrays import Ints, Longs
from ..native.entry import entry_point
from ..native.pointers import address
from .cells import put_cell


class Entries(NamedTuple):
    """Sparse columns whose entries are sorted by the target, less those that lack it."""

    starts: Longs
    codes: Ints
    labels: Ints  # The place of each one's target among the distinct values
    zero_codes: Ints
    most_rows: Longs  # That any sweep of each column cuts the target into


@entry_point
def list_runs(
    given: Entries, label_starts: Ints, edges: Ints, fewest_rows: Ints, cells: Ints, starts: Longs
) -> None:
    """List each column's cells. An edge serves the sweeps from its ``fewest_rows`` on.

    ``label_starts`` are the rows below each value of the target. The last edge is their end.
    """
    listed = 0
    for column in range(len(given.zero_codes)):
        starts[column] = listed
        entry = given.starts[column]
        after = given.starts[column + 1]
        edge = run = first = 0
        while first < edges[-1]:
            while edges[edge] <= first or fewest_rows[edge] > given.most_rows[column]:
                edge += 1
            end = edges[edge] + 0  # As 64 bits
            if entry < after:  # A value that has an entry is a run of its own.
                end = min(end, max(given.labels[entry], first + 1))
            n_zeros = label_starts[end] - label_starts[first]
            while entry < after and given.labels[entry] == first:
                listed = put_cell(address(cells), listed, given.codes[entry], run, 1)
                n_zeros -= 1
                entry += 1
            listed = put_cell(address(cells), listed, given.zero_codes[column], run, n_zeros)
            run += 1
            first = end
    starts[len(given.zero_codes)] = listed
