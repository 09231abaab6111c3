"""Take from each score what chance gives a pair with its ties."""

from functools import partial

import numpy as np

from .._common.options import Options
from .._core.entries.batch import PATTERN
from .._core.native.pointers import Floats
from .._engine.batches import Pairs, map_pairs
from .._engine.scoring import Scored
from .simulation.permutation import simulate
from .sources.by_ties import fits_table, tabled_nulls

_SUMMED_AT_ONCE = 2**16


def _mean_of_permutations(pairs: Pairs, count: int, options: Options) -> Floats:
    run, total = (
        partial(simulate, pairs, settings=options.settings, seed=options.seed),
        np.zeros(len(pairs.i)),
    )
    for first in range(0, count, _SUMMED_AT_ONCE):
        total += run(first=first, count=min(_SUMMED_AT_ONCE, count - first)).sum(axis=1)
    return total / count


def adjust(pairs: Pairs, scored: Scored, options: Options) -> Floats:
    """Return the scores, adjusted for chance if the options ask for that."""
    if not options.adjusted:
        return scored.scores
    means = np.zeros(len(scored.scores))
    tabled = fits_table(scored, options)
    for members, null in tabled_nulls(scored, tabled, options):
        means[members] = null.mean
    rest = np.flatnonzero(scored.can_vary & ~tabled)
    if len(rest):
        # The null narrows as n grows, so this many give the mean to about 0.002 at any n.
        count = options.n_permutations or min(max(40_000 // pairs.x.n_rows, 50), 2_000)
        _, first, group = np.unique(scored.facts[rest, PATTERN], True, True)
        run = partial(_mean_of_permutations, count=count, options=options.serial())
        parts = map_pairs(run, pairs.select(rest[first]), options, "Null means", repeats=count)
        means[rest] = np.concatenate(list(parts))[group]
    return np.divide(scored.scores - means, 1 - means, out=np.zeros_like(means), where=means < 1)
