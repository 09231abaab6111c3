"""Plots. Each takes ``ax=`` and returns the axes; all need matplotlib."""

from ._analyses import plot_equitability, plot_power
from ._cv import plot_cv
from ._one_pair import plot_characteristic_matrix, plot_grid
from ._pairwise import plot_pairwise
from ._scores import plot_scores
from ._volcano import plot_volcano

__all__ = [
    "plot_characteristic_matrix",
    "plot_cv",
    "plot_equitability",
    "plot_grid",
    "plot_pairwise",
    "plot_power",
    "plot_scores",
    "plot_volcano",
]
