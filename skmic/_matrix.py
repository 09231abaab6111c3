"""The characteristic matrix of one pair, and its statistics."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.special import logsumexp

from ._arrays import Floats
from ._common.checks import check_number
from ._common.docstrings import fill_docstring
from ._common.memory import check_fits_in_memory
from ._common.parameters import (
    Alpha,
    GridOptions,
    MaxCells,
    Method,
    NanPolicy,
    ReadingOptions,
    TargetKind,
)
from ._core.entries.matrix_and_grid import matrix_entries
from ._core.settings import TIC, Settings, grid_budget
from ._core.workspace import most_entries
from ._dataset import read_one_pair
from ._scoring.kernels import call_kernel, check_scratch, run_interruptibly
from ._tables.pairs import Pairs

_MCN_SLACK = 1e-4  # It gives minepy's values.
_MOST_HELD_CELLS = 10**6  # A larger matrix of a single entry is a view on far less memory.


@fill_docstring
@dataclass(frozen=True, eq=False)
class CharacteristicMatrix:
    """The best normalised mutual information for each size of grid.

    Attributes
    ----------
    values : ndarray
        ``values[i, j]`` has ``i + 2`` bins on x and ``j + 2`` bins on y, and is NaN outside
        the budget. A nominal variable has only as many bins as it has categories.

    See Also
    --------
    characteristic_matrix : The best score for each size of grid.

    References
    ----------
    {cite Reshef2011 Reshef2016}
    """

    values: Floats

    @property
    def _is_folded(self) -> bool:
        """Whether this is the one entry of two nominal variables, and its NaNs share memory."""
        return self.values.size > _MOST_HELD_CELLS and len(set(self.values.strides)) == 1

    def _entries(self) -> tuple[Floats, NDArray[np.int64]]:
        """Return the entries within the budget, and the cells of each."""
        if self._is_folded:
            n_cells = math.prod(size + 1 for size in self.values.shape)
            return self.values[-1, -1:], np.array([n_cells], np.int64)
        i, j = np.nonzero(~np.isnan(self.values))
        return self.values[i, j], (i + 2) * (j + 2)

    @property
    def mic(self) -> float:
        """The maximal information coefficient: the largest entry."""
        return float(self._entries()[0].max())

    @property
    def tic(self) -> float:
        """The total information coefficient: the mean entry."""
        return float(self.values[-1, -1] if self._is_folded else np.nanmean(self.values))

    @property
    def mas(self) -> float:
        """The maximum asymmetry score, a measure of non-monotonicity."""
        side = min(self.values.shape)
        if self._is_folded:
            return 0.0 if self.values.shape == (side, side) else math.nan
        square = self.values[:side, :side]
        return float(np.fmax.reduce(np.abs(square - square.T), axis=None))

    @property
    def mev(self) -> float:
        """The maximum edge value: the largest entry with two bins on either axis."""
        return float(np.fmax.reduce(np.append(self.values[0], self.values[:, 0])))

    def mcn(self, eps: float = 0) -> float:
        """Return the minimum cell number: log2 of the fewest cells that score (1 - eps) MIC."""
        if check_number("eps", eps) < 0:
            raise ValueError(f"eps must not be negative; got {eps!r}.")
        entries, cells = self._entries()
        return float(np.log2(cells[entries + _MCN_SLACK >= (1 - eps) * self.mic].min()))

    def gmic(self, p: float = -1) -> float:
        """Return the generalised MIC: the power mean of the best score within each grid's cells."""
        p = p if p in (-np.inf, np.inf) else check_number("p", p)
        entries, cells = self._entries()
        sizes, size_of_entry = np.unique(cells, return_inverse=True)
        best = np.zeros(len(sizes))
        np.maximum.at(best, size_of_entry, entries)
        within = np.maximum.accumulate(best)[size_of_entry]
        if np.isinf(p):
            return float(within.max() if p > 0 else within.min())
        with np.errstate(divide="ignore"):
            logs = np.log(within)
            mean = logs.mean() if p == 0 else (logsumexp(p * logs) - np.log(len(logs))) / p
        return float(np.exp(mean))


def _compute_values(pair: Pairs, settings: Settings) -> Floats:
    entries = np.empty(most_entries(grid_budget(pair.x.n_rows, settings)))
    size, budget, x_categories, y_categories = call_kernel(matrix_entries, pair, settings, entries)
    if (x_categories - 1) * (y_categories - 1) > _MOST_HELD_CELLS:
        diagonals = np.append(np.full(x_categories + y_categories - 4, np.nan), entries[0])
        return sliding_window_view(diagonals, y_categories - 1)
    if x_categories or y_categories:
        line = np.arange(size)
        i = np.full(size, x_categories - 2) if x_categories else line
        j = np.full(size, y_categories - 2) if y_categories else line
    else:
        bins = np.arange(2, budget // 2 + 1)
        i, j = np.nonzero(bins <= budget // bins[:, None])
    shape = int(i.max()) + 1, int(j.max()) + 1
    check_fits_in_memory(
        8 * math.prod(shape), f"A matrix of shape {shape}", "Lower alpha, or set max_cells."
    )
    values = np.full(shape, np.nan)
    values[i, j] = entries[:size]
    return values


def matrix_of(pair: Pairs, settings: Settings) -> CharacteristicMatrix:
    """Compute the matrix of a checked pair."""
    check_scratch(pair.n_rows, settings)
    # The stages that fill every entry are those of TIC.
    compute = partial(_compute_values, settings=settings._replace(statistic=TIC))
    return CharacteristicMatrix(run_interruptibly(compute, pair))


@fill_docstring
def characteristic_matrix(
    x: Any,
    y: Any,
    *,
    method: Method = "approx",
    alpha: Alpha = 0.6,
    c: float = 15,
    max_cells: MaxCells = None,
    target: TargetKind = "auto",
    categorical_features: Any = "auto",
    nan_policy: NanPolicy = "raise",
) -> CharacteristicMatrix:
    """Compute the characteristic matrix of two variables.

    Parameters
    ----------
    {options}

    Returns
    -------
    CharacteristicMatrix

    See Also
    --------
    best_grid : The grid that gives the MIC.
    skmic.plot.plot_characteristic_matrix : Draw the matrix.

    References
    ----------
    {cite Reshef2011 Reshef2016}

    Examples
    --------
    >>> import numpy as np
    >>> from skmic import characteristic_matrix
    >>> x = np.linspace(-1, 1.01, 100)
    >>> matrix = characteristic_matrix(x, x**2)
    >>> matrix.mic, round(2 ** matrix.mcn())
    (1.0, 6)
    """
    options = GridOptions(method=method, alpha=alpha, c=c, max_cells=max_cells)
    reading = ReadingOptions(
        target=target, categorical_features=categorical_features, nan_policy=nan_policy
    )
    pair = read_one_pair(x, y, reading)
    return matrix_of(pair, options.settings(pair.n_rows))
