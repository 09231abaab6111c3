"""Each column's gain on some gradients: n times information, in nats, less its null mean."""

from functools import partial
from typing import NamedTuple

import numpy as np

from .._arrays import Floats, Ints, Mask, Singles
from .._core.joint.block import BinnedBlock
from .._core.joint.gains import column_design_effects, find_gains, normal_score_products
from .._core.native.entry import for_kernel
from .binning import Binned
from .fit import Gradients

TOLERANCE_FLOOR = 0.02  # Added to a tolerance, so that rounding is not magnified
_MEAN_NULL_GAIN = 0.13  # What the choice of the best grid gains on noise, by simulation
PRIOR_LOG_ODDS = 4.0  # Of a monotone effect against one that needs steps: about fifty to one


class Gains(NamedTuple):
    """The gains of a table's columns."""

    table: Binned
    gradients: Gradients
    values: Floats  # In units in which twice a statistic of noise is chi-squared
    design_effect: Floats  # The factor by which groups raise the null mean

    @property
    def to_information(self) -> float:
        """The factor that turns the values into nats a row."""
        return self.gradients.scale / self.gradients.overlap / self.table.n_rows

    def discounted(self, largest_null_gain: float) -> Floats:
        """Return the gains less the lead that groups give to the best column of noise."""
        return np.asarray(self.values - (self.design_effect - 1) * largest_null_gain)


def _gains(
    block: BinnedBlock, tolerance: Floats, design_effect: Floats, gradients: Gradients
) -> Floats:
    gains = np.empty(len(tolerance))
    find_gains(
        block,
        for_kernel(gradients.derivatives),
        for_kernel(gradients.totals),
        for_kernel(gradients.dispersion),
        PRIOR_LOG_ODDS * gradients.scale,
        for_kernel(tolerance),
        for_kernel(design_effect),
        gains,
    )
    return gains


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
        self.groups = groups
        self._repeats = np.zeros(len(table))  # The other rows of its group that a row repeats
        if groups is not None:
            sizes = np.bincount(groups).astype(np.int32)
            design_effects = table.map(partial(_column_design_effects, groups=groups, sizes=sizes))
            self._repeats = np.maximum(np.concatenate(design_effects) - 1, 0)

    def gains(
        self, gradients: Gradients, tolerance: Floats | float = 1.0, wanted: Mask | bool = True
    ) -> Gains:
        """Return each wanted one's gain on its best grid, given its tolerance 1 - R ** 2."""
        floored = np.full(len(self.table), (tolerance + TOLERANCE_FLOOR) / (1 + TOLERANCE_FLOOR))
        # This is Kish's design effect, with the column's own repeats for the size of a group.
        design_effect = 1 + gradients.icc * self._repeats
        # The kernel skips a column whose tolerance is 0.
        of_block = partial(_gains, gradients=gradients)
        parts = self.table.map(of_block, floored * wanted, design_effect)
        values = np.concatenate(parts) / gradients.scale
        values -= _MEAN_NULL_GAIN * design_effect * (wanted & (self.table.n_bins > 1))
        return Gains(self.table, gradients, values, design_effect)

    def correlations(self, standardised: Singles) -> Floats:
        """Return the correlation of each column's normal scores with a vector."""
        products = self.table.map(partial(_multiply, centred=standardised))
        return np.concatenate(products) / self.table.n_rows
