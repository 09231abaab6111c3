"""Warn where noise outranks a signal, because a column with more values has a higher noise floor.

The warning is for calls that draw no permutations, so a chi-squared test of a few columns decides.
"""

import numpy as np
from scipy.special import chdtrc, xlogy

from .._arrays import Indices, Ints, Mask
from .._common.exceptions import SelectionWarning
from .._common.messages import warn
from .._common.ranks import quantile_bins
from .._core.settings import MISSING, ORDERED, grid_budget
from .._input.reading import Features
from .permutations import Permutations
from .pvalues import estimate_pvalues

_AT_CHANCE_ABOVE = 0.01  # On every grid
_CLEAR_BELOW = 1e-5  # On some grid, after multiplying by the columns
_CLEAR_UNDER_A_DESIGN_BELOW = 0.001
_MOST_CATEGORIES = 256  # More are merged in turn.
# The check reads about so many cells, so that it costs little beside the scores.
_CELLS_TO_CHECK = 150_000
_FEWEST_TO_CHECK = 3
_MOST_TO_CHECK = 20


def _bin(codes: Ints, kind: int, n_bins: int) -> Indices:
    if kind == ORDERED:
        return quantile_bins(codes, n_bins)
    return quantile_bins(codes, _MOST_CATEGORIES, is_ordered=False)


def _table_pvalue(x: Indices, y: Indices) -> float:
    width = int(y.max()) + 1
    counts = np.bincount(x * width + y, minlength=(x.max() + 1) * width).reshape(-1, width)
    counts = counts[counts.any(axis=1)][:, counts.any(axis=0)]
    expected = np.outer(counts.sum(axis=1), counts.sum(axis=0)) / len(x)
    pearson = np.sum((counts - expected) ** 2 / expected)
    g_statistic = 2 * xlogy(counts, counts / expected).sum()
    df = (counts.shape[0] - 1) * (counts.shape[1] - 1)
    # In sparse tables Pearson's statistic has too long a tail and the G statistic too high a mean.
    return float(chdtrc(df, max(min(pearson, g_statistic), 0))) if df else 1.0


def _rough_pvalue(permutations: Permutations, index: int) -> float:
    """Return the least p-value of a square grid and of the two longest that MIC searches."""
    pair = permutations.pairs.take(np.array([index]))
    x = pair.x.ranks()
    y = pair.y.ranks()
    is_complete = (x.codes[0] != MISSING) & (y.codes[0] != MISSING)
    x_codes = x.codes[0, is_complete]
    y_codes = y.codes[0, is_complete]
    if len(x_codes) < 2:
        return 1.0
    longest = max(grid_budget(len(x_codes), permutations.settings) // 2, 3)
    return min(
        _table_pvalue(_bin(x_codes, x.kinds[0], x_bins), _bin(y_codes, y.kinds[0], y_bins))
        for x_bins, y_bins in ((4, 4), (longest, 2), (2, longest))
    )


def _has_categories(permutations: Permutations) -> Mask:
    is_nominal = permutations.pairs.x.kinds[permutations.pairs.i] != ORDERED
    return np.asarray(is_nominal & (permutations.scored.ties["x_values"] > 2))


def _noise_floors(permutations: Permutations) -> Indices:
    """Label the pairs so that those with one label have about the same noise floor."""
    ties = permutations.scored.ties
    value_doublings = np.log2(np.maximum(ties["x_values"], 1)).round().astype(np.int64)
    row_doublings = np.log2(np.maximum(ties["complete_rows"], 1)).round().astype(np.int64)
    return np.asarray((64 * value_doublings + row_doublings) * 2 + _has_categories(permutations))


def _first_few(permutations: Permutations, columns: Indices) -> list[int]:
    affordable = _CELLS_TO_CHECK // permutations.pairs.n_rows
    return list(columns[: min(max(affordable, _FEWEST_TO_CHECK), _MOST_TO_CHECK)].tolist())


def _taking_turns(columns: Indices, labels: Indices) -> Indices:
    """Reorder the columns: the first of each label, then the second of each, and so on."""
    by_label = np.argsort(labels, kind="stable")
    turns = np.empty(len(columns), np.int64)
    turns[by_label] = np.arange(len(columns)) - np.searchsorted(labels[by_label], labels[by_label])
    return columns[np.argsort(turns, kind="stable")]


def first_at_chance(permutations: Permutations, suspects: Indices) -> int | None:
    """Return the first of the first few suspects that shows no dependence."""
    for column in _first_few(permutations, suspects):
        if _rough_pvalue(permutations, column) > _AT_CHANCE_ABOVE:
            return column
    return None


def clearly_significant(permutations: Permutations, columns: Indices) -> int | None:
    """Return a clearly significant one of these columns, trying the best at each noise floor."""
    scored = permutations.scored
    columns = columns[np.argsort(-scored.scores[columns], kind="stable")]
    in_turn = _taking_turns(columns, _noise_floors(permutations)[columns])
    level = _CLEAR_BELOW / len(scored.scores)
    for column in _first_few(permutations, in_turn):
        if not (scored.can_vary[column] and _rough_pvalue(permutations, column) < level):
            continue
        if permutations.permuter.is_free:
            return column
        # The chi-squared test takes the rows for independent.
        (pvalue,) = estimate_pvalues(permutations.select(np.array([column])), 1).pvalues
        return column if pvalue <= _CLEAR_UNDER_A_DESIGN_BELOW else None
    return None


def warn_if_noise_outranks(
    permutations: Permutations, features: Features, top: Indices, below: Indices | None = None
) -> None:
    """Warn if one of ``top`` is at chance, and its noise floor buries a clear signal.

    That one is among ``below``, or by default any with a lower score.
    """
    scored = permutations.scored
    floors = _noise_floors(permutations)
    if permutations.options.adjusted or floors.min() == floors.max():
        return
    top = top[scored.can_vary[top]]
    noise = first_at_chance(permutations, _taking_turns(top, floors[top]))
    if noise is None:
        return
    n_values = scored.ties["x_values"]
    has_categories = _has_categories(permutations)
    has_lower_floor = 3 * n_values <= n_values[noise]
    has_lower_floor |= 2 * scored.complete_rows >= 3 * scored.complete_rows[noise]
    has_lower_floor |= has_categories != has_categories[noise]
    is_buried = has_lower_floor & (scored.scores < scored.scores[noise])
    buried = np.flatnonzero(is_buried) if below is None else below[is_buried[below]]
    signal = clearly_significant(permutations, buried)
    if signal is not None:
        noise_name, signal_name = features.identify(np.array([noise, signal])).tolist()
        warn(
            f"Column {noise_name!r} is no better than chance, but outranks {signal_name!r}, which "
            "is clearly significant: noise scores higher in a column with more values or fewer "
            "rows. Pass adjusted=True to level that, or use JointSelector.",
            SelectionWarning,
        )
