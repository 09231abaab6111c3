"""Null distributions from a fixed number of permutations, which later calls can reuse."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np

from .._arrays import Indices, Mask
from .._common.ranks import split_by
from .distribution import NullDistribution
from .permutations import Permutations
from .summary import summarise
from .tail import FEWEST_PERMUTATIONS

MOST_AUTO_PERMUTATIONS = 10_000
_AUTO_ROWS_TO_PERMUTE = 2_000_000  # So that "auto" takes fewer where each costs more


@lru_cache(maxsize=256)
def cache_slot(*key: Any) -> list[NullDistribution]:
    """Return a list that holds the null for ``key`` once it is known.

    Handing out slots lets all the misses of a call be simulated in one parallel run.
    """
    return []


def whole_nulls(
    permutations: Permutations, chosen: Mask
) -> Iterator[tuple[Indices, NullDistribution]]:
    """Yield the chosen pairs by pattern, with their null."""
    options = permutations.options
    affordable = _AUTO_ROWS_TO_PERMUTE // permutations.pairs.n_rows
    count = options.count or min(max(affordable, FEWEST_PERMUTATIONS), MOST_AUTO_PERMUTATIONS)
    missed = []
    for members in split_by(permutations.pattern_of, np.flatnonzero(chosen)):
        slot = []
        if permutations.permuter.is_free:  # Only then do the ties tell the null.
            name = int(permutations.scored.ties["pattern"][members[0]])
            slot = cache_slot(name, permutations.settings, count, options.seed)
        if slot:
            yield members, slot[0]
        else:
            missed.append((members, slot))
    if not missed:
        return
    patterns = permutations.pattern_of[[members[0] for members, _ in missed]]
    by_pattern = permutations.first(patterns, np.full(len(patterns), count)).reshape(-1, count)
    for (members, slot), scores in zip(missed, by_pattern, strict=True):
        null = summarise(scores, permutations.pairs.take(members[:1]), permutations.settings)
        slot[:] = [null]
        yield members, null
