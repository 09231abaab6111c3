"""Each column's gain on some residuals: n times information, in nats, less what chance gives."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._core.joint.block import Block
from .._core.joint.gains import explain, likeness_in_groups, trend_products
from .._core.joint.sums import TINY
from .._core.native.pointers import Floats, Ints, Singles
from .._engine.batches import for_kernel
from .binning import Binned
from .fit import Residuals

LEAST_NEWS = 0.02  # Added to the share of a trend that is new, so that rounding is not magnified
_GAIN_OF_NOISE = 0.13  # On average, for each grid that is tried


class Gains(NamedTuple):
    """The gains of a table's columns."""

    table: Binned
    residuals: Residuals
    values: Floats  # In units in which twice a statistic of noise is chi-squared
    inflation: Floats  # The factor by which groups raise what chance explains

    def information(self) -> Floats:
        """Return the gains in nats a row."""
        return self.values * (self.residuals.unit / self.residuals.overlap / self.table.n)

    def fair(self, best_of_noise: float) -> Floats:
        """Return the gains less the lead that groups give to the best of noise."""
        return np.asarray(self.values - (self.inflation - 1) * best_of_noise)


def _explain(block: Block, news: Floats, sums: tuple[Floats, ...]) -> Floats:
    return explain(block, *map(for_kernel, (*sums, news)))


def _likeness(block: Block, groups: Ints, sizes: Ints) -> Floats:
    found = np.empty(len(block.n_bins))
    likeness_in_groups(block, for_kernel(groups), for_kernel(sizes), found)
    return found


def _multiply(block: Block, centred: Singles) -> Floats:
    products = np.zeros(len(block.n_bins))
    trend_products(block, for_kernel(centred), products)
    return products


class Candidates:
    """Columns that compete to explain residuals."""

    def __init__(self, table: Binned, groups: Ints | None) -> None:
        self.table = table
        self._repeats = np.zeros(len(table))  # The other rows of its group that a row repeats
        if groups is not None:
            run = partial(_likeness, groups=groups, sizes=np.bincount(groups).astype(np.int32))
            self._repeats = np.maximum(np.concatenate(table.map(run)) - 1, 0)

    def gains(self, residuals: Residuals, news: Floats | float = 1.0, wanted: Any = True) -> Gains:
        """Return each wanted one's gain on its best grid, given the new share of its trend."""
        news = np.full(len(self.table), (news + LEAST_NEWS) / (1 + LEAST_NEWS)) * wanted
        found = self.table.map(partial(_explain, sums=residuals[:3]), news)
        explained, chance = np.concatenate(found, axis=2)
        tried, inflation = (chance > TINY).sum(axis=0), 1 + residuals.agreement * self._repeats
        chance = np.maximum(inflation * chance, TINY)
        ratio = np.maximum(explained / chance, 1)
        # The log likelihood ratio for effects in the cells, drawn with the variance that fits best
        best = (chance * (ratio - 1 - np.log(ratio))).max(axis=0) / (2 * residuals.unit)
        return Gains(self.table, residuals, best - _GAIN_OF_NOISE * tried * inflation, inflation)

    def correlations(self, standardised: Singles) -> Floats:
        """Return each trend's correlation with a vector."""
        products = self.table.map(partial(_multiply, centred=standardised))
        return np.concatenate(products) / self.table.n
