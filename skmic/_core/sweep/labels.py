"""Find the bin of a group in a table with about one entry a bin, which stays in the cache."""

from typing import NamedTuple

from ..._arrays import Ints
from ..native.jit import compile_apart, inlined, kernel


class Labels(NamedTuple):
    """An entry for each block of ``2 ** shift`` groups. No block holds two inner edges."""

    table: Ints
    shift: int


@inlined
def bin_of(labels: Labels, group: int) -> int:
    """Return the bin of a group. The sum carries over where the group lies past an edge."""
    shift = labels.shift & 31  # Tells the compiler that the shift is in range.
    found: int = (labels.table[group >> shift] + group) >> shift
    return found


@kernel
def label_bins(edges: Ints, bins: int, table: Ints) -> Labels:
    """Fill the table, which needs at most an entry for each group."""
    compile_apart()
    narrowest = edges[bins]
    shift = 0
    block = 0
    for index in range(1, bins - 1):
        narrowest = min(narrowest, edges[index + 1] - edges[index])
    while 2 << shift <= narrowest:
        shift += 1
    for index in range(bins):
        end = edges[index + 1]
        while block << shift < end:
            table[block] = (index - block) << shift
            block += 1
        if index < bins - 1:
            table[block - 1] += (block << shift) - end
    return Labels(table, shift)
