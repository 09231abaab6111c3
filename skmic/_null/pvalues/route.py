"""P-values for scored pairs, each by the cheapest valid route."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._common.options import Options
from ..._core.entries.batch import COMPLETE_ROWS, PATTERN, X_GROUPS, Stopping
from ..._core.native.pointers import Floats
from ..._engine.batches import Pairs
from ..._engine.scoring import Scored
from ..permutation import count_hits
from ..sources import (
    fits_table,
    permutation_limit,
    shares_reference,
    stand_ins,
    tabled_nulls,
    without_ties,
)
from ..tail import FEWEST_PERMUTATIONS
from .from_full_null import whole_null_pvalues
from .gamma import modelled_pvalues
from .narrow import NARROW_FROM_ROWS, narrow_pvalues

_ENOUGH_EXCEEDANCES = 10
_SHARED_FROM = 32  # Pairs with one pattern, from which a whole null is worth its cost


class Tested(NamedTuple):
    """P-values, and a lower bound on the p-value that each pair could have had."""

    pvalues: Floats
    smallest: Floats


def _has_sharers(scored: Scored) -> NDArray[np.bool_]:
    _, pattern, sharers = np.unique(scored.facts[:, PATTERN], False, True, True)
    return np.asarray(sharers[pattern] >= _SHARED_FROM)


def _test_sequentially(
    pairs: Pairs, scores: Floats, moderate: bool, options: Options
) -> tuple[Tested, NDArray[np.bool_]]:
    """Permute each pair until it has enough hits; also tell which need the tail of a whole null."""
    limit = permutation_limit(pairs.x.n_rows, options)
    # Someone who allows more permutations than "auto" does is after more precision.
    enough = max(_ENOUGH_EXCEEDANCES, limit // 1000)
    has_tail = limit >= FEWEST_PERMUTATIONS
    # A pair that goes long without a hit is likely to need that tail.
    stopping = Stopping(enough, limit, limit // 5 if has_tail else limit)
    if moderate:
        stopping = Stopping(enough, FEWEST_PERMUTATIONS, FEWEST_PERMUTATIONS)
    exceedances, done, least = count_hits(pairs, scores, stopping, options)
    # Besag and Clifford (1991).
    pvalues = np.where(exceedances == enough, exceedances / done, (exceedances + 1) / (done + 1))
    smallest = np.maximum(least, 0.0 if has_tail else 1 / (limit + 1))
    return Tested(pvalues, np.minimum(smallest, pvalues)), (exceedances == 0) & has_tail


def _test_tall(
    pairs: Pairs, scored: Scored, tall: NDArray[np.bool_], tests: int, options: Options
) -> Floats:
    """Return the tall pairs' p-values, or NaN where they need another route."""
    pvalues, referred = np.empty(len(tall)), shares_reference(pairs, scored, tall, options)
    if referred.any():
        untied = stand_ins(pairs, referred, options)
        pvalues[referred] = narrow_pvalues(*untied, scored.scores[referred], tests, options)
    if len(own := np.flatnonzero(tall & ~referred)):
        alone = pairs.select(own), scored.select(own)
        pvalues[own] = narrow_pvalues(*alone, scored.scores[own], tests, options)
    return pvalues[tall]


def compute_pvalues(
    pairs: Pairs, scored: Scored, options: Options, tests: int | None = None
) -> Tested:
    """Test each pair for independence, as one of so many ``tests``; by default just these."""
    pvalues, smallest = np.ones((2, len(scored.scores)))
    is_auto = options.n_permutations is None
    tabled = fits_table(scored, options, light_ties=True)
    left = scored.can_vary & ~tabled
    tests = tests or len(left)
    if is_auto and pairs.x.n_rows >= NARROW_FROM_ROWS and left.any():
        pvalues[left] = smallest[left] = _test_tall(pairs, scored, left, tests, options)
        left &= np.isnan(pvalues)
    referred, whole_null = np.zeros((2, len(left)), bool)
    if left.any():
        whole_null = _has_sharers(scored)
        if is_auto:
            referred = shares_reference(pairs, scored, left, options)
        else:
            whole_null |= (scored.facts[:, COMPLETE_ROWS] == pairs.x.n_rows) & without_ties(
                scored, X_GROUPS
            )
        whole_null &= left & ~referred

    alone = np.flatnonzero(left & ~referred & ~whole_null)
    moderate = np.zeros(len(alone), bool)
    if is_auto and len(alone):
        modelled, moderate = modelled_pvalues(
            pairs.select(alone), scored.select(alone), tests, options
        )
        pvalues[alone] = smallest[alone] = modelled
        alone, moderate = alone[np.isnan(modelled)], moderate[np.isnan(modelled)]
    for is_moderate in np.unique(moderate).tolist():
        own = alone[moderate == is_moderate]
        tested, whole_null[own] = _test_sequentially(
            pairs.select(own), scored.scores[own], is_moderate, options
        )
        pvalues[own], smallest[own] = tested

    if (simulated := referred | whole_null).any():
        pvalues[simulated], smallest[simulated] = whole_null_pvalues(
            pairs, scored, simulated, referred, options
        )
    for members, null in tabled_nulls(scored, tabled, options):
        pvalues[members] = null.pvalue(scored.scores[members])
        smallest[members] = null.smallest_pvalue
    return Tested(pvalues, smallest)
