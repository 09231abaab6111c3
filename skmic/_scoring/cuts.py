"""Warn where a count of features or pairs cuts through a large tie."""

import numpy as np

from .._arrays import Floats
from .._common.exceptions import SelectionWarning
from .._common.messages import warn
from .._core.settings import TOLERANCE

# Small ties are common and harmless. A large one leaves out this many, and fills this share of k.
_FEWEST_LEFT_OUT = 10
_LEAST_SHARE_OF_KEPT = 0.1


def count_tied(scores: Floats, score: float) -> int:
    """Count the scores that are this one, but for rounding."""
    return int(np.count_nonzero(np.abs(scores - score) <= TOLERANCE))


def warn_if_cut_is_arbitrary(kept: Floats, n_left_out: int, what: str) -> None:
    """Take the scores that are kept, best first, and how many others tie with the last."""
    if not len(kept) or kept[-1] <= 0:  # It does not matter which of the constants are kept.
        return
    n_kept = count_tied(kept, kept[-1])
    if n_left_out >= _FEWEST_LEFT_OUT and n_kept >= _LEAST_SHARE_OF_KEPT * len(kept):
        warn(
            f"k={len(kept)} cuts through a tie: {n_kept + n_left_out:,} {what} score "
            f"{kept[-1]:.6g}, and the order of the columns decides which {n_kept:,} of them are "
            f"kept. Pass k={len(kept) + n_left_out} to keep them all, or statistic='tic', which "
            "has fewer ties.",
            SelectionWarning,
        )


def warn_if_k_cuts_a_tie(best_first: Floats, k: int) -> None:
    """Do the same, given the scores of all the features."""
    if 0 < k < len(best_first):
        n_left_out = count_tied(best_first[k:], best_first[k - 1])
        warn_if_cut_is_arbitrary(best_first[:k], n_left_out, "features")
