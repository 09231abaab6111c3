"""The public smooth test."""

import math
from typing import Any

import numpy as np

from ._common.checks import check_seed
from ._common.docstrings import fill_docstring
from ._common.parameters import JointTargetKind, NanPolicy, RandomState, ReadingOptions
from ._dataset import open_dataset
from ._engine.executor import Executor
from ._input.errors import warn_of_few_rows
from ._significance import SignificanceResult, results_by_shape
from ._smooth.study import smooth_results


@results_by_shape
@fill_docstring
def smooth_test(
    X: Any,
    y: Any = None,
    *,
    covariates: Any = None,
    strata: Any = None,
    groups: Any = None,
    target: JointTargetKind = "auto",
    categorical_features: Any = "auto",
    nan_policy: NanPolicy = "raise",
    random_state: RandomState = 0,
    n_jobs: int | None = None,
    progress: bool = False,
) -> SignificanceResult:
    """Test each feature for a relationship of any smooth shape with the target, given covariates.

    It is a score test on a few smooth functions of each feature's ranks. It is nearly as powerful
    as the F test on a line, and also finds curves, waves and changes in spread.

    Parameters
    ----------
    strata : array-like of shape (n_samples,), optional
        A categorical covariate, such as the batch. With subjects as strata, the test is paired.
    groups : array-like of shape (n_samples,), optional
        A label for each sample, such as its subject. Only different groups are taken to be
        independent. The target and the covariates may vary within a group.
    target : {"auto", "ordered", "nominal", "survival"}, default="auto"
        How to read ``y``. "survival" takes two columns, an event and a time; a structured array
        of those is recognised.
    random_state : int, RandomState, Generator or None, default=0
        Taken as in the other tests. This one draws nothing at random.
    {options}

    Returns
    -------
    SignificanceResult
        The ``statistic`` is -log10 of the ``pvalue``, and goes on rising where that stops at
        1e-300. A constant feature has p = 1.

    See Also
    --------
    rank_features : These p-values beside MIC and the direction of each effect.
    mic_test : MIC with the p-values of a permutation test.

    Notes
    -----
    The null hypothesis is that the feature is independent of the target, given the covariates and
    the strata. With rare values, few groups or many covariates, p-values err towards large values.

    References
    ----------
    {cite Kallenberg1999 Liu2020 Shah2020 Robinson2003 Liang1986}

    Examples
    --------
    >>> import numpy as np
    >>> from skmic import smooth_test
    >>> age, a, b, noise = np.random.default_rng(0).normal(size=(4, 200))
    >>> X, y = np.c_[a + age, b], age + b**2 + noise
    >>> smooth_test(X, y).pvalue < 0.001
    array([ True,  True])
    >>> smooth_test(X, y, covariates=age).pvalue < 0.001
    array([False,  True])
    """
    reading = ReadingOptions(
        target=target, categorical_features=categorical_features, nan_policy=nan_policy
    )
    check_seed(random_state)
    executor = Executor(n_jobs=n_jobs, progress=progress)
    with open_dataset(
        X,
        y,
        reading,
        executor,
        covariates=covariates,
        strata=strata,
        groups=groups,
        takes_survival=True,
    ) as dataset:
        results = smooth_results(dataset, dataset.targets, executor)
    (outcome,) = results.outcomes
    too_short = np.flatnonzero(results.too_few_rows)
    if len(too_short):
        warn_of_few_rows("columns", dataset.features.identify(too_short).tolist(), len(too_short))

    statistics = np.abs(outcome.log_pvalues) / math.log(10)
    if dataset.features.one_dimensional:
        return SignificanceResult(float(statistics[0]), float(outcome.pvalues[0]))
    return SignificanceResult(statistics, outcome.pvalues)
