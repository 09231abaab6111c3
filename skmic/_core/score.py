"""MIC, TIC and the characteristic matrix of a loaded pair (Reshef et al. 2011 and 2016).

    M[a, b] = max over grids of a x b bins of I(grid) / log(min(a, b)),   for a * b <= budget

MIC is the largest entry of M, and TIC the mean entry.
"""

from .native.jit import compile_apart, inlined, keep_loops_rolled
from .native.pointers import advance
from .native.stages import stage
from .pair.axes import Axis, Pair
from .prune.ceilings import find_ceilings, top_under_ceilings
from .prune.coarse_levels import may_come_near
from .prune.repeats import NO_EARLIER, covers_all, is_finished, remember, repeats
from .prune.rough_levels import screen
from .prune.shared_spans import forget_spans
from .search.bounds import bounded_search
from .search.dense import normalise
from .search.sieve import sifted_search
from .settings import TIC, Settings
from .signals import STOP, SWEEPS, report
from .sweep.schedule import count_clumps, count_sweeps, cut_rows, load_sweep
from .workspace import Workspace


@inlined
def _sum_from_joint(work: Workspace, x: Axis, y: Axis) -> float:
    keep_loops_rolled()
    total = 0.0
    for group in range(x.groups):
        low = advance(work.joint, group * x.joint_stride)
        high = advance(low, x.joint_stride)
        below = 0
        for other in range(y.joint_stride, (y.groups + 1) * y.joint_stride, y.joint_stride):
            total += work.entropy[high[other] - low[other] - below]
            below = high[other] - low[other]
    return total


@inlined
def _sum_from_points(work: Workspace, x: Axis, y: Axis) -> float:
    """Visit only the occupied cells."""
    keep_loops_rolled()
    total = 0.0
    tally = work.row_labels
    for group in range(y.groups):
        tally[group] = 0
    for group in range(x.groups):
        for position in range(x.start[group], x.start[group + 1]):
            tally[x.other_at[position]] += 1
        for position in range(x.start[group], x.start[group + 1]):
            total += work.entropy[tally[x.other_at[position]]]
            tally[x.other_at[position]] = 0
    return total


@stage
def score_categories(work: Workspace, pair: Pair) -> float:
    """Return the normalised information of two nominal variables, which needs no search."""
    compile_apart()
    x = pair.x
    y = pair.y
    gain = _sum_from_points(work, x, y) if x.has_points else _sum_from_joint(work, x, y)
    for axis in (x, y):
        for group in range(axis.groups):
            gain -= work.entropy[axis.start[group + 1] - axis.start[group]]
    return normalise(work.logs, gain + work.entropy[pair.n], pair.n, x.groups, y.groups)


@stage
def fill_entries(work: Workspace, pair: Pair, settings: Settings) -> int:
    """Fill ``work.entries``, by bins on x and then bins on y; return their number.

    A nominal variable has one number of bins, so only the other variable's bins vary.
    """
    compile_apart()
    if pair.x.nominal and pair.y.nominal:
        work.entries[0] = score_categories(work, pair)
        return 1
    is_one_dimensional = pair.x.nominal or pair.y.nominal
    size = 0
    if is_one_dimensional:
        size = max(pair.budget // (pair.x.groups if pair.x.nominal else pair.y.groups), 2) - 1
    else:
        for x_bins in range(2, pair.budget // 2 + 1):
            work.entry_starts[x_bins] = size
            size += pair.budget // x_bins - 1
    for entry in range(size):
        work.entries[entry] = 0.0

    sweeps = count_sweeps(pair, settings)
    for number in range(sweeps):
        report(work.signals, SWEEPS, number, sweeps)
        if work.signals[STOP]:
            break
        sweep = load_sweep(work, pair, settings, number)
        if sweep.levels:
            sifted_search(work, pair.n, sweep.rows, sweep.clumps, sweep.levels)
        for level in range(2, sweep.levels + 1):
            if is_one_dimensional:
                entry = level - 2
            elif sweep.rows_on_x:
                entry = work.entry_starts[sweep.bins] + level - 2
            else:
                entry = work.entry_starts[level] + sweep.bins - 2
            score = normalise(work.logs, work.gains[level], pair.n, sweep.rows, level)
            work.entries[entry] = max(work.entries[entry], score)
    return size


@stage
def plain_best_score(
    work: Workspace, pair: Pair, settings: Settings, best: float, enough: float
) -> float:
    """Return the larger of ``best`` and MIC from each sweep's bounded search, up to ``enough``."""
    sweeps = count_sweeps(pair, settings)
    for number in range(sweeps):
        report(work.signals, SWEEPS, number, sweeps)
        if best >= enough or work.signals[STOP]:
            break
        sweep = load_sweep(work, pair, settings, number)
        if sweep.levels:
            best = bounded_search(work, pair.n, sweep.rows, sweep.clumps, sweep.levels, best)
    return best


@stage
def best_score(
    work: Workspace, pair: Pair, settings: Settings, best: float, enough: float
) -> float:
    """Do as ``plain_best_score``, skipping what sweeps it can."""
    forget_spans(work)
    on_x = on_y = NO_EARLIER
    x_is_finished = y_is_finished = False
    sweeps = count_sweeps(pair, settings)
    for number in range(sweeps):
        report(work.signals, SWEEPS, number, sweeps)
        if best >= enough or work.signals[STOP] or (x_is_finished and y_is_finished):
            break
        if number == 1:  # The first sweep is often the last.
            find_ceilings(work, pair, settings, True)
            find_ceilings(work, pair, settings, False)
        if x_is_finished if number % 2 else y_is_finished:
            continue
        sweep = cut_rows(work, pair, settings, number)
        if not sweep.levels or repeats(work, sweep, on_x if sweep.rows_on_x else on_y):
            continue
        top = sweep.levels
        if number > 0:
            top = top_under_ceilings(work, pair, sweep, best)
            top = screen(work, pair, sweep, top, best) if top > 1 else top
            if top < 2:
                continue
        sweep = count_clumps(work, pair, sweep)
        before = best
        rows = sweep.rows
        clumps = sweep.clumps
        levels = sweep.levels
        if levels and (levels == 2 or may_come_near(work, pair.n, rows, clumps, top, best)):
            best = bounded_search(work, pair.n, rows, clumps, levels, best)
        searched = remember(work, pair, sweep, best > before)
        if covers_all(pair, settings, sweep, searched, before):
            break
        finished = is_finished(pair, settings, sweep, searched)
        if sweep.rows_on_x:
            on_x = searched
            x_is_finished = finished
        else:
            on_y = searched
            y_is_finished = finished
    return best


@stage
def mean_score(work: Workspace, pair: Pair, settings: Settings) -> float:
    """Return TIC."""
    size = fill_entries(work, pair, settings)
    total = 0.0
    for entry in range(size):
        total += work.entries[entry]
    return total / size


@inlined
def score_pair(
    work: Workspace, pair: Pair, settings: Settings, floor: float, enough: float
) -> float:
    """Return the statistic if it lies between ``floor`` and ``enough``.

    Otherwise the result is only sure to be on the same side of them, which saves work.
    """
    if pair.x.groups < 2 or pair.y.groups < 2:
        return 0.0
    if pair.x.nominal and pair.y.nominal:
        return score_categories(work, pair)
    if settings.statistic == TIC:
        return mean_score(work, pair, settings)
    if work.is_tuned[0]:
        return best_score(work, pair, settings, floor, enough)
    return plain_best_score(work, pair, settings, floor, enough)
