"""A report on many features, best first."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._common.docstrings import with_options
from ._common.options import (
    Correction,
    Method,
    NanPolicy,
    Permutations,
    RandomState,
    Target,
    check_options,
)
from ._core.native.pointers import Floats
from ._core.settings import ORDERED
from ._engine.dataset import read_dataset
from ._input.tables import Indices, Table
from ._null.assessment import assess
from ._null.corrections import correct


def _numbers(table: Table, columns: Indices) -> Floats:
    """Return the columns as floats; all NaN for three or more categories, which have no line."""
    lines = table.numbers(columns)
    for line in np.flatnonzero(table.kinds[columns] != ORDERED):
        if len(np.unique(lines[line][~np.isnan(lines[line])])) > 2:
            lines[line] = np.nan
    return lines


def _standardise(lines: Floats, complete: NDArray[np.bool_]) -> Floats:
    lines = np.where(complete, lines, 0.0)
    # Scaling first keeps squares finite, and makes a constant column exactly constant.
    lines /= np.abs(lines).max(axis=1, keepdims=True)
    lines -= lines.sum(axis=1, keepdims=True) / complete.sum(axis=1, keepdims=True)
    lines *= complete
    lines /= np.linalg.norm(lines, axis=1, keepdims=True)
    return lines


def _pearson(features: Table, target: Table) -> Floats:
    """Correlate each feature with the target on their complete rows."""
    y = _numbers(target, np.arange(1))
    parts = []
    for columns in features.chunks():
        x = _numbers(features, columns)
        complete = ~(np.isnan(x) | np.isnan(y))
        with np.errstate(invalid="ignore"):
            parts.append((_standardise(x, complete) * _standardise(y, complete)).sum(axis=1))
    return np.asarray(np.clip(np.concatenate(parts), -1, 1))


@with_options
def rank_features(
    X: Any,
    y: Any = None,
    *,
    method: Method = "approx",
    alpha: float = 0.6,
    c: float = 15,
    max_cells: float | None = None,
    target: Target = "auto",
    categorical_features: Any = "auto",
    nan_policy: NanPolicy = "raise",
    adjusted: bool = False,
    level: float | None = None,
    correction: Correction = "fdr_bh",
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
        Arrays of equal length, best feature first: ``feature`` (name or index), ``mic``,
        ``pearson`` and ``nonlinearity`` (``mic - pearson ** 2``). The last two are NaN for a
        constant variable or one with three or more categories. With ``level``, also
        ``pvalue``, ``corrected_pvalue`` and ``significant``.

    Examples
    --------
    >>> from sklearn.datasets import load_diabetes
    >>> from skmic import rank_features
    >>> rank_features(*load_diabetes(return_X_y=True))["feature"][:2]
    array([2, 8])
    """
    options = check_options(locals())
    dataset = read_dataset(X, y, options)
    scores, pvalues, _ = assess(dataset, options)
    pearson = _pearson(dataset.features.table, dataset.target)
    report: dict[str, NDArray[Any]] = {
        "feature": dataset.features.identify(np.arange(len(scores))),
        "mic": scores,
        "pearson": pearson,
        "nonlinearity": scores - pearson**2,
    }
    if pvalues is not None and options.level is not None:
        corrected = correct(pvalues, options.correction)
        report |= {
            "pvalue": pvalues,
            "corrected_pvalue": corrected,
            "significant": corrected <= options.level,
        }
    order = np.argsort(-scores, kind="stable")
    return {name: values[order] for name, values in report.items()}
