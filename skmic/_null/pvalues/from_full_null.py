"""P-values from whole simulated nulls, sharpened where a short null's tail is too cautious."""

import math
from collections.abc import Iterator
from itertools import chain

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaincc

from ..._common.options import Options
from ..._core.entries.batch import X_GROUPS, Y_GROUPS
from ..._core.native.pointers import Floats
from ..._core.settings import MIC, TIC_E_TEST, TOLERANCE
from ..._engine.batches import Pairs
from ..._engine.scoring import Scored
from ..._input.tables import Indices
from ..distribution import NullDistribution
from ..sources import MOST_AUTO_PERMUTATIONS, permutation_limit, reference_nulls, simulated_nulls

_SHARP_DOWN_TO = 1e-6
_SMOOTH_ABOVE_VALUES = 128  # With fewer the null is lumpy, but permutations are quick.


def _by_three_moments(scores: Floats, null: NullDistribution) -> Floats:
    """Return the tail of a gamma with the null's moments, padded for their sampling error."""
    deviation, error = math.sqrt(null._central_moment(2)), 1 / math.sqrt(null.n_permutations)
    if deviation <= TOLERANCE:
        return np.ones(len(scores))
    skewness = max(null._central_moment(3) / deviation**3, 0)
    root_of_shape = 2 / (skewness + 3 * error * (1 + skewness))
    excess = (scores - null.mean) / (deviation * (1 + error))
    return np.asarray(gammaincc(root_of_shape**2, root_of_shape * (root_of_shape + excess)))


def _nulls(
    pairs: Pairs,
    scored: Scored,
    chosen: NDArray[np.bool_],
    referred: NDArray[np.bool_],
    options: Options,
) -> Iterator[tuple[Indices, NullDistribution]]:
    return chain(
        reference_nulls(pairs, chosen & referred, options),
        simulated_nulls(pairs, scored, chosen & ~referred, options),
    )


def whole_null_pvalues(
    pairs: Pairs,
    scored: Scored,
    chosen: NDArray[np.bool_],
    referred: NDArray[np.bool_],
    options: Options,
) -> tuple[Floats, Floats]:
    """Return the chosen pairs' p-values and the least that they could have had.

    The ``referred`` ones take the null of an untied column against their y.
    """
    scores, settings = scored.scores, options.settings
    pvalues, smallest, sharper = np.ones((3, len(scores)))
    values = scored.facts[:, [X_GROUPS, Y_GROUPS]].max(axis=1)
    is_smooth = (values > _SMOOTH_ABOVE_VALUES) & (settings.statistic == MIC)
    count = permutation_limit(pairs.x.n_rows, options)
    is_short = options.n_permutations is None and count < MOST_AUTO_PERMUTATIONS
    vague = np.zeros(len(scores), bool)
    for members, null in _nulls(pairs, scored, chosen, referred, options):
        pvalues[members], smallest[members] = null.pvalue(scores[members]), null.smallest_pvalue
        is_beyond = scores[members] - TOLERANCE > null.extrapolates_above
        vague[members] = is_short & is_beyond & (pvalues[members] > _SHARP_DOWN_TO)
        if len(modelled := members[vague[members] & is_smooth[members]]):
            sharper[modelled] = _by_three_moments(scores[modelled], null)

    if settings.statistic == MIC or settings == TIC_E_TEST:
        longer = options._replace(n_permutations=MOST_AUTO_PERMUTATIONS)
        for members, null in _nulls(pairs, scored, vague & ~is_smooth, referred, longer):
            sharper[members] = null.pvalue(scores[members])
    pvalues = np.minimum(pvalues, np.maximum(sharper, _SHARP_DOWN_TO))
    return pvalues[chosen], np.minimum(smallest, pvalues)[chosen]
