"""Bin long columns of floats by sorting their values, which is far quicker than ranking them."""

import numpy as np

from .._arrays import Floats, Indices, Ints
from .._core.joint.block import FINE_BINS
from .._core.joint.quantiles import N_EDGES, place_among
from .._core.settings import ORDERED
from .._tables.base import Table

# Bins narrow towards both ends, where a rank says least about a value.
CUTS = (1 - np.cos(np.linspace(0, np.pi, FINE_BINS + 1))) / 2
FEWEST_ROWS_TO_SORT = 10_000  # On fewer, the calls for each column take as long as they save.


def _first_values_of_bins(ascending: Floats) -> Floats:
    """Return where ``fill_block`` would start bins: at the first midrank to reach each cut."""
    is_new = ascending[1:] != ascending[:-1]
    if np.count_nonzero(is_new) < FINE_BINS:  # So few values each get a bin.
        return np.append(ascending[:1], ascending[1:][is_new])
    cuts = CUTS[:-1] * len(ascending)
    at_cuts = ascending[cuts.astype(np.int64)]
    starts = ascending.searchsorted(at_cuts, "left")
    ends = ascending.searchsorted(at_cuts, "right")
    firsts = np.where((starts + ends) / 2 >= cuts, starts, ends)
    return np.unique(ascending[firsts[firsts < len(ascending)]])


def codes_to_bin(chunk: Table, rows: Indices | slice) -> Ints:
    """Return codes by column and row that give the same bins as the ranks do, and may be fewer."""
    is_long = chunk.n_rows >= FEWEST_ROWS_TO_SORT and (chunk.kinds == ORDERED).all()
    if not (is_long and chunk.holds_floats):
        return chunk.ranks().codes[:, rows]
    by_column = np.ascontiguousarray(chunk.numbers(np.arange(chunk.n_columns))[:, rows])
    codes = np.empty(by_column.shape, np.int32)
    for values, own_codes in zip(by_column, codes, strict=True):
        ascending = np.sort(values)
        firsts = _first_values_of_bins(ascending[: ascending.searchsorted(np.nan)])
        edges = np.full(N_EDGES, np.inf)
        edges[: len(firsts)] = firsts
        place_among(values, edges, own_codes)
    return codes
