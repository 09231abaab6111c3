"""The scores and p-values that functions, selectors and reports start from."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._arrays import Floats, Indices, Mask
from .._common.parameters import GridOptions, PermutationOptions, SignificanceOptions
from .._dataset import Dataset
from .._engine.executor import Executor
from .._scoring.scores import score_features, score_pairs
from .adjustment import adjusted_scores
from .corrections import correct, warn_if_few_permutations, warn_if_out_of_reach
from .decisions import settle_decisions
from .estimates import Estimates
from .permutations import Permutations
from .permuters import permuter_for
from .pvalues import estimate_pvalues
from .tabled import fits_table
from .whole_nulls import whole_nulls

_USUAL_LEVEL = 0.05  # For a test that is not told the level that it will be held to
# On so few rows, whole nulls are cheap, and tell exactly how small a p-value can be.
_TINY_ROWS = 30
_MOST_TIGHTENED = 10


class Assessment(NamedTuple):
    """Each feature's score as the options ask for it, its p-value, and what they came from."""

    scores: Floats
    pvalues: Floats | None
    permutations: Permutations  # It holds the plain scores.


def against_chance(
    permutations: Permutations, n_tests: int = 0, *, adjusts: bool = True
) -> tuple[Floats, Estimates]:
    """Return the scores, adjusted if the options say so, and for so many tests their p-values.

    Both take the same permutations.
    """
    scores = permutations.scored.scores.copy()
    estimates = Estimates.of_constants(len(scores))
    adjusts = adjusts and permutations.options.adjusted
    for members, part in permutations.parts() if adjusts or n_tests else ():
        if adjusts:
            scores[members] = adjusted_scores(part)
        if n_tests:
            for whole, of_part in zip(estimates, estimate_pvalues(part, n_tests), strict=True):
                whole[members] = of_part
    return scores, estimates


def _least_within_reach(permutations: Permutations, smallest: Floats) -> float:
    """Return a bound on any pair's p-value."""
    if permutations.pairs.n_rows > _TINY_ROWS or not permutations.permuter.is_free:
        return float(smallest.min())
    is_lowest = np.zeros(len(smallest), bool)
    is_lowest[np.argsort(smallest)[:_MOST_TIGHTENED]] = True
    is_lowest &= permutations.scored.can_vary & ~fits_table(permutations)
    pattern_of = permutations.pattern_of
    for members, null in whole_nulls(permutations, is_lowest):
        smallest[pattern_of == pattern_of[members[0]]] = null.smallest_pvalue
    return float(smallest.min())


def _has_few_permutations(permutations: Permutations, options: SignificanceOptions) -> bool:
    """Warn, and tell, if a design leaves most features too few permutations."""
    can_vary = permutations.scored.can_vary
    if permutations.permuter.is_free or not can_vary.any():
        return False
    least = float(np.median(permutations.least_pvalues[can_vary]))
    if options.level is None:
        return warn_if_few_permutations(least, 1, _USUAL_LEVEL, None)
    return warn_if_few_permutations(least, len(can_vary), options.level, options.correction)


def _decide(permutations: Permutations, estimates: Estimates, options: SignificanceOptions) -> None:
    """Settle which features are significant, and say if none could have been."""
    level = options.level
    if level is None:
        _has_few_permutations(permutations, options)
        return

    def is_significant(pvalues: Floats) -> Mask:
        return correct(pvalues, options.correction) <= level

    settle_decisions(estimates, is_significant, permutations.select)
    if is_significant(estimates.pvalues).any() or _has_few_permutations(permutations, options):
        return
    least = _least_within_reach(permutations, estimates.smallest)
    warn_if_out_of_reach(least, len(estimates.pvalues), level, options.correction)


def assess(
    dataset: Dataset,
    grid: GridOptions,
    permuting: PermutationOptions,
    significance: SignificanceOptions | None,
    executor: Executor,
) -> Assessment:
    """Return each feature's score and, with options for its significance, its p-value."""
    permuter = permuter_for(dataset)
    settings = grid.settings(dataset.n_rows)
    scored = score_features(dataset, settings, executor)
    permutations = Permutations(dataset.pairs, scored, settings, permuter, permuting, executor)
    if significance is None:
        scores, _ = against_chance(permutations)
        return Assessment(scores, None, permutations)

    n_tests = len(dataset.pairs)
    tested_settings = significance.tested_settings(settings)
    if tested_settings == settings:
        tested = permutations
        scores, estimates = against_chance(permutations, n_tests)
    else:
        tested_scores = score_pairs(dataset.pairs, tested_settings, executor)
        tested = replace(permutations, scored=tested_scores, settings=tested_settings)
        scores, _ = against_chance(permutations)
        _, estimates = against_chance(tested, n_tests, adjusts=False)
    _decide(tested, estimates, significance)
    return Assessment(scores, estimates.pvalues, permutations)


def best_first(scores: Floats) -> Indices:
    """Order the columns by score; of equals the later comes first, as ``SelectKBest`` has it."""
    return np.argsort(scores, kind="stable")[::-1]
