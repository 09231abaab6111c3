"""The public options, in small objects that are valid once they are made."""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Literal, get_args

import numpy as np

from .._core.settings import AUTO_CELLS, TIC_E_TEST, Settings
from .checks import (
    LARGEST_INTEGER,
    check_choice,
    check_count,
    check_flag,
    check_level,
    check_number,
    check_seed,
    is_word,
)

Statistic = Literal["mic", "tic"]
Method = Literal["approx", "equi", "exhaustive"]
TargetKind = Literal["auto", "ordered", "nominal"]
FeatureGroupsOption = Mapping[Any, Iterable[Any]] | Callable[[Any], Any] | None
JointTargetKind = TargetKind | Literal["survival"]
NanPolicy = Literal["raise", "omit", "category"]
Correction = Literal["fdr_bh", "fdr_by", "fdr_storey", "holm", "bonferroni"] | None
Test = Literal["same", "tic_e", "smooth"]
Alpha = float | Literal["auto"]
MaxCells = float | Literal["auto"] | None
Permutations = int | Literal["auto"]
RandomState = int | np.random.RandomState | np.random.Generator | None

# These two are in the order of the core's constants.
STATISTICS = get_args(Statistic)
METHODS = get_args(Method)
_CORRECTIONS = ("fdr_bh", "fdr_by", "fdr_storey", "holm", "bonferroni", None)

# MICtools' schedule (Albanese et al. 2018). Each alpha after the first holds from so many rows.
_ALPHAS = (0.85, 0.8, 0.75, 0.7, 0.65, 0.6, 0.55, 0.5, 0.45, 0.4)
_ALPHA_FROM_ROWS = (25, 50, 250, 500, 1_000, 2_500, 5_000, 10_000, 40_000)


def _check_alpha(alpha: Any) -> float | None:
    if is_word(alpha, "auto"):
        return None
    if isinstance(alpha, str):
        raise TypeError(f"alpha must be a number or 'auto'; got {alpha!r}.")
    checked = check_number("alpha", alpha)
    if not 0 < checked <= 1:
        raise ValueError(
            f"alpha must lie in (0, 1]; got {checked:g}. "
            "To give the grid budget as a number of cells, use max_cells."
        )
    return checked


def _check_max_cells(max_cells: Any) -> float:
    if max_cells is None:
        return 0.0
    if is_word(max_cells, "auto"):
        return AUTO_CELLS
    if isinstance(max_cells, str):
        raise TypeError(f"max_cells must be a number or 'auto'; got {max_cells!r}.")
    checked = check_number("max_cells", max_cells)
    if checked < 4:
        raise ValueError(f"max_cells must be at least 4; got {checked:g}.")
    return checked


class GridOptions:
    """Which statistic is computed, over which grids."""

    def __init__(
        self,
        *,
        statistic: Statistic = "mic",
        method: Method = "approx",
        alpha: Alpha = 0.6,
        c: float = 15,
        max_cells: MaxCells = None,
    ) -> None:
        self._alpha = _check_alpha(alpha)
        self._c = check_number("c", c)
        if self._c <= 0:
            raise ValueError(f"c must be positive; got {self._c:g}.")
        self._max_cells = _check_max_cells(max_cells)
        self._statistic = STATISTICS.index(check_choice("statistic", statistic, STATISTICS))
        self._method = METHODS.index(check_choice("method", method, METHODS))

    def settings(self, n_rows: int) -> Settings:
        """Return what the kernels take for a table of so many rows."""
        alpha = self._alpha or _ALPHAS[bisect_right(_ALPHA_FROM_ROWS, n_rows)]
        return Settings(self._statistic, self._method, alpha, self._max_cells, self._c)


class ReadingOptions:
    """How the features and the target are read."""

    def __init__(
        self,
        *,
        target: JointTargetKind = "auto",
        categorical_features: Any = "auto",
        nan_policy: NanPolicy = "raise",
    ) -> None:
        self.target = check_choice("target", target, ("auto", "ordered", "nominal", "survival"))
        self.categorical_features = categorical_features  # Only the table can tell what is valid.
        self.nan_policy = check_choice("nan_policy", nan_policy, ("raise", "omit", "category"))
        self.allows_missing = nan_policy != "raise"
        self.missing_as_value = nan_policy == "category"  # In the features, not in the target


class PermutationOptions:
    """How permutations are drawn, and whether scores are adjusted by their mean."""

    def __init__(
        self,
        *,
        adjusted: bool = False,
        n_permutations: Permutations = "auto",
        random_state: RandomState = 0,
    ) -> None:
        self.adjusted = check_flag("adjusted", adjusted)
        self.count = check_count("n_permutations", n_permutations, 1, "auto")  # None for "auto"
        if self.count is not None and self.count > LARGEST_INTEGER:
            raise ValueError(f"n_permutations must be below 2**63; got {self.count}.")
        self.seed = check_seed(random_state)


class SignificanceOptions:
    """Which test gives the p-values, and which of them count as significant."""

    def __init__(
        self, *, level: float | None = None, correction: Correction = "fdr_bh", test: Test = "same"
    ) -> None:
        self.level = None if level is None else check_level(level)
        self.correction = check_choice("correction", correction, _CORRECTIONS)
        self.test = check_choice("test", test, get_args(Test))

    def tested_settings(self, scored: Settings) -> Settings:
        """Return the settings of the statistic that is tested, given those of the scores."""
        return TIC_E_TEST if self.test == "tic_e" else scored
