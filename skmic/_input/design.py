"""Read a study's strata and groups into the units whose targets a test may permute."""

import math
from typing import Any

import numpy as np
from scipy.special import chdtrc, gammaln

from .._arrays import Indices, Ints
from .._core.entries.restricted import Design
from .._core.settings import MISSING, ORDERED
from .._tables.base import Ranks
from .samples import Labels

_SIZES_DIFFER_BELOW = 0.05  # A p-value
_SIZE_CLASSES_A_DOUBLING = 2


def quantile_bins(codes: Ints | Indices, kind: int, bins: int) -> Indices:
    """Bin a variable without missing values by its midranks. Categories are merged in turn."""
    sizes = np.bincount(codes)
    if kind != ORDERED or np.count_nonzero(sizes) <= bins:
        return np.asarray(((np.cumsum(sizes > 0) - 1) % bins)[codes], np.int64)
    return np.asarray(((2 * np.cumsum(sizes) - sizes) * bins // (2 * len(codes)))[codes], np.int64)


def _pair_codes(first: Ints | Indices, second: Ints | Indices) -> Indices:
    """Return a code for each distinct pair of codes, in their order."""
    return np.unique(first.astype(np.int64) * (int(second.max()) + 1) + second, False, True)[1]


def _is_size_informative(sizes: Indices, strata: Indices, targets: Ints, kind: int) -> bool:
    """Tell whether the groups' sizes depend on their targets, by an analysis of variance."""
    logs = np.log(sizes)
    stratum_sizes = np.bincount(strata)
    deviations = logs - (np.bincount(strata, logs) / stratum_sizes)[strata]
    bins = quantile_bins(targets, kind, 3 if kind == ORDERED else len(targets))
    counts = np.bincount(bins)
    between = np.sum(np.bincount(bins, deviations) ** 2 / counts.clip(1))
    statistic = (len(sizes) - len(stratum_sizes)) * between / (deviations @ deviations + 1e-9)
    return bool(chdtrc(np.count_nonzero(counts) - 1, statistic) < _SIZES_DIFFER_BELOW)


def _label_where(labels: Labels, rows: Indices, is_faulty: Any) -> Any:
    return labels.of_row(rows[is_faulty][0])


def read_design(
    stratum_labels: Labels | None, group_labels: Labels | None, target: Ranks
) -> Design:
    """Check the labels against the target. Rows that lack a target take no part."""
    rows = np.flatnonzero(target.codes[0] != MISSING)
    y = target.codes[0, rows]
    stratum = stratum_labels.codes[rows] if stratum_labels else np.zeros_like(y)
    group = group_labels.codes[rows] if group_labels else rows
    _, first, unit, sizes = np.unique(group, True, True, True)
    if group_labels and (varies := y != y[first][unit]).any():
        raise ValueError(
            f"The target varies within the group {_label_where(group_labels, rows, varies)!r}, so "
            "whole groups cannot swap their targets. To compare the samples of each group with one "
            "another, pass its labels as strata instead. JointSelector takes any groups."
        )
    if group_labels and (is_split := stratum != stratum[first][unit]).any():
        raise ValueError(
            f"The group {_label_where(group_labels, rows, is_split)!r} has samples in several "
            "strata, but a group swaps its target as a whole, within one stratum. Give each group "
            "one label in strata, such as the list of its batches."
        )
    strata_of_units = np.unique(stratum[first], False, True)[1]
    targets = y[first]
    if not len(rows) or _pair_codes(strata_of_units, targets).max() == strata_of_units.max():
        raise ValueError(
            f"The target has one value{' within every stratum' * bool(stratum_labels)}, so no "
            "permutation changes it and nothing can be tested."
            + " If the labels are subjects that each have one target, pass them as groups instead."
            * (stratum_labels is not None and group_labels is None)
        )
    if _is_size_informative(sizes, strata_of_units, targets, target.kinds[0]):
        # A score's null depends on the sizes, so groups of unlike size are not exchangeable.
        size_classes = (_SIZE_CLASSES_A_DOUBLING * np.log2(sizes) + 0.5).astype(np.int64)
        strata_of_units = _pair_codes(strata_of_units, size_classes)
    order = np.argsort(strata_of_units, kind="stable")
    unit_of_row = np.full(target.n_rows, MISSING, np.int32)
    unit_of_row[rows] = np.argsort(order)[unit]
    return Design(unit_of_row, strata_of_units[order].astype(np.int32), targets[order])


def least_pvalue(design: Design) -> float:
    """Return the share of the permutations that give any one score at least, by symmetry."""
    strata = design.stratum_of_unit
    targets = design.target_of_unit
    sizes = np.bincount(strata)
    cells = np.bincount(_pair_codes(strata, targets))
    log_distinct = gammaln(sizes + 1).sum() - gammaln(cells + 1).sum()
    # Where two classes are equally many in every stratum, swapping them changes no score.
    is_mirrored = len(np.unique(targets)) == 2 and bool(
        (2 * np.bincount(strata, targets == targets[0]) == sizes).all()
    )
    return min(math.exp(-log_distinct) * (1 + is_mirrored), 1.0)
