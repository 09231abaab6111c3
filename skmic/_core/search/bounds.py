"""The bounded search: a sweep's best score, skipping whatever cannot beat a known one.

A level, or number of columns, is open while its upper bound would beat the best score.

docs/algorithm.md defines W, G and p. All the bounds follow from one fact: splitting a column never
lowers the sum of W, because refining a partition never lowers mutual information.

The finest partition. G(l) is at most the gain of all p clumps as columns.

A penalty. Charge L for each column, and let F(t) be the best penalised sum up to boundary t. Any
partition into l columns has a penalised sum of at most F(p), so

    G(l) <= F(p) - W(0, p) + L l    for every l and every L >= 0,

with equality at the number of columns that attains F(p). F is cheap to find. If F(s) + W(s, t) <=
F(t), then for any later u,

    F(s) + W(s, u) <= F(s) + W(s, t) + W(t, u) <= F(t) + W(t, u),

so s never again starts a better column than t does, and is dropped (the PELT rule of Killick et al.
2012). If the bound leaves a level open, a backward pass gives the best penalised sum through each
boundary. One whose value plus L l cannot beat the best score lies on no better partition of l
columns. The dense search runs on the other boundaries.

Spans. For a few columns, group the clumps into spans. Replacing each cut by all the boundaries of
its span only refines the partition. So the best sum with l - 1 spans fully split, and no other
cuts, bounds G(l), and it takes a search over spans, not clumps. Run both ways, it also rules out
single spans.

Penalties and span widths are guesses, but they decide only the effort: each bound holds for any
choice, and whatever stays open goes to the dense search. The rounding of f can shift a score by
about 1e-15; the tests hold the bounded and dense searches within 1e-12.

The same search serves permutation tests and ``top_pairs``. They start from the observed or the k-th
best score, so that most sweeps end at their first bound.
"""

import math
from typing import NamedTuple

from ..native.jit import compile_apart, inlined, keep_loops_rolled, kernel, merged
from ..native.lanes import LANES
from ..native.stages import stage
from ..settings import TOLERANCE
from ..signals import STOP
from ..workspace import Workspace
from .costs import column_cost, sum_finest
from .dense import best_halves, copy_kept, dense_search, normalise
from .penalised import backward_pass, mark_best_path, penalised_pass
from .spans import keep_promising_spans, tighten_by_spans

# These, and the guesses at penalties and spans below, steer the effort and never the result.
DENSE_UP_TO = 24  # Clumps for which bounds cost as much as the dense search
_DENSE_UP_TO_WITHOUT_BEST = 120
_WIDEST_SPAN = 8
_FIRST_GAP = 0.2  # Nats


class _Search(NamedTuple):
    n: int
    rows: int
    clumps: int
    whole: float  # W of the single column that holds everything


class _Partition(NamedTuple):
    columns: int
    gain: float


class _Bracket(NamedTuple):
    """The nearest known partitions with fewer and with more columns than the top level."""

    few: _Partition
    many: _Partition


@inlined
def searches_densely(clumps: int, best: float) -> bool:
    """Tell whether bounds would not repay, so that the search's sums are exact."""
    return clumps <= (DENSE_UP_TO if best > 0 else _DENSE_UP_TO_WITHOUT_BEST)


@inlined
def _score(work: Workspace, search: _Search, gain: float, level: int) -> float:
    return normalise(work.logs, gain, search.n, search.rows, level)


@inlined
def _sum_to_beat(work: Workspace, search: _Search, level: int, best: float) -> float:
    """Return a sum of W safely below the one that scores ``best`` at this level."""
    gain: float = search.n * (best * work.logs[min(search.rows, level)] - TOLERANCE)
    return search.whole + gain


@kernel
def _top_open_level(work: Workspace, search: _Search, level: int, best: float) -> int:
    """Return the highest open level up to ``level``, or 2 or less if there is none."""
    compile_apart()
    while level > 2 and _score(work, search, work.bounds[level], level) <= best:
        level -= 1
    return level


@inlined
def _best_of_gains(work: Workspace, search: _Search, top: int, best: float) -> float:
    keep_loops_rolled()
    for level in range(2, top + 1):
        best = max(best, _score(work, search, work.gains[level], level))
    return best


@kernel
def _search_kept(work: Workspace, search: _Search, top: int, best: float) -> float:
    """Run the dense search on just the kept boundaries."""
    compile_apart()
    kept = copy_kept(work, search.rows, search.clumps)
    dense_search(work, work.spare_counts, search.rows, kept, top)
    return _best_of_gains(work, search, top, best)


@inlined
def _first_penalty(work: Workspace, search: _Search, top: int, best: float) -> float:
    """Guess the least penalty that closes the top level, since small ones prune the most."""
    finest: float = work.finest[search.clumps]
    above_noise = 1.15 * (finest - search.whole) / search.clumps
    usual = max(2.3, min(above_noise, 1.5 + 0.7 * search.rows))
    if search.rows == 2:
        return usual
    least = (finest - _sum_to_beat(work, search, top, best)) / max(search.clumps - top, 1)
    return min(usual, 1.2 * least + 0.5)


@inlined
def _next_penalty(
    search: _Search, bracket: _Bracket, penalty: float, columns: int, top: int
) -> float:
    """Aim at ``top`` columns: by the bracket's slope if passes found both ends, else by scaling."""
    few, many = bracket
    if 1 < few.columns < many.columns < search.clumps:
        return (many.gain - few.gain) / (many.columns - few.columns)
    scaled: float = penalty * (columns / top) ** (0.35 if top >= search.rows else 0.5)
    return scaled


@inlined
def _is_last_useful_pass(search: _Search, bracket: _Bracket, columns: int, top: int) -> bool:
    """Tell whether a pass came near the top level, or only found an end of the bracket again."""
    stalled = columns == bracket.few.columns > 1 or columns == bracket.many.columns < search.clumps
    return stalled or abs(columns - top) <= 0.3 * math.sqrt(top)


@merged
def _settle_top_level(
    work: Workspace, search: _Search, penalty: float, top: int, best: float
) -> float:
    """Search the cuts that come nearest to the last pass's bound, until no others could win."""
    _, rows, clumps, _ = search
    gap = _FIRST_GAP
    if rows > 2:  # Lower levels may score here, which steers the later passes.
        best = _search_kept(work, search, top, best)
        gap = math.inf
    backward_pass(work, rows, clumps, penalty)
    floor = math.inf
    need = _sum_to_beat(work, search, top, best) - penalty * top
    while floor > need:
        floor = max(need, work.forward[clumps] - gap)
        for boundary in range(clumps + 1):
            work.kept[boundary] = work.forward[boundary] + work.backward[clumps - boundary] > floor
        best = _search_kept(work, search, top, best)
        gap = 2 * gap
        need = _sum_to_beat(work, search, top, best) - penalty * top
    return best


@merged
def _close_by_penalties(
    work: Workspace, search: _Search, top: int, down_to: int, best: float
) -> tuple[int, float]:
    """Close levels from the top with penalised passes; return the new top and best score."""
    _, rows, clumps, whole = search
    penalty = _first_penalty(work, search, top, best)
    one_column = _Partition(1, 0.0)
    bracket = _Bracket(one_column, _Partition(clumps, work.finest[clumps] - whole))
    # Give up once the passes have cost as much as the dense search.
    allowance = clumps * clumps // 2 * (rows + 2 + top // LANES) // (rows + 2)
    while top > down_to and not work.signals[STOP]:
        costed = penalised_pass(work, work.counts, rows, clumps, penalty, work.forward)
        allowance -= costed
        intercept = work.forward[clumps] - whole
        for level in range(3, top + 1):
            work.bounds[level] = min(work.bounds[level], intercept + penalty * level)
        aim = top
        top = _top_open_level(work, search, top, best)
        if top <= down_to or allowance < costed:
            break

        columns = mark_best_path(work, rows, clumps, penalty)
        found = _Partition(columns, intercept + penalty * columns)
        if 2 <= columns <= top:
            best = max(best, _score(work, search, found.gain, columns))
        if _is_last_useful_pass(search, bracket, columns, top):
            if columns != top:
                best = _settle_top_level(work, search, penalty, top, best)
            # Levels from rows upwards share a divisor, so the highest settles them all.
            top = min(top, rows) - 1
        top = _top_open_level(work, search, top, best)

        few = bracket.few if top == aim else one_column
        bracket = _Bracket(few, found) if columns > top else _Bracket(found, bracket.many)
        penalty = _next_penalty(search, bracket, penalty, columns, top)
    return top, best


@merged
def _close_by_spans(work: Workspace, search: _Search, top: int, span: int, best: float) -> float:
    """Settle the last few levels; return the new best score."""
    tighten_by_spans(work, search.rows, search.clumps, span, top, search.whole)
    top = _top_open_level(work, search, top, best)
    if top <= 2:
        return best
    for level in range(3, top + 1):
        work.needs[level] = _sum_to_beat(work, search, level, best)
    keep_promising_spans(work, search.rows, search.clumps, span, top)
    return _search_kept(work, search, top, best)


@stage
def bounded_search(
    work: Workspace, n: int, rows: int, clumps: int, levels: int, best: float
) -> float:
    """Return the larger of ``best`` and the loaded sweep's best score."""
    compile_apart()
    counts = work.counts
    search = _Search(n, rows, clumps, column_cost(work.entropy, counts, rows, 0, clumps))
    top = min(levels, clumps)
    halves = search.whole
    if rows > 2 or top == 2:
        halves = best_halves(work.entropy, counts, rows, clumps)
        best = max(best, _score(work, search, halves - search.whole, 2))
    if top == 2:
        return best

    finest = sum_finest(work.entropy, counts, rows, clumps, work.finest)
    for boundary in range(clumps):
        work.kept[boundary] = 0
    for level in range(3, top + 1):
        work.bounds[level] = finest - search.whole
    top = _top_open_level(work, search, top, best)

    if top > 2 and not searches_densely(clumps, best):
        # A span loosens the bound by about the gain of its cuts, so fit it to the room there is.
        room = (_sum_to_beat(work, search, 3, best) - halves) / (finest - search.whole)
        span = int(min(_WIDEST_SPAN, clumps / 8, 0.3 * room * clumps))
        span_levels = max(min(LANES, rows - 1), 2) if span > 1 else 2
        top, best = _close_by_penalties(work, search, top, span_levels, best)
        if 2 < top <= span_levels:
            return _close_by_spans(work, search, top, max(min(span, clumps // (3 * top)), 2), best)
    if top <= 2:
        return best
    dense_search(work, counts, rows, clumps, top)
    return _best_of_gains(work, search, top, best)
