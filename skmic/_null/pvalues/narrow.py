"""P-values on tall tables, where permutations are dear and the null is nearly normal.

Each pair is permuted in stages until its p-value is clear. That comes from the gamma of
``gamma.py``, with Student's allowance for a mean and a variance that are only estimated.
"""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaincc, ndtri, stdtr

from ..._common.options import Options
from ..._core.entries.batch import COMPLETE_ROWS, PATTERN
from ..._core.native.pointers import Floats
from ..._engine.batches import Pairs
from ..._engine.scoring import Scored
from ..permutation import simulate_ranges
from .gamma import CONSERVATIVE, gamma_pvalues

NARROW_FROM_ROWS = 5000

# The permutations by the end of each stage, and the p-values under and over which a pair stops
_STAGES = (
    (1, 1e-20, math.inf),
    (6, 1e-6, 0.25),
    (12, 1e-6, 0.15),
    (24, 2e-4, 0.08),
    (40, 1e-3, 0.01),
    (96, 1.0, 0.0),
)
_CAUTIOUS_LEVEL = 1e-6  # Smaller p-values come only from the cautious model.
_FAMILY_LEVEL = 0.05  # Early stages overstate p, so they stop only where Bonferroni cannot care.
_FOR_EACH_SHARER, _MOST_SHARED = 4, 1000  # An error that many columns share must be smaller.
_LEAST_VARIANCE = 4.0  # Of the gains. With less the null is lumpy, or far from normal.
_JUDGED_FROM = 24  # Permutations


def student_pvalues(gains: Floats, permuted: Floats) -> Floats:
    """Return the p-value of each gain, given permuted gains that vary."""
    count, shape = len(permuted), permuted.var(ddof=1)
    excess = (gains - permuted.mean()) / math.sqrt(1 + 1 / count)
    return np.asarray(stdtr(count - 1, ndtri(gammaincc(shape, np.maximum(shape + excess, 0)))))


def _judge(gains: Floats, permuted: Floats, under: float, over: float) -> tuple[Floats, bool]:
    """Return the p-values that are clear, else NaN; and whether more permutations would help."""
    conservative = gamma_pvalues(gains, permuted[None], CONSERVATIVE)
    pvalues = np.where(conservative <= min(under, _CAUTIOUS_LEVEL), conservative, np.nan)
    if len(permuted) == 1 or permuted.var(ddof=1) < _LEAST_VARIANCE:
        return pvalues, len(permuted) < _JUDGED_FROM
    close = np.maximum(student_pvalues(gains, permuted), np.minimum(conservative, _CAUTIOUS_LEVEL))
    is_clear = (close > over) | ((close <= under) & (len(permuted) >= _JUDGED_FROM))
    return np.fmin(pvalues, np.where(is_clear, close, np.nan)), True


def narrow_pvalues(
    pairs: Pairs, scored: Scored, scores: Floats, tests: int, options: Options
) -> Floats:
    """Return the p-value of each score under the null of its pair, or NaN if that is lumpy."""
    to_gains = scored.facts[:, COMPLETE_ROWS] * math.log(2)
    gains, pvalues = scores * to_gains, np.full(len(scores), np.nan)
    _, examples, pattern = np.unique(scored.facts[:, PATTERN], True, True)
    permuted = [np.empty(0)] * len(examples)
    is_open: NDArray[np.bool_] = np.ones(len(scores), bool)
    for count, under, over in _STAGES:
        waiting = np.flatnonzero(is_open)
        waiting = waiting[np.argsort(pattern[waiting], kind="stable")]
        patterns, starts, sharers = np.unique(pattern[waiting], True, False, True)
        done = np.array([len(permuted[each]) for each in patterns], np.int64)
        shared = np.minimum(_FOR_EACH_SHARER * sharers, _MOST_SHARED) * (count > 1)
        chosen, wanted = examples[patterns], np.maximum(shared, count)
        drawn = simulate_ranges(
            pairs.select(chosen), scored.facts[chosen], done, wanted, "Permutation tests", options
        )
        level = under if under == 1 else min(under, _FAMILY_LEVEL / tests)
        for each, start, size, more in zip(patterns, starts, sharers, drawn, strict=True):
            members = waiting[start : start + size]
            permuted[each] = np.append(permuted[each], more * to_gains[members[0]])
            pvalues[members], goes_on = _judge(gains[members], permuted[each], level, over)
            is_open[members] = goes_on & np.isnan(pvalues[members])
    return pvalues
