"""Each column's gain on some gradients: n times information, in nats, less its null mean."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from .._arrays import Floats, Ints, Mask, Singles
from .._core.joint.block import BinnedBlock
from .._core.joint.gains import N_SHAPES, find_gains, normal_score_products, scratch_for_gains
from .._core.joint.repeats import find_repeats
from .._core.native.entry import for_kernel
from .._core.settings import RARE_BELOW
from .binning import Binned
from .fit import Gradients

TOLERANCE_FLOOR = 0.02  # Added to a tolerance, so that rounding is not magnified
MEAN_NULL_GAIN = 0.13  # What the choice of the best grid gains on noise, by simulation
PRIOR_LOG_ODDS = 4.0  # Of a monotone effect against one that needs steps: about fifty to one


class Gains(NamedTuple):
    """The gains of a table's columns."""

    table: Binned
    gradients: Gradients
    # In units in which twice a statistic of noise is chi-squared, whatever the groups
    values: Floats
    design_effect: Floats  # The rows that count as one, for the shape that gains most

    @property
    def to_information(self) -> float:
        """The factor that turns the values into nats a row."""
        return self.gradients.scale / self.gradients.overlap / self.table.n_rows

    def on_all_rows(self) -> Floats:
        """Return the values as if every row counted, which tells the size of each effect."""
        return np.asarray(self.values * self.design_effect)


def _gains(
    block: BinnedBlock,
    tolerance: Floats,
    repeats: Singles,
    gradients: Gradients,
    n_others: float,
) -> tuple[Floats, Floats]:
    gains = np.empty(len(tolerance))
    design_effects = np.empty(len(tolerance))
    n_classes = len(gradients.derivatives) if len(gradients.classes) else 0
    scratch = scratch_for_gains(block, width=len(gradients.totals), n_classes=n_classes)
    find_gains(
        block,
        for_kernel(gradients.derivatives),
        for_kernel(gradients.classes),
        for_kernel(gradients.weights),
        for_kernel(gradients.totals),
        for_kernel(gradients.dispersion),
        PRIOR_LOG_ODDS * gradients.scale,
        for_kernel(tolerance),
        gradients.icc,
        gradients.icc * n_others,
        for_kernel(repeats),
        gains,
        design_effects,
        *scratch,
    )
    return gains, design_effects


def _repeats(block: BinnedBlock, groups: Ints, sizes: Ints) -> Singles:
    repeats = np.zeros((len(block.n_bins), N_SHAPES), np.float32)
    counts = np.empty((3, block.n_bins.max(initial=0) + 1), np.int32)
    by_group = np.empty(len(groups), np.int32)
    ends = np.empty(len(sizes), np.int32)
    find_repeats(block, for_kernel(groups), for_kernel(sizes), repeats, counts, by_group, ends)
    return repeats


def _multiply(block: BinnedBlock, centred: Singles) -> Floats:
    products = np.zeros(len(block.n_bins))
    normal_score_products(block, for_kernel(centred), products)
    return products


def _highest_gains(table: Binned) -> Floats:
    """Bound the gains of the columns that set only a few rows apart, which an outlier can decide.

    Each such row is one of n, and so at most log n nats of evidence. The first counts for nothing,
    because some row is always the most extreme.
    """
    bounds = np.maximum(table.n_unusual - 1, 0) * math.log(table.n_rows)
    return np.where(table.n_unusual < RARE_BELOW, bounds, np.inf)


class Candidates:
    """Columns that compete to explain gradients."""

    def __init__(self, table: Binned, groups: Ints | None) -> None:
        self.table = table
        self.groups = groups
        self.repeats = np.zeros((len(table), N_SHAPES), np.float32)
        self._highest_gains = _highest_gains(table)
        self._n_others = 0.0  # In the group of an average row
        if groups is not None:
            sizes = np.bincount(groups).astype(np.int32)
            self._n_others = float(sizes[groups].mean() - 1)
            self.repeats = np.concatenate(table.map(partial(_repeats, groups=groups, sizes=sizes)))

    def gains(
        self,
        gradients: Gradients,
        tolerance: Floats | float = 1.0,
        wanted: Mask | bool = True,
    ) -> Gains:
        """Return each wanted one's gain on its best grid, given its tolerance 1 - R ** 2."""
        floored = np.full(len(self.table), (tolerance + TOLERANCE_FLOOR) / (1 + TOLERANCE_FLOOR))
        # The kernel skips a column whose tolerance is 0.
        of_block = partial(_gains, gradients=gradients, n_others=self._n_others)
        parts = self.table.map(of_block, floored * wanted, self.repeats)
        values, design_effect = map(np.concatenate, zip(*parts, strict=True))
        values /= gradients.scale
        np.minimum(values, self._highest_gains, out=values)
        values -= MEAN_NULL_GAIN * (wanted & (self.table.n_bins > 1))
        return Gains(self.table, gradients, values, design_effect)

    def correlations(self, standardised: Singles) -> Floats:
        """Return the correlation of each column's normal scores with a vector."""
        products = self.table.map(partial(_multiply, centred=standardised))
        return np.concatenate(products) / self.table.n_rows

    def shared_variances(self, index: int) -> Floats:
        """Return each column's squared correlation with one, or 0 where either is nominal."""
        column = self.table.column(index)
        if column.normal_scores is None:
            return np.zeros(len(self.table))
        return self.correlations(column.normal_scores[column.bins].astype(np.float32)) ** 2
