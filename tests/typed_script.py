"""A user's script, which `make lint` checks with mypy. An unused "ignore" is an error there."""

from typing import assert_type

import numpy as np
from numpy.typing import NDArray

import skmic

Array = NDArray[np.float64]

x, y = [1.0, 2.0, 3.0, 4.0], [1.0, 4.0, 9.0, 16.0]
table = [[1.0, 7.0], [2.0, 5.0], [3.0, 6.0], [4.0, 8.0]]

assert_type(skmic.mic(x, y), float)
assert_type(skmic.tic(table, y, method="equi"), Array)
assert_type(skmic.mic_classif(X=np.array(table), y=y), float | Array)
assert_type(skmic.mic_test(x, y).pvalue, float)
assert_type(skmic.null_distribution(x, y).pvalue(0.5), float)

scores, pvalues = skmic.tic_test(table, y)
assert_type(pvalues, Array)
result: skmic.SignificanceResult = skmic.mic_test(np.array(table), y)
assert_type(result.statistic, float | Array)


def mistakes() -> None:
    skmic.mic(x, y, method="fast")  # type: ignore[call-overload]
    skmic.mic_test(x, y, alhpa=0.5)  # type: ignore[call-overload]
    skmic.mic(x, y).argsort()  # type: ignore[attr-defined]
