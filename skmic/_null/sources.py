"""Find the null that fits each pair: a shipped table, a cached simulation or a new one."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np

from .._arrays import Indices, Mask
from .._common.memory import check_fits_in_memory
from .._common.options import Options
from .._core.entries.batch import (
    COMPLETE_ROWS,
    NOMINAL,
    PATTERN,
    X_GROUPS,
    X_LARGEST_TIE,
    Y_GROUPS,
    Y_LARGEST_TIE,
)
from .._core.settings import Settings, grid_budget
from .._scoring.scores import Scored
from .._tables.pairs import Pairs
from .distribution import NullDistribution
from .permutation import simulate_ranges
from .summary import summarise
from .tables.lookup import FIRST_N, LAST_N, LAST_NODE, has_table, table_null
from .tail import FEWEST_PERMUTATIONS

MOST_AUTO_PERMUTATIONS = 10_000
_AUTO_ROWS_TO_PERMUTE = 2_000_000
_BYTES_A_PERMUTATION = 32  # Its score, and the copies that sorting and summarising make
_HELD_AT_ONCE = 2**20  # Permutations
_LIGHT_TIES_DISTINCT = 0.96  # The share of the rows
_LIGHT_TIES_FROM_N = 50  # With fewer rows, one tie moves the null's few values.


def permutation_limit(n: int, options: Options) -> int:
    """Return the most permutations for one null; "auto" takes fewer where each costs more."""
    return options.n_permutations or min(
        max(_AUTO_ROWS_TO_PERMUTE // n, FEWEST_PERMUTATIONS), MOST_AUTO_PERMUTATIONS
    )


def without_ties(scored: Scored, groups: int) -> Mask:
    """Tell, for X_GROUPS or Y_GROUPS, where that variable has no ties in the complete rows."""
    untied: Mask = scored.facts[:, groups] == scored.facts[:, COMPLETE_ROWS]
    return untied


def nearly_untied(scored: Scored, groups: int, settings: Settings) -> Mask:
    """Tell where that variable's ties are so light that the untied null is valid and close."""
    n = scored.facts[:, COMPLETE_ROWS]
    is_light = (n >= _LIGHT_TIES_FROM_N) & (scored.facts[:, groups] >= _LIGHT_TIES_DISTINCT * n)
    most = int(n.max(initial=0))
    if most > LAST_NODE:
        # So narrow a null shows even a small share of the rows that no cut can part.
        largest = scored.facts[:, X_LARGEST_TIE if groups == X_GROUPS else Y_LARGEST_TIE]
        superclumps = settings.c * (grid_budget(most, settings) // 2)
        is_light &= (n <= LAST_NODE) | (largest * superclumps <= n)
    return np.asarray(is_light | without_ties(scored, groups))


def fits_table(scored: Scored, options: Options, light_ties: bool = False) -> Mask:
    """Tell which pairs a shipped table covers."""
    n = scored.facts[:, COMPLETE_ROWS]
    covered = (n >= FIRST_N) & (n <= LAST_N) & (scored.facts[:, NOMINAL] == 0) & has_table(options)
    for groups in (X_GROUPS, Y_GROUPS):
        is_light = (light_ties | (n > LAST_NODE)) & nearly_untied(scored, groups, options.settings)
        covered &= is_light | without_ties(scored, groups)
    return np.asarray(covered)


def split_by(keys: Indices, members: Indices) -> list[Indices]:
    """Split ``members`` by their keys."""
    ordered = members[np.argsort(keys[members], kind="stable")]
    return np.split(ordered, np.flatnonzero(np.diff(keys[ordered])) + 1) if len(members) else []


def tabled_nulls(
    scored: Scored, chosen: Mask, options: Options
) -> Iterator[tuple[Indices, NullDistribution]]:
    """Yield groups of the chosen pairs, which must fit a table, each with its null."""
    n = scored.facts[:, COMPLETE_ROWS]
    for members in split_by(n, np.flatnonzero(chosen)):
        yield members, table_null(int(n[members[0]]), options.settings)


@lru_cache(maxsize=256)
def cache_slot(*key: Any) -> list[NullDistribution]:
    """Return a list that holds the null for ``key`` once it is known.

    Handing out slots lets all the misses of a call be simulated in one parallel run.
    """
    return []


def simulated_nulls(
    pairs: Pairs, scored: Scored, chosen: Mask, options: Options
) -> Iterator[tuple[Indices, NullDistribution]]:
    """Yield the chosen pairs by tie pattern, each group with its fully simulated null."""
    count = permutation_limit(pairs.x.n_rows, options)
    patterns = scored.facts[:, PATTERN]
    missed = []
    for members in split_by(patterns, np.flatnonzero(chosen)):
        slot = cache_slot(int(patterns[members[0]]), options.settings, count, options.seed)
        if slot:
            yield members, slot[0]
        else:
            missed.append((members, slot))
    if not missed:
        return
    check_fits_in_memory(
        _BYTES_A_PERMUTATION * count, f"A null of {count:,} permutations", "Lower n_permutations."
    )
    step = max(_HELD_AT_ONCE // count, 1)
    for batch in (missed[first : first + step] for first in range(0, len(missed), step)):
        examples = np.array([members[0] for members, _ in batch])
        firsts = np.zeros_like(examples)
        facts = scored.facts[examples]
        parts = simulate_ranges(pairs.select(examples), facts, firsts, firsts + count, options)
        samples = np.concatenate(list(parts)).reshape(len(batch), count)
        for (members, slot), scores in zip(batch, samples, strict=True):
            slot[:] = [null := summarise(scores, pairs.take(members[:1]), options.settings)]
            yield members, null
