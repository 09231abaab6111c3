"""The exact null of a binary variable against one with few values, as in Fisher's exact test.

Such a null has a few large steps, which no smooth tail follows. But its tables of counts are few
enough to list and to score, and each has a multivariate hypergeometric probability.
"""

from functools import partial
from itertools import chain

import numpy as np
from scipy.special import comb, gammaln

from .._arrays import Floats, Indices, Mask
from .._common.pvalues import SMALLEST_PVALUE
from .._common.ranks import joined_ranges, split_by
from .._core.settings import MISSING, TOLERANCE, Settings
from .._scoring.tallies import score_cells
from .._tables.pairs import Pairs
from .estimates import Estimates
from .permutations import Permutations

_EXACT_BELOW = 0.01  # Permutations count larger p-values well enough.
_MOST_CELLS = 2**17  # Of all the tables of a call. Scoring them takes a few hundredths of a second.
_MOST_VALUES = 12  # Of the variable that is not binary
_SECONDS_A_PATTERN = 1e-3


def _most_cells(n_rare: Indices, n_values: Indices, other_rare: Indices) -> Floats:
    """Bound the cells of all tables with so many rare rows of the binary variable and the other."""
    # The rare rows of the first can fall on the other's values in so many ways,
    by_first = comb(n_rare + n_values - 1, n_values - 1)
    # and the other's rare values can split in the most ways if they are equally large.
    by_other = (other_rare / (n_values - 1) + 1) ** (n_values - 1)
    return np.asarray(2 * n_values * np.minimum(by_first, by_other))


def _list_tables(n_rare: int, sizes: Indices) -> Indices:
    """List the ways in which so many rows can fall on values of these sizes."""
    tables = np.zeros((1, 0), np.int64)
    rows_later = sizes.sum()
    for size in sizes.tolist():
        rows_later -= size
        left = n_rare - tables.sum(axis=1)
        fewest = np.maximum(left - rows_later, 0)
        n_ways = np.minimum(left, size) - fewest + 1
        tables = np.c_[np.repeat(tables, n_ways, axis=0), joined_ranges(fewest, n_ways)]
    return tables


def _log_comb(total: Indices, chosen: Indices) -> Floats:
    return np.asarray(gammaln(total + 1) - gammaln(chosen + 1) - gammaln(total - chosen + 1))


def _exact_nulls(pairs: Pairs, settings: Settings) -> list[tuple[Floats, Floats] | None]:
    """Return for each pair the scores of its tables and their probabilities."""
    x = pairs.x.ranks()
    y = pairs.y.ranks()
    nulls: list[tuple[Floats, Floats] | None] = []
    for i, j in zip(pairs.i, pairs.j, strict=True):
        is_complete = (x.codes[i] != MISSING) & (y.codes[j] != MISSING)
        x_sizes, y_sizes = (np.bincount(codes[is_complete]) for codes in (x.codes[i], y.codes[j]))
        x_sizes = x_sizes[x_sizes > 0]
        y_sizes = y_sizes[y_sizes > 0]
        is_x_binary = len(x_sizes) == 2
        binary_sizes, sizes = (x_sizes, y_sizes) if is_x_binary else (y_sizes, x_sizes)
        n_cells = _most_cells(binary_sizes.min(), np.array(len(sizes)), sizes.sum() - sizes.max())
        if len(binary_sizes) > 2 or n_cells > _MOST_CELLS:  # Its rare categories were pooled.
            nulls.append(None)
            continue
        first_row = _list_tables(binary_sizes[0], sizes)
        log_ways = _log_comb(sizes, first_row).sum(axis=1)
        probabilities = np.exp(log_ways - _log_comb(sizes.sum(), binary_sizes[0]))

        counts = np.stack([first_row, sizes - first_row], axis=1 if is_x_binary else 2)
        table_of_cell, x_codes, y_codes = np.nonzero(counts)
        cells = np.column_stack([x_codes, y_codes, counts[counts > 0]]).astype(np.int32)
        starts = np.searchsorted(table_of_cell, np.arange(len(counts) + 1))
        x_kinds = np.full(len(counts), x.kinds[i])
        scores, _ = score_cells(cells, starts, x_kinds, y.take(np.array([j])), settings)
        nulls.append((scores, probabilities))
    return nulls


def make_small_pvalues_exact(permutations: Permutations, chosen: Mask, out: Estimates) -> None:
    """Replace the small p-values of the chosen pairs that have the fewest tables."""
    if not permutations.permuter.is_free:
        return
    scored = permutations.scored
    has_few_values = (scored.n_values.min(axis=1) == 2) & (
        scored.n_values.max(axis=1) <= _MOST_VALUES
    )
    small = np.flatnonzero(chosen & has_few_values & (out.pvalues < _EXACT_BELOW))
    by_pattern = split_by(permutations.pattern_of, small)
    if not by_pattern:
        return
    examples = np.array([members[0] for members in by_pattern])
    n_values = scored.n_values[examples]
    rare_rows = scored.rare_rows[examples]
    is_x_binary = n_values[:, 0] == 2
    n_cells = _most_cells(
        n_rare=np.where(is_x_binary, rare_rows[:, 0], rare_rows[:, 1]),
        n_values=n_values.max(axis=1),
        other_rare=np.where(is_x_binary, rare_rows[:, 1], rare_rows[:, 0]),
    )
    cheapest = np.argsort(n_cells, kind="stable")
    affordable = cheapest[np.cumsum(n_cells[cheapest]) <= _MOST_CELLS]
    affordable = affordable[np.argsort(examples[affordable])]  # In the order of the columns

    list_nulls = partial(_exact_nulls, settings=permutations.settings)
    pairs = permutations.pairs.select(examples[affordable])
    parts = permutations.executor.map_pairs(list_nulls, pairs, _SECONDS_A_PATTERN, "Exact nulls")
    for place, null in zip(affordable, chain.from_iterable(parts), strict=True):
        if null is None:
            continue
        scores, probabilities = null
        members = by_pattern[place]
        best_first = np.argsort(-scores)
        survival = np.cumsum(probabilities[best_first]).clip(SMALLEST_PVALUE, 1)
        n_reaching = np.searchsorted(
            -scores[best_first], TOLERANCE - scored.scores[members], "right"
        )
        out.pvalues[members] = survival[n_reaching - 1]
        out.n_permutations[members] = np.inf
