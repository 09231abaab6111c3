"""Adjustment for chance (Romano et al. 2016): (score - null mean) / (1 - null mean)."""

import math

import numpy as np

from .._arrays import Floats, Indices
from .permutations import Permutations
from .pools import Pool, Wanted, draw_until, find_pools
from .tabled import fits_table, tabled_nulls

# The scores of a free null have a variance of about this over the rows, or less.
_USUAL_VARIANCE_TIMES_ROWS = 0.16
_STANDARD_ERROR = 0.002  # Of a null mean
_MOST_FOR_A_MEAN = 2000
_FEWEST_FOR_A_MEAN = 50
_FOR_A_REGRESSION = 4  # Times the permutations for one mean
# Where many means are needed, they share the cost of so many, or of so many for each pair.
_MEANS_IN_FULL = 30
_FOR_EACH_PAIR = 16
_FEWEST_IF_MANY = 100

# Taller tables have narrow nulls and costly permutations, so they aim lower with fewer.
_TALL_FROM_ROWS = 2000
_TALL_STANDARD_ERROR = 0.001
_ROWS_A_SPARE_CELL = 16  # So many drawn cells cost about as much as reading the column.
# An error that many columns share must be smaller: three for each at first, and then one.
_FOR_EACH_SHARER = 3
_MOST_AT_FIRST = 200
_MOST_SHARED = 1000

# A null with more than twice the usual variance, as groups give, gets up to so many times as many.
_MOST_TIMES_IF_WIDE = 16


def _for_one_mean(n_rows: int, pools: list[Pool]) -> int:
    """Return the permutations that give a mean precisely, or fewer if many means need them."""
    precise = round(_USUAL_VARIANCE_TIMES_ROWS / _STANDARD_ERROR**2) // n_rows
    precise = min(precise, _MOST_FOR_A_MEAN)
    n_means = sum(min(len(pool.patterns), _FOR_A_REGRESSION) for pool in pools)
    n_pairs = sum(len(pool.members) for pool in pools)
    in_all = max(_MEANS_IN_FULL * precise, _FOR_EACH_PAIR * n_pairs)
    affordable = max(in_all // n_means, _FEWEST_IF_MANY)
    return max(min(precise, affordable), _FEWEST_FOR_A_MEAN)


def _first_counts(permutations: Permutations, pool: Pool, for_one_mean: int) -> Indices:
    n_rows = permutations.pairs.n_rows
    for_sharers = 0
    if n_rows > _TALL_FROM_ROWS:
        ties = permutations.scored.ties[pool.example]
        # The information varies by about its degrees of freedom, and no grid has more than these.
        variance = min(max(ties["x_values"], ties["y_values"]), 0.75 * ties["budget"])
        precise = variance / (pool.to_information[0] * _TALL_STANDARD_ERROR) ** 2
        nearly_free = n_rows // (_ROWS_A_SPARE_CELL * ties["x_values"] * ties["y_values"])
        for_one_mean = min(max(math.ceil(precise), nearly_free, 2), for_one_mean)
        n_sharers = len(pool.members)
        for_sharers = min(_FOR_EACH_SHARER * (n_sharers - 1), max(n_sharers, _MOST_AT_FIRST))
        for_sharers = min(for_sharers, _MOST_SHARED)
    if not pool.is_shared:
        return pool.allot(max(for_one_mean, for_sharers))
    # A pattern's own permutations show where the regression fails it.
    of_each = min(for_one_mean, permutations.permuter.share_for_a_mean)
    return pool.allot(_FOR_A_REGRESSION * for_one_mean, fewest=of_each)


def _draw_for_means(permutations: Permutations, pools: list[Pool]) -> None:
    if permutations.options.count:
        counts = np.array([permutations.options.count])
        draw_until(permutations, dict.fromkeys(pools, counts), rule=lambda _: {})
        return
    n_rows = permutations.pairs.n_rows
    for_one_mean = _for_one_mean(n_rows, pools)
    first = {pool: _first_counts(permutations, pool, for_one_mean) for pool in pools}

    def more_if_wide(drawn: list[Pool]) -> Wanted:
        wanted = {}
        for pool in drawn:
            times_usual = pool.scores.var() * n_rows / _USUAL_VARIANCE_TIMES_ROWS
            if times_usual > 2 and pool.counts is first[pool]:
                usual = min(len(pool.scores), _FOR_A_REGRESSION * for_one_mean)
                wanted[pool] = pool.allot(usual * min(times_usual, _MOST_TIMES_IF_WIDE))
        return wanted

    draw_until(permutations, first, more_if_wide)


def adjusted_scores(permutations: Permutations) -> Floats:
    """Return the scores, adjusted for chance."""
    scores = permutations.scored.scores
    means = np.zeros(len(scores))
    is_tabled = fits_table(permutations)
    for members, null in tabled_nulls(permutations, is_tabled):
        means[members] = null.mean
    is_left = permutations.scored.can_vary & ~is_tabled
    pools = find_pools(permutations, is_left, shared=permutations.options.count is None)
    if pools:
        _draw_for_means(permutations, pools)
    for pool in pools:
        information, _ = pool.null_means()
        means[pool.members] = (information / pool.to_information)[pool.pattern_of]
    return np.divide(scores - means, 1 - means, out=np.zeros_like(means), where=means < 1)
