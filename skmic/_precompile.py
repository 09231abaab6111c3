"""Compile every kernel ahead of use."""

import warnings
from itertools import product

import numpy as np
from scipy import sparse

from ._common.exceptions import UsageWarning
from ._common.messages import warn
from ._common.options import check_options
from ._core.entries.ablations import best_equipartition, most_information
from ._core.entries.batch import score_batch
from ._core.native.cache import is_kept
from ._core.native.stages import load_every_stage
from ._grid import best_grid
from ._matrix import characteristic_matrix
from ._scores import mic
from ._scoring.dataset import read_dataset
from ._scoring.kernels import call_kernel
from ._selectors import JointSelector
from ._significance import mic_test, null_distribution
from ._tables.ranking import rank_columns, tally_columns

_SHAPE = 700, 40  # Enough for every special way of reading columns


def _call_every_entry_point() -> None:
    """Numba learns the types from a call, so make a small one of each kind."""
    X = np.random.default_rng(0).random(_SHAPE)
    x = X[:, 0]
    y = X[:, :3].sum(axis=1)
    few = (3 * X).astype(np.int8)
    classes = (y > np.median(y)).astype(np.int32)
    rank_columns(np.c_[X, few], None)
    for code in "bhiqBHIQfd":
        for missing in (None, X < 0.1):
            for columns in (1, _SHAPE[1]):
                given = (
                    few[:, :columns].astype(code),
                    missing if missing is None else missing[:, :columns],
                )
                tally_columns(*given, classes, np.bincount(classes).astype(np.int32))
    mic(sparse.csc_array(few), classes)
    mic_test(few[:, -1], y, n_permutations=9)
    mic_test(x, y, strata=few[:, 0], n_permutations=9)
    null_distribution(few[:, 0], y, n_permutations=9)
    characteristic_matrix(x, y)
    best_grid(x, y)
    options = check_options({})
    for entry in (best_equipartition, most_information):
        call_kernel(entry, read_dataset(x, y, options).pairs, options.settings)
    many = np.c_[np.arange(len(X)) // 5, X]  # So many categories take bins of two bytes.
    for table, groups in product((X, many), (None, np.arange(len(X)) // 2)):
        selector = JointSelector(
            "auto", interactions=True, categorical_features=[0] * (table is many)
        )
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
