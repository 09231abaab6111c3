"""Pairs with like nulls pool their permutations, as the genes do in SAM (Tusher et al. 2001).

A null changes smoothly with the pair's ties and with any design effects. Within a pool, each
pattern has its own null mean, and all share the distribution of the deviations from their means.
Pools work in *information*, which is a score times n log 2: at most half of a grid's G statistic.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import bdtrc

from .._arrays import Floats, Indices, Mask
from .._common.ranks import split_by
from .gamma import count_exceedances
from .permutations import Permutations

_CELL_WIDTH = math.log(2) / 2  # Within a pool, each measure varies by a factor of 1.4.
_BUDGET_WIDTH = 0.06  # On a log scale. Small budgets are kept apart, as each step moves the null.
_FEW_VALUES = 8  # Fewer are matched exactly.
_FEWEST_PATTERNS = 6  # Fewer gain too little by pooling.
_MISFIT_LEVEL = 0.01


class OneNull(NamedTuple):
    """The information of a pool's members and of its permutations, less their patterns' shifts."""

    observed: Floats
    ascending: Floats
    df: float  # Of the permutations


class Pool:
    """Some pairs, and the information of the permutations of their patterns so far."""

    def __init__(
        self, members: Indices, permutations: Permutations, measures: Floats | None
    ) -> None:
        scored = permutations.scored
        self.members = members
        self.patterns, self.pattern_of = np.unique(
            permutations.pattern_of[members], return_inverse=True
        )
        self.is_shared = len(self.patterns) > 1
        self.example = permutations.examples[self.patterns[0]]
        examples = permutations.examples[self.patterns]
        self.to_information = scored.complete_rows[examples] * math.log(2)
        self.observed = scored.scores[members] * self.to_information[self.pattern_of]
        self._measures = measures[self.patterns] if measures is not None else np.empty((1, 0))
        self._shares = np.bincount(self.pattern_of) / len(members)
        self.fill(np.zeros(len(self.patterns), np.int64), np.empty(0))

    def fill(self, counts: Indices, scores: Floats) -> None:
        """Take the scores of so many permutations of each pattern."""
        self.counts = counts
        self.scores = scores
        self.owners = np.repeat(np.arange(len(counts), dtype=np.int32), counts)
        self.permuted = scores * self.to_information[self.owners]

    def allot(self, total: float, fewest: int = 1) -> Indices:
        """Share out a total of permutations, by the pairs that have each pattern."""
        return np.ceil(total * self._shares).astype(np.int64).clip(self.counts.clip(fewest))

    def null_means(self) -> tuple[Floats, Floats]:
        """Return each pattern's mean information, and the weight in it of each own permutation.

        This is the best linear unbiased predictor of a random-effects model: a regression on the
        measures, moved towards a pattern's own mean by as much as the regression fails.
        """
        counts = self.counts
        own_means = np.bincount(self.owners, self.permuted) / counts
        if not self.is_shared:
            return own_means, 1 / counts
        total = len(self.permuted)
        mean = self.permuted.mean()
        squares = np.sum((self.permuted - own_means[self.owners]) ** 2)
        within_variance = squares / (total - len(counts))

        # Ridge regression, weighted by the counts, through the singular value decomposition. No
        # slope on these logarithms is likely to exceed half the mean, which sets the ridge.
        roots = np.sqrt(counts)
        centred = self._measures - np.average(self._measures, axis=0, weights=counts)
        basis, singular_values, _ = np.linalg.svd(centred * roots[:, None], full_matrices=False)
        ridge = within_variance / (mean**2 / 4 + 1e-9) + 1e-9
        shrinkage = singular_values**2 / (singular_values**2 + ridge)
        slopes = shrinkage * np.einsum("ij,i", basis, (own_means - mean) * roots)
        fitted = mean + np.einsum("ij,j", basis, slopes) / roots
        leverages = counts / total + np.einsum("ij,ij,j->i", basis, basis, shrinkage)

        # The variance between patterns is the lack of fit beyond two standard errors of chance.
        df = np.sum(1 - leverages)
        by_chance = (df + 2 * math.sqrt(2 * df)) * within_variance
        lack_of_fit = np.sum(counts * (own_means - fitted) ** 2) - by_chance
        between_variance = max(lack_of_fit, 0) / max(np.sum(counts * (1 - leverages)), 1)
        reliability = between_variance / (between_variance + within_variance / counts + 1e-300)
        means = fitted + reliability * (own_means - fitted)
        return means, (reliability + (1 - reliability) * leverages) / counts

    def on_one_null(self) -> OneNull:
        """Shift every pattern to the pool's mean."""
        if not self.is_shared:
            return OneNull(self.observed, np.sort(self.permuted), df=len(self.permuted) - 1)
        means, weights = self.null_means()
        centre = self.permuted.mean()
        # A permutation pulls its own mean towards it, which the observed value cannot.
        deviations = self.permuted - means[self.owners]
        deviations *= np.sqrt((1 + weights) / (1 - weights).clip(1e-6))[self.owners]
        return OneNull(
            observed=self.observed - means[self.pattern_of] + centre,
            ascending=np.sort(deviations + centre),
            df=len(self.permuted) - float(np.sum(weights * self.counts)),
        )

    def is_reached_too_often(self, pvalues: Floats) -> Mask:
        """Tell which members' own permutations contradict their pooled p-values."""
        # One sort counts for every pattern at once, as each gets a range of its own.
        offsets = np.arange(len(self.counts)) * (self.to_information.max() + 1)
        ascending = np.sort(self.permuted + offsets[self.owners])
        of_later_patterns = (len(ascending) - np.cumsum(self.counts))[self.pattern_of]
        at_least = count_exceedances(self.observed + offsets[self.pattern_of], ascending)
        exceedances = at_least - of_later_patterns
        chance = bdtrc(exceedances - 1, self.counts[self.pattern_of], pvalues)
        return np.asarray((exceedances > 0) & (chance < _MISFIT_LEVEL))


def _measures(permutations: Permutations) -> Floats:
    """Return by pattern log n, how far three measures fall short of untied data's, and any effects.

    For each variable, the three are the log of its distinct values, the log of its rows outside
    the commonest value, and its entropy.
    """
    scored = permutations.scored.select(permutations.examples)
    n_rows = scored.complete_rows[:, None].clip(1)
    shares = np.c_[scored.n_values.clip(1), (scored.rare_rows + 1).clip(1)] / n_rows
    effects = permutations.design_effects[permutations.examples]
    return np.hstack([np.log(n_rows), -np.log(shares), scored.log_tied_orders / n_rows, effects])


def _cells(permutations: Permutations, patterns: Indices, measures: Floats) -> Indices:
    """Label some patterns so that those with one label have like nulls."""
    examples = permutations.examples[patterns]
    pairs = permutations.pairs.select(examples)
    scored = permutations.scored.select(examples)
    measures = measures[patterns]
    is_unlike_any = np.isnan(measures).any(axis=1)
    # The null of two binary variables has too few values to resemble that of other totals.
    is_two_by_two = scored.n_values.max(axis=1) == 2
    keys = [
        *(np.nan_to_num(measures) // _CELL_WIDTH).astype(np.int64).T,
        *np.minimum(scored.n_values, _FEW_VALUES).T,
        (np.log(scored.ties["budget"]) // _BUDGET_WIDTH).astype(np.int64),
        pairs.x.kinds[pairs.i],
        pairs.y.kinds[pairs.j],
        np.where(is_two_by_two, scored.ties["pattern"], 0),
        np.where(is_unlike_any, patterns, -1),
    ]
    order = np.lexsort(keys)
    is_new = np.zeros(len(patterns), bool)
    for key in keys:
        is_new[1:] |= np.diff(key[order]) != 0
    return np.cumsum(is_new)[np.argsort(order)]


def find_pools(permutations: Permutations, chosen: Mask, *, shared: bool) -> list[Pool]:
    """Pool the chosen pairs: by like nulls if ``shared`` and they are many, else by pattern."""
    members = np.flatnonzero(chosen)
    patterns = np.unique(permutations.pattern_of[members])
    pool_of_pattern = np.arange(len(permutations.examples))
    measures = None
    if shared and len(patterns) >= _FEWEST_PATTERNS:
        measures = _measures(permutations)
        cells = _cells(permutations, patterns, measures)
        is_crowded = np.bincount(cells)[cells] >= _FEWEST_PATTERNS
        pool_of_pattern[patterns[is_crowded]] = -1 - cells[is_crowded]
    parts = split_by(pool_of_pattern[permutations.pattern_of], members)
    return [Pool(part, permutations, measures) for part in parts]


# For each pool that needs more permutations, how many each of its patterns should have
Wanted = dict[Pool, Indices]


def draw_until(
    permutations: Permutations, wanted: Wanted, rule: Callable[[list[Pool]], Wanted]
) -> None:
    """Draw what is wanted, and ask the rule what those pools want next, until that is nothing."""
    while wanted:
        patterns = np.concatenate([pool.patterns for pool in wanted])
        scores = permutations.first(patterns, np.concatenate(list(wanted.values())))
        ends = np.cumsum([counts.sum() for counts in wanted.values()])
        for (pool, counts), part in zip(wanted.items(), np.split(scores, ends[:-1]), strict=True):
            pool.fill(counts, part)
        wanted = rule(list(wanted))
