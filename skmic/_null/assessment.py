"""The scores and p-values that selectors and reports start from."""

from typing import NamedTuple

from .._common.options import Options
from .._core.native.pointers import Floats
from .._engine.dataset import Dataset, score_dataset
from .._engine.scoring import Scored
from .corrections import correct, warn_if_out_of_reach
from .nulls import adjust
from .pvalues import compute_pvalues


class Assessment(NamedTuple):
    """Each feature's score as the options ask for it, its p-value, and its plain score."""

    scores: Floats
    pvalues: Floats | None
    plain: Scored


def assess(dataset: Dataset, options: Options) -> Assessment:
    """Return each feature's score and, if the options have a level, its p-value."""
    scored = score_dataset(dataset, options)
    scores = adjust(dataset.pairs, scored, options)
    if options.level is None:
        return Assessment(scores, None, scored)
    pvalues, smallest = compute_pvalues(dataset.pairs, scored, options)
    if correct(pvalues, options.correction).min() > options.level:
        warn_if_out_of_reach(smallest.min(), len(pvalues), options.level, options.correction)
    return Assessment(scores, pvalues, scored)
