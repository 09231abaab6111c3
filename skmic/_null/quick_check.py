"""A rough, cheap test of a few columns, which only decides whether to warn."""

import numpy as np
from scipy.special import chdtrc, xlogy

from .._arrays import Indices, Ints, Mask
from .._core.entries.batch import COMPLETE_ROWS, X_GROUPS
from .._core.settings import MISSING, ORDERED, Settings, grid_budget
from .._input.design import quantile_bins
from .._scoring.scores import Scored
from .._tables.pairs import Pairs

_AT_CHANCE_ABOVE = 0.01  # On every grid
_CLEAR_BELOW = 1e-5  # On some grid, after multiplying by the columns
_MOST_CATEGORIES = 256  # More are merged in turn.
_CELLS_TO_CHECK = 150_000
_FEWEST_TO_CHECK = 3
_MOST_TO_CHECK = 20


def _bin(codes: Ints, kind: int, bins: int) -> Indices:
    return quantile_bins(codes, kind, bins if kind == ORDERED else _MOST_CATEGORIES)


def _table_pvalue(x: Indices, y: Indices) -> float:
    width = int(y.max()) + 1
    counts = np.bincount(x * width + y, minlength=(x.max() + 1) * width).reshape(-1, width)
    counts = counts[counts.any(axis=1)][:, counts.any(axis=0)]
    expected = np.outer(counts.sum(axis=1), counts.sum(axis=0)) / len(x)
    # In sparse tables Pearson's statistic has too long a tail and the G statistic too high a mean.
    statistic = min(
        ((counts - expected) ** 2 / expected).sum(), 2 * xlogy(counts, counts / expected).sum()
    )
    freedom = (counts.shape[0] - 1) * (counts.shape[1] - 1)
    return float(chdtrc(freedom, max(statistic, 0))) if freedom else 1.0


def _rough_pvalue(pairs: Pairs, index: int, settings: Settings) -> float:
    """Return the least p-value of a square grid and of the two longest that MIC searches."""
    x = pairs.x.take(pairs.i[[index]]).ranks()
    y = pairs.y.ranks()
    x_codes = x.codes[0]
    y_codes = y.codes[pairs.j[index]]
    complete = (x_codes != MISSING) & (y_codes != MISSING)
    x_codes = x_codes[complete]
    y_codes = y_codes[complete]
    if len(x_codes) < 2:
        return 1.0
    longest = max(grid_budget(len(x_codes), settings) // 2, 3)
    return min(
        _table_pvalue(_bin(x_codes, x.kinds[0], across), _bin(y_codes, y.kinds[0], up))
        for across, up in ((4, 4), (longest, 2), (2, longest))
    )


def _has_categories(pairs: Pairs, scored: Scored) -> Mask:
    return np.asarray((pairs.x.kinds[pairs.i] != ORDERED) & (scored.facts[:, X_GROUPS] > 2))


def _noise_floor_groups(pairs: Pairs, scored: Scored) -> Indices:
    """Label the pairs so that those with one label have about the same noise floor."""
    doublings = np.log2(np.maximum(scored.facts[:, [X_GROUPS, COMPLETE_ROWS]], 1)).round()
    return np.asarray(doublings @ [128, 2] + _has_categories(pairs, scored), np.int64)


def _how_many(pairs: Pairs) -> int:
    return min(max(_CELLS_TO_CHECK // pairs.x.n_rows, _FEWEST_TO_CHECK), _MOST_TO_CHECK)


def first_at_chance(pairs: Pairs, suspects: Indices, settings: Settings) -> int | None:
    """Return the first of the first few suspects that shows no dependence."""
    few = suspects[: _how_many(pairs)].tolist()
    return next((i for i in few if _rough_pvalue(pairs, i, settings) > _AT_CHANCE_ABOVE), None)


def clearly_significant(
    pairs: Pairs, scored: Scored, others: Indices, settings: Settings
) -> int | None:
    """Return a clearly significant one of ``others``, trying the best at each noise floor."""
    others = others[np.argsort(-scored.scores[others], kind="stable")]
    few = _take_turns(others, _noise_floor_groups(pairs, scored)[others])[
        : _how_many(pairs)
    ].tolist()
    level = _CLEAR_BELOW / len(scored.scores)
    return next(
        (i for i in few if scored.can_vary[i] and _rough_pvalue(pairs, i, settings) < level), None
    )


def _take_turns(items: Indices, groups: Indices) -> Indices:
    """Reorder the items: the first of each group, then the second of each, and so on."""
    by_group = np.argsort(groups, kind="stable")
    turns = np.empty(len(items), np.int64)
    turns[by_group] = np.arange(len(items)) - np.searchsorted(groups[by_group], groups[by_group])
    return items[np.argsort(turns, kind="stable")]


def outranked_by_chance(
    pairs: Pairs, scored: Scored, top: Indices, below: Indices | None, settings: Settings
) -> tuple[int, int] | None:
    """Find one of ``top`` at chance, and a clearly significant one that its noise floor buries.

    That one is among ``below``, or by default any with a lower score.
    """
    floors = _noise_floor_groups(pairs, scored)
    facts = scored.facts
    if floors.min() == floors.max():
        return None
    top = top[scored.can_vary[top]]
    noise = first_at_chance(pairs, _take_turns(top, floors[top]), settings)
    if noise is None:
        return None
    nominal = _has_categories(pairs, scored)
    is_buried = (scored.scores < scored.scores[noise]) & (
        (3 * facts[:, X_GROUPS] <= facts[noise, X_GROUPS])
        | (2 * facts[:, COMPLETE_ROWS] >= 3 * facts[noise, COMPLETE_ROWS])
        | (nominal != nominal[noise])
    )
    others = np.flatnonzero(is_buried) if below is None else below[is_buried[below]]
    signal = clearly_significant(pairs, scored, others, settings)
    return None if signal is None else (noise, signal)
