"""P-values and null means from permutations within strata, or of whole groups.

No shipped table applies, and groups widen the null, so the gamma model does not either. Columns
pool their permutations only if their ties and their design effects are both alike.
"""

import math
from collections.abc import Callable

import numpy as np

from .._arrays import Floats, Indices, Mask
from .._common.options import Options
from .._core.settings import TOLERANCE
from .._scoring.scores import Scored
from .._tables.pairs import Pairs
from .distribution import SMALLEST_PVALUE
from .gamma import ENOUGH_EXCEEDANCES, count_exceedances
from .permutation import simulate_ranges
from .pools import Pool, draw, find_pools
from .sources import MOST_AUTO_PERMUTATIONS

_AT_FIRST = 32
# For a pool of a narrow and of a wide table
_ALWAYS_ALLOWED = (1024, 256)
_WIDE_FROM = 1000
_REPLICATED = 64  # So many of a pool's patterns, and a quarter of all, are permuted at least twice.
_ROWS_TO_PERMUTE = 3_000_000  # Any table may take so many rows' worth of permutations.
_FOR_EACH_PAIR = 1.5  # A wide table may take so many.
# Further ones, to check small p-values
_SHARE_TO_CHECK = 0.25
_MOST_TO_CHECK = 100
_CHECKED_BELOW = 0.02
_MISFIT_ERRORS = 3
# No correction cares how far below these p lies.
_FAMILY_LEVEL = 0.005
_SETTLED_BELOW = 1e-6
_TAIL_MARGIN = 1.2  # For tails that flatten further out, as chi-squared's with one degree does
_STANDARD_ERROR = 0.002  # Of a null mean
_HELD_AT_ONCE = 2**20


def tail_pvalues(gains: Floats, ascending: Floats) -> Floats:
    """Count the exceedances, and beyond the tenth extend them by an exponential tail.

    The scale is only estimated from the k highest gains, so the prediction is Lomax's distribution.
    """
    count = len(ascending)
    exceedances = count_exceedances(gains, ascending)
    counted = (exceedances + 1) / (count + 1)
    top = min(max(round(2 * math.sqrt(count)), 1), count - 1)
    # A single grid's tail has a scale of one nat, whatever a discrete sample suggests.
    scale = _TAIL_MARGIN * max(float(ascending[-top:].mean() - ascending[-top - 1]), 1.0)
    anchor = ascending[-min(ENOUGH_EXCEEDANCES + 1, count)]
    at_anchor = (count_exceedances(anchor, ascending) + 1) / (count + 1)
    modelled = at_anchor * (1 + np.maximum(gains - anchor, 0) / (top * scale)) ** -float(top)
    beyond = np.where(exceedances > 0, counted, np.minimum(counted, modelled))
    return np.asarray(np.maximum(beyond, SMALLEST_PVALUE))


def _pvalues(pool: Pool, scores: Floats) -> tuple[Floats, Mask]:
    """Return the members' p-values, and which of them have enough exceedances."""
    gains, permuted, _ = pool.on_one_null(scores)
    own = pool.own_exceedances(scores)
    counts = pool.counts[pool.pattern_of]
    pvalues = np.where(
        own >= ENOUGH_EXCEEDANCES, (own + 1) / (counts + 1), tail_pvalues(gains, permuted)
    )
    return pvalues, np.maximum(own, count_exceedances(gains, permuted)) >= ENOUGH_EXCEEDANCES


def _allowance(pairs: Pairs) -> float:
    return max(_ROWS_TO_PERMUTE / pairs.x.n_rows, _FOR_EACH_PAIR * len(pairs.i))


def _allot(pool: Pool, total: float) -> Indices:
    is_replicated = np.arange(len(pool.counts)) < _REPLICATED + len(pool.counts) // 4
    return np.asarray(pool.allot(total, 1).clip(1 + is_replicated))


def _draw_in_stages(
    pools: list[Pool],
    is_done: Callable[[Pool], bool],
    in_all: float,
    pairs: Pairs,
    scored: Scored,
    options: Options,
) -> None:
    """Double each pool's permutations until it is done, or has had its share of so many in all."""
    always = _ALWAYS_ALLOWED[len(pairs.i) >= _WIDE_FROM]
    totals = dict.fromkeys(pools, float(_AT_FIRST))
    while totals:
        counts = [_allot(pool, total) for pool, total in totals.items()]
        draw(list(totals), counts, pairs, scored, options)
        waiting = [pool for pool in totals if not is_done(pool)]
        members = max(sum(len(pool.members) for pool in waiting), 1)
        spare = in_all - sum(len(pool.gains) for pool in pools)
        totals = {}
        for pool in waiting:
            share = len(pool.gains) + spare * len(pool.members) / members
            limit = min(max(share, always), MOST_AUTO_PERMUTATIONS)
            total = min(2 * len(pool.gains), limit) - (len(pool.counts) - 1)  # Shares round up.
            if _allot(pool, total).sum() >= 1.2 * len(pool.gains):
                totals[pool] = total


def _misfits(pool: Pool, scored: Scored) -> Mask:
    """Tell which members' own permutations lie further above their null mean than the pool's."""
    above = np.maximum(pool.gains - pool.null_means()[0][pool.owners], 0)
    excess = (np.bincount(pool.owners, above) / pool.counts - above.mean()) * np.sqrt(pool.counts)
    is_misfit = (excess > _MISFIT_ERRORS * above.std())[pool.pattern_of]
    return np.asarray(is_misfit | scored.select(pool.members).is_at_ceiling)


def _check_small_pvalues(
    pools: list[Pool], pairs: Pairs, scored: Scored, options: Options, pvalues: Floats
) -> Mask:
    """Give more permutations of their own to small pooled p-values; return those that misfit."""
    is_misfit = np.zeros(len(pvalues), bool)
    pools = [pool for pool in pools if len(pool.counts) > 1]
    if not pools:
        return is_misfit
    suspects = [pool.pattern_of[pvalues[pool.members] < _CHECKED_BELOW] for pool in pools]
    in_all = _SHARE_TO_CHECK * _allowance(pairs)
    more = min(math.ceil(in_all / max(sum(map(len, suspects)), 1)), _MOST_TO_CHECK)
    counts = [pool.counts.copy() for pool in pools]
    for own, patterns in zip(counts, suspects, strict=True):
        own[patterns] += more
    draw(pools, counts, pairs, scored, options)
    for pool in pools:
        pvalues[pool.members] = found = _pvalues(pool, scored.scores)[0]
        is_suspect = _misfits(pool, scored) | pool.is_reached_too_often(scored.scores, found)
        is_counted = pool.own_exceedances(scored.scores) >= ENOUGH_EXCEEDANCES
        is_misfit[pool.members] = is_suspect & ~is_counted & (found < 10 * _CHECKED_BELOW)
    return is_misfit


def _test_with_given_count(pairs: Pairs, scored: Scored, limit: int, options: Options) -> Floats:
    """Permute each pair until it has enough exceedances (Besag and Clifford 1991)."""
    enough = max(ENOUGH_EXCEEDANCES, limit // 1000)
    pvalues = np.empty(len(pairs.i))
    left = np.arange(len(pairs.i))
    found = np.zeros(len(pairs.i), np.int64)
    done = 0
    while len(left) and done < limit:
        step = min(max(done // 2, enough), limit - done, max(_HELD_AT_ONCE // len(left), 1))
        firsts = np.full(len(left), done)
        own = scored.select(left)
        parts = simulate_ranges(pairs.select(left), own.facts, firsts, firsts + step, options)
        is_hit = np.concatenate(list(parts)).reshape(-1, step) >= own.scores[:, None] - TOLERANCE
        running = found[left, None] + np.cumsum(is_hit, axis=1)
        pvalues[left] = enough / (done + 1 + np.argmax(running >= enough, axis=1))
        found[left] = running[:, -1]
        done = done + step
        left = left[found[left] < enough]
    pvalues[left] = (found[left] + 1) / (limit + 1)
    return pvalues


def restricted_pvalues(pairs: Pairs, scored: Scored, options: Options) -> Floats:
    """Test each pair, whose facts must hold its design effects."""
    pvalues = np.ones(len(pairs.i))
    left = scored.can_vary
    if options.n_permutations:
        own = pairs.select(chosen := np.flatnonzero(left)), scored.select(chosen)
        pvalues[chosen] = _test_with_given_count(*own, options.n_permutations, options)
        return pvalues
    settled = min(_SETTLED_BELOW, _FAMILY_LEVEL / len(pvalues))

    def is_done(pool: Pool) -> bool:
        pvalues[pool.members], is_counted = _pvalues(pool, scored.scores)
        return bool((is_counted | (pvalues[pool.members] <= settled)).all())

    # A pair that does not fit its pool is tested again alone.
    for pooled, share in ((True, 1), (False, _SHARE_TO_CHECK)):
        pools = find_pools(pairs, scored, left, pooled)
        _draw_in_stages(pools, is_done, share * _allowance(pairs), pairs, scored, options)
        left = _check_small_pvalues(pools, pairs, scored, options, pvalues)
    return pvalues


def restricted_means(pairs: Pairs, scored: Scored, options: Options) -> Floats:
    """Return the null mean of each pair, whose facts must hold its design effects."""
    means = np.zeros(len(pairs.i))

    def is_done(pool: Pool) -> bool:
        gains, weights = pool.null_means()
        means[pool.members] = (gains / pool.to_gains)[pool.pattern_of]
        variance = np.mean((pool.gains - gains[pool.owners]) ** 2) * weights / pool.to_gains**2
        return bool(variance.mean() <= _STANDARD_ERROR**2)

    pools = find_pools(pairs, scored, scored.can_vary, pooled=True)
    _draw_in_stages(pools, is_done, _allowance(pairs), pairs, scored, options)
    return means
