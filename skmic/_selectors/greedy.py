"""What the selectors that pick one column after another share."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.utils.validation import check_is_fitted

from .._input.declared import named_columns
from .._input.reading import Features
from .base import TableSelector


class GreedySelector(TableSelector):
    """A selector with a ``selection_order_`` that starts with the columns to ``keep``."""

    keep: Any = None

    def _kept(self, features: Features) -> list[int]:
        count = features.table.n_columns
        kept = named_columns("keep", self.keep, count, features.names)
        if len(kept) > self._count(count):
            raise ValueError(
                f"keep has {len(kept)} columns, which count towards k={self.k}. Raise k."
            )
        return kept

    def _get_support_mask(self) -> NDArray[np.bool_]:
        check_is_fitted(self)
        return np.isin(np.arange(len(self.scores_)), self.selection_order_)
