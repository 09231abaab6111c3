"""Draw more permutations where the seed, and not the data, would decide what is significant."""

from collections.abc import Callable

import numpy as np

from .._arrays import Floats, Indices, Mask
from .estimates import Estimates
from .gamma import gamma_pvalues
from .permutations import Permutations
from .pools import Pool, Wanted, draw_until, find_pools

# The budget is so many rows' worth of permutations, up to a limit: a few seconds.
_ROWS_TO_PERMUTE = 100_000_000
_MOST_PERMUTATIONS = 200_000
# Among many discoveries a few are always on the line. Doubt about such a share of them is accepted.
_ACCEPTED_SHARE = 0.1
_GROWTH = 4  # It halves the standard error.
_LEAST_GROWTH = 1.5


def _in_doubt(estimates: Estimates, is_significant: Callable[[Floats], Mask]) -> Mask:
    """Tell which pairs are significant at the low end of every interval, and not at the high."""
    lowest, highest = estimates.interval()
    is_sure = is_significant(highest)
    is_doubtful = is_significant(lowest) & ~is_sure & np.isfinite(estimates.n_permutations)
    if is_doubtful.sum() <= _ACCEPTED_SHARE * is_sure.sum():
        return np.zeros(len(is_sure), bool)
    return np.asarray(is_doubtful)


def settle_decisions(
    estimates: Estimates,
    is_significant: Callable[[Floats], Mask],
    permutations_of: Callable[[Indices], Permutations],
) -> None:
    """Give each pair in doubt permutations of its own, until none is or the budget is spent."""
    doubtful = np.flatnonzero(_in_doubt(estimates, is_significant))
    if not len(doubtful):
        return
    permutations = permutations_of(doubtful)
    budget = min(_ROWS_TO_PERMUTE // permutations.pairs.n_rows, _MOST_PERMUTATIONS)
    all_pools = find_pools(permutations, np.ones(len(doubtful), bool), shared=False)

    def while_in_doubt(drawn: list[Pool]) -> Wanted:
        for pool in drawn:
            null = pool.on_one_null()
            scale = permutations.permuter.largest_scale
            pvalues = gamma_pvalues(null.observed, null.ascending, null.df, scale)
            members = doubtful[pool.members]
            estimates.pvalues[members] = np.maximum(pvalues, estimates.smallest[members])
            estimates.n_permutations[members] = len(pool.scores)

        is_open = _in_doubt(estimates, is_significant)[doubtful]
        so_far = {
            pool: estimates.n_permutations[doubtful[pool.members]].max()
            for pool in all_pools
            if is_open[pool.members].any()
        }
        spent_on_others = sum(len(pool.scores) for pool in all_pools if pool not in so_far)
        growth = min((budget - spent_on_others) / max(sum(so_far.values()), 1), _GROWTH)
        if growth < _LEAST_GROWTH:
            return {}
        return {pool: pool.allot(int(growth * count)) for pool, count in so_far.items()}

    draw_until(permutations, while_in_doubt([]), while_in_doubt)
