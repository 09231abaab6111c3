"""Compile every kernel ahead of use."""

import warnings
from itertools import product

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ._arrays import Floats, Ints
from ._common.exceptions import UsageWarning
from ._common.messages import warn
from ._common.parameters import GridOptions
from ._core.entries.ablations import best_equipartition, most_information
from ._core.entries.batch import score_batch
from ._core.native.cache import is_kept
from ._core.native.stages import load_every_stage
from ._grid import best_grid
from ._joint.quantiles import FEWEST_ROWS_TO_SORT
from ._matrix import characteristic_matrix
from ._scores import mic
from ._scoring.kernels import call_kernel
from ._selectors import JointSelector
from ._significance import mic_test
from ._tables.pairs import Pairs
from ._tables.ranking import rank_columns, tally_columns

_SHAPE = 700, 40  # Enough for every special way of reading columns
_NUMBER_DTYPES = "bhiqBHIQfd"


def _call_ranking_kernels(X: Floats, few_values: NDArray[np.int8], classes: Ints) -> None:
    rank_columns(np.c_[X, few_values], None)
    class_sizes = np.bincount(classes).astype(np.int32)
    for dtype, has_missing, width in product(_NUMBER_DTYPES, (False, True), (1, X.shape[1])):
        missing = (X < 0.1)[:, :width] if has_missing else None
        tally_columns(few_values[:, :width].astype(dtype), missing, classes, class_sizes)
    mic(sparse.csc_array(few_values / 2), classes)  # Counts would need no ranking.
    mic(sparse.csc_array(X > 0.98), X[:, 0], max_cells="auto")


def _call_every_entry_point() -> None:
    """Numba learns the types from a call, so make a small one of each kind."""
    X = np.random.default_rng(0).random(_SHAPE)
    x = X[:, 0]
    y = X[:, :3].sum(axis=1)
    few_values = (3 * X).astype(np.int8)
    classes = (y > np.median(y)).astype(np.int32)
    pairs_of_rows = np.arange(len(X)) // 2
    _call_ranking_kernels(X, few_values, classes)

    mic_test(x, y, n_permutations=9)
    mic_test(x, y, strata=few_values[:, 0], n_permutations=9)
    mic_test(X[:, -8:], pairs_of_rows % 2, groups=pairs_of_rows)
    characteristic_matrix(x, y)
    best_grid(x, y)
    for entry in (best_equipartition, most_information):
        call_kernel(entry, Pairs.untied(len(X)), GridOptions().settings(len(X)))

    long = np.sin(np.arange(2.0 * FEWEST_ROWS_TO_SORT)).reshape(-1, 2)  # With no ties
    JointSelector(1).fit(long, np.resize(y, len(long)))
    with_categories = np.c_[np.arange(len(X)) // 5, X]  # So many take bins of two bytes.
    for groups in (None, pairs_of_rows):
        for table, nominal in ((X, []), (with_categories, [0])):
            selector = JointSelector("auto", interactions=True, categorical_features=nominal)
            selector.fit(table, y.round(), groups=groups)  # These could be class codes.
            selector.fit(table, classes, groups=groups)


def precompile() -> None:
    """Compile and cache every kernel now, so that no later call waits for the compiler.

    Call it while building an image, or once on each worker of a cluster. It takes about a minute,
    or a second if the cache is full already. Numba's ``NUMBA_CACHE_DIR`` names the cache's folder.

    Warns
    -----
    UsageWarning
        If the cache cannot be written, so that only this process gains.

    See Also
    --------
    mic : The maximal information coefficient of each feature.
    """
    load_every_stage()
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        _call_every_entry_point()
    if not is_kept(score_batch.py_func):  # type: ignore[attr-defined]
        warn(
            "The compiled kernels could not be saved, so later processes will compile again. "
            "Set NUMBA_CACHE_DIR to a folder that can be written.",
            UsageWarning,
        )
