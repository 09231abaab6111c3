"""Summarise the simulations as a table."""

import json
import math
from typing import Any

import numpy as np
from scipy.interpolate import make_smoothing_spline
from scipy.special import ndtri
from scipy.stats import skew

from skmic._arrays import Floats
from skmic._core.settings import MIC, Settings, grid_budget
from skmic._null.summary import STEP_RATIO, describe, survival_steps
from skmic._null.tables.lookup import FIRST_N, LAST_EXACT_N, LAST_NODE, TABLE_VERSION, two_row_grid
from skmic._null.tail import fit_tail

from .simulation import SMOOTH_FROM_N, wavers

_SMOOTH_SPREAD_FROM_N = 500
_TRIALS_TO_POOL = 60_000
_LEAST_MODELLED_PVALUE = 1e-4
_TALL_POINTS = 200
_WAVERING_MARGIN = 1.015  # For what pooling neighbouring nodes smooths away


def _round_up(values: Floats) -> Any:
    """Store as float32; rounding a knot up can only raise a p-value."""
    short = values.astype(np.float32)
    return np.where(short < values, np.nextafter(short, np.float32(2)), short)


def _exact_part(scores: dict[int, Floats], settings: Settings) -> dict[str, Any]:
    samples = [(n, scores[n]) for n in range(FIRST_N, LAST_EXACT_N + 1)]
    knots = []
    hits_above = []
    for _, sample in samples:
        steps, survival = survival_steps(sample, thin=True)
        knots.append(_round_up(steps))
        hits_above.append(np.round(survival[1:] * (len(sample) + 1) - 1).astype(np.uint32))
    return {
        "offsets": np.cumsum([0, *map(len, knots)]),
        "knots": np.concatenate(knots),
        "hits_above": np.concatenate(hits_above),
        "trials": np.array([len(sample) for _, sample in samples]),
        "means": np.array([sample.mean() for _, sample in samples]),
        "tails": np.array(
            [fit_tail(sample, n, settings.statistic == MIC) for n, sample in samples]
        ),
    }


def _smooth(values: Floats, nodes: Any, columns: Any, trials: Any, first_n: int) -> Floats:
    """From ``first_n`` on, pool the nodes' few trials in a curve that steps with the budget."""
    late = nodes >= first_n
    across = np.log(columns[late])
    within = np.log(nodes[late])
    terms = np.array([across**0, across, across**2, across**3, within, within * across])
    weights = np.sqrt(trials[late])
    fit = np.linalg.lstsq((terms * weights).T, np.log(values[late]) * weights, rcond=None)[0]
    smoothed = values.copy()
    smoothed[late] = np.exp(fit @ terms)
    return smoothed


def _local_means(values: Floats, nodes: Any, trials: Any) -> Floats:
    """Average each node's value over the nearest nodes that together have enough trials."""
    means = np.empty(len(nodes))
    for index, n in enumerate(nodes):
        nearest = np.argsort(np.abs(np.log(nodes / n)), kind="stable")
        nearest = nearest[: np.searchsorted(np.cumsum(trials[nearest]), _TRIALS_TO_POOL) + 1]
        means[index] = np.average(values[nearest], weights=trials[nearest])
    return means


def _modelled_part(scores: dict[int, Floats], settings: Settings) -> dict[str, Any]:
    """Model n times the score as mean + spread * shape, with a skew that varies with n."""
    nodes = np.array(sorted(n for n in scores if LAST_EXACT_N < n <= LAST_NODE))
    gains = [n * scores[n] for n in nodes]
    trials = np.array([len(sample) for sample in gains])
    # The null is ruled by the grids of two rows, which have this many columns.
    columns = np.array([grid_budget(int(n), settings) // 2 for n in nodes])
    means, spreads = np.transpose([(sample.mean(), sample.std(ddof=1)) for sample in gains])
    if not settings.max_cells:
        means = _smooth(means, nodes, columns, trials, SMOOTH_FROM_N)
        spreads = _smooth(spreads, nodes, columns, trials, _SMOOTH_SPREAD_FROM_N)
    if wavers(settings):
        squares = [np.mean((g - mean) ** 2) for g, mean in zip(gains, means, strict=True)]
        spreads *= np.sqrt(_local_means(squares / spreads**2, nodes, trials))

    standard = [(g - mean) / spread for g, mean, spread in zip(gains, means, spreads, strict=True)]
    pooled = np.sort(np.concatenate(standard))
    skews = _local_means(np.array([skew(sample) for sample in standard]), nodes, trials)
    steps = math.ceil(-math.log(_LEAST_MODELLED_PVALUE, STEP_RATIO))
    survival = STEP_RATIO ** -np.arange(1.0, steps + 1)
    # Cornish and Fisher's first term says how a quantile moves with the skewness.
    shapes = [np.quantile(pooled, 1 - survival), (ndtri(survival) ** 2 - 1) / 6]
    return {
        "nodes": nodes,
        "node_trials": trials,
        "node_gains": means,
        "node_spreads": spreads * (_WAVERING_MARGIN if wavers(settings) else 1),
        "node_extra_skews": skews - np.average(skews, weights=trials),
        "shapes": np.array(shapes),
        "shape_survival": survival,
        "shape_tail_scale": fit_tail(pooled, LAST_NODE, is_maximum=False).scale,
    }


def tall_part(scores: dict[int, Floats], settings: Settings) -> dict[str, Any]:
    """Smooth what each column adds to n times the score, from the last node on."""
    nodes = sorted(n for n in scores if n > LAST_NODE)
    if not nodes:
        return {}
    columns, widths = np.transpose([two_row_grid(n, settings) for n in nodes])
    trials = np.array([len(scores[n]) for n in nodes])
    means, variances = (
        np.transpose([((n * scores[n]).mean(), (n * scores[n]).var(ddof=1)) for n in nodes])
        / columns
    )
    grid = np.linspace(two_row_grid(LAST_NODE, settings)[1] - 0.01, widths[-1], _TALL_POINTS)

    def smooth(values: Floats, squared_errors: Floats) -> Any:
        # The gain first rises and then falls as the superclumps outgrow the clumps.
        return make_smoothing_spline(widths, values, 1 / squared_errors)(grid)

    return {
        "tall_trials": trials,
        "tall_widths": grid,
        "tall_gains": smooth(means, variances / (columns * trials)),
        "tall_variances": np.exp(smooth(np.log(variances), 2 / trials)),
    }


def build_table(scores: dict[int, Floats], settings: Settings, seed: int) -> dict[str, Any]:
    """Summarise the sorted scores of each planned n."""
    described = describe(settings, 0)
    header = {
        "version": TABLE_VERSION,
        "statistic": described["statistic"],
        "options": described["options"],
        "seed": seed,
    }
    return (
        {"header": json.dumps(header)}
        | _exact_part(scores, settings)
        | _modelled_part(scores, settings)
        | tall_part(scores, settings)
    )
