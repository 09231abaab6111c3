"""P-values for scored pairs: from a shipped table, or else from permutations drawn in stages."""

from typing import NamedTuple

import numpy as np

from .._arrays import Floats, Mask
from .._common.options import Options
from .._core.entries.batch import COMPLETE_ROWS, PATTERN, X_GROUPS, Stopping
from .._input.design import least_pvalue
from .._scoring.scores import Scored
from .._tables.pairs import Pairs
from .design_effects import with_design_effects
from .gamma import ENOUGH_EXCEEDANCES, count_exceedances, gamma_pvalues
from .permutation import count_hits
from .pools import Pool, draw, find_pools
from .restricted import restricted_pvalues
from .sources import MOST_AUTO_PERMUTATIONS, fits_table, simulated_nulls, tabled_nulls, without_ties
from .tail import FEWEST_PERMUTATIONS

_SHARED_FROM = 32  # Pairs with one pattern, from which a whole null is worth its cost

# Any table may take so many rows' worth of permutations, and more where few values make them cheap.
_ROWS_TO_PERMUTE = 250_000
_CHEAP_VALUES = 128
_TIMES_IF_FEW = 20
_MOST_FOR_ANY_TABLE = 6400
_FOR_EACH_PAIR = 4, 10  # At first, as an error that many pairs share must be small; and at most
_ALWAYS_ALLOWED = 96, 400  # For a pool whose null is nearly normal, and for any other
_NEARLY_NORMAL_VARIANCE = 4.0  # Of the gains
# No correction cares how far below these p lies. Few permutations overstate it, so can stop sooner.
_FAMILY_LEVEL = 0.005
_SETTLED_BELOW = 1e-6
_SETTLED_EARLY_BELOW = 1e-4


class Tested(NamedTuple):
    """P-values, and a lower bound on the p-value that each pair could have had."""

    pvalues: Floats
    smallest: Floats


def _test_with_given_count(
    pairs: Pairs,
    scored: Scored,
    chosen: Mask,
    limit: int,
    options: Options,
    out: Tested,
) -> None:
    """Permute each pair until it has enough exceedances (Besag and Clifford 1991)."""
    _, pattern, sharers = np.unique(scored.facts[:, PATTERN], False, True, True)
    is_untied = (scored.facts[:, COMPLETE_ROWS] == pairs.x.n_rows) & without_ties(scored, X_GROUPS)
    whole_null = chosen & ((sharers[pattern] >= _SHARED_FROM) | is_untied)
    alone = np.flatnonzero(chosen & ~whole_null)
    if len(alone):
        # Someone who allows very many permutations is after more precision.
        enough = max(ENOUGH_EXCEEDANCES, limit // 1000)
        has_tail = limit >= FEWEST_PERMUTATIONS
        # A pair that goes long without an exceedance is likely to need a whole null's tail.
        stopping = Stopping(enough, limit, limit // 5 if has_tail else limit)
        found, done = count_hits(pairs.select(alone), scored.scores[alone], stopping, options)
        out.pvalues[alone] = np.where(found == enough, found / done, (found + 1) / (done + 1))
        out.smallest[alone] = out.smallest[alone].clip(0.0 if has_tail else 1 / (limit + 1))
        whole_null[alone] = (found == 0) & has_tail
    for members, null in simulated_nulls(pairs, scored, whole_null, options):
        out.pvalues[members] = null.pvalue(scored.scores[members])
        out.smallest[members] = null.smallest_pvalue


def _judge(pool: Pool, scores: Floats, usual: int, tests: int) -> tuple[Floats, int]:
    """Return a pool's p-values, and the permutations that it may always have; 0 if it is done."""
    gains, permuted, df = pool.on_one_null(scores)
    pvalues = gamma_pvalues(gains, permuted, df)
    count = len(permuted)
    settled = _SETTLED_EARLY_BELOW if count < _ALWAYS_ALLOWED[0] else _SETTLED_BELOW
    is_clear = pvalues <= min(settled, _FAMILY_LEVEL / tests)
    is_clear |= count_exceedances(gains, permuted) >= ENOUGH_EXCEEDANCES
    is_normal = df >= 5 and permuted.var(ddof=1) >= _NEARLY_NORMAL_VARIANCE
    if is_normal and count >= usual / 8:  # Permutations are expensive, and the model is close.
        is_clear |= pvalues > 2 / count
    return pvalues, 0 if is_clear.all() else _ALWAYS_ALLOWED[not is_normal]


def _test_pools(
    pools: list[Pool], pairs: Pairs, scored: Scored, tests: int, options: Options, pvalues: Floats
) -> None:
    """Add to each pool's permutations until its p-values are clear, or it has had its share."""
    usual = min(_ROWS_TO_PERMUTE // pairs.x.n_rows, _MOST_FOR_ANY_TABLE)
    cheap = min(_TIMES_IF_FEW * usual, _MOST_FOR_ANY_TABLE)
    most = min(max(_TIMES_IF_FEW * usual, FEWEST_PERMUTATIONS), MOST_AUTO_PERMUTATIONS)
    earned = _FOR_EACH_PAIR[1] * sum(len(pool.members) for pool in pools)
    totals = dict.fromkeys(pools, min(max(usual // 64, 1), 32))
    while totals:
        counts = []
        for pool, total in totals.items():
            shared = min(_FOR_EACH_PAIR[0] * len(pool.members), most) * (total > 1)
            fewest = 1 if len(pool.counts) == 1 else min(2 * total, _FOR_EACH_PAIR[0])
            counts.append(pool.allot(max(total, shared), fewest))
        draw(list(totals), counts, pairs, scored, options)
        allowed = {}
        for pool in totals:
            pvalues[pool.members], allowed[pool] = _judge(pool, scored.scores, usual, tests)
        waiting = sum(len(pool.members) for pool in totals if allowed[pool])
        totals = {}
        for pool, always in allowed.items():
            has_few = scored.groups[pool.examples[0]].max() <= _CHEAP_VALUES
            in_all = max(earned, cheap if has_few else usual)
            limit = min(max(always, in_all * len(pool.members) // max(waiting, 1)), most)
            if always and 1.25 * len(pool.gains) <= limit:
                growth = 4 if always == _ALWAYS_ALLOWED[1] and len(pool.counts) == 1 else 2
                totals[pool] = min(max(growth * len(pool.gains), 6), limit)


def _misfits(pool: Pool, scored: Scored, pvalues: Floats) -> Mask:
    """Tell which members their own permutations reach too often for their pooled p-values.

    A score at its ceiling is a misfit too, as each pattern's null has its last step there.
    """
    if len(pool.counts) == 1:
        return np.zeros(len(pool.members), bool)
    is_contradicted = pool.is_reached_too_often(scored.scores, pvalues[pool.members])
    return np.asarray(is_contradicted | scored.select(pool.members).is_at_ceiling)


def compute_pvalues(
    pairs: Pairs, scored: Scored, options: Options, tests: int | None = None
) -> Tested:
    """Test each pair for independence, as one of so many ``tests``; by default just these."""
    if options.design is not None:
        pvalues = restricted_pvalues(pairs, with_design_effects(pairs, scored, options), options)
        least = max(least_pvalue(options.design), 1 / ((options.n_permutations or np.inf) + 1))
        return Tested(np.maximum(pvalues, least), np.where(scored.can_vary, least, 1.0))
    floors = np.where(scored.can_vary, scored.least_pvalues, 1.0)
    tests = tests or len(pairs.i)
    found = Tested(np.ones(len(floors)), floors.copy())
    tabled = fits_table(scored, options, light_ties=True)
    left = scored.can_vary & ~tabled
    if options.n_permutations:
        _test_with_given_count(pairs, scored, left, options.n_permutations, options, found)
    else:
        for pooled in (True, False):  # A pair that does not fit its pool is tested again alone.
            pools = find_pools(pairs, scored, left, pooled)
            _test_pools(pools, pairs, scored, tests, options, found.pvalues)
            for pool in pools:
                left[pool.members] = _misfits(pool, scored, found.pvalues)
        np.maximum(found.pvalues, floors, out=found.pvalues)
    for members, null in tabled_nulls(scored, tabled, options):
        found.pvalues[members] = null.pvalue(scored.scores[members])
        found.smallest[members] = null.smallest_pvalue
    return Tested(found.pvalues, np.minimum(found.smallest, found.pvalues))
