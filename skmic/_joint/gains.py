"""Each column's gain: n times information, in nats, less its null expectation.

For a score statistic Q with the null mean m, the likelihood ratio of a variance component is

    gain = (Q - m - m log(Q / m)) / 2 if Q > m, and else 0.
"""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._core.joint.block import BinnedBlock
from .._core.joint.gains import column_design_effects, normal_score_products, score_statistics
from .._core.joint.sums import TINY
from .._core.native.pointers import Floats, Ints, Singles
from .._engine.batches import for_kernel
from .binning import Binned
from .fit import Gradients

TOLERANCE_FLOOR = 0.02  # Added to a tolerance, so that rounding is not magnified
_MEAN_NULL_GAIN = 0.13  # On average, for each grid that is tried


class Gains(NamedTuple):
    """The gains of a table's columns."""

    table: Binned
    gradients: Gradients
    values: Floats  # In units in which twice a statistic of noise is chi-squared
    design_effect: Floats  # The factor by which groups raise the null mean

    def information(self) -> Floats:
        """Return the gains in nats a row."""
        return self.values * (self.gradients.scale / self.gradients.overlap / self.table.n)

    def discounted(self, largest_null_gain: float) -> Floats:
        """Return the gains less the lead that groups give to the best column of noise."""
        return np.asarray(self.values - (self.design_effect - 1) * largest_null_gain)


def _score_statistics(block: BinnedBlock, tolerance: Floats, sums: tuple[Floats, ...]) -> Floats:
    return score_statistics(block, *map(for_kernel, (*sums, tolerance)))


def _column_design_effects(block: BinnedBlock, groups: Ints, sizes: Ints) -> Floats:
    found = np.empty(len(block.n_bins))
    column_design_effects(block, for_kernel(groups), for_kernel(sizes), found)
    return found


def _multiply(block: BinnedBlock, centred: Singles) -> Floats:
    products = np.zeros(len(block.n_bins))
    normal_score_products(block, for_kernel(centred), products)
    return products


class Candidates:
    """Columns that compete to explain gradients."""

    def __init__(self, table: Binned, groups: Ints | None) -> None:
        self.table = table
        self._repeats = np.zeros(len(table))  # The other rows of its group that a row repeats
        if groups is not None:
            run = partial(
                _column_design_effects, groups=groups, sizes=np.bincount(groups).astype(np.int32)
            )
            self._repeats = np.maximum(np.concatenate(table.map(run)) - 1, 0)

    def gains(
        self, gradients: Gradients, tolerance: Floats | float = 1.0, wanted: Any = True
    ) -> Gains:
        """Return each wanted one's gain on its best grid, given its tolerance 1 - R ** 2."""
        tolerance = (
            np.full(len(self.table), (tolerance + TOLERANCE_FLOOR) / (1 + TOLERANCE_FLOOR)) * wanted
        )
        found = self.table.map(partial(_score_statistics, sums=gradients[:3]), tolerance)
        statistic, null_mean = np.concatenate(found, axis=2)
        tried = (null_mean > TINY).sum(axis=0)
        design_effect = 1 + gradients.icc * self._repeats
        null_mean = np.maximum(design_effect * null_mean, TINY)
        ratio = np.maximum(statistic / null_mean, 1)
        # The log likelihood ratio for effects in the cells, drawn with the variance that fits best
        best = (null_mean * (ratio - 1 - np.log(ratio))).max(axis=0) / (2 * gradients.scale)
        return Gains(
            self.table, gradients, best - _MEAN_NULL_GAIN * tried * design_effect, design_effect
        )

    def correlations(self, standardised: Singles) -> Floats:
        """Return the correlation of each column's normal scores with a vector."""
        products = self.table.map(partial(_multiply, centred=standardised))
        return np.concatenate(products) / self.table.n
