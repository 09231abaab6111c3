"""Pairs with like ties pool their permutations, as the genes do in SAM (Tusher et al. 2001).

A null depends only on the pair's pattern of ties, and changes smoothly with it. Within a pool, each
pattern has its own null mean, and all share the distribution of the deviations from their means.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import bdtrc

from .._arrays import Floats, Indices, Mask
from .._common.options import Options
from .._core.entries.batch import BUDGET, COMPLETE_ROWS, PATTERN
from .._scoring.scores import Scored
from .._tables.pairs import Pairs
from .gamma import count_exceedances
from .permutation import ranges, simulate_ranges
from .sources import split_by

_CELL_WIDTH = math.log(2) / 2  # Within a pool, each measure of the ties varies by a factor of 1.4.
_BUDGET_WIDTH = 0.06  # Small budgets are kept apart, as each step moves the null.
_FEW_VALUES = 8  # Fewer are matched exactly.
_FEWEST_PATTERNS = 6  # Fewer gain too little by pooling.
_MISFIT_LEVEL = 0.01


def _tie_measures(scored: Scored) -> Floats:
    """Return log n, and for each variable how far three measures fall short of untied data's.

    They are the log of its distinct values, the log of its rows outside the commonest value, and
    its entropy. Any design effects come last.
    """
    rows = scored.facts[:, [COMPLETE_ROWS]]
    shares = np.c_[scored.groups, scored.rare_rows + 1] / rows
    ties = [np.log(rows), -np.log(shares), scored.log_tied_orders / rows]
    return np.hstack([*ties, scored.design_effects])


def _cells(pairs: Pairs, scored: Scored) -> Indices:
    """Label pairs so that those with one label have like ties."""
    keys = [
        *(_tie_measures(scored) // _CELL_WIDTH).astype(np.int64).T,
        *np.minimum(scored.groups, _FEW_VALUES).T,
        (np.log(scored.facts[:, BUDGET]) // _BUDGET_WIDTH).astype(np.int64),
        pairs.x.kinds[pairs.i],
        pairs.y.kinds[pairs.j],
        # The null of two binary variables has too few values to resemble another's.
        np.where(scored.groups.max(axis=1) == 2, scored.facts[:, PATTERN], 0),
    ]
    order = np.lexsort(keys)
    is_new = np.zeros(len(keys[0]), bool)
    for key in keys:
        is_new[1:] |= np.diff(key[order]) != 0
    return np.cumsum(is_new)[np.argsort(order)]


class Pool:
    """Some pairs, and the gains of the permutations drawn for each of their patterns so far."""

    def __init__(self, members: Indices, patterns: Indices, scored: Scored) -> None:
        self.members = members
        _, first, self.pattern_of = np.unique(patterns, True, True)
        self.examples = members[first]
        self.shares = np.bincount(self.pattern_of) / len(members)
        self.to_gains = scored.facts[self.examples, COMPLETE_ROWS] * math.log(2)
        self._measures = _tie_measures(scored.select(self.examples)) if len(first) > 1 else None
        self.counts = np.zeros(len(first), np.int64)
        self.gains = np.empty(0)
        self.owners = np.empty(0, np.int32)

    def allot(self, total: float, fewest: int) -> Indices:
        """Share out a total of permutations, by the pairs that have each pattern."""
        return np.ceil(total * self.shares).astype(np.int64).clip(self.counts.clip(fewest))

    def add(self, counts: Indices, scores: Floats) -> None:
        """Take the scores of the permutations that bring each pattern up to these counts."""
        owners = np.repeat(np.arange(len(counts), dtype=np.int32), counts - self.counts)
        self.gains = np.append(self.gains, scores * self.to_gains[owners])
        self.owners = np.append(self.owners, owners)
        self.counts = counts

    def null_means(self) -> tuple[Floats, Floats]:
        """Return each pattern's mean gain, and the weight in that of each of its own permutations.

        This is the best linear unbiased predictor of a random-effects model: a regression on the
        measures of the ties, moved towards a pattern's own mean by as much as the regression fails.
        """
        counts = self.counts
        own = np.bincount(self.owners, self.gains) / counts
        if self._measures is None:
            return own, 1 / counts
        within = np.sum((self.gains - own[self.owners]) ** 2) / (len(self.gains) - len(own))
        roots = np.sqrt(counts)
        mean = self.gains.mean()
        total = len(self.gains)
        centred = self._measures - np.average(self._measures, axis=0, weights=counts)
        basis, singular_values, _ = np.linalg.svd(centred * roots[:, None], full_matrices=False)
        # A ridge: no slope on these logarithms is likely to exceed half the mean itself.
        kept = singular_values**2 / (singular_values**2 + within / (mean**2 / 4 + 1e-9) + 1e-9)
        leverages = counts / total + np.einsum("ij,ij,j->i", basis, basis, kept)
        slopes = kept * np.einsum("ij,i", basis, (own - mean) * roots)
        fitted = mean + np.einsum("ij,j", basis, slopes) / roots
        df = np.sum(1 - leverages)  # Lack of fit counts from two standard errors above chance.
        lack_of_fit = np.sum(counts * (own - fitted) ** 2) - (df + math.sqrt(8 * df)) * within
        between = max(lack_of_fit, 0) / max(np.sum(counts * (1 - leverages)), 1)
        trust = between / (between + within / counts + 1e-300)
        return fitted + trust * (own - fitted), (trust + (1 - trust) * leverages) / counts

    def on_one_null(self, scores: Floats) -> tuple[Floats, Floats, float]:
        """Return the members' gains and the sorted permuted ones, each less its pattern's shift.

        Last come the degrees of freedom of the permuted gains.
        """
        gains = scores[self.members] * self.to_gains[self.pattern_of]
        if self._measures is None:
            return gains, np.sort(self.gains), len(self.gains) - 1
        (means, weights) = self.null_means()
        centre = self.gains.mean()
        # A permutation pulls its own mean towards it, which the observed gain cannot.
        deviations = self.gains - means[self.owners]
        deviations *= np.sqrt((1 + weights) / (1 - weights).clip(1e-6))[self.owners]
        df = len(self.gains) - float(np.sum(weights * self.counts))
        return gains - means[self.pattern_of] + centre, np.sort(deviations + centre), df

    def own_exceedances(self, scores: Floats) -> Indices:
        """Count for each member the permutations of its own pattern that reach its score."""
        # One sort counts for every pattern at once, as each gets a range of its own.
        offsets = np.arange(len(self.counts)) * (self.to_gains.max() + 1)
        own = self.pattern_of
        ascending = np.sort(self.gains + offsets[self.owners])
        gains = scores[self.members] * self.to_gains[own]
        later = (len(ascending) - np.cumsum(self.counts))[own]
        return np.asarray(count_exceedances(gains + offsets[own], ascending) - later)

    def is_reached_too_often(self, scores: Floats, pvalues: Floats) -> Mask:
        """Tell which members' own exceedances contradict their pooled p-values."""
        reached = self.own_exceedances(scores)
        chance = bdtrc(reached - 1, self.counts[self.pattern_of], pvalues)
        return np.asarray((reached > 0) & (chance < _MISFIT_LEVEL))


def find_pools(pairs: Pairs, scored: Scored, chosen: Mask, pooled: bool) -> list[Pool]:
    """Pool the chosen pairs: by like ties if ``pooled`` and they are many, else by equal ties."""
    members = np.flatnonzero(chosen)
    if not len(members):
        return []
    _, first, patterns = np.unique(scored.patterns[members], True, True)
    labels = np.arange(len(first))
    if pooled and len(first) >= _FEWEST_PATTERNS:
        cells = _cells(pairs.select(members[first]), scored.select(members[first]))
        labels = np.where(np.bincount(cells)[cells] >= _FEWEST_PATTERNS, -1 - cells, labels)
    parts = split_by(labels[patterns], np.arange(len(members)))
    return [Pool(members[part], patterns[part], scored) for part in parts]


def draw(
    pools: Sequence[Pool], counts: Sequence[Indices], pairs: Pairs, scored: Scored, options: Options
) -> None:
    """Bring the patterns of all these pools up to so many permutations, in one parallel run."""
    examples = np.concatenate([pool.examples for pool in pools])
    firsts = np.concatenate([pool.counts for pool in pools])
    ends = np.concatenate(counts)
    order = np.argsort(examples)  # A lazy table is read in the order of its columns.
    sorted_pairs = pairs.select(examples[order])
    lengths = ends - firsts
    facts = scored.facts[examples[order]]
    parts = simulate_ranges(sorted_pairs, facts, firsts[order], ends[order], options)
    scores = np.concatenate([[], *parts])
    starts = np.empty_like(lengths)
    starts[order] = np.cumsum(lengths[order]) - lengths[order]
    last = 0
    for pool, own in zip(pools, counts, strict=True):
        span = slice(last, last := last + len(own))
        pool.add(own, scores[ranges(starts[span], lengths[span])])
