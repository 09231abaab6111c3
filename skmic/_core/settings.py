"""The options and constants that kernels understand."""

from typing import NamedTuple

from .native.jit import also_in_kernels

APPROX, EQUI, EXHAUSTIVE = range(3)
MIC, TIC = range(2)

# Kinds of variable. Rare CATEGORIES of a feature may be pooled; a target's CLASSES never are.
ORDERED, CATEGORIES, CLASSES = range(3)
MISSING = -1
RARE_BELOW = 5  # Rows of a category

# Scores this close are one value, reached by different roundings.
TOLERANCE = 1e-12

AUTO_CELLS = -1.0


class Settings(NamedTuple):
    """What to compute for a pair."""

    statistic: int
    method: int
    alpha: float
    max_cells: float  # 0 leaves the budget to alpha; AUTO_CELLS also lowers it for rare values.
    c: float


TIC_E_TEST = Settings(TIC, EQUI, 0.6, 16.0, 5.0)


@also_in_kernels
def grid_budget(n: int, settings: Settings) -> int:
    """Return the most cells that a grid on ``n`` points may have."""
    if settings.max_cells > 0:
        return max(int(min(settings.max_cells, float(n))), 4)
    return max(int(float(n) ** settings.alpha), 4)
