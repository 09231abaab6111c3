"""Warn where a permutation test is weak, because the features vary mostly between the strata.

A score compares samples across the strata, though the permutations stay within them. The test
keeps its level, but the differences between the strata drown those within them.
"""

import numpy as np

from .._arrays import Ints
from .._common.exceptions import PowerWarning
from .._common.messages import warn
from .._common.ranks import midranks, renumbered
from .._core.settings import MISSING, ORDERED
from .._dataset import Dataset

_MOST_COLUMNS = 51  # Evenly spaced; so many tell a median well enough.
_MOST_SHARE = 0.5


def _share_between(codes: Ints, strata: Ints) -> float:
    """Return the adjusted R ** 2 of a column's ranks on the strata, or NaN if it has none."""
    is_present = codes != MISSING
    codes = codes[is_present]
    strata = renumbered(strata[is_present])
    sizes = np.bincount(strata)
    df_within = len(codes) - len(sizes)
    if df_within < 1 or codes.min() == codes.max():
        return np.nan
    ranks = midranks(np.bincount(codes))[codes]
    within = ranks - (np.bincount(strata, ranks) / sizes)[strata]
    return float(1 - np.sum(within**2) / df_within / ranks.var(ddof=1))


def warn_if_strata_dominate(dataset: Dataset) -> None:
    """Warn if the strata hold most of the variance of a typical feature."""
    table = dataset.features.table
    ordered = np.flatnonzero(table.kinds == ORDERED)
    if dataset.strata is None or not len(ordered):
        return
    places = np.linspace(0, len(ordered) - 1, min(len(ordered), _MOST_COLUMNS))
    sample = table.take(ordered[places.astype(np.int64)]).ranks()
    shares = np.array([_share_between(codes, dataset.strata.codes) for codes in sample.codes])
    shares = shares[~np.isnan(shares)]
    if len(shares) and np.median(shares) > _MOST_SHARE:
        warn(
            f"The strata hold {np.median(shares):.0%} of a typical feature's variance, which hides "
            "the changes within them from a permutation test. Pass test='smooth', or use "
            "smooth_test: it compares samples within their strata, as a paired test does.",
            PowerWarning,
        )
