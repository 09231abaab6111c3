"""The score functions."""

from typing import Any

from ._common.checks import is_word
from ._common.docstrings import fill_docstring
from ._common.parameters import (
    Alpha,
    GridOptions,
    MaxCells,
    Method,
    NanPolicy,
    PermutationOptions,
    Permutations,
    RandomState,
    ReadingOptions,
    TargetKind,
)
from ._common.shapes import Scores, scores_by_shape
from ._dataset import open_dataset
from ._engine.executor import Executor
from ._null.assessment import assess
from ._scoring.plain_pair import score_plain_pair
from ._scoring.scores import score_features


def _score(
    X: Any,
    y: Any,
    grid: GridOptions,
    reading: ReadingOptions,
    permuting: PermutationOptions,
    executor: Executor,
) -> float | Scores:
    is_ordered = reading.target in ("auto", "ordered") and is_word(
        reading.categorical_features, "auto"
    )
    if getattr(X, "ndim", 0) == 1 and is_ordered and not (permuting.adjusted or executor.progress):
        score = score_plain_pair(X, y, grid)
        if score is not None:
            return score
    with open_dataset(X, y, reading, executor) as dataset:
        if permuting.adjusted:
            scores = assess([dataset], grid, permuting, None, executor)[0].scores
        else:
            scores = score_features(dataset, grid.settings(dataset.n_rows), executor).scores
    return float(scores[0]) if dataset.features.one_dimensional else scores


@scores_by_shape
@fill_docstring
def mic(
    X: Any,
    y: Any = None,
    *,
    method: Method = "approx",
    alpha: Alpha = 0.6,
    c: float = 15,
    max_cells: MaxCells = None,
    target: TargetKind = "auto",
    categorical_features: Any = "auto",
    nan_policy: NanPolicy = "raise",
    adjusted: bool = False,
    n_permutations: Permutations = "auto",
    random_state: RandomState = 0,
    n_jobs: int | None = None,
    progress: bool = False,
) -> float | Scores:
    """Score each feature by its maximal information coefficient with the target.

    Scores lie in [0, 1], and 1 is a noiseless relationship of any shape.

    Parameters
    ----------
    {options}

    Returns
    -------
    ndarray of shape (n_features,), or float for one-dimensional X

    See Also
    --------
    mic_test : MIC with p-values.
    mic_classif : MIC against class labels.
    tic : The total information coefficient.
    MICSelector : Select the features with the highest MIC.

    Notes
    -----
    Independent data scores well above 0, most of all in small samples. Judge a score by its
    p-value, or pass ``adjusted=True``. A numeric ``y`` is read as ordered, so use ``mic_classif``
    for integer class codes.

    References
    ----------
    {cite Reshef2011 Reshef2016 Romano2016}

    Examples
    --------
    >>> import numpy as np
    >>> from skmic import mic
    >>> x = np.linspace(0, 1, 200)
    >>> mic(x, np.cos(8 * np.pi * x) + x / 100)
    1.0
    """
    return _score(
        X,
        y,
        GridOptions(method=method, alpha=alpha, c=c, max_cells=max_cells),
        ReadingOptions(
            target=target, categorical_features=categorical_features, nan_policy=nan_policy
        ),
        PermutationOptions(
            adjusted=adjusted, n_permutations=n_permutations, random_state=random_state
        ),
        Executor(n_jobs=n_jobs, progress=progress),
    )


@scores_by_shape
@fill_docstring
def mic_classif(
    X: Any,
    y: Any = None,
    *,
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
) -> float | Scores:
    """Score each feature by its MIC with class labels, whatever their names and order.

    Parameters
    ----------
    {options}

    Returns
    -------
    ndarray of shape (n_features,), or float for one-dimensional X

    See Also
    --------
    mic : The maximal information coefficient of each feature.
    mic_regression : MIC against an ordered target.

    Notes
    -----
    Independent data scores well above 0, most of all in small samples. Judge a score by its
    p-value, or pass ``adjusted=True``.

    References
    ----------
    {cite Reshef2011}

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from skmic import mic_classif
    >>> mic_classif(*load_iris(return_X_y=True)).argsort()
    array([1, 0, 2, 3])
    """
    return _score(
        X,
        y,
        GridOptions(method=method, alpha=alpha, c=c, max_cells=max_cells),
        ReadingOptions(
            target="nominal", categorical_features=categorical_features, nan_policy=nan_policy
        ),
        PermutationOptions(
            adjusted=adjusted, n_permutations=n_permutations, random_state=random_state
        ),
        Executor(n_jobs=n_jobs, progress=progress),
    )


@scores_by_shape
@fill_docstring
def mic_regression(
    X: Any,
    y: Any = None,
    *,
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
) -> float | Scores:
    """Score each feature by its MIC with an ordered target.

    Parameters
    ----------
    {options}

    Returns
    -------
    ndarray of shape (n_features,), or float for one-dimensional X

    See Also
    --------
    mic : The maximal information coefficient of each feature.
    mic_classif : MIC against class labels.

    Notes
    -----
    Independent data scores well above 0, most of all in small samples. Judge a score by its
    p-value, or pass ``adjusted=True``.

    References
    ----------
    {cite Reshef2011}

    Examples
    --------
    >>> from skmic import mic_regression
    >>> mic_regression([[1, 7], [2, 7], [3, 7], [4, 7]], [0.1, 0.4, 0.9, 1.6])
    array([1., 0.])
    """
    return _score(
        X,
        y,
        GridOptions(method=method, alpha=alpha, c=c, max_cells=max_cells),
        ReadingOptions(
            target="ordered", categorical_features=categorical_features, nan_policy=nan_policy
        ),
        PermutationOptions(
            adjusted=adjusted, n_permutations=n_permutations, random_state=random_state
        ),
        Executor(n_jobs=n_jobs, progress=progress),
    )


@scores_by_shape
@fill_docstring
def tic(
    X: Any,
    y: Any = None,
    *,
    method: Method = "approx",
    alpha: Alpha = 0.6,
    c: float = 15,
    max_cells: MaxCells = None,
    target: TargetKind = "auto",
    categorical_features: Any = "auto",
    nan_policy: NanPolicy = "raise",
    adjusted: bool = False,
    n_permutations: Permutations = "auto",
    random_state: RandomState = 0,
    n_jobs: int | None = None,
    progress: bool = False,
) -> float | Scores:
    """Score each feature by its total information coefficient with the target.

    This is the mean entry of the characteristic matrix, in [0, 1].

    Parameters
    ----------
    {options}

    Returns
    -------
    ndarray of shape (n_features,), or float for one-dimensional X

    See Also
    --------
    tic_test : TIC with p-values.
    mic : The maximal information coefficient of each feature.

    Notes
    -----
    With ``method="equi"`` this is the paper's TIC_e, divided by the number of entries.

    References
    ----------
    {cite Reshef2016}

    Examples
    --------
    >>> from skmic import tic
    >>> tic(range(120), range(120), max_cells=9)
    1.0
    """
    return _score(
        X,
        y,
        GridOptions(statistic="tic", method=method, alpha=alpha, c=c, max_cells=max_cells),
        ReadingOptions(
            target=target, categorical_features=categorical_features, nan_policy=nan_policy
        ),
        PermutationOptions(
            adjusted=adjusted, n_permutations=n_permutations, random_state=random_state
        ),
        Executor(n_jobs=n_jobs, progress=progress),
    )
