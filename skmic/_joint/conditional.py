"""Each column's gain given one pick at a time."""

from functools import partial

import numpy as np

from .._common.options import Options
from .._core.joint.block import Block
from .._core.joint.information import Strata
from .._core.native.pointers import Floats
from .binning import Binned, map_blocks
from .target import Target
from .views import gains_within

_MEAN_SHARE = 1 / 3


class ConditionalGains:
    """The least, the mean and the latest of those gains; before any pick, the gain alone."""

    def __init__(
        self,
        blocks: list[Block],
        target: Target,
        bonus: Floats,
        options: Options,
        alone: Floats | None = None,
    ) -> None:
        self._blocks, self._target, self._bonus, self._options = blocks, target, bonus, options
        self.latest: Floats = self._count(target.within()) if alone is None else alone
        self.least = self._total = self.latest
        self._picks = 0

    def _count(self, strata: Strata) -> Floats:
        parts = map_blocks(partial(gains_within, strata=strata), self._blocks, self._options)
        return np.concatenate(parts) - self._bonus

    def condition_on(self, pick: Binned) -> None:
        """Take in the gains given a new pick."""
        self.latest = self._count(self._target.within(pick.views.take(pick.bin_of_row, axis=1)))
        self.least = np.minimum(self.least, self.latest) if self._picks else self.latest
        self._total = self._total + self.latest if self._picks else self.latest
        self._picks += 1

    def blend(self) -> Floats:
        """Return a blend of the least gain, which is Fleuret's CMIM, and the mean, which is JMI."""
        return (1 - _MEAN_SHARE) * self.least + _MEAN_SHARE * self._total / max(self._picks, 1)
