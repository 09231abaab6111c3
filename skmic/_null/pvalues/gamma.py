"""Small p-values from a few permutations and a model of the null.

n log 2 times a score is at most a grid's G statistic over 2. That is about gamma distributed with
scale 1, so its variance is its mean. The best of many grids has a higher mean, a smaller variance,
and a tail that falls about as fast. So the model is a gamma of scale 1, shifted to the null's mean
and variance. docs/calibration.md checks it.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaincc

from ..._common.options import Options
from ..._core.entries.batch import (
    COMPLETE_ROWS,
    NOMINAL,
    X_GROUPS,
    X_LARGEST_TIE,
    Y_GROUPS,
    Y_LARGEST_TIE,
)
from ..._core.native.pointers import Floats
from ..._core.settings import MIC, grid_budget
from ..._engine.batches import Pairs, map_pairs
from ..._engine.scoring import Scored
from ..distribution import SMALLEST_PVALUE
from ..permutation import simulate

_STAGES = (6, 24, 128, 512)  # Permutations
_FEWEST_FOR_VARIANCE = 20

# The cautious model overstates p, so it serves only where that cannot matter: far down at first,
# and once it is nearer, wherever even Bonferroni's correction leaves p significant.
_EARLY_LEVEL, _LATE_LEVEL, _FAMILY_LEVEL = 1e-6, 1e-4, 0.01
_CLOSE_FROM = 128  # Permutations
_CLOSE_LEVEL = 0.015
_CLOSE_ABOVE_ROWS = 200  # With fewer, the null is lumpy and permutations are cheap.
_VALUES_A_CELL = 1.5  # With fewer, few cuts are left to choose, and the tail is longer.
_LEAST_CLOSE_VARIANCE = 6.0  # Less means few columns, and a null too lumpy or too short.


class Margins(NamedTuple):
    """How far the model errs towards large p-values. The first two are over sqrt(permutations)."""

    variance: float
    mean: float
    shape: float  # For sparse tables, whose rare large counts a few permutations do not show


CONSERVATIVE, CLOSE = Margins(5.0, 2.5, 2.0), Margins(0.75, 0.5, 0.0)


def gamma_pvalues(
    gains: Floats, permuted: Floats, margins: Margins, count: int | None = None
) -> Floats:
    """Return the p-value of each gain, given a line of permuted gains.

    With ``count``, guess instead at the p-value that so many permutations would give.
    """
    count, mean = count or permuted.shape[1], permuted.mean(axis=1)
    variance = mean
    if count >= _FEWEST_FOR_VARIANCE:
        variance = permuted.var(axis=1, ddof=1) * (1 + margins.variance / math.sqrt(count))
    shape = np.maximum(variance + margins.shape, 1e-9)
    excess = gains - mean - margins.mean * np.sqrt(shape / count)
    return np.asarray(np.maximum(gammaincc(shape, np.maximum(shape + excess, 0)), SMALLEST_PVALUE))


def suits_close_model(scored: Scored, options: Options) -> NDArray[np.bool_]:
    """Tell where MIC's best grid has two rows and many columns to choose, as that model needs."""
    n, groups = scored.facts[:, COMPLETE_ROWS], scored.facts[:, [X_GROUPS, Y_GROUPS]]
    is_even = 4 * scored.facts[:, [X_LARGEST_TIE, Y_LARGEST_TIE]] <= n[:, None]
    # Mostly one value gives a null with a short tail, unless the other variable's grids win.
    wins = is_even[:, ::-1] | (groups >= 2 * groups[:, ::-1])
    sizes, size_of_pair = np.unique(n, return_inverse=True)
    budgets = np.array([grid_budget(size, options.settings) for size in sizes.tolist()])
    has_choice = groups >= _VALUES_A_CELL * budgets[size_of_pair, None]
    is_ordered_mic = (scored.facts[:, NOMINAL] == 0) & (options.settings.statistic == MIC)
    return np.asarray(
        (is_even & wins & has_choice).any(axis=1) & (n > _CLOSE_ABOVE_ROWS) & is_ordered_mic
    )


def modelled_pvalues(
    pairs: Pairs, scored: Scored, tests: int, options: Options
) -> tuple[Floats, NDArray[np.bool_]]:
    """Return the p-values that a model can serve, else NaN; and which it shows to be moderate."""
    to_gains = scored.facts[:, COMPLETE_ROWS] * math.log(2)
    suits = suits_close_model(scored, options)
    gains, pvalues = scored.scores * to_gains, np.full(len(to_gains), np.nan)
    moderate = np.zeros(len(gains), bool)
    early, late = (min(level, _FAMILY_LEVEL / tests) for level in (_EARLY_LEVEL, _LATE_LEVEL))
    hopeful = np.flatnonzero(gains > -math.log(late))  # No null is low enough for a smaller gain.
    permuted = np.empty((len(hopeful), 0))
    for count in _STAGES:
        if not len(hopeful):
            break
        done = permuted.shape[1]
        run = partial(
            simulate, settings=options.settings, seed=options.seed, first=done, count=count - done
        )
        parts = map_pairs(run, pairs.select(hopeful), options, "Strong pairs", repeats=count - done)
        permuted = np.c_[permuted, np.concatenate(list(parts)) * to_gains[hopeful, None]]
        conservative, close = (
            gamma_pvalues(gains[hopeful], permuted, each) for each in (CONSERVATIVE, CLOSE)
        )
        # Go on only with a prospect of success; the guess is rough at first.
        leeway = (_STAGES[-1] / count) ** 1.5
        goes_on = (
            gamma_pvalues(gains[hopeful], permuted, CONSERVATIVE, _STAGES[-1]) <= late * leeway
        )
        if count < _CLOSE_FROM:
            served = conservative <= early
            prospect = gamma_pvalues(gains[hopeful], permuted, CLOSE, _CLOSE_FROM)
            goes_on |= suits[hopeful] & (prospect <= _CLOSE_LEVEL * _CLOSE_FROM / count)
            is_close = np.zeros_like(served)
        else:
            is_close = suits[hopeful] & (permuted.var(axis=1) >= _LEAST_CLOSE_VARIANCE)
            served = np.where(is_close, close <= _CLOSE_LEVEL, conservative <= late)
        pvalues[hopeful[served]] = np.where(is_close, close, conservative)[served]
        moderate[hopeful] = ~served & (
            is_close | (suits[hopeful] & ~goes_on & (count < _CLOSE_FROM))
        )
        goes_on &= ~served & ~is_close
        hopeful, permuted = hopeful[goes_on], permuted[goes_on]
    return pvalues, moderate
