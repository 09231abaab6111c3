"""libsvm text, and sparse frames."""

import io
import re
from typing import Any

import numpy as np
import pandas as pd

from ..interface import Hints

_LINE = re.compile(rb"[-+]?[\d.,eE+-]+(\s+qid:\d+)?(\s+\d+:[^\s:#,;]+)*\s*(#.*)?")
_SAMPLE_BYTES = 2**20
_SAMPLE_LINES = 20


def sparse_frame(matrix: Any, names: list[str]) -> Any:
    """Return a frame whose columns store only the matrix's entries; the rest are zeros."""
    frame = pd.DataFrame.sparse.from_spmatrix(matrix, columns=names)
    if not names or frame.dtypes.iloc[0].fill_value == 0:
        return frame
    columns = {name: column.array for name, column in frame.items()}
    for values in columns.values():
        values.fill_value = 0.0  # Some versions of pandas take the rest for missing values.
    return pd.DataFrame(columns, copy=False)


def is_libsvm(content: bytes) -> bool:
    """Tell whether the first lines are each a label and then cells such as 3:0.5."""
    lines = (line.strip() for line in content[:_SAMPLE_BYTES].splitlines())
    first = [line for line in lines if line and not line.startswith(b"#")][:_SAMPLE_LINES]
    whole = first[:-1] or first
    is_clock = all(re.fullmatch(rb"\S+\s+\d\d?:[0-5]\d", line) for line in whole)
    return any(b":" in line for line in whole) and not is_clock and all(map(_LINE.fullmatch, whole))


def read_libsvm(content: bytes, _: str, hints: Hints) -> Any:
    """Return the label, and each feature that occurs under its index."""
    from sklearn.datasets import load_svmlight_file  # noqa: PLC0415 - slow to import

    matrix, labels = load_svmlight_file(io.BytesIO(content), zero_based=True)
    indices, places = np.unique(matrix.indices, return_inverse=True)
    matrix = type(matrix)((matrix.data, places, matrix.indptr), (len(labels), len(indices)))
    if hints.no_header:  # Columns are then numbered from 1, and the label comes first.
        indices = indices.astype(np.int64) + 1 + (0 in indices)
    frame = sparse_frame(matrix, list(map(str, indices)))
    label = pd.DataFrame({"1" if hints.no_header else "label": labels})
    return pd.concat([label, frame], axis=1)
