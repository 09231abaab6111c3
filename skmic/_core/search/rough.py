"""The dense search in single precision: several times quicker, and wrong by a known margin.

It has sixteen lanes and a computed logarithm, which is tested for every count up to 2**24. It never
gives a score, and only shows which exact work can be skipped.
"""

from typing import Any, NamedTuple

import numpy as np

from ..._arrays import Singles
from ..native.jit import compile_apart, inlined, keep_loops_rolled, kernel
from ..native.pointers import address, advance
from ..native.singles import (
    LOG_ERROR,
    WIDTH,
    add_k_log_k,
    in_nats,
    larger,
    largest,
    read,
    splat,
    write,
)
from ..native.stages import stage
from ..signals import STOP
from ..workspace import Workspace

_ROUNDING = 2.0**-24
_LATER_LANES = np.repeat(np.array([-np.inf, 0], np.float32), WIDTH)


class PrefixCounts(NamedTuple):
    """For each bin of the fixed axis, and then for all, the points before each edge."""

    counts: Singles
    rows: int
    spans: int  # Between the edges. Empty ones fill up the last vector.
    length: int


@inlined
def lay_out_prefix_counts(memory: Singles, rows: int, spans: int) -> PrefixCounts:
    """Place the counts so that the vector from edge 1 is aligned."""
    filled = (spans + WIDTH - 1) & -WIDTH
    return PrefixCounts(advance(memory, WIDTH - 1), rows, filled, filled + WIDTH)


@inlined
def rough_margin(work: Workspace, n: int, rows: int, terms: int) -> float:
    """Bound the error of a rough sum of W over a partition, taken in so many additions."""
    rounding = (rows + 4) * work.logs[n] + 2 * terms * work.logs[rows]
    margin: float = n * (2 * LOG_ERROR + _ROUNDING * rounding)
    return margin


@inlined
def _store_costs(prefixes: PrefixCounts, s: int, t: int, costs: Singles) -> None:
    """Store W from each of four edges, from s on, to the vector of edges from t on."""
    keep_loops_rolled()
    of_bin = prefixes.counts
    zero = splat(0.0)
    w0 = w1 = w2 = w3 = rows0 = rows1 = rows2 = rows3 = zero
    for row in range(prefixes.rows + 1):
        if row == prefixes.rows:
            rows0 = w0
            rows1 = w1
            rows2 = w2
            rows3 = w3
            w0 = w1 = w2 = w3 = zero
        ends = read(of_bin, t)
        w0 = add_k_log_k(w0, ends - splat(of_bin[s]))
        w1 = add_k_log_k(w1, ends - splat(of_bin[s + 1]))
        w2 = add_k_log_k(w2, ends - splat(of_bin[s + 2]))
        w3 = add_k_log_k(w3, ends - splat(of_bin[s + 3]))
        of_bin = advance(of_bin, prefixes.length)
    write(costs, WIDTH * s, in_nats(rows0 - w0))
    write(costs, WIDTH * (s + 1), in_nats(rows1 - w1))
    write(costs, WIDTH * (s + 2), in_nats(rows2 - w2))
    write(costs, WIDTH * (s + 3), in_nats(rows3 - w3))


@inlined
def _best_ends(before: Singles, costs: Singles, first: int, t: int) -> Any:
    """Return the best sums for the vector of edges from t on, with one more column."""
    keep_loops_rolled()
    best0 = best1 = best2 = best3 = splat(-np.inf)
    for s in range(first & -4, t + WIDTH - 1, 4):
        best0 = larger(best0, splat(before[s]) + read(costs, WIDTH * s))
        best1 = larger(best1, splat(before[s + 1]) + read(costs, WIDTH * (s + 1)))
        best2 = larger(best2, splat(before[s + 2]) + read(costs, WIDTH * (s + 2)))
        best3 = larger(best3, splat(before[s + 3]) + read(costs, WIDTH * (s + 3)))
    return larger(larger(larger(best0, best1), larger(best2, best3)), read(before, t))


@inlined
def rough_sums(work: Workspace, prefixes: PrefixCounts, cuts: int) -> Singles:
    """Return, for each edge, the best sum up to it that ends with cut number ``cuts``."""
    sums: Singles = advance(work.rough_table, (cuts - 1) * prefixes.length + WIDTH - 1)
    return sums


@stage
def fill_rough_table(
    work: Workspace,
    prefixes: PrefixCounts,
    levels: int,
    cut_width: int,
    splits: Singles,
    lead: float,
) -> None:
    """Fill ``rough_sums``. A cut is an edge or, with width 1, a span that scores ``splits``.

    The best sum of l columns ends up ``cut_width`` places after the last edge of level l. Starts
    are dropped once they trail by ``lead``: twice the margin, or infinity for cuts with a width.
    """
    compile_apart()
    costs = work.rough_costs
    for level in range(1, levels + 1):
        sums = rough_sums(work, prefixes, level)
        sums[0] = -np.inf
        sums[1] = splits[0]
        work.starts[level] = 0
    for t in range(1, prefixes.spans + 1, WIDTH):
        if work.signals[STOP]:
            return
        for s in range(0, t + WIDTH - 1, 4):
            _store_costs(prefixes, s, t, costs)
        for past in range(1, WIDTH):
            at = WIDTH * (t + past - 1)
            write(costs, at, read(costs, at) + read(address(_LATER_LANES), WIDTH - past))
        split = read(splits, t) if cut_width else splat(0.0)
        ends = read(costs, 0)
        for level in range(1, levels + 1):
            sums = rough_sums(work, prefixes, level)
            write(sums, t + cut_width, ends + split)
            if level == levels:
                break
            first = work.starts[level]
            last = t + WIDTH - 1
            ends = _best_ends(sums, costs, first, t)
            # A start that trails an edge can never again do better than that edge.
            while first < t and sums[first] + costs[WIDTH * first + WIDTH - 1] < sums[last] - lead:
                first += 1
            work.starts[level] = first


@kernel
def cost_spans(work: Workspace, prefixes: PrefixCounts, cut_width: int) -> float:
    """Set ``work.span_costs`` to each span's W; return the best sum with a single cut."""
    compile_apart()
    zero = splat(0.0)
    best = splat(-np.inf)
    for span in range(0, prefixes.spans, WIDTH):
        of_bin = prefixes.counts
        before = within = after = rows_within = rows_outside = zero
        for row in range(prefixes.rows + 1):
            if row == prefixes.rows:
                rows_within = within
                rows_outside = before + after
                before = within = after = zero
            ends = read(of_bin, span + 1)
            before = add_k_log_k(before, read(of_bin, span + 1 - cut_width))
            within = add_k_log_k(within, ends - read(of_bin, span))
            after = add_k_log_k(after, splat(of_bin[prefixes.spans]) - ends)
            of_bin = advance(of_bin, prefixes.length)
        within = in_nats(rows_within - within)
        write(work.span_costs, span, within)
        best = larger(
            best, in_nats(rows_outside - (before + after)) + (within if cut_width else zero)
        )
    work.span_costs[prefixes.spans] = 0.0
    most: float = largest(best)
    return most


@kernel
def least_whole(work: Workspace, prefixes: PrefixCounts, levels: int) -> float:
    """Return what to subtract from a rough sum of W to be sure of overstating its gain."""
    compile_apart()
    n = int(prefixes.counts[prefixes.rows * prefixes.length + prefixes.spans])
    whole: float = -work.entropy[n] - rough_margin(
        work, n, prefixes.rows, prefixes.spans + 2 * levels
    )
    for row in range(prefixes.rows):
        whole += work.entropy[int(prefixes.counts[row * prefixes.length + prefixes.spans])]
    return whole
