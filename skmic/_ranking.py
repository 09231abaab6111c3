"""A report on many features, best first."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._common.docstrings import fill_docstring
from ._common.options import (
    Alpha,
    Correction,
    MaxCells,
    Method,
    NanPolicy,
    Permutations,
    RandomState,
    Statistic,
    TargetKind,
    Test,
    check_options,
)
from ._core.entries.batch import COMPLETE_ROWS
from ._null.assessment import assess, best_first, warn_if_noise_outranks
from ._null.corrections import correct
from ._scoring.correlation import pearson
from ._scoring.dataset import read_dataset, with_store
from ._tables.pairs import Pairs

_HEAD_OF_REPORT = 10  # Further down, a misplaced column hardly misleads.


@with_store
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
    options = check_options(locals())
    dataset = read_dataset(X, y, options, strata, groups)
    options = dataset.settle(options)
    scores, pvalues, plain = assess(dataset, options)
    correlations = pearson(Pairs.against(dataset.features.table, dataset.target), options.executor)
    report: dict[str, NDArray[Any]] = {
        "feature": dataset.features.identify(np.arange(len(scores))),
        statistic: scores,
        "pearson": correlations,
        "nonlinearity": scores - correlations**2,
    }
    if pvalues is not None and options.level is not None:
        corrected = correct(pvalues, options.correction)
        report |= {
            "pvalue": pvalues,
            "corrected_pvalue": corrected,
            "significant": corrected <= options.level,
        }
    report["complete_rows"] = plain.facts[:, COMPLETE_ROWS]
    order = best_first(scores)
    warn_if_noise_outranks(dataset, plain, order[:_HEAD_OF_REPORT], None, options)
    return {name: values[order] for name, values in report.items()}
