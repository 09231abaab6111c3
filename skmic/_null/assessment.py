"""The scores and p-values that selectors and reports start from."""

from .._common.options import Options
from .._core.native.pointers import Floats
from .._engine.dataset import Dataset, score_dataset
from .corrections import correct, warn_if_out_of_reach
from .nulls import adjust
from .pvalues import compute_pvalues


def assess(dataset: Dataset, options: Options) -> tuple[Floats, Floats | None]:
    """Return each feature's score and, if the options have a level, its p-value."""
    scored = score_dataset(dataset, options)
    scores = adjust(dataset.pairs, scored, options)
    if options.level is None:
        return scores, None
    pvalues, smallest = compute_pvalues(dataset.pairs, scored, options)
    if correct(pvalues, options.correction).min() > options.level:
        warn_if_out_of_reach(smallest.min(), len(pvalues), options.level, options.correction)
    return scores, pvalues
