"""A report on many features, best first."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import Indices
from ._common.checks import check_flag, is_word
from ._common.docstrings import fill_docstring
from ._common.parameters import (
    Alpha,
    Correction,
    GridOptions,
    JointTargetKind,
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
from ._common.report import Report
from ._dataset import Dataset, open_dataset
from ._engine.executor import Executor
from ._null.assessment import Assessment, assess, significance_for
from ._null.corrections import correct
from ._null.noise_floors import warn_if_noise_outranks
from ._scoring.correlation import pearson
from ._smooth.study import smooth_results
from ._targets.classes import Classes

_HEAD_OF_REPORT = 10  # Further down, a misplaced column hardly misleads.
_DIGITS = 12  # Effects that agree so far are equal, whatever the order in which they were summed.


def _each_class(dataset: Dataset, is_declared: bool) -> list[Dataset]:
    """Return the data of each class against the rest."""
    target = dataset.targets[0]
    if not isinstance(target, Classes):
        kind = "survival times" if dataset.is_censored else "numbers"
        raise ValueError(f"by_class needs classes, but y is read as {kind}. Leave out one of them.")
    has_fractions = target.labels.dtype.kind == "f" and (target.labels % 1).any()
    if has_fractions and target.has_many_classes and not is_declared:
        raise ValueError(
            f"by_class needs classes, but y holds {len(target.labels):,} numbers that are not all "
            "whole. If they stand for classes, pass target='nominal'."
        )
    if len(target.labels) < 2:
        raise ValueError("by_class needs two or more classes, but y has only one value.")
    return [dataset.with_classes(each) for each in target.each_against_the_rest()]


def _with_effects(
    assessments: list[Assessment], datasets: list[Dataset], executor: Executor
) -> list[Assessment]:
    """Add the smooth test's effects, if the p-values came from elsewhere."""
    if assessments[0].smooth is not None:
        return assessments
    without_groups = replace(datasets[0], groups=None)  # They change no effect.
    results = smooth_results(without_groups, [each.targets[0] for each in datasets], executor)
    return [
        assessment._replace(smooth=outcome)
        for assessment, outcome in zip(assessments, results.outcomes, strict=True)
    ]


def _by_effect(assessment: Assessment) -> Indices:
    """Order the features by effect, and those with equal effects or none as usual."""
    assert assessment.smooth is not None
    usual = assessment.order()
    return usual[np.argsort(-assessment.smooth.effects[usual].round(_DIGITS), kind="stable")]


def _columns(
    dataset: Dataset, assessment: Assessment, statistic: str, executor: Executor
) -> dict[str, NDArray[Any]]:
    """Return the report for one target, in the features' order and before any correction."""
    correlations = pearson(dataset.pairs_of_numbers(), executor)
    columns = {
        "feature": dataset.features.identify(np.arange(len(correlations))),
        statistic: assessment.scores,
        "pearson": correlations,
        "nonlinearity": assessment.scores - correlations**2,
    }
    outcome = assessment.smooth
    if outcome is not None:
        columns["effect"] = outcome.effects
        target = dataset.targets[0]
        if target.has_many_classes:
            labels = np.array(list(target.class_labels()), object)[outcome.highest_in]
            columns["highest_in"] = np.where(np.isnan(outcome.effects), np.array(None), labels)
    if assessment.pvalues is not None:
        columns["pvalue"] = assessment.pvalues
    columns["complete_rows"] = assessment.permutations.scored.complete_rows
    return columns


@fill_docstring
def rank_features(
    X: Any,
    y: Any = None,
    *,
    strata: Any = None,
    groups: Any = None,
    covariates: Any = None,
    by_class: bool = False,
    method: Method = "approx",
    alpha: Alpha = 0.6,
    c: float = 15,
    max_cells: MaxCells = None,
    target: JointTargetKind = "auto",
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
    by_class : bool, default=False
        Read ``y`` as classes, and compare each with the rest. The report then has a row for each
        class and feature, with ``class`` as its first column, and one correction covers them all.
        Within a class, the highest ``effect`` comes first.
    target : {"auto", "ordered", "nominal", "survival"}, default="auto"
        How to read ``y``. With "auto", numbers, dates and ordered categoricals are ordered;
        strings and unordered categoricals are nominal. "survival" takes two columns, an event and
        a time, and a structured array of those is recognised. The score is then against their
        martingale residuals.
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

        The smooth test gives p-values without ``level`` too. ``covariates`` or survival times
        imply that test, and order the report by its p-values, since a score includes what the
        covariates explain. With that test or ``by_class``, ``effect`` is the rank correlation with
        the target, given the covariates and strata. It is positive if the feature is higher in the
        later of two classes, in the row's class, or where the hazard is higher. With more classes,
        it is that of the class in a further column, ``highest_in``. It is NaN for a nominal
        feature.

    See Also
    --------
    MICSelector : Select the features with the highest MIC.
    mic_test : MIC with p-values.
    smooth_test : A more powerful test, which takes covariates.
    skmic.plot.plot_volcano : Draw the effects against their significance.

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
    by_class = check_flag("by_class", by_class)
    is_declared = not is_word(target, "auto")
    if by_class and not is_declared:
        target = "nominal"
    reading = ReadingOptions(
        target=target, categorical_features=categorical_features, nan_policy=nan_policy
    )
    permuting = PermutationOptions(
        adjusted=adjusted, n_permutations=n_permutations, random_state=random_state
    )
    significance = SignificanceOptions(level=level, correction=correction, test=test)
    executor = Executor(n_jobs=n_jobs, progress=progress)

    with open_dataset(
        X,
        y,
        reading,
        executor,
        strata=strata,
        groups=groups,
        covariates=covariates,
        takes_survival=True,
    ) as dataset:
        datasets = _each_class(dataset, is_declared) if by_class else [dataset]
        asked = significance_for(dataset, significance)
        assessments = assess(datasets, grid, permuting, asked, executor)
        if by_class:
            assessments = _with_effects(assessments, datasets, executor)
        elif not assessments[0].is_by_pvalue:
            head = assessments[0].order()[:_HEAD_OF_REPORT]
            warn_if_noise_outranks(assessments[0].permutations, dataset.features, head)
        parts = [
            _columns(each, assessment, statistic, executor)
            for each, assessment in zip(datasets, assessments, strict=True)
        ]

    orders = [_by_effect(each) if by_class else each.order() for each in assessments]
    report = Report()
    if by_class:
        report["class"] = np.repeat(dataset.targets[0].class_labels(), len(orders[0]))
    for name in parts[0]:
        by_part = [part[name][order] for part, order in zip(parts, orders, strict=True)]
        report[name] = np.concatenate(by_part)
        if name == "pvalue":
            report["corrected_pvalue"] = correct(report["pvalue"], correction)
            if significance.level is not None:
                report["significant"] = report["corrected_pvalue"] <= significance.level
    return report
