"""The scores and p-values that selectors and reports start from."""

from typing import NamedTuple

import numpy as np

from .._arrays import Floats, Indices
from .._common.exceptions import SelectionWarning
from .._common.messages import warn
from .._common.options import Options
from .._core.entries.batch import PATTERN
from .._scoring.dataset import Dataset, score_dataset
from .._scoring.scores import Scored, score_pairs
from .._tables.pairs import Pairs
from .adjustment import adjust
from .corrections import correct, warn_if_few_permutations, warn_if_out_of_reach
from .pvalues import compute_pvalues
from .quick_check import outranked_by_chance
from .sources import fits_table, simulated_nulls

_TINY_ROWS = 30
_MOST_TIGHTENED = 10
_CLEAR_BELOW = 0.001


class Assessment(NamedTuple):
    """Each feature's score as the options ask for it, its p-value, and its plain score."""

    scores: Floats
    pvalues: Floats | None
    plain: Scored


def _least_within_reach(pairs: Pairs, scored: Scored, smallest: Floats, options: Options) -> float:
    """Return a bound on any pair's p-value, which a tiny sample can afford to simulate."""
    lowest = np.zeros(len(smallest), bool)
    if pairs.x.n_rows <= _TINY_ROWS and options.design is None:
        lowest[np.argsort(smallest)[:_MOST_TIGHTENED]] = True
    lowest &= scored.can_vary & ~fits_table(scored, options)
    for members, null in simulated_nulls(pairs, scored, lowest, options):
        smallest[scored.facts[:, PATTERN] == scored.facts[members[0], PATTERN]] = (
            null.smallest_pvalue
        )
    return float(smallest.min())


def assess(dataset: Dataset, options: Options) -> Assessment:
    """Return each feature's score and, if the options have a level, its p-value."""
    scored = score_dataset(dataset, options)
    scores = adjust(dataset.pairs, scored, options)
    level = options.level
    if level is None:
        return Assessment(scores, None, scored)
    options = options.for_pvalues()
    tested = (
        scored
        if options.test == "same"
        else score_pairs(dataset.pairs, options.settings, options.executor)
    )
    pvalues, smallest = compute_pvalues(dataset.pairs, tested, options)
    if correct(pvalues, options.correction).min() > level and not warn_if_few_permutations(
        options.design, level, len(pvalues), options.correction
    ):
        least = _least_within_reach(dataset.pairs, tested, smallest, options)
        warn_if_out_of_reach(least, len(pvalues), level, options.correction)
    return Assessment(scores, pvalues, scored)


def best_first(scores: Floats) -> Indices:
    """Order the columns by score; of equals the later comes first, as ``SelectKBest`` has it."""
    return np.argsort(scores, kind="stable")[::-1]


def warn_if_noise_outranks(
    dataset: Dataset, scored: Scored, top: Indices, below: Indices | None, options: Options
) -> None:
    """Warn if unequal noise floors put one of ``top``, at chance, above a clear signal."""
    if options.adjusted:
        return
    found = outranked_by_chance(dataset.pairs, scored, top, below, options.settings)
    if found:
        if options.design is not None:  # The quick check takes the rows for independent.
            own = dataset.pairs.select(chosen := np.array(found[1:])), scored.select(chosen)
            if compute_pvalues(*own, options).pvalues[0] > _CLEAR_BELOW:
                return
        noise, signal = dataset.features.identify(np.array(found)).tolist()
        warn(
            f"Column {noise!r} is no better than chance, but outranks {signal!r}, which is "
            "clearly significant: noise scores higher in a column with more values or fewer rows. "
            "Pass adjusted=True to level that, or use JointSelector.",
            SelectionWarning,
        )
