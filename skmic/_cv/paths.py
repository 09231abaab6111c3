"""The search of each fold, kept so that it can go on when the counts grow."""

from typing import Any

import numpy as np

from .._dataset import Dataset
from .._engine.executor import SERIAL
from .._joint.problem import prepare
from .._joint.search import Request
from .._joint.selection import Selection, SelectionPath
from .folds import Fold

_MOST_BYTES = 2**27  # For all the folds. The searches of a larger table start again.
_BYTES_A_ROW = 1024  # About what the model of one target takes, beside a byte for each cell


class FoldPaths:
    """Makes the picks of any fold. A copy that is sent to another process holds no searches."""

    def __init__(self, dataset: Dataset, folds: list[Fold], request: Request) -> None:
        self._dataset = dataset
        self._folds = folds
        self._request = request
        self._paths: dict[int, SelectionPath] = {}
        of_models = _BYTES_A_ROW * dataset.n_rows * len(dataset.targets)
        self._keeps = len(folds) * (dataset.features.table.n_stored + of_models) <= _MOST_BYTES

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_paths": {}}

    def select(self, number: int, count: int) -> Selection:
        """Return so many picks on the training rows of one fold."""
        path = self._paths.get(number)
        if path is None:
            rows = np.sort(self._folds[number].train)
            problem = prepare(self._dataset, self._request.kept_features(), SERIAL, fold=rows)
            path = SelectionPath(problem, self._request, SERIAL)
        if self._keeps:
            self._paths[number] = path
        return path.up_to(count)
