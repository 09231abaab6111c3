"""Scratch memory: one allocation a batch, carved into named regions."""

from functools import lru_cache
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from .._arrays import Floats, Ints, Longs, Singles
from .native.jit import also_in_kernels, inlined
from .native.lanes import INT_LANES, LANES
from .native.pointers import CACHE_LINE, address, advance
from .native.regions import region_carver
from .native.singles import WIDTH
from .settings import Settings, grid_budget

BLOCK = 4  # Searches take this many boundaries at a time.
FINE_ROWS = 20  # The exhaustive search merges an equipartition into this many rows.
FEW_GROUPS = 128  # With no more on either axis, the whole table of counts can be searched.
MOST_SPANS = 256
SPAN_FACTS = 4
_MOST_TALLIES = 2**21
MOST_SIFTED_CELLS = 2**20  # Clumps times levels, or times rows
MOST_TABLE_CELLS = 2**14
JOINT_CELLS_PER_POINT = 16
AXIS_ARRAYS = 6
STRIP_FACTS = 4


class Workspace(Protocol):
    """Pointers to the scratch regions."""

    is_tuned: Ints  # Whether the stages that only save time are loaded
    entropy: Floats  # k log k
    two_row_costs: Floats
    tabulated: Floats  # The rounding and the length of the first table, and the side of the second
    cells: Ints  # Of a small table of counts
    axes: Ints  # The arrays of both axes of the loaded pair
    joint: Ints  # Two-dimensional prefix counts, for pairs with many ties; else the strips
    shuffled: Ints  # Three columns: x, y and permuted y
    fine_edges: Ints
    row_edges: Ints
    earlier_edges: Ints  # The row edges of the last sweep each way round
    ceilings: Floats  # Each way round, bounds on the gains of any rows, by number of columns
    row_labels: Ints
    cuts: Ints  # Superclump boundaries, as groups of the column variable
    steps: Ints
    counts: Ints  # For each boundary, the points before it in each row, then in all rows
    spare_counts: Ints
    costs: Floats  # Of the columns from every boundary to a block of boundaries
    table: Floats  # The dense search's best sums, by level and boundary
    gains: Floats  # n times the mutual information, by number of columns
    bounds: Floats  # Upper bounds on the gains
    needs: Floats  # The sums of W that would beat the best score
    finest: Floats  # The sum of W up to each boundary, with every clump a column
    forward: Floats
    backward: Floats
    starts: Ints
    kept: Ints
    keys: Longs
    span_edges: Ints  # These two hold the shared spans of each way round.
    tallies: Singles
    prefixes: Singles  # Counts for the rough search
    wide_prefixes: Singles
    span_costs: Singles
    splits: Singles  # The sum of W of a wide span, split up
    rough_costs: Singles
    rough_table: Singles
    entries: Floats  # The characteristic matrix, in row-major order
    entry_starts: Ints
    logs: Floats  # These last two are shared with other batches, not carved.
    signals: Ints


_DTYPE_OF = {Floats: "f8", Singles: "f4", Ints: "i4", Longs: "i8"}
_REGIONS = {name: np.dtype(_DTYPE_OF[kind]) for name, kind in Workspace.__annotations__.items()}
_SHARED = {name: _REGIONS.pop(name) for name in ("logs", "signals")}


class Scratch(NamedTuple):
    """What Python hands to an entry point."""

    memory: NDArray[np.uint8]
    offsets: NDArray[np.int64]
    logs: Floats
    signals: Ints
    is_tuned: bool


def most_entries(budget: int) -> int:
    """Bound the number of grid sizes within a budget."""
    return int(budget * np.log(budget))


@also_in_kernels
def two_row_side(n: int) -> int:
    """Return the size of column up to which W is tabulated: a few of the usual ones."""
    return min(n + 1, 200 + n // 32, 504)


@also_in_kernels
def tallies_length(n: int) -> int:
    """Return the room for the tallies of one way round: what suits the cache, or 8 a point."""
    suits_cache = min((n + 2) * FEW_GROUPS, 2**15)
    return max(suits_cache, min(8 * n + 2 * MOST_SPANS, _MOST_TALLIES)) // WIDTH * WIDTH


@also_in_kernels
def most_unmerged_clumps(n: int, budget: int, settings: Settings, rows: int) -> int:
    """Return the most clumps that a penalised pass has room for. Each takes rows + 1 counts."""
    of_two_rows = int(min(2 * settings.c * budget, float(n)))
    return of_two_rows * 3 // (rows + 1)


@inlined
def strip_memory(work: Workspace, n: int, way: bool) -> Ints:
    """Return the half of the joint region in which a pair with no joint table keeps its strips."""
    half: Ints = advance(work.joint, way * n * JOINT_CELLS_PER_POINT // 2)
    return half


def region_bytes(n: int, categories: int, settings: Settings) -> list[int]:
    """Size each region for any pair of up to ``n`` points and ``categories`` categories."""
    budget = grid_budget(n, settings)
    levels = budget // 2
    rows = max(levels, categories, FINE_ROWS, min(FEW_GROUPS, n))
    boundaries = int(min(max(settings.c * levels, FEW_GROUPS), n)) + BLOCK + 1
    cells = int(min(settings.c * max(budget, 2 * categories), n * rows))
    unmerged = max(most_unmerged_clumps(n, budget, settings, rows=2) + BLOCK + 1, boundaries)
    edges = min(MOST_SPANS, n + 2 * WIDTH) + WIDTH
    prefixes = (min(max(levels, FEW_GROUPS), n) + 2) * edges
    sifted = min((2 * levels + 2) * (boundaries + 2 * WIDTH), 3 * MOST_SIFTED_CELLS)
    counts = max(cells, 2 * unmerged) + unmerged + (BLOCK + 1) * (rows + 1) + INT_LANES
    lengths = {
        "is_tuned": 1,
        "entropy": n + 1,
        "two_row_costs": two_row_side(n) ** 2,
        "tabulated": 3,
        "cells": 3 * min(n, MOST_TABLE_CELLS),
        "axes": 2 * AXIS_ARRAYS * (n + 1),
        "joint": JOINT_CELLS_PER_POINT * n,
        "shuffled": 3 * n,
        "fine_edges": FINE_ROWS + 1,
        "row_edges": rows + 1,
        "earlier_edges": 2 * (rows + 1),
        "ceilings": 2 * (levels + 1),
        "row_labels": n,
        "cuts": n + 1,
        "steps": n,
        "counts": counts,
        "spare_counts": counts,
        "costs": max(BLOCK * boundaries, unmerged),
        "table": boundaries * (min(levels, boundaries) + 2 * LANES),
        "gains": levels + 1,
        "bounds": levels + 1,
        "needs": LANES + 1,
        "finest": boundaries,
        "forward": unmerged,
        "backward": boundaries,
        "starts": unmerged,
        "kept": boundaries,
        "keys": unmerged,
        "span_edges": 2 * (SPAN_FACTS + MOST_SPANS + 1),
        "tallies": 2 * tallies_length(n),
        "prefixes": max(prefixes, min(counts, MOST_SIFTED_CELLS) + 2 * WIDTH * (rows + 2)),
        "wide_prefixes": prefixes,
        "span_costs": edges,
        "splits": edges,
        "rough_costs": WIDTH * max(edges, boundaries + WIDTH),
        "rough_table": max((min(levels, edges) + 1) * edges, sifted),
        "entries": most_entries(budget),
        "entry_starts": levels + 2,
    }
    return [lengths[name] * dtype.itemsize for name, dtype in _REGIONS.items()]


@lru_cache(maxsize=8)
def _plan(n: int, categories: int, settings: Settings) -> tuple[NDArray[np.int64], Floats]:
    cache_lines = [size // CACHE_LINE + 1 for size in region_bytes(n, categories, settings)]
    offsets = np.cumsum([0, *cache_lines], dtype=np.int64) * CACHE_LINE
    return offsets, np.log(np.maximum(np.arange(n + 2), 1))


def allocate(n: int, categories: int, settings: Settings, signals: Ints, is_tuned: bool) -> Scratch:
    """Reserve scratch memory. Pages that no kernel touches cost nothing."""
    offsets, logs = _plan(n, categories, settings)
    memory = np.empty(int(offsets[-1]) + CACHE_LINE, np.uint8)
    return Scratch(memory, offsets, logs, signals, is_tuned)


_carve = region_carver(Workspace, _REGIONS, _SHARED)


@inlined
def carve(scratch: Scratch) -> Workspace:
    """Lay the regions out from the first whole cache line of the scratch memory."""
    memory, offsets, logs, signals, is_tuned = scratch
    work: Workspace = _carve(address(memory), address(offsets), address(logs), address(signals))
    work.tabulated[0] = 0.0
    work.is_tuned[0] = is_tuned
    return work
