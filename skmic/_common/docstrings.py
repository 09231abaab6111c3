"""Describe each option and cite each paper once, for every public docstring that needs it."""

import inspect
import re
import textwrap
from typing import TypeVar

from .references import REFERENCES

Documented = TypeVar("Documented")

_MARKER = "{options}"
_OPTIONS = {
    "X": """X : array-like, sparse matrix or data frame of shape (n_samples, n_features)
    The features. One-dimensional data is a single feature. A Dask array or DataFrame, a polars
    LazyFrame or a pyarrow Dataset is read a block of columns at a time. An AnnData gives its
    ``X`` under its ``var_names``.""",
    "x": """x : array-like of shape (n_samples,)
    The first variable.""",
    "y": """y : array-like of shape (n_samples,)
    The target, matched to the rows by position.""",
    "strata": """strata : array-like of shape (n_samples,), optional
    A label for each sample, such as its batch or site. The target is permuted only within a
    stratum, for p-values and for ``adjusted``. Plain scores do not change. The smooth test
    takes strata as a categorical covariate.""",
    "groups": """groups : array-like of shape (n_samples,), optional
    A label for each sample, such as its subject. Whole groups swap their targets, within any
    ``strata``, so a group must have one target and one stratum. For the smooth test, the target
    may vary within a group.""",
    "covariates": """\
covariates : array-like or data frame of shape (n_samples,) or (n_samples, n_covariates), optional
    Numbers and categories, such as age and batch. The smooth test then tells what each feature
    says beyond them. Their effects need not be linear.""",
    "Y": """Y : array-like, sparse matrix or data frame, optional
    A second table with the same rows. By default ``X`` is paired with itself.""",
    "keep": """keep : mask, indices or names, optional
    Columns that are always selected. They come first and count towards ``k``.""",
    "feature_groups": """feature_groups : dict or callable, optional
    A dict from a group's name to its features, or a function from a feature's name (or index, if
    ``X`` has no names) to its group's. A group is picked whole, for what its features add together.
    Other features are groups of one. Counts then count groups, and ``keep`` may name one.""",
    "statistic": """statistic : {"mic", "tic"}, default="mic"
    The largest or the mean entry of the characteristic matrix.""",
    "method": """method : {"approx", "equi", "exhaustive"}, default="approx"
    The published algorithm, the equicharacteristic matrix (MIC_e, TIC_e), or the closer
    search of Reshef et al.""",
    "alpha": """alpha : float in (0, 1] or "auto", default=0.6
    Grids have at most ``n_samples ** alpha`` cells. "auto" lowers it as the rows grow.""",
    "c": """c : float, default=15
    The cuts for ``k`` columns are chosen among ``c * k`` candidates.""",
    "max_cells": """max_cells : int or "auto", optional
    The most cells in a grid, 4 or more, in place of ``alpha``. "auto" gives each pair
    ``min(n_samples, 2 * m) ** alpha``, where m is the fewer of the two variables' samples
    outside their commonest value. Use it for rare classes and sparse features.""",
    "target": """target : {"auto", "ordered", "nominal"}, default="auto"
    How to read ``y``. With "auto", numbers, dates and ordered categoricals are ordered;
    strings and unordered categoricals are nominal.""",
    "categorical_features": """\
categorical_features : "auto", bool, mask, indices or names, default="auto"
    The nominal columns; "auto" goes by dtype, and True is all. Text is always nominal.""",
    "nan_policy": """nan_policy : {"raise", "omit", "category"}, default="raise"
    "omit" scores each feature or pair on its complete rows, or as 0 if fewer than 10 are left.
    "category" counts the missing values of a feature as one more value, ranked lowest.""",
    "adjusted": """adjusted : bool, default=False
    Use ``(score - null mean) / (1 - null mean)``, which averages 0 on noise of any type.""",
    "level": """level : float in (0, 1), optional
    The significance level, after ``correction``.""",
    "correction": """correction : str or None, default="fdr_bh"
    The correction for multiple testing: "fdr_bh", "fdr_by", "fdr_storey", "holm" or
    "bonferroni".""",
    "test": """test : {"same", "tic_e", "smooth"}, default="same"
    Where the p-values come from: permutations of the score, or of TIC_e on 16 cells with ``c=5``,
    or :func:`smooth_test`, which finds the most. The scores stay as they are.""",
    "n_permutations": """n_permutations : int or "auto", default="auto"
    The most permutations for one null. "auto" spends them only where they can matter;
    a number always simulates.""",
    "random_state": """random_state : int, RandomState, Generator or None, default=0
    Seeds the random draws.""",
    "n_jobs": """n_jobs : int, optional
    Workers, as in joblib: threads, unless ``joblib.parallel_config`` says otherwise.""",
    "progress": """progress : bool, default=False
    Show a progress bar.""",
}


def _citations(marker: re.Match[str]) -> str:
    entries = (f"- {REFERENCES[key]}" for key in marker[1].split())
    return "\n".join(textwrap.fill(entry, 96, subsequent_indent="  ") for entry in entries)


def fill_docstring(documented: Documented) -> Documented:
    """Replace ``{options}`` by the shared parameters' entries, and ``{cite KEYS}`` by papers."""
    if documented.__doc__ and callable(documented):
        docstring = re.sub(r"{cite (.*?)}", _citations, inspect.cleandoc(documented.__doc__))
        entries = [
            _OPTIONS[name]
            for name in inspect.signature(documented).parameters
            if name in _OPTIONS and f"\n{name} : " not in docstring
        ]
        documented.__doc__ = docstring.replace(_MARKER, "\n".join(entries))
    return documented
