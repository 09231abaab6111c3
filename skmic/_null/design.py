"""A study's strata and groups, as the units that may swap their targets.

A unit is a whole group if there are groups, and else a row. Units swap only within an
exchangeability block (Winkler et al. 2015): a stratum, or its groups of like size.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import chdtrc

from .._arrays import Floats, Indices, Ints, Mask
from .._common.ranks import crossed, quantile_bins, renumbered
from .._core.settings import MISSING
from .._dataset import Dataset

_SIZES_DIFFER_BELOW = 0.05  # A p-value
_SIZE_CLASSES_A_DOUBLING = 2  # Groups of like size differ by a factor of at most 1.4.
_TARGET_BINS = 3  # In which a numeric target is compared with the sizes


class GroupsCannotSwapError(ValueError):
    """Some group has several targets or strata."""


def totals_by(labels: Ints | Indices, by_unit: Floats) -> Floats:
    """Sum the rows of a matrix that have the same label."""
    units = np.arange(len(labels))
    return np.asarray(sparse.csr_array((np.ones(len(labels)), (labels, units))) @ by_unit)


class Design(NamedTuple):
    """The units of the rows that have a target."""

    unit_of_row: Ints  # MISSING where the target is
    stratum_of_unit: Ints
    target_of_unit: Ints
    is_target_ordered: bool

    def unit_sizes(self, has_value: Mask | bool = True) -> Indices:
        """Count the rows of each unit that have a value."""
        units = self.unit_of_row[(self.unit_of_row != MISSING) & has_value]
        return np.bincount(units, minlength=len(self.target_of_unit))

    def are_sizes_informative(self, sizes: Floats | Indices) -> Mask:
        """Tell for each column of sizes, by unit, whether they depend on the units' targets.

        This is the score test of an analysis of variance of the log sizes, within strata. A unit
        of size 0 takes no part.
        """
        takes_part = (sizes > 0).astype(float)
        logs = np.log(np.maximum(sizes, 1))
        strata = self.stratum_of_unit
        stratum_sizes = totals_by(strata, takes_part)
        stratum_means = totals_by(strata, logs) / stratum_sizes.clip(1)
        deviations = (logs - stratum_means[strata]) * takes_part

        n_bins = _TARGET_BINS if self.is_target_ordered else len(strata)
        bins = quantile_bins(self.target_of_unit, n_bins, is_ordered=self.is_target_ordered)
        bin_sizes = totals_by(bins, takes_part)
        between = np.sum(totals_by(bins, deviations) ** 2 / bin_sizes.clip(1), axis=0)
        residual_df = takes_part.sum(axis=0) - np.count_nonzero(stratum_sizes, axis=0)
        statistic = residual_df * between / (np.sum(deviations**2, axis=0) + 1e-9)
        df = np.maximum(np.count_nonzero(bin_sizes, axis=0) - 1, 1)
        return np.asarray(chdtrc(df, statistic) < _SIZES_DIFFER_BELOW)

    def blocks_by_size(self, sizes: Indices) -> Ints:
        """Split the strata by size. A score's null depends on the sizes of a class's groups."""
        size_classes = np.round(_SIZE_CLASSES_A_DOUBLING * np.log2(np.maximum(sizes, 1)))
        return crossed(self.stratum_of_unit, size_classes.astype(np.int64)).astype(np.int32)


def _refuse_constant_target(dataset: Dataset) -> None:
    where = "" if dataset.strata is None else " within every stratum"
    message = (
        f"The target has one value{where}, so no permutation changes it and nothing can be tested."
    )
    if dataset.strata is not None and dataset.groups is None:
        message += (
            " If the labels are subjects that each have one target, pass them as groups instead."
        )
    raise ValueError(message)


def read_design(dataset: Dataset) -> Design:
    """Check the strata and the groups against the target."""
    rows = dataset.rows_in_use
    if not len(rows):
        _refuse_constant_target(dataset)
    target = dataset.scored_target
    y = renumbered(target.codes[rows])
    strata = np.zeros_like(y) if dataset.strata is None else renumbered(dataset.strata.codes[rows])
    groups = dataset.groups
    units = renumbered(rows if groups is None else groups.codes[rows])
    _, first_of_unit = np.unique(units, return_index=True)

    varying = rows[y != y[first_of_unit][units]]
    if groups is not None and len(varying):
        raise GroupsCannotSwapError(
            f"The target varies within the group {groups.of_row(varying[0])!r}, so whole groups "
            "cannot swap their targets. To compare the samples of each group with one another, "
            "pass its labels as strata instead. JointSelector takes any groups, and so does "
            "test='smooth'."
        )
    split = rows[strata != strata[first_of_unit][units]]
    if groups is not None and len(split):
        raise GroupsCannotSwapError(
            f"The group {groups.of_row(split[0])!r} has samples in several strata, but a group "
            "swaps its target as a whole, within one stratum. Give each group one label in strata, "
            "such as the list of its batches."
        )
    if crossed(strata, y).max() == strata.max():
        _refuse_constant_target(dataset)

    unit_of_row = np.full(dataset.n_rows, MISSING, np.int32)
    unit_of_row[rows] = units
    return Design(unit_of_row, strata[first_of_unit], y[first_of_unit], target.is_ordered)
