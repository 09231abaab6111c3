"""Which pairs a shipped table covers."""

from collections.abc import Iterator

import numpy as np

from .._arrays import Indices, Mask
from .._common.ranks import split_by
from .._core.settings import grid_budget
from .distribution import NullDistribution
from .permutations import Permutations
from .tables.lookup import FIRST_N, LAST_N, LAST_NODE, has_table, table_null

_LIGHT_TIES_DISTINCT = 0.96  # The share of the rows
_LIGHT_TIES_FROM_N = 50  # With fewer rows, one tie moves the null's few values.


def fits_table(permutations: Permutations, *, light_ties: bool = False) -> Mask:
    """Tell which pairs a table covers.

    With ``light_ties`` it also covers a few ties, for which its p-values are valid and close, but
    its mean is a little high. On tall tables, whose null is narrow, that error is negligible.
    """
    scored = permutations.scored
    settings = permutations.settings
    n_rows = scored.complete_rows[:, None]
    if permutations.options.count or not (permutations.permuter.is_free and has_table(settings)):
        return np.zeros(len(n_rows), bool)
    is_tall = n_rows > LAST_NODE
    is_light = (n_rows >= _LIGHT_TIES_FROM_N) & (scored.n_values >= _LIGHT_TIES_DISTINCT * n_rows)
    if is_tall.any():
        # So narrow a null shows even a small share of the rows that no cut can part.
        n_superclumps = settings.c * (grid_budget(int(n_rows.max()), settings) // 2)
        largest_tie = n_rows - scored.rare_rows
        is_light &= ~is_tall | (largest_tie * n_superclumps <= n_rows)
    is_covered = (scored.n_values == n_rows) | (is_light & (light_ties | is_tall))
    is_covered &= (n_rows >= FIRST_N) & (n_rows <= LAST_N)
    return np.asarray(is_covered.all(axis=1) & (scored.ties["has_nominal"] == 0))


def tabled_nulls(
    permutations: Permutations, chosen: Mask
) -> Iterator[tuple[Indices, NullDistribution]]:
    """Yield the chosen pairs, which must fit a table, by their number of rows, with their null."""
    n_rows = permutations.scored.complete_rows
    for members in split_by(n_rows, np.flatnonzero(chosen)):
        yield members, table_null(int(n_rows[members[0]]), permutations.settings)
