"""The scores and p-values that functions, selectors and reports start from."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from .._arrays import Floats, Indices, Mask
from .._common.parameters import GridOptions, PermutationOptions, SignificanceOptions
from .._dataset import Dataset
from .._engine.executor import Executor
from .._scoring.scores import score_features, score_pairs
from .._smooth.statistic import Outcome
from .._smooth.study import smooth_results
from .adjustment import adjusted_scores
from .corrections import correct, warn_if_few_permutations, warn_if_out_of_reach
from .decisions import settle_decisions
from .estimates import Estimates
from .permutations import Permutations
from .permuters import permuter_for
from .pvalues import estimate_pvalues
from .strata_variance import warn_if_strata_dominate
from .tabled import fits_table
from .whole_nulls import whole_nulls

_USUAL_LEVEL = 0.05  # For a test that is not told the level that it will be held to
# On so few rows, whole nulls are cheap, and tell exactly how small a p-value can be.
_TINY_ROWS = 30
_MOST_TIGHTENED = 10
_DIGITS = 9  # Log p-values that agree so far are equal.


class Assessment(NamedTuple):
    """Each feature's score as the options ask for it, its p-value, and what they came from."""

    scores: Floats
    pvalues: Floats | None
    permutations: Permutations  # It holds the plain scores.
    smooth: Outcome | None = None  # If the p-values are the smooth test's
    is_by_pvalue: bool = False  # The scores do not tell which features matter.

    def order(self) -> Indices:
        """Return the features, best first."""
        by_score = best_first(self.scores)
        if self.smooth is None or not self.is_by_pvalue:
            return by_score
        # Rounding keeps the last bits of a sum from deciding between two features.
        log_pvalues = self.smooth.log_pvalues[by_score].round(_DIGITS)
        return by_score[np.argsort(log_pvalues, kind="stable")]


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


def _has_few_permutations(
    permutations: Permutations, options: SignificanceOptions, n_tests: int
) -> bool:
    """Warn, and tell, if a design leaves most features too few permutations."""
    can_vary = permutations.scored.can_vary
    if permutations.permuter.is_free or not can_vary.any():
        return False
    least = float(np.median(permutations.least_pvalues[can_vary]))
    if options.level is None:
        return warn_if_few_permutations(least, 1, _USUAL_LEVEL, None)
    return warn_if_few_permutations(least, n_tests, options.level, options.correction)


def _decide(
    tested: list[Permutations], estimates: list[Estimates], options: SignificanceOptions
) -> None:
    """Settle which features are significant for each target, and say if none could have been."""
    n_tests = sum(len(each.pvalues) for each in estimates)
    level = options.level
    if level is None:
        _has_few_permutations(tested[0], options, n_tests)
        return

    def is_significant(place: int, pvalues: Floats) -> Mask:
        by_target = np.array([each.pvalues for each in estimates])
        by_target[place] = pvalues
        corrected = correct(by_target.ravel(), options.correction).reshape(by_target.shape)
        return np.asarray(corrected[place] <= level)

    for place, permutations in enumerate(tested):
        settle_decisions(estimates[place], partial(is_significant, place), permutations.select)
    if any(is_significant(place, each.pvalues).any() for place, each in enumerate(estimates)):
        return
    if not _has_few_permutations(tested[0], options, n_tests):
        least = min(
            _least_within_reach(permutations, own_estimates.smallest)
            for permutations, own_estimates in zip(tested, estimates, strict=True)
        )
        warn_if_out_of_reach(least, n_tests, level, options.correction)


def _by_permutations(scored: list[Permutations], options: SignificanceOptions) -> list[Assessment]:
    n_tests = sum(len(each.pairs) for each in scored)
    scores = []
    tested = []
    estimates = []
    for permutations in scored:
        settings = options.tested_settings(permutations.settings)
        if settings == permutations.settings:
            own_scores, own_estimates = against_chance(permutations, n_tests)
        else:
            own_scores, _ = against_chance(permutations)
            tested_scores = score_pairs(permutations.pairs, settings, permutations.executor)
            permutations = replace(permutations, scored=tested_scores, settings=settings)
            _, own_estimates = against_chance(permutations, n_tests, adjusts=False)
        scores.append(own_scores)
        tested.append(permutations)
        estimates.append(own_estimates)
    _decide(tested, estimates, options)
    return [
        Assessment(own_scores, own_estimates.pvalues, permutations)
        for own_scores, own_estimates, permutations in zip(scores, estimates, scored, strict=True)
    ]


def _smooth_outcomes(
    datasets: Sequence[Dataset], options: SignificanceOptions, executor: Executor
) -> list[Outcome]:
    targets = [dataset.targets[0] for dataset in datasets]
    results = smooth_results(datasets[0], targets, executor)
    pvalues = np.concatenate([outcome.pvalues for outcome in results.outcomes])
    if options.level is not None and correct(pvalues, options.correction).min() > options.level:
        warn_if_out_of_reach(results.least_pvalue, len(pvalues), options.level, options.correction)
    return results.outcomes


def needs_smooth_test(dataset: Dataset) -> bool:
    """Tell whether no permutation test suits the data, nor does a plain score rank them."""
    return bool(dataset.covariates) or dataset.is_censored


def significance_for(dataset: Dataset, options: SignificanceOptions) -> SignificanceOptions | None:
    """Return the options of the test that a report or a selector needs, if it needs one."""
    if not needs_smooth_test(dataset):
        return options if options.level is not None or options.test == "smooth" else None
    if options.test == "tic_e":
        what = "covariates" if dataset.covariates else "censored survival times"
        raise ValueError(f"test='tic_e' cannot take {what}. Leave it out, or pass test='smooth'.")
    return SignificanceOptions(level=options.level, correction=options.correction, test="smooth")


def assess(
    datasets: Sequence[Dataset],
    grid: GridOptions,
    permuting: PermutationOptions,
    significance: SignificanceOptions | None,
    executor: Executor,
) -> list[Assessment]:
    """Return each feature's score and, with options for its significance, its p-value.

    The datasets differ only in their targets, and one correction covers them all.
    """
    first = datasets[0]
    settings = grid.settings(first.n_rows)
    is_by_pvalue = needs_smooth_test(first)
    outcomes = None
    if significance is not None and significance.test == "smooth":
        outcomes = _smooth_outcomes(datasets, significance, executor)

    scored = []
    for dataset in datasets:
        permuter = permuter_for(dataset, takes_any_groups=outcomes is not None)
        ranks_by_score = len(datasets) == 1 and not is_by_pvalue
        plain = score_features(dataset, settings, executor, ranks_by_score=ranks_by_score)
        scored.append(Permutations(dataset.pairs, plain, settings, permuter, permuting, executor))
    if significance is not None and outcomes is None:
        warn_if_strata_dominate(first)
        return _by_permutations(scored, significance)

    assessments = [Assessment(against_chance(each)[0], None, each) for each in scored]
    for place, outcome in enumerate(outcomes or ()):
        assessments[place] = assessments[place]._replace(
            pvalues=outcome.pvalues, smooth=outcome, is_by_pvalue=is_by_pvalue
        )
    return assessments


def best_first(scores: Floats) -> Indices:
    """Order the columns by score; of equals the later comes first, as ``SelectKBest`` has it."""
    return np.argsort(scores, kind="stable")[::-1]
