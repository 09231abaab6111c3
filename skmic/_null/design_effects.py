"""Measure how much of each column is stratum or group, since its restricted null depends on that.

The measures are the two parts of the mean of Pearson's chi-squared statistic over the restricted
permutations: the noncentrality, which the strata confound with the target, and the design effect,
by which groups widen the null and strata narrow it. Each is taken on a wide and on a tall grid.
"""

from functools import partial

import numpy as np

from .._arrays import Floats, Indices
from .._common.options import Options
from .._core.entries.batch import TIED_ORDERS_UNIT
from .._core.entries.design_moments import design_moments
from .._core.entries.restricted import Design
from .._core.native.entry import writable
from .._core.settings import MISSING, grid_budget
from .._input.design import quantile_bins
from .._scoring.kernels import pair_seconds
from .._scoring.scores import Scored
from .._tables.pairs import Pairs

_FEWEST_BINS = 3
_MOST_BINS = 12
_LEAST_EFFECT = 0.02  # Keeps the logarithm finite for a column that is constant within strata


def _describe_target(design: Design, kind: int, bins: int) -> tuple[Floats, Floats]:
    """Return, by stratum, the standardised shares of the target's bins and their total variance."""
    strata = design.stratum_of_unit
    y_bins = quantile_bins(design.target_of_unit, kind, bins)
    sizes = np.bincount(strata)
    counts = np.zeros((len(sizes), bins))
    np.add.at(counts, (strata, y_bins), 1)
    counts = counts[:, counts.any(axis=0)]
    shares = counts / sizes[:, None]
    overall = counts.sum(axis=0) / len(strata)
    variances = np.sum(shares * (1 - shares) / overall, axis=1) * sizes / (sizes - 1).clip(1)
    return np.ascontiguousarray(shares / np.sqrt(overall)), variances


def _measure(pairs: Pairs, design: Design, budget: int) -> Indices:
    x, design, units = pairs.x.ranks(), writable(design), len(design.stratum_of_unit)
    columns = (x.codes[pairs.i], x.kinds[pairs.i])
    names = np.empty(len(pairs.i), np.int64)
    # Single rows are alike within a stratum, but groups differ in size.
    has_groups = units < np.count_nonzero(design.unit_of_row != MISSING)
    places = np.arange(units, dtype=np.int32) if has_groups else design.stratum_of_unit
    fine = min(max(budget // 2, _FEWEST_BINS), _MOST_BINS)
    measures = []
    for bins, y_bins in ((_FEWEST_BINS, fine), (fine, _FEWEST_BINS)):
        target = _describe_target(design, pairs.y.kinds[0], y_bins)
        scratch = np.empty(2 * x.n_rows, np.int64), np.empty(bins * (units + y_bins + 3))
        moments = np.zeros((len(names), 2))
        design_moments(*columns, design, places, bins, *target, *scratch, moments, names)
        measures += [np.log1p(moments[:, 0] / budget), np.log(moments[:, 1] + _LEAST_EFFECT)]
    held = np.round(np.divide(measures, TIED_ORDERS_UNIT)).astype(np.int64)
    return np.column_stack([names, *held])


def with_design_effects(pairs: Pairs, scored: Scored, options: Options) -> Scored:
    """Add to each pair's facts the name of its restricted null, and the measures of the design."""
    if options.design is None:
        return scored
    budget = grid_budget(pairs.x.n_rows, options.settings)
    measure = partial(_measure, design=options.design, budget=budget)
    facts = np.concatenate(
        list(
            options.executor.map_pairs(
                measure, pairs, pair_seconds(pairs.n_rows, options.settings), "Design effects"
            )
        )
    )
    return scored._replace(facts=np.c_[scored.facts, facts])
