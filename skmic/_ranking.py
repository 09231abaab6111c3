"""A report on many features, best first."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._common.docstrings import fill_docstring
from ._common.parameters import (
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
    TargetKind,
    Test,
)
from ._dataset import open_dataset
from ._engine.executor import Executor
from ._null.assessment import assess, best_first
from ._null.corrections import correct
from ._null.noise_floors import warn_if_noise_outranks
from ._scoring.correlation import pearson
from ._tables.pairs import Pairs

_HEAD_OF_REPORT = 10  # Further down, a misplaced column hardly misleads.


@fill_docstring
def rank_features(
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
    level: float | None = None,
    correction: Correction = "fdr_bh",
    test: Test = "same",
    statistic: Statistic = "mic",
    n_permutations: Permutations = "auto",
    random_state: RandomState = 0,
    n_jobs: int | None = None,
    progress: bool = False,
) -> dict[str, NDArray[Any]]:
    """Rank the features by MIC, beside their correlation with the target.

    Parameters
    ----------
    {options}

    Returns
    -------
    dict of ndarray
        Arrays of equal length, best feature first: ``feature`` (name or index), ``mic`` or ``tic``,
        ``pearson`` and ``nonlinearity`` (``mic - pearson ** 2``). The last two are NaN for a
        constant variable or one with three or more categories. With ``level``, also
        ``pvalue``, ``corrected_pvalue`` and ``significant``. Last, ``complete_rows``: the
        rows behind each score. Of equal scores the later column comes first, as in
        :class:`MICSelector`.

    See Also
    --------
    MICSelector : Select the features with the highest MIC.
    mic_test : MIC with p-values.

    References
    ----------
    {cite Reshef2011 Benjamini1995 Benjamini2001 Storey2002 Holm1979}

    Examples
    --------
    >>> from sklearn.datasets import load_diabetes
    >>> from skmic import rank_features
    >>> rank_features(*load_diabetes(return_X_y=True))["feature"][:2]
    array([2, 8])
    """
    grid = GridOptions(statistic=statistic, method=method, alpha=alpha, c=c, max_cells=max_cells)
    reading = ReadingOptions(
        target=target, categorical_features=categorical_features, nan_policy=nan_policy
    )
    permuting = PermutationOptions(
        adjusted=adjusted, n_permutations=n_permutations, random_state=random_state
    )
    significance = SignificanceOptions(level=level, correction=correction, test=test)
    executor = Executor(n_jobs=n_jobs, progress=progress)

    with open_dataset(X, y, reading, executor, strata=strata, groups=groups) as dataset:
        features = dataset.features
        assessment = assess(dataset, grid, permuting, significance.if_asked(), executor)
        order = best_first(assessment.scores)
        warn_if_noise_outranks(assessment.permutations, features, order[:_HEAD_OF_REPORT])
        correlations = pearson(Pairs.against(features.table, dataset.y_column), executor)
    report: dict[str, NDArray[Any]] = {
        "feature": features.identify(np.arange(len(order))),
        statistic: assessment.scores,
        "pearson": correlations,
        "nonlinearity": assessment.scores - correlations**2,
    }
    if assessment.pvalues is not None:
        report["pvalue"] = assessment.pvalues
        report["corrected_pvalue"] = correct(assessment.pvalues, correction)
        report["significant"] = report["corrected_pvalue"] <= significance.level
    report["complete_rows"] = assessment.permutations.scored.complete_rows
    return {name: values[order] for name, values in report.items()}
