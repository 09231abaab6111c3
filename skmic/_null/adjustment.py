"""Adjustment for chance (Romano et al. 2016): (score - null mean) / (1 - null mean)."""

import math

import numpy as np

from .._arrays import Floats, Indices
from .._common.options import Options
from .._core.entries.batch import BUDGET, COMPLETE_ROWS
from .._scoring.scores import Scored
from .._tables.pairs import Pairs
from .design_effects import with_design_effects
from .permutation import simulate_ranges
from .pools import Pool, draw, find_pools
from .restricted import restricted_means
from .sources import fits_table, tabled_nulls

_FEWER_ABOVE_ROWS = 2000
_STANDARD_ERROR = 0.001
_ROWS_A_SPARE_CELL = 16  # So many drawn cells cost about as much as reading the column.
# An error that many columns share must be smaller: three for each at first, and then one.
_FOR_EACH_SHARER = 3
_MOST_AT_FIRST = 200
_MOST_SHARED = 1000
_FEWEST = 50
_FEWEST_IF_MANY = 100
_FOR_A_REGRESSION = 4  # Times the permutations for one mean
_FOR_EACH_PATTERN = 8
_FOR_EACH_PAIR = 16
_MEANS_IN_FULL = 30


def _for_one_mean(n: int, pools: list[Pool]) -> int:
    """Return the permutations that give a mean to about 0.002, or fewer if many means need them."""
    needed = min(40_000 // n, 2_000)  # The null narrows as n grows.
    means = sum(min(len(pool.counts), _FOR_A_REGRESSION) for pool in pools)
    in_all = max(_MEANS_IN_FULL * needed, _FOR_EACH_PAIR * sum(len(p.members) for p in pools))
    return max(min(needed, max(in_all // means, _FEWEST_IF_MANY)), _FEWEST)


def _permutations(n: int, scored: Scored, pool: Pool, needed: int) -> Indices:
    """Return the permutations for each pattern of a pool."""
    shared = 0
    first = scored.select(pool.examples[:1])
    if n > _FEWER_ABOVE_ROWS:
        # A gain varies by about its degrees of freedom, and no grid has more than these.
        variance = min(first.groups.max(), 0.75 * first.facts[0, BUDGET])
        precise = variance / (first.facts[0, COMPLETE_ROWS] * math.log(2) * _STANDARD_ERROR) ** 2
        free = n // (_ROWS_A_SPARE_CELL * first.groups.prod())
        needed = min(max(math.ceil(precise), free, 2), needed)
        sharers = len(pool.members)
        shared = min(_FOR_EACH_SHARER * (sharers - 1), max(sharers, _MOST_AT_FIRST), _MOST_SHARED)
    if len(pool.counts) == 1:
        return pool.allot(max(needed, shared), 1)
    return pool.allot(_FOR_A_REGRESSION * needed, min(needed, _FOR_EACH_PATTERN))


def _means_of_given_count(pairs: Pairs, scored: Scored, count: int, options: Options) -> Floats:
    """Return means without holding the permutations, which may be very many."""
    _, first, pattern = np.unique(scored.patterns, True, True)
    starts = np.zeros_like(first)
    totals = np.zeros(len(first))
    done = 0
    examples = pairs.select(first)
    facts = scored.facts[first]
    for part in simulate_ranges(examples, facts, starts, starts + count, options):
        # One at a time, so that the sums do not depend on how the tasks were cut.
        np.add.at(totals, np.arange(done, done := done + len(part)) // count, part)
    return np.asarray(totals[pattern] / count)


def adjust(pairs: Pairs, scored: Scored, options: Options) -> Floats:
    """Return the scores, adjusted for chance if the options ask for that."""
    if not options.adjusted:
        return scored.scores
    means = np.zeros(len(scored.scores))
    scored = with_design_effects(pairs, scored, options)
    tabled = fits_table(scored, options) & (options.design is None)
    for members, null in tabled_nulls(scored, tabled, options):
        means[members] = null.mean
    rest = scored.can_vary & ~tabled
    if options.n_permutations and len(chosen := np.flatnonzero(rest)):
        own = pairs.select(chosen), scored.select(chosen)
        means[chosen] = _means_of_given_count(*own, options.n_permutations, options)
    elif options.design is not None:
        means = restricted_means(pairs, scored, options)
    elif pools := find_pools(pairs, scored, rest, pooled=True):
        needed = _for_one_mean(pairs.x.n_rows, pools)
        counts = [_permutations(pairs.x.n_rows, scored, pool, needed) for pool in pools]
        draw(pools, counts, pairs, scored, options)
        for pool in pools:
            means[pool.members] = (pool.null_means()[0] / pool.to_gains)[pool.pattern_of]
    return np.divide(scored.scores - means, 1 - means, out=np.zeros_like(means), where=means < 1)
