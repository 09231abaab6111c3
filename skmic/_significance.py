"""Tests of independence, cutoffs and null distributions."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Concatenate, Generic, NamedTuple, cast

from ._common.checks import check_count, check_level
from ._common.docstrings import fill_docstring
from ._common.options import (
    Alpha,
    MaxCells,
    Method,
    NanPolicy,
    Options,
    Permutations,
    RandomState,
    Statistic,
    TargetKind,
    check_options,
)
from ._common.shapes import ByShape, Rest, Scores
from ._engine.executor import SERIAL
from ._null.adjustment import adjust
from ._null.corrections import warn_if_few_permutations
from ._null.distribution import NullDistribution
from ._null.permutation import untied_pair
from ._null.pvalues import compute_pvalues
from ._null.sources import fits_table, simulated_nulls, tabled_nulls
from ._scoring.dataset import read_dataset, read_one_pair, score_dataset, with_store
from ._scoring.kernels import check_scratch
from ._scoring.scores import score_pairs
from ._tables.pairs import Pairs

if TYPE_CHECKING:  # The default lets users write the class without an argument.
    from typing_extensions import TypeVar

    Value_co = TypeVar("Value_co", covariant=True, default=float | Scores)
else:
    from typing import TypeVar

    Value_co = TypeVar("Value_co", covariant=True)

_USUAL_LEVEL = 0.05  # A test is not told the level that it will be held to.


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


def _results_by_shape(
    test: Callable[Concatenate[Any, Rest], SignificanceResult],
) -> ByShape[Rest, SignificanceResult[float], SignificanceResult[Scores]]:
    return cast(ByShape[Rest, SignificanceResult[float], SignificanceResult[Scores]], test)


@with_store
def _test(X: Any, y: Any, strata: Any, groups: Any, options: Options) -> SignificanceResult:
    dataset = read_dataset(X, y, options, strata, groups)
    options = dataset.settle(options)
    warn_if_few_permutations(dataset.design, _USUAL_LEVEL, 1, None)
    scored = score_dataset(dataset, options)
    scores = adjust(dataset.pairs, scored, options)
    pvalues = compute_pvalues(dataset.pairs, scored, options).pvalues
    if dataset.features.one_dimensional:
        return SignificanceResult(float(scores[0]), float(pvalues[0]))
    return SignificanceResult(scores, pvalues)


@_results_by_shape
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
    p-value is never 0; beyond the simulated range it is an estimated upper bound.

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
    return _test(X, y, strata, groups, check_options(locals()))


@_results_by_shape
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
    p-value is never 0; beyond the simulated range it is an estimated upper bound.

    References
    ----------
    {cite Reshef2016 Phipson2010}

    Examples
    --------
    >>> from skmic import tic_test
    >>> tic_test(range(30), range(30), n_permutations=99).pvalue
    0.01
    """
    return _test(X, y, strata, groups, check_options(locals(), statistic="tic"))


def _null_of(pair: Pairs, options: Options) -> NullDistribution:
    options = options.for_rows(pair.x.n_rows)
    scored = score_pairs(pair, options.settings, SERIAL, floor=1.0)
    tabled = fits_table(scored, options)
    found = [
        *tabled_nulls(scored, tabled, options),
        *simulated_nulls(pair, scored, ~tabled, options),
    ]
    return found[0][1]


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
    options = check_options(locals())
    return _null_of(read_one_pair(x, y, options).pairs, options)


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
    options = check_options(locals())
    check_level(level)
    check_count("n_samples", n_samples, 2)
    check_scratch(int(n_samples), options.for_rows(n_samples).settings)
    return _null_of(untied_pair(int(n_samples)), options).cutoff(level)
