"""P-values for scored pairs: from a shipped table, or from permutations until a rule is met."""

import numpy as np

from .._arrays import Indices, Mask
from .._core.settings import TOLERANCE
from .estimates import Estimates
from .exact import make_small_pvalues_exact
from .gamma import ENOUGH_EXCEEDANCES, count_exceedances, gamma_pvalues
from .permutations import Permutations
from .pools import Pool, Wanted, draw_until, find_pools
from .tabled import fits_table, tabled_nulls
from .tail import FEWEST_PERMUTATIONS
from .whole_nulls import MOST_AUTO_PERMUTATIONS, whole_nulls

# The usual budget of a table is so many rows' worth of permutations, up to a limit.
_ROWS_TO_PERMUTE = 250_000
_MOST_FOR_A_TABLE = 6400
# With no more than so many values, permutations are cheap, and a table gets many times as many.
_CHEAP_VALUES = 128
_TIMES_IF_CHEAP = 20
# Whatever the budget, a pool may have so many: fewer if its null is nearly normal.
_ALWAYS_IF_NORMAL = 96
_ALWAYS = 400
_NORMAL_FROM_VARIANCE = 4.0  # Of the information. A gamma's skewness is then at most 1.
# No correction cares how far p lies below these. Few permutations overstate it, so can stop sooner.
_FAMILY_LEVEL = 0.005
_SETTLED_BELOW = 1e-6
_SETTLED_EARLY_BELOW = 1e-4

_SHARED_FROM = 32  # Pairs with one pattern, from which a whole null is worth its cost


class _UntilClear:
    """The rule for "auto": double a pool's permutations until its p-values are precise enough."""

    def __init__(self, permutations: Permutations, n_tests: int, out: Estimates) -> None:
        self._permutations = permutations
        self._permuter = permutations.permuter
        self._n_tests = n_tests
        self._out = out
        self._usual = min(_ROWS_TO_PERMUTE // permutations.pairs.n_rows, _MOST_FOR_A_TABLE)
        self._most_for_a_pool = min(
            max(_TIMES_IF_CHEAP * self._usual, FEWEST_PERMUTATIONS), MOST_AUTO_PERMUTATIONS
        )

    def run(self, pools: list[Pool]) -> None:
        """Write the p-values of these pools."""
        self._earned = self._permuter.largest_share * sum(len(pool.members) for pool in pools)
        at_first = min(max(self._usual // 64, 1), 32)  # A strong pair may need only one.
        draw_until(self._permutations, {pool: self._allot(pool, at_first) for pool in pools}, self)

    def _allot(self, pool: Pool, total: int) -> Indices:
        first_share = self._permuter.first_share
        fewest = min(2 * total, first_share) if pool.is_shared else 1
        if total > 1:  # An error that many pairs share must be small.
            total = max(total, min(first_share * len(pool.members), self._most_for_a_pool))
        return pool.allot(total, fewest)

    def _estimate(self, pool: Pool) -> int:
        """Write a pool's p-values; return the permutations that it may always have, 0 if done."""
        null = pool.on_one_null()
        count = len(null.ascending)
        pvalues = gamma_pvalues(
            null.observed, null.ascending, null.df, self._permuter.largest_scale
        )
        self._out.pvalues[pool.members] = pvalues
        self._out.n_permutations[pool.members] = count

        settled = _SETTLED_EARLY_BELOW if count < _ALWAYS_IF_NORMAL else _SETTLED_BELOW
        is_clear = pvalues <= min(settled, _FAMILY_LEVEL / self._n_tests)
        is_clear |= count_exceedances(null.observed, null.ascending) >= ENOUGH_EXCEEDANCES
        # The variance tells the shape only where the scale is known.
        least_variance = _NORMAL_FROM_VARIANCE * self._permuter.largest_scale**2
        is_normal = null.df >= 5 and null.ascending.var(ddof=1) >= least_variance
        if is_normal and count >= self._usual / 8:  # Permutations are dear, and the model is close.
            is_clear |= pvalues > 2 / count
        if is_clear.all():
            return 0
        return _ALWAYS_IF_NORMAL if is_normal else _ALWAYS

    def _budget(self, pool: Pool) -> int:
        """Return the permutations that the waiting pools share, if they cost what this one's do."""
        ties = self._permutations.scored.ties[pool.example]
        if max(ties["x_values"], ties["y_values"]) > _CHEAP_VALUES:
            return max(self._earned, self._usual)
        return max(self._earned, min(_TIMES_IF_CHEAP * self._usual, _MOST_FOR_A_TABLE))

    def __call__(self, pools: list[Pool]) -> Wanted:
        """Return what these pools want next."""
        always_allowed = {pool: self._estimate(pool) for pool in pools}
        waiting = [pool for pool in pools if always_allowed[pool]]
        n_waiting = sum(len(pool.members) for pool in waiting)
        wanted = {}
        for pool in waiting:
            share = self._budget(pool) * len(pool.members) // n_waiting
            limit = min(max(always_allowed[pool], share), self._most_for_a_pool)
            count = len(pool.scores)
            if limit >= 1.25 * count:  # Fewer more would hardly help.
                growth = 4 if always_allowed[pool] == _ALWAYS and not pool.is_shared else 2
                total = min(max(growth * count, 6), limit)  # Six give the five df of a variance.
                wanted[pool] = self._allot(pool, total)
        return wanted


def _test_until_clear(
    permutations: Permutations, chosen: Mask, n_tests: int, out: Estimates
) -> None:
    rule = _UntilClear(permutations, n_tests, out)
    pools = find_pools(permutations, chosen, shared=True)
    rule.run(pools)

    # A pair that does not fit its pool is tested again alone. So is a score at its ceiling, as
    # each pattern's null has its last step there.
    is_misfit = np.zeros(len(chosen), bool)
    for pool in pools:
        if pool.is_shared:
            is_contradicted = pool.is_reached_too_often(out.pvalues[pool.members])
            is_at_ceiling = permutations.scored.select(pool.members).is_at_ceiling
            is_misfit[pool.members] = is_contradicted | is_at_ceiling
    rule.run(find_pools(permutations, is_misfit, shared=False))
    np.maximum(out.pvalues, out.smallest, out=out.pvalues)
    make_small_pvalues_exact(permutations, chosen, out)


def _test_up_to(permutations: Permutations, chosen: Mask, limit: int, out: Estimates) -> None:
    """Permute each pair until it has enough exceedances (Besag and Clifford 1991), or the limit."""
    scored = permutations.scored
    # Someone who allows very many permutations is after more precision.
    enough = max(ENOUGH_EXCEEDANCES, limit // 1000)
    is_open = chosen.copy()

    def until_enough_exceedances(pools: list[Pool]) -> Wanted:
        wanted = {}
        for pool in pools:
            for member in pool.members[is_open[pool.members]].tolist():
                exceeding = np.flatnonzero(pool.scores >= scored.scores[member] - TOLERANCE)
                if len(exceeding) >= enough:
                    out.pvalues[member] = enough / (exceeding[enough - 1] + 1)
                    is_open[member] = False
            count = len(pool.scores)
            if count < limit and is_open[pool.members].any():
                wanted[pool] = pool.allot(min(3 * count // 2, limit))
        return wanted

    # A null that many pairs have, in this call or in others, is drawn whole.
    n_sharers = np.bincount(permutations.pattern_of)[permutations.pattern_of]
    is_untied = (
        scored.ties["x_values"] == permutations.pairs.n_rows
    ) & permutations.permuter.is_free
    is_sequential = chosen & (n_sharers < _SHARED_FROM) & ~is_untied
    pools = find_pools(permutations, is_sequential, shared=False)
    first = {pool: pool.allot(min(2 * enough, limit)) for pool in pools}
    draw_until(permutations, first, until_enough_exceedances)

    if limit < FEWEST_PERMUTATIONS:  # These are too few for a tail.
        out.smallest[chosen] = out.smallest[chosen].clip(1 / (limit + 1))
    for members, null in whole_nulls(permutations, is_open):
        out.pvalues[members] = null.pvalue(scored.scores[members])
        out.smallest[members] = null.smallest_pvalue
    if not permutations.permuter.is_free:  # A null knows only the bound that the ties set.
        np.maximum(out.smallest, permutations.least_pvalues, out=out.smallest)
        np.maximum(out.pvalues, permutations.least_pvalues, out=out.pvalues)


def estimate_pvalues(permutations: Permutations, n_tests: int) -> Estimates:
    """Test each pair for independence, as one of so many tests."""
    scores = permutations.scored.scores
    out = Estimates.of_constants(len(scores))
    out.smallest[:] = permutations.least_pvalues
    is_tabled = fits_table(permutations, light_ties=True)
    is_left = permutations.scored.can_vary & ~is_tabled
    if permutations.options.count:
        _test_up_to(permutations, is_left, permutations.options.count, out)
    elif is_left.any():
        _test_until_clear(permutations, is_left, n_tests, out)
    for members, null in tabled_nulls(permutations, is_tabled):
        out.pvalues[members] = null.pvalue(scores[members])
        out.smallest[members] = null.smallest_pvalue
    np.minimum(out.smallest, out.pvalues, out=out.smallest)
    return out
