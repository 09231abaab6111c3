"""P-values for scored pairs, each by the cheapest valid route."""

from itertools import chain
from typing import NamedTuple

import numpy as np

from .._common.options import Options
from .._core.batch import COMPLETE_ROWS, PATTERN, X_GROUPS, Stopping
from .._core.native.pointers import Floats
from .._engine.batches import Pairs
from .._engine.scoring import Scored
from .nulls import fits_table, permutation_limit, simulated_nulls, tabled_nulls, without_ties
from .permutation import count_hits
from .tail import FEWEST_PERMUTATIONS

_ENOUGH_HITS = 10
_SHARED_FROM = 32  # Pairs with one pattern, from which a whole null is worth its cost


class Tested(NamedTuple):
    """P-values, and a lower bound on the p-value that each pair could have had."""

    pvalues: Floats
    smallest: Floats


def compute_pvalues(pairs: Pairs, scored: Scored, options: Options) -> Tested:
    """Test each pair for independence."""
    pvalues, smallest = np.ones((2, len(scored.scores)))
    tabled = fits_table(scored, options)
    permuted = scored.can_vary & ~tabled
    whole_null = np.zeros_like(permuted)
    if permuted.any():
        _, pattern, sharers = np.unique(scored.facts[:, PATTERN], False, True, True)
        complete = scored.facts[:, COMPLETE_ROWS] == pairs.x.n_rows
        shared = (sharers[pattern] >= _SHARED_FROM) | (complete & without_ties(scored, X_GROUPS))
        whole_null = permuted & shared

    alone = np.flatnonzero(permuted & ~whole_null)
    if len(alone):
        limit = permutation_limit(pairs.x.n_rows, options)
        # Someone who allows more permutations than "auto" does is after more precision.
        enough_hits = max(_ENOUGH_HITS, limit // 1000)
        has_tail = limit >= FEWEST_PERMUTATIONS
        # A pair that goes long without a hit is likely to need the tail of a whole null.
        stopping = Stopping(enough_hits, limit, limit // 5 if has_tail else limit)
        hits, done = count_hits(pairs.select(alone), scored.scores[alone], stopping, options)
        # Besag and Clifford (1991).
        pvalues[alone] = np.where(hits == enough_hits, hits / done, (hits + 1) / (done + 1))
        smallest[alone] = 0.0 if has_tail else 1 / (limit + 1)
        whole_null[alone] = (hits == 0) & has_tail

    for members, null in chain(
        tabled_nulls(scored, tabled, options), simulated_nulls(pairs, scored, whole_null, options)
    ):
        pvalues[members] = null.pvalue(scored.scores[members])
        smallest[members] = null.smallest_pvalue
    return Tested(pvalues, smallest)
