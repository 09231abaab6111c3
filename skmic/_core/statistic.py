"""MIC, TIC and the characteristic matrix of a loaded pair."""

from .native.jit import compile_apart, kernel, merged
from .pair import Pair
from .search.bounds import bounded_search
from .search.dense import dense_search, normalise
from .settings import TIC, Settings
from .sweeps import count_sweeps, load_sweep
from .workspace import Workspace


@kernel
def _score_categories(work: Workspace, pair: Pair) -> float:
    """Score two nominal variables, visiting only their occupied cells."""
    compile_apart()
    x, y, tally = pair.x, pair.y, work.row_of_group
    gain = work.entropy[pair.n]
    for group in range(y.groups):
        gain -= work.entropy[y.start[group + 1] - y.start[group]]
        tally[group] = 0
    for group in range(x.groups):
        gain -= work.entropy[x.start[group + 1] - x.start[group]]
        for position in range(x.start[group], x.start[group + 1]):
            tally[x.other_at[position]] += 1
        for position in range(x.start[group], x.start[group + 1]):
            gain += work.entropy[tally[x.other_at[position]]]
            tally[x.other_at[position]] = 0
    return normalise(work.logs, gain, pair.n, x.groups, y.groups)


@kernel
def fill_entries(work: Workspace, pair: Pair, settings: Settings) -> int:
    """Fill ``work.entries``, by bins on x and then bins on y; return their number.

    A nominal variable has one number of bins, so only the other variable's bins vary.
    """
    compile_apart()
    if pair.x.nominal and pair.y.nominal:
        work.entries[0] = _score_categories(work, pair)
        return 1
    one_line = pair.x.nominal or pair.y.nominal
    size = 0
    if one_line:
        size = max(pair.budget // (pair.x.groups if pair.x.nominal else pair.y.groups), 2) - 1
    else:
        for x_bins in range(2, pair.budget // 2 + 1):
            work.line_starts[x_bins] = size
            size += pair.budget // x_bins - 1
    for entry in range(size):
        work.entries[entry] = 0.0

    for number in range(count_sweeps(pair, settings)):
        if work.stop[0]:
            break
        sweep = load_sweep(work, pair, settings, number)
        if sweep.levels:
            dense_search(work, work.counts, sweep.rows, sweep.clumps, sweep.levels)
        for level in range(2, sweep.levels + 1):
            if one_line:
                entry = level - 2
            elif sweep.rows_on_x:
                entry = work.line_starts[sweep.bins] + level - 2
            else:
                entry = work.line_starts[level] + sweep.bins - 2
            score = normalise(work.logs, work.gains[level], pair.n, sweep.rows, level)
            work.entries[entry] = max(work.entries[entry], score)
    return size


@merged
def score_pair(
    work: Workspace, pair: Pair, settings: Settings, floor: float, enough: float
) -> float:
    """Return the statistic if it lies between ``floor`` and ``enough``.

    Otherwise the result is only sure to be on the same side of them, which saves work.
    """
    if pair.x.groups < 2 or pair.y.groups < 2:
        return 0.0
    if settings.statistic == TIC or (pair.x.nominal and pair.y.nominal):
        size = fill_entries(work, pair, settings)
        total = 0.0
        for entry in range(size):
            total += work.entries[entry]
        return total / size

    best = floor
    for number in range(count_sweeps(pair, settings)):
        if best >= enough or work.stop[0]:
            break
        sweep = load_sweep(work, pair, settings, number)
        if sweep.levels:
            best = bounded_search(work, pair.n, sweep.rows, sweep.clumps, sweep.levels, best)
    return best
