"""The shipped null tables: MIC at two settings and the TIC_e test, without ties."""

import json
import math
from functools import cache, lru_cache
from importlib import resources
from typing import Any

import numpy as np

from ..._core.settings import APPROX, MIC, TIC_E_TEST, Settings, grid_budget
from ..distribution import NullDistribution
from ..summary import describe
from ..tail import Tail

TABLE_VERSION = 1
FIRST_N = 10
LAST_EXACT_N = 150  # Up to here, each n has its own simulation.
LAST_NODE = 10_000  # Up to here, both ends of each step of the grid budget have one.
LAST_N = 1_000_000
TABLE_SETTINGS = (
    Settings(MIC, APPROX, 0.6, 0.0, 15.0),
    Settings(MIC, APPROX, 0.55, 0.0, 5.0),
    TIC_E_TEST,
)


def table_name(settings: Settings) -> str:
    """Return the name of a setting's file."""
    if settings == TIC_E_TEST:
        return "tic-e-cells16-c5.npz"
    return f"mic-alpha{settings.alpha:g}-c{settings.c:g}.npz"


def untied_settings(settings: Settings) -> Settings:
    """Without ties, ``max_cells="auto"`` is the default."""
    return settings._replace(max_cells=max(settings.max_cells, 0.0))


def has_table(settings: Settings) -> bool:
    """Tell whether these settings have a table for untied data of FIRST_N to LAST_N rows."""
    return untied_settings(settings) in TABLE_SETTINGS


@cache
def load_table(settings: Settings) -> dict[str, Any]:
    """Read a shipped table."""
    path = resources.files(__package__) / table_name(settings)
    with path.open("rb") as file, np.load(file) as archive:
        table = dict(archive)
    table["header"] = json.loads(str(table["header"]))
    if table["header"]["version"] != TABLE_VERSION:
        raise RuntimeError(f"{path} belongs to another version of skmic; reinstall the package.")
    return table


def two_row_grid(n: int, settings: Settings) -> tuple[int, float]:
    """Return the columns of the grid that rules a tall null, and the log of the points in each.

    Each column adds the same to the mean and the variance of the gain, given those points.
    """
    columns = grid_budget(n, settings) // 2
    return columns, math.log(n / columns)


def null_from_table(table: dict[str, Any], n: int, settings: Settings) -> NullDistribution:
    """Look small n up; model larger n as a smooth shape with a simulated mean and spread."""
    if n <= LAST_EXACT_N:
        row = n - FIRST_N
        steps = slice(*table["offsets"][row : row + 2])
        trials = int(table["trials"][row])
        mean = float(table["means"][row])
        knots = table["knots"][steps].astype(np.float64)
        survival = np.append(1.0, (table["hits_above"][steps] + 1.0) / (trials + 1))
        tail = Tail(*map(float, table["tails"][row]))
    else:
        # Both ends of every step of the grid budget are nodes, so no line crosses a step.
        mean, spread, extra_skew = (
            float(np.interp(n, table["nodes"], table[name]))
            for name in ("node_gains", "node_spreads", "node_extra_skews")
        )
        if n > LAST_NODE and "tall_gains" in table:
            columns, width = two_row_grid(n, settings)
            mean, variance = (
                columns * float(np.interp(width, table["tall_widths"], table[name]))
                for name in ("tall_gains", "tall_variances")
            )
            spread = math.sqrt(variance)
        mean = mean / n
        spread = spread / n
        # The first Cornish-Fisher term moves each quantile by the skewness.
        shape = table["shapes"][0] + extra_skew * table["shapes"][1]
        knots = mean + spread * np.maximum.accumulate(shape)
        survival = np.append(1.0, table["shape_survival"])
        trials = int(table["node_trials"].sum())
        scale = spread * float(table["shape_tail_scale"])
        tail = Tail(float(knots[-1]), float(survival[-1]), scale)
    least_pvalue = math.exp(-math.lgamma(n + 1))  # One of the n! permutations
    return NullDistribution(
        **describe(settings, n),
        n_permutations=trials,
        mean=mean,
        _knots=knots,
        _survival=survival,
        _tail=tail,
        _least_pvalue=least_pvalue,
        _highest_score=1.0,
    )


@lru_cache(maxsize=256)
def table_null(n: int, settings: Settings) -> NullDistribution:
    """Return the shipped null for ``n`` untied rows."""
    return null_from_table(load_table(untied_settings(settings)), n, settings)
