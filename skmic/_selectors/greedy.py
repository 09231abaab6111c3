"""What the selectors that pick one column after another share."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.utils.validation import check_is_fitted

from .._common.warnings import warn
from .._input.declared import named_columns
from .._input.reading import Features
from .base import TableSelector


class GreedySelector(TableSelector):
    """A selector with a ``selection_order_`` that starts with the columns to ``keep``."""

    keep: Any = None
    _n_kept = 0

    def _check_room(self, kept: int, count: int) -> None:
        if kept > self._count(count):
            raise ValueError(f"keep has {kept} columns, which count towards k={self.k}. Raise k.")

    def _kept(self, features: Features) -> list[int]:
        kept = named_columns("keep", self.keep, features.table.n_columns, features.names)
        self._check_room(len(kept), features.table.n_columns)
        return kept

    def _get_support_mask(self) -> NDArray[np.bool_]:
        """Take the first k picks, so that lowering k needs no new fit."""
        check_is_fitted(self)
        count, picks = len(self.scores_), self.selection_order_
        self._check_room(self._n_kept, count)
        if self.k != "auto" and self._count(count) > len(picks):
            warn(
                f"k={self.k!r}, but the last fit made only {len(picks)} picks. Fit again for more."
            )
        return np.isin(np.arange(count), picks[: self._count(count)])
