"""The measures of dependence that the paper compares."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from sklearn.feature_selection import mutual_info_regression

from .._common.messages import import_extra
from .._common.parameters import Alpha, GridOptions, ReadingOptions
from .._core.entries.ablations import best_equipartition, most_information
from .._dataset import read_one_pair
from .._engine.executor import Result
from .._scores import mic
from .._scoring.kernels import call_kernel

Measure = Callable[[Any, Any], float]


def _run_variant(entry: Callable[..., Result], x: Any, y: Any, grid: GridOptions) -> Result:
    pair = read_one_pair(x, y, ReadingOptions())
    if pair.x.kinds[0] or pair.y.kinds[0]:
        raise ValueError("The variants of MIC are defined for ordered variables only.")
    return call_kernel(entry, pair, grid.settings(pair.n_rows))


def mic_1(x: Any, y: Any, *, alpha: Alpha = 0.6) -> float:
    """MIC without maximisation: both axes are equipartitioned."""
    score, _ = _run_variant(best_equipartition, x, y, GridOptions(alpha=alpha))
    return score


def mic_2(x: Any, y: Any, *, alpha: Alpha = 0.6, c: float = 15) -> float:
    """MIC without normalisation, in bits."""
    return _run_variant(most_information, x, y, GridOptions(alpha=alpha, c=c)) / math.log(2)


def mic_3(x: Any, y: Any, *, alpha: Alpha = 0.6) -> float:
    """MIC with neither maximisation nor normalisation, in bits."""
    _, nats = _run_variant(best_equipartition, x, y, GridOptions(alpha=alpha))
    return nats / math.log(2)


def pearson_r2(x: Any, y: Any) -> float:
    """Return the squared Pearson correlation, which is 0 for a constant."""
    return float(np.corrcoef(x, y)[0, 1] ** 2) if np.ptp(x) and np.ptp(y) else 0.0


def import_dcor() -> Any:
    """Import dcor. Processes that all do so for the first time can spoil each other's cache."""
    return import_extra("dcor", "dcor", "Distance correlation")


def dcor(x: Any, y: Any) -> float:
    """Return the distance correlation, which is 0 for a constant."""
    package = import_dcor()
    x = np.array(x, float)
    y = np.array(y, float)
    if not (np.ptp(x) and np.ptp(y)):
        return 0.0
    # Its fast algorithm cancels catastrophically where the offset dwarfs the spread.
    return float(package.distance_correlation(x - x.mean(axis=0), y - y.mean(axis=0)))


def linfoot(x: Any, y: Any, *, k: int) -> float:
    """Return the squared Linfoot correlation, from Kraskov's estimator with ``k`` neighbours."""
    (nats,) = mutual_info_regression(np.reshape(x, (-1, 1)), y, n_neighbors=k, random_state=0)
    return 1 - math.exp(-2 * nats)  # The paper's 1 - 2 ** (-2 * bits)


MEASURES: dict[str, Measure] = {
    "mic": mic,
    "mic_e": partial(mic, method="equi"),
    "mic_exhaustive": partial(mic, method="exhaustive"),
    "mic_1": mic_1,
    "mic_2": mic_2,
    "mic_3": mic_3,
    "pearson_r2": pearson_r2,
    "dcor": dcor,
    "linfoot_k1": partial(linfoot, k=1),
    "linfoot_k6": partial(linfoot, k=6),
}
