"""A drop-in for minepy 1.2.6. As there, variables are rows."""

from contextlib import AbstractContextManager
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from ._arrays import Floats, Ints
from ._common.checks import check_choice, check_number
from ._common.docstrings import fill_docstring
from ._common.memory import check_fits_in_memory
from ._common.parameters import (
    GridOptions,
    Method,
    PermutationOptions,
    ReadingOptions,
)
from ._core.settings import ORDERED, TIC, Settings
from ._dataset import read_one_pair
from ._engine.executor import SERIAL, Executor
from ._input.reading import as_array
from ._legacy import migrate_mine
from ._matrix import CharacteristicMatrix, matrix_of
from ._pairwise.all_pairs import AllPairs, open_all_pairs
from ._scoring.kernels import check_scratch
from ._scoring.scores import score_pairs
from ._tables.base import Ranks
from ._tables.pairs import Pairs

__all__ = ["MINE", "cstats", "pstats"]
__version__ = "1.2.6"  # Of the minepy that this module stands in for

_METHODS: dict[str, Method] = {"mic_approx": "approx", "mic_e": "equi"}


def _translate(alpha: float, c: float, est: str) -> GridOptions:
    if not (0 < check_number("alpha", alpha) <= 1 or alpha >= 4):
        raise ValueError(f"alpha must lie in (0, 1], or be 4 or more; got {alpha!r}.")
    method = _METHODS[check_choice("est", est, tuple(_METHODS))]
    if alpha <= 1:
        return GridOptions(method=method, alpha=alpha, c=c)
    return GridOptions(method=method, max_cells=alpha, c=c)


def _numeric(data: Any, argument: str) -> Any:
    """Read text as numbers, as minepy does."""
    array = as_array(data.toarray() if sparse.issparse(data) else data, argument)
    if array.dtype.kind not in "OUS":
        return array
    try:
        return array.astype(np.float64)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{argument} must hold numbers: {error}.") from None


def _columns(variables: Any, argument: str) -> Any:
    array = _numeric(variables, argument)
    if array.ndim != 2:
        raise ValueError(f"{argument} must have one variable a row; got shape {array.shape}.")
    return array.T


def _open(
    X: Any, Y: Any, grid: GridOptions, n_jobs: int | None
) -> AbstractContextManager[AllPairs]:
    return open_all_pairs(
        X, Y, grid, ReadingOptions(), PermutationOptions(), Executor(n_jobs=n_jobs)
    )


def _for_mic_and_tic(everything: AllPairs) -> tuple[AllPairs, AllPairs]:
    advice = "Use skmic.pairwise_mic with a numpy.memmap as out=, or skmic.top_pairs."
    check_fits_in_memory(16 * len(everything), f"MIC and TIC for {len(everything):,} pairs", advice)
    return everything, replace(everything, settings=everything.settings._replace(statistic=TIC))


@fill_docstring
class MINE:
    """The MINE statistics of one pair of variables at a time.

    Parameters
    ----------
    alpha : float, default=0.6
        In (0, 1], the exponent of the grid budget; from 4 up, the budget itself.
    c : float, default=15
        The clump factor.
    est : {"mic_approx", "mic_e"}, default="mic_approx"
        The estimator.

    See Also
    --------
    skmic.characteristic_matrix : The best score for each size of grid.
    pstats : All pairs of one table.

    References
    ----------
    {cite Reshef2011 Reshef2016}

    Examples
    --------
    >>> from skmic.minepy import MINE
    >>> mine = MINE()
    >>> mine.compute_score([1, 2, 3, 4], [2, 4, 8, 16])
    >>> mine.mic()
    1.0
    """

    def __init__(self, alpha: float = 0.6, c: float = 15, est: str = "mic_approx") -> None:
        # A pickle holds these, so they are plain data, which no later release can move.
        self._settings: tuple[Any, ...] = tuple(_translate(alpha, c, est).settings(n_rows=0))
        self._codes: tuple[Ints, Ints] | None = None  # The ranks of x and of y
        self._mic: float | None = None
        self._matrix: CharacteristicMatrix | None = None

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(migrate_mine(state) if "_options" in state else state)

    def compute_score(self, x: Any, y: Any) -> None:
        """Take a new pair. Each statistic is worked out when it is first asked for."""
        self._codes = self._mic = self._matrix = None
        pair = read_one_pair(_numeric(x, "x"), _numeric(y, "y"), ReadingOptions())
        check_scratch(pair.n_rows, Settings(*self._settings))
        # Ranks are a copy that the caller cannot change.
        self._codes = pair.x.ranks().codes, pair.y.ranks().codes

    def computed(self) -> bool:
        """Tell whether there is a pair to report on."""
        return self._codes is not None

    def _pair(self) -> Pairs:
        if self._codes is None:
            raise ValueError("no score computed: call compute_score first")
        x, y = (Ranks(codes, np.full(1, ORDERED, np.int64)) for codes in self._codes)
        return Pairs.against(x, y)

    def _whole_matrix(self) -> CharacteristicMatrix:
        if self._matrix is None:
            self._matrix = matrix_of(self._pair(), Settings(*self._settings))
        return self._matrix

    def mic(self) -> float:
        """Return the maximal information coefficient."""
        if self._mic is None:
            scored = score_pairs(self._pair(), Settings(*self._settings), SERIAL)
            self._mic = float(scored.scores[0])
        return self._mic

    def mas(self) -> float:
        """Return the maximum asymmetry score."""
        return self._whole_matrix().mas

    def mev(self) -> float:
        """Return the maximum edge value."""
        return self._whole_matrix().mev

    def mcn(self, eps: float = 0) -> float:
        """Return the minimum cell number."""
        return self._whole_matrix().mcn(eps)

    def mcn_general(self) -> float:
        """Return the minimum cell number with eps = 1 - MIC."""
        return self.mcn(1 - self._whole_matrix().mic)

    def gmic(self, p: float = -1) -> float:
        """Return the generalised MIC."""
        return self._whole_matrix().gmic(p)

    def tic(self, norm: bool = False) -> float:
        """Return the sum of the matrix's entries, or with ``norm`` their mean."""
        matrix = self._whole_matrix()
        return matrix.tic if norm else float(np.nansum(matrix.values))

    def get_score(self) -> list[Floats]:
        """Return the matrix: entry ``[i][j]`` has i + 2 bins on y and j + 2 bins on x."""
        return [line[~np.isnan(line)] for line in self._whole_matrix().values.T]


@fill_docstring
def pstats(
    X: Any, alpha: float = 0.6, c: float = 15, est: str = "mic_approx", n_jobs: int | None = None
) -> tuple[Floats, Floats]:
    """Return MIC and normalised TIC for all pairs of rows, in the order of SciPy's ``pdist``.

    ``n_jobs`` is as in joblib; the other options are those of :class:`MINE`.

    See Also
    --------
    skmic.pairwise_mic : The matrix of all pairs.
    cstats : All pairs between two tables.

    References
    ----------
    {cite Reshef2011 Reshef2016}

    Examples
    --------
    >>> from skmic.minepy import pstats
    >>> pstats([[1, 2, 3, 4], [1, 4, 9, 16], [5, 5, 5, 5]])[0]
    array([1., 0., 0.])
    """
    grid = _translate(alpha, c, est)
    with _open(_columns(X, "X"), None, grid, n_jobs) as everything:
        n_variables, _ = everything.shape
        results = []
        for pairs in _for_mic_and_tic(everything):
            condensed = np.empty(len(pairs))
            for i, j, scores in pairs.scores():
                n_in_earlier_rows = i * n_variables - i * (i + 1) // 2
                condensed[n_in_earlier_rows + j - i - 1] = scores
            results.append(condensed)
    mic, tic = results
    return mic, tic


@fill_docstring
def cstats(
    X: Any,
    Y: Any,
    alpha: float = 0.6,
    c: float = 15,
    est: str = "mic_approx",
    n_jobs: int | None = None,
) -> tuple[Floats, Floats]:
    """Return the matrices of MIC and normalised TIC between the rows of ``X`` and of ``Y``.

    ``n_jobs`` is as in joblib; the other options are those of :class:`MINE`.

    See Also
    --------
    skmic.pairwise_mic : The matrix of all pairs.
    pstats : All pairs of one table.

    References
    ----------
    {cite Reshef2011 Reshef2016}

    Examples
    --------
    >>> from skmic.minepy import cstats
    >>> cstats([[1, 2, 3, 4]], [[1, 4, 9, 16], [5, 5, 5, 5]])[0]
    array([[1., 0.]])
    """
    grid = _translate(alpha, c, est)
    with _open(_columns(X, "X"), _columns(Y, "Y"), grid, n_jobs) as everything:
        mic, tic = (
            pairs.fill_matrix(np.empty(pairs.shape)) for pairs in _for_mic_and_tic(everything)
        )
    return mic, tic
