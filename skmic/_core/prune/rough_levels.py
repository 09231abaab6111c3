"""Rule a sweep's levels out from its rows alone, by a rough search on the shared spans."""

import math

import numpy as np

from ..native.jit import compile_apart, inlined, kernel
from ..native.singles import MOST_COUNTED, WIDTH
from ..pair.axes import Pair
from ..search.rough import (
    PrefixCounts,
    cost_spans,
    fill_rough_table,
    lay_out_prefix_counts,
    least_whole,
    rough_sums,
)
from ..sweep.schedule import Sweep
from ..sweep.strips import repays_strips
from ..workspace import FEW_GROUPS, MOST_SPANS, Workspace
from .shared_spans import choose_spans, fill_prefix_counts

# These, and the guesses at chance below, steer the effort and never the result.
_WORTH_FROM_BUDGET = 8
_FEW_LEVELS = 4
_FINE_FROM_N = 2000
_MOST_WIDE_SPANS = 64
_QUICKER_THAN_STRIPS = 64  # Spans


@inlined
def _spans_for(n: int, levels: int, best: float) -> int:
    """Return spans so narrow that their slack is well under the gain to beat."""
    is_fine = levels > _FEW_LEVELS and n >= _FINE_FROM_N
    spans = min(max(0.6 * math.sqrt(n), (11 if is_fine else 5) / best), float(MOST_SPANS))
    return 2 * WIDTH * max(int(spans / (2 * WIDTH) + 0.5), 1)


@kernel
def _widen(work: Workspace, prefixes: PrefixCounts, most: int) -> PrefixCounts:
    """Join the spans into at most ``most``, and set ``work.splits`` to the sums of their costs."""
    compile_apart()
    step = (prefixes.spans + most - 1) // most
    wide = lay_out_prefix_counts(
        work.wide_prefixes, prefixes.rows, (prefixes.spans + step - 1) // step
    )
    for edge in range(wide.spans + 1):
        first = min(edge * step, prefixes.spans)
        split = np.float32(0.0)
        for row in range(prefixes.rows + 1):
            wide.counts[row * wide.length + edge] = prefixes.counts[row * prefixes.length + first]
        for span in range(first, min(first + step, prefixes.spans)):
            split += work.span_costs[span]
        work.splits[edge] = split
    return wide


@inlined
def _room(work: Workspace, rows: int, level: int, slack: float, scale: float) -> float:
    """Return the gain over spans that a level has to stay under; ``scale`` is n times the best."""
    gain: float = scale * work.logs[min(rows, level)] - (level - 1) * slack
    return gain


@inlined
def _is_worth_screening(pair: Pair, groups: int) -> bool:
    # A joint table makes a few clumps cheap to count, and the sweep cheap unless rows are many.
    is_cheap = groups <= WIDTH or (pair.x.joint_stride > 0 and pair.budget < groups <= FEW_GROUPS)
    return not is_cheap and pair.budget >= _WORTH_FROM_BUDGET and pair.n <= MOST_COUNTED


@kernel
def screen(work: Workspace, pair: Pair, sweep: Sweep, top: int, best: float) -> int:
    """Return a level, up to ``top``, above which no grid on the sweep's rows reaches ``best``."""
    compile_apart()
    rows = sweep.rows
    scale = pair.n * best
    groups = (pair.y if sweep.rows_on_x else pair.x).groups
    chance = rows + 1.0  # About what a cut gains on noise
    if not _is_worth_screening(pair, groups) or _room(work, rows, top, chance, scale) <= 0:
        return top
    asked = _spans_for(pair.n, sweep.levels, best)
    if asked > _QUICKER_THAN_STRIPS and repays_strips(pair, rows, sweep.most_clumps):
        return top
    made, slack = choose_spans(work, pair, sweep.rows_on_x, asked)
    if not made or _room(work, rows, top, slack + chance, scale) <= 0:
        return top

    prefixes = fill_prefix_counts(work, pair, sweep.rows_on_x, rows)
    cut_width = int(slack > 0)
    whole = least_whole(work, prefixes, top)
    halves = cost_spans(work, prefixes, cut_width) - whole
    finest = -whole
    for span in range(made if top > 2 else 0):
        finest += work.span_costs[span]
    while top > 2 and finest < _room(work, rows, top, slack, scale):
        top -= 1

    spans = WIDTH
    while top > 2 and spans < 2 * made and spans <= min(_MOST_WIDE_SPANS, sweep.most_clumps):
        if spans >= min(3 * top, made):
            wide = prefixes
            splits = work.span_costs
            width = cut_width
            if spans < made:
                wide = _widen(work, prefixes, spans)
                splits = work.splits
                width = 1
            fill_rough_table(work, wide, top, width, splits, np.inf)
            while top > 2:
                gain = rough_sums(work, wide, top)[wide.spans + width] - whole
                if min(gain, finest) >= _room(work, rows, top, slack, scale):
                    break
                top -= 1
        spans *= 2
    return 1 if top == 2 and halves < _room(work, rows, 2, slack, scale) else top
