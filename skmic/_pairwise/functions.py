"""The public functions: every pair's score, or just the best."""

import math
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from .._common.checks import check_count
from .._common.docstrings import fill_docstring
from .._common.memory import check_fits_in_memory
from .._common.parameters import (
    Alpha,
    Correction,
    GridOptions,
    MaxCells,
    Method,
    NanPolicy,
    PermutationOptions,
    Permutations,
    RandomState,
    ReadingOptions,
    SignificanceOptions,
    Statistic,
    Test,
)
from .._common.report import Report
from .._engine.executor import Executor
from .._scoring.correlation import pearson
from .._tables.pairs import Pairs
from .all_pairs import open_all_pairs
from .running_best import best_pairs
from .significant import significant_pairs


def _check_out(out: Any, shape: tuple[int, int], inputs: tuple[Any, Any]) -> None:
    if not isinstance(out, np.ndarray) or out.dtype.kind != "f":
        raise TypeError("out must be a NumPy array or memmap of floats.")
    if out.shape != shape:
        raise ValueError(f"out must have shape {shape}; got {out.shape}.")
    if not out.flags.writeable:
        raise ValueError("out is read-only.")
    if any(isinstance(data, np.ndarray) and np.shares_memory(out, data) for data in inputs):
        raise ValueError("out shares memory with the data, which it would overwrite.")


@fill_docstring
def pairwise_mic(
    X: Any,
    Y: Any = None,
    *,
    out: NDArray[Any] | None = None,
    method: Method = "approx",
    alpha: Alpha = 0.6,
    c: float = 15,
    max_cells: MaxCells = None,
    categorical_features: Any = "auto",
    nan_policy: NanPolicy = "raise",
    adjusted: bool = False,
    n_permutations: Permutations = "auto",
    random_state: RandomState = 0,
    n_jobs: int | None = None,
    progress: bool = False,
) -> NDArray[Any]:
    """Compute MIC between every column of ``X`` and every column of ``Y``.

    Without ``Y``, each pair is computed once, with the earlier column as x, and mirrored. The
    diagonal is ``mic(x, x)``, which ties push below 1.

    Parameters
    ----------
    {options}
    out : ndarray or memmap of floats, optional
        Where to write the result. A memmap may be larger than memory.

    Returns
    -------
    ndarray of shape (columns of X, columns of Y)

    See Also
    --------
    top_pairs : Only the best pairs.
    mic : The maximal information coefficient of each feature.

    References
    ----------
    {cite Reshef2011}

    Examples
    --------
    >>> from skmic import pairwise_mic
    >>> pairwise_mic([[1, 8], [2, 6], [3, 4], [4, 2]])
    array([[1., 1.],
           [1., 1.]])
    """
    grid = GridOptions(method=method, alpha=alpha, c=c, max_cells=max_cells)
    reading = ReadingOptions(categorical_features=categorical_features, nan_policy=nan_policy)
    permuting = PermutationOptions(
        adjusted=adjusted, n_permutations=n_permutations, random_state=random_state
    )
    executor = Executor(n_jobs=n_jobs, progress=progress)
    with open_all_pairs(X, Y, grid, reading, permuting, executor) as everything:
        shape = everything.shape
        if out is None:
            advice = "Pass a numpy.memmap as out=, or keep just the best pairs with top_pairs."
            check_fits_in_memory(8 * math.prod(shape), f"A result of shape {shape}", advice)
            out = np.empty(shape)
        else:
            _check_out(out, shape, (X, Y))
        everything.fill_matrix(out)
    if isinstance(out, np.memmap):
        out.flush()
    return out


@fill_docstring
def top_pairs(
    X: Any,
    Y: Any = None,
    *,
    k: int | Literal["all"] = 100,
    method: Method = "approx",
    alpha: Alpha = 0.6,
    c: float = 15,
    max_cells: MaxCells = None,
    categorical_features: Any = "auto",
    nan_policy: NanPolicy = "raise",
    adjusted: bool = False,
    level: float | None = None,
    correction: Correction = "fdr_bh",
    test: Test = "same",
    statistic: Statistic = "mic",
    n_permutations: Permutations = "auto",
    random_state: RandomState = 0,
    n_jobs: int | None = None,
    progress: bool = False,
) -> dict[str, NDArray[Any]]:
    """Find the pairs of columns with the highest MIC, without holding all their scores.

    Parameters
    ----------
    k : int or "all", default=100
        The most pairs to return.
    {options}

    Returns
    -------
    dict of ndarray
        Arrays of equal length, best pair first and equals in column order: ``feature_a``,
        ``feature_b`` (names or indices) and ``mic`` or ``tic``. With ``level``, only pairs that
        are significant among all those tested, with ``pvalue`` and ``corrected_pvalue``. Last,
        ``pearson`` and ``nonlinearity``, as in :func:`rank_features`.

    See Also
    --------
    pairwise_mic : The matrix of all pairs.
    rank_features : A report of scores and p-values, best first.

    References
    ----------
    {cite Reshef2011 Storey2002}

    Examples
    --------
    >>> import numpy as np
    >>> from skmic import top_pairs
    >>> X = np.random.default_rng(0).random((100, 5))
    >>> X[:, 4] = np.sin(9 * X[:, 1])
    >>> best = top_pairs(X, k=1)
    >>> best["feature_a"], best["feature_b"], best["mic"]
    (array([1]), array([4]), array([1.]))
    """
    grid = GridOptions(statistic=statistic, method=method, alpha=alpha, c=c, max_cells=max_cells)
    reading = ReadingOptions(categorical_features=categorical_features, nan_policy=nan_policy)
    permuting = PermutationOptions(
        adjusted=adjusted, n_permutations=n_permutations, random_state=random_state
    )
    significance = SignificanceOptions(level=level, correction=correction, test=test)
    executor = Executor(n_jobs=n_jobs, progress=progress)
    most = check_count("k", k, 0, "all")
    with open_all_pairs(X, Y, grid, reading, permuting, executor) as everything:
        if significance.level is None:
            found = best_pairs(everything, most)
        else:
            found = significant_pairs(everything, most, significance.level, significance)
        i = found.pop("i")
        j = found.pop("j")
        correlations = pearson(Pairs(everything.x.table, everything.y.table, i, j), executor)
    scores = found.pop("score")
    columns = {
        "feature_a": everything.x.identify(i),
        "feature_b": everything.y.identify(j),
        statistic: scores,
        **found,
        "pearson": correlations,
        "nonlinearity": scores - correlations**2,
    }
    return Report(columns)
