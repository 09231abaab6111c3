"""One null for a target, shared by its complete columns with no ties or only light ones."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ..._common.options import Options
from ..._core.entries.batch import COMPLETE_ROWS, X_GROUPS
from ..._core.settings import MISSING, ORDERED
from ..._engine.batches import Pairs
from ..._engine.scoring import Scored, describe_ties
from ..._input.tables import Indices
from ..distribution import NullDistribution
from ..simulation.permutation import untied_pair
from .by_ties import nearly_untied, simulated_nulls

_SHARED_FROM = 8  # Fewer columns are quicker with permutations of their own.


def shares_reference(
    pairs: Pairs, scored: Scored, eligible: NDArray[np.bool_], options: Options
) -> NDArray[np.bool_]:
    """Tell which of the eligible pairs take the null of an untied column against their y."""
    rows_of_y = np.count_nonzero(pairs.y.ranks().codes != MISSING, axis=1)
    complete = scored.facts[:, COMPLETE_ROWS] == rows_of_y[pairs.j]
    fitting = (
        eligible
        & complete
        & nearly_untied(scored, X_GROUPS, options.settings)
        & (pairs.x.kinds[pairs.i] == ORDERED)
    )
    return np.asarray(fitting & (np.bincount(pairs.j, fitting)[pairs.j] >= _SHARED_FROM))


def _references(pairs: Pairs, targets: Indices, options: Options) -> tuple[Pairs, Scored]:
    references = Pairs(untied_pair(pairs.x.n_rows).x, pairs.y, np.zeros_like(targets), targets)
    return references, describe_ties(references, options)


def stand_ins(pairs: Pairs, chosen: NDArray[np.bool_], options: Options) -> tuple[Pairs, Scored]:
    """Return, for each chosen pair, an untied column against its y."""
    targets, target_of = np.unique(pairs.j[chosen], return_inverse=True)
    references, scored = _references(pairs, targets, options)
    return references.select(target_of), scored.select(target_of)


def reference_nulls(
    pairs: Pairs, chosen: NDArray[np.bool_], options: Options
) -> Iterator[tuple[Indices, NullDistribution]]:
    """Yield groups of the chosen pairs, each with that null."""
    if not chosen.any():
        return
    targets = np.unique(pairs.j[chosen])
    references, scored = _references(pairs, targets, options)
    for alike, null in simulated_nulls(references, scored, np.ones(len(targets), bool), options):
        yield np.flatnonzero(chosen & np.isin(pairs.j, targets[alike])), null
