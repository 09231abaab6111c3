"""Tests of independence, cutoffs and null distributions."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Concatenate, Generic, NamedTuple, cast

import numpy as np

from ._common.checks import check_count, check_level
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
    SignificanceOptions,
    Statistic,
    TargetKind,
)
from ._common.shapes import ByShape, Rest, Scores
from ._core.settings import Settings
from ._dataset import open_dataset, read_one_pair
from ._engine.executor import SERIAL, Executor
from ._null import permutations
from ._null.assessment import assess
from ._null.distribution import NullDistribution
from ._null.permuters import FREE
from ._null.tabled import fits_table, tabled_nulls
from ._null.whole_nulls import whole_nulls
from ._scoring.kernels import check_scratch
from ._scoring.scores import score_pairs
from ._tables.pairs import Pairs

if TYPE_CHECKING:  # The default lets users write the class without an argument.
    from typing_extensions import TypeVar

    Value_co = TypeVar("Value_co", covariant=True, default=float | Scores)
else:
    from typing import TypeVar

    Value_co = TypeVar("Value_co", covariant=True)


@fill_docstring
class SignificanceResult(NamedTuple, Generic[Value_co]):
    """Scores and their p-values: floats for one feature, arrays for a table.

    See Also
    --------
    mic_test : MIC with p-values.
    tic_test : TIC with p-values.

    References
    ----------
    {cite Phipson2010}
    """

    statistic: Value_co
    pvalue: Value_co


def results_by_shape(
    test: Callable[Concatenate[Any, Rest], SignificanceResult],
) -> ByShape[Rest, SignificanceResult[float], SignificanceResult[Scores]]:
    return cast(ByShape[Rest, SignificanceResult[float], SignificanceResult[Scores]], test)


def _test(
    X: Any,
    y: Any,
    strata: Any,
    groups: Any,
    grid: GridOptions,
    reading: ReadingOptions,
    permuting: PermutationOptions,
    executor: Executor,
) -> SignificanceResult:
    with open_dataset(X, y, reading, executor, strata=strata, groups=groups) as dataset:
        (assessment,) = assess([dataset], grid, permuting, SignificanceOptions(), executor)
    assert assessment.pvalues is not None
    if dataset.features.one_dimensional:
        return SignificanceResult(float(assessment.scores[0]), float(assessment.pvalues[0]))
    return SignificanceResult(assessment.scores, assessment.pvalues)


@results_by_shape
@fill_docstring
def mic_test(
    X: Any,
    y: Any = None,
    *,
    strata: Any = None,
    groups: Any = None,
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
) -> SignificanceResult:
    """Test each feature for independence from the target, by MIC.

    Parameters
    ----------
    {options}

    Returns
    -------
    statistic, pvalue : ndarray of shape (n_features,), or float for one-dimensional X
        A named tuple, as ``SelectFpr``, ``SelectFdr`` and ``SelectFwe`` expect. The p-values
        are uncorrected.

    See Also
    --------
    mic : The maximal information coefficient of each feature.
    tic_test : TIC with p-values.
    null_distribution : The null distribution for given ties.

    Notes
    -----
    This is a permutation test. Its null hypothesis is that the feature is independent of the
    target, and that the samples, or the ``groups``, are exchangeable within any ``strata``. A
    p-value is never 0; beyond the simulated range it is extrapolated. It is then usually too
    large, but it is no upper bound.

    References
    ----------
    {cite Reshef2011 Phipson2010 Besag1991 Tusher2001 Winkler2015}

    Examples
    --------
    >>> import numpy as np
    >>> from skmic import mic_test
    >>> x = np.linspace(0, 1, 100)
    >>> mic_test(x, np.sin(20 * x)).pvalue < 1e-6
    True
    """
    return _test(
        X,
        y,
        strata,
        groups,
        GridOptions(method=method, alpha=alpha, c=c, max_cells=max_cells),
        ReadingOptions(
            target=target, categorical_features=categorical_features, nan_policy=nan_policy
        ),
        PermutationOptions(
            adjusted=adjusted, n_permutations=n_permutations, random_state=random_state
        ),
        Executor(n_jobs=n_jobs, progress=progress),
    )


@results_by_shape
@fill_docstring
def tic_test(
    X: Any,
    y: Any = None,
    *,
    strata: Any = None,
    groups: Any = None,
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
) -> SignificanceResult:
    """Test each feature for independence from the target, by TIC.

    Parameters
    ----------
    {options}

    Returns
    -------
    statistic, pvalue : ndarray of shape (n_features,), or float for one-dimensional X
        A named tuple, as ``SelectFpr``, ``SelectFdr`` and ``SelectFwe`` expect. The p-values
        are uncorrected.

    See Also
    --------
    tic : The total information coefficient.
    mic_test : MIC with p-values.

    Notes
    -----
    This is a permutation test. Its null hypothesis is that the feature is independent of the
    target, and that the samples, or the ``groups``, are exchangeable within any ``strata``. A
    p-value is never 0; beyond the simulated range it is extrapolated. It is then usually too
    large, but it is no upper bound.

    References
    ----------
    {cite Reshef2016 Phipson2010}

    Examples
    --------
    >>> from skmic import tic_test
    >>> tic_test(range(30), range(30), n_permutations=99).pvalue
    0.01
    """
    return _test(
        X,
        y,
        strata,
        groups,
        GridOptions(statistic="tic", method=method, alpha=alpha, c=c, max_cells=max_cells),
        ReadingOptions(
            target=target, categorical_features=categorical_features, nan_policy=nan_policy
        ),
        PermutationOptions(
            adjusted=adjusted, n_permutations=n_permutations, random_state=random_state
        ),
        Executor(n_jobs=n_jobs, progress=progress),
    )


def _null_of(
    pair: Pairs, settings: Settings, permuting: PermutationOptions, executor: Executor
) -> NullDistribution:
    # Only the ties are needed, and a floor of 1 ends MIC's search at once.
    scored = score_pairs(pair, settings, SERIAL, floor=1.0)
    shuffles = permutations.Permutations(pair, scored, settings, FREE, permuting, executor)
    find = tabled_nulls if fits_table(shuffles).all() else whole_nulls
    ((_, null),) = find(shuffles, np.ones(1, bool))
    return null


@fill_docstring
def null_distribution(
    x: Any,
    y: Any,
    statistic: Statistic = "mic",
    *,
    method: Method = "approx",
    alpha: Alpha = 0.6,
    c: float = 15,
    max_cells: MaxCells = None,
    target: TargetKind = "auto",
    categorical_features: Any = "auto",
    nan_policy: NanPolicy = "raise",
    n_permutations: Permutations = "auto",
    random_state: RandomState = 0,
    n_jobs: int | None = None,
    progress: bool = False,
) -> NullDistribution:
    """Return the scores that chance gives to variables with the ties of ``x`` and ``y``.

    Parameters
    ----------
    {options}

    Returns
    -------
    NullDistribution

    See Also
    --------
    mic_cutoff : The critical value for data without ties.
    NullDistribution : P-values and cutoffs from one null distribution.
    mic_test : MIC with p-values.

    References
    ----------
    {cite Phipson2010 Knijnenburg2009}

    Examples
    --------
    >>> import numpy as np
    >>> from skmic import null_distribution
    >>> rows = np.arange(200)
    >>> null_distribution(rows % 3, rows % 2).cutoff(0.05) < 0.03
    True
    """
    grid = GridOptions(statistic=statistic, method=method, alpha=alpha, c=c, max_cells=max_cells)
    reading = ReadingOptions(
        target=target, categorical_features=categorical_features, nan_policy=nan_policy
    )
    permuting = PermutationOptions(n_permutations=n_permutations, random_state=random_state)
    executor = Executor(n_jobs=n_jobs, progress=progress)
    pair = read_one_pair(x, y, reading)
    return _null_of(pair, grid.settings(pair.n_rows), permuting, executor)


@fill_docstring
def mic_cutoff(
    n_samples: int,
    level: float = 0.05,
    *,
    method: Method = "approx",
    alpha: Alpha = 0.6,
    c: float = 15,
    max_cells: MaxCells = None,
    n_permutations: Permutations = "auto",
    random_state: RandomState = 0,
    n_jobs: int | None = None,
    progress: bool = False,
) -> float:
    """Return the MIC from which on data without ties has a p-value of at most ``level``.

    For data with ties, use :func:`null_distribution`.

    Parameters
    ----------
    n_samples : int
        The number of rows.
    level : float in (0, 1), default=0.05
        The significance level of a single test.
    {options}

    Returns
    -------
    float
        Infinity, with a warning, if no score is that rare.

    See Also
    --------
    null_distribution : The null distribution for given ties.
    mic_test : MIC with p-values.

    References
    ----------
    {cite Reshef2011}

    Examples
    --------
    >>> from skmic import mic_cutoff
    >>> round(mic_cutoff(50, 0.01), 2)
    0.46
    """
    grid = GridOptions(method=method, alpha=alpha, c=c, max_cells=max_cells)
    permuting = PermutationOptions(n_permutations=n_permutations, random_state=random_state)
    executor = Executor(n_jobs=n_jobs, progress=progress)
    check_level(level)
    check_count("n_samples", n_samples, 2)
    settings = grid.settings(int(n_samples))
    check_scratch(int(n_samples), settings)
    return _null_of(Pairs.untied(int(n_samples)), settings, permuting, executor).cutoff(level)
