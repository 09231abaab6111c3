"""Check the public options once, into one frozen object."""

from bisect import bisect_right
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, Literal, NamedTuple

import numpy as np

from .._core.entries.restricted import Design
from .._core.settings import AUTO_CELLS, TIC_E_TEST, Settings
from .._engine.executor import Executor
from .checks import check_choice, check_count, check_flag, check_level, check_number, check_seed
from .parameters import ReadingOptions

Statistic = Literal["mic", "tic"]
Method = Literal["approx", "equi", "exhaustive"]
TargetKind = Literal["auto", "ordered", "nominal"]
JointTargetKind = TargetKind | Literal["survival"]
NanPolicy = Literal["raise", "omit", "category"]
Correction = Literal["fdr_bh", "fdr_by", "fdr_storey", "holm", "bonferroni"] | None
Test = Literal["same", "tic_e"]
Alpha = float | Literal["auto"]
MaxCells = float | Literal["auto"] | None
Permutations = int | Literal["auto"]
RandomState = int | np.random.RandomState | np.random.Generator | None

# In the order of the core's constants.
STATISTICS = ("mic", "tic")
METHODS = ("approx", "equi", "exhaustive")

_LARGEST_SEED = 2**63 - 1

# MICtools' schedule: each alpha after the first holds from so many rows.
_ALPHAS = (0.85, 0.8, 0.75, 0.7, 0.65, 0.6, 0.55, 0.5, 0.45, 0.4)
_ALPHA_FROM_ROWS = (25, 50, 250, 500, 1_000, 2_500, 5_000, 10_000, 40_000)
_AUTO_ALPHA = 0.0  # Until the rows are known


class Options(NamedTuple):
    """Checked options. ``categorical_features`` is checked against the table it refers to."""

    settings: Settings
    target: str
    categorical_features: Any
    omit_missing: bool
    adjusted: bool
    level: float | None
    correction: str | None
    n_permutations: int | None  # None for "auto"
    seed: int
    n_jobs: int | None
    progress: bool
    # Released pickles lack the fields from here on.
    test: str = "same"
    missing_as_value: bool = False  # In the features; omit_missing is then set too.
    design: Design | None = None  # Restricts the permutations

    @property
    def executor(self) -> Executor:
        """The executor for these options."""
        return Executor(n_jobs=self.n_jobs, progress=self.progress)

    @property
    def reading(self) -> ReadingOptions:
        """How the data are read."""
        policy: Any = (
            "category" if self.missing_as_value else "omit" if self.omit_missing else "raise"
        )
        target: Any = self.target
        return ReadingOptions(
            target=target, categorical_features=self.categorical_features, nan_policy=policy
        )

    def serial(self) -> "Options":
        """Return the options for work inside a task."""
        return self._replace(n_jobs=1, progress=False)

    def for_rows(self, n_rows: int) -> "Options":
        """Return the options for a table of so many rows, which settle ``alpha="auto"``."""
        if self.settings.alpha != _AUTO_ALPHA:
            return self
        alpha = _ALPHAS[bisect_right(_ALPHA_FROM_ROWS, n_rows)]
        return self._replace(settings=self.settings._replace(alpha=alpha))

    def for_pvalues(self) -> "Options":
        """Return the options for the statistic that is tested."""
        return self._replace(settings=TIC_E_TEST) if self.test == "tic_e" else self

    def with_statistic(self, statistic: Statistic) -> "Options":
        """Return the same options for another statistic."""
        return self._replace(settings=self.settings._replace(statistic=STATISTICS.index(statistic)))


def _check_alpha(alpha: Any) -> float:
    if isinstance(alpha, str):
        if alpha == "auto":
            return _AUTO_ALPHA
        raise TypeError(f"alpha must be a number or 'auto'; got {alpha!r}.")
    checked = check_number("alpha", alpha)
    if not 0 < checked <= 1:
        raise ValueError(
            f"alpha must lie in (0, 1]; got {checked:g}. "
            "To give the grid budget as a number of cells, use max_cells."
        )
    return checked


@lru_cache(maxsize=64, typed=True)
def _check_settings(statistic: Any, method: Any, alpha: Any, max_cells: Any, c: Any) -> Settings:
    alpha = _check_alpha(alpha)
    c = check_number("c", c)
    if c <= 0:
        raise ValueError(f"c must be positive; got {c:g}.")
    if isinstance(max_cells, str):
        if max_cells != "auto":
            raise TypeError(f"max_cells must be a number or 'auto'; got {max_cells!r}.")
        max_cells = AUTO_CELLS
    elif max_cells is not None:
        max_cells = check_number("max_cells", max_cells)
        if max_cells < 4:
            raise ValueError(f"max_cells must be at least 4; got {max_cells:g}.")
    statistic = check_choice("statistic", statistic, STATISTICS)
    method = check_choice("method", method, METHODS)
    return Settings(STATISTICS.index(statistic), METHODS.index(method), alpha, max_cells or 0.0, c)


def _settings(given: Mapping[str, Any]) -> Settings:
    get = given.get
    values = (
        get("statistic", "mic"),
        get("method", "approx"),
        get("alpha", 0.6),
        get("max_cells"),
        get("c", 15),
    )
    try:
        return _check_settings(*values)
    except TypeError:  # Perhaps only the cache's, for a list; let the checks name the option.
        return _check_settings.__wrapped__(*values)


def _check_permutations(n_permutations: Any) -> int | None:
    count = check_count("n_permutations", n_permutations, 1, "auto")
    if count is not None and count > _LARGEST_SEED:
        raise ValueError(f"n_permutations must be below 2**63; got {count}.")
    return count


def check_options(given: Mapping[str, Any], **fixed: Any) -> Options:
    """Check the options among a public function's arguments, ignoring its other arguments."""
    given = {**given, **fixed} if fixed else given
    level = given.get("level")
    kind = given.get("target")
    if isinstance(kind, str) and kind == "survival":
        raise ValueError("MIC cannot score censored times. JointSelector takes target='survival'.")
    corrections = ("fdr_bh", "fdr_by", "fdr_storey", "holm", "bonferroni", None)
    nan_policy = check_choice(
        "nan_policy", given.get("nan_policy", "raise"), ("raise", "omit", "category")
    )
    return Options(
        _settings(given),
        check_choice("target", given.get("target", "auto"), ("auto", "ordered", "nominal")),
        given.get("categorical_features", "auto"),
        nan_policy != "raise",
        check_flag("adjusted", given.get("adjusted", False)),
        None if level is None else check_level(level),
        check_choice("correction", given.get("correction", "fdr_bh"), corrections),
        _check_permutations(given.get("n_permutations", "auto")),
        check_seed(given.get("random_state", 0)),
        Executor(n_jobs=given.get("n_jobs")).n_jobs,
        check_flag("progress", given.get("progress", False)),
        check_choice("test", given.get("test", "same"), ("same", "tic_e")),
        nan_policy == "category",
    )
