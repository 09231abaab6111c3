"""The evidence on every column, brought up to date as picks are made.

All gains are n times information, in nats, less what chance gives.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._common.options import Options
from .._core.joint.block import VIEWS, Block
from .._core.joint.residuals import Residuals, residual_gains
from .._core.native.pointers import Floats, Ints, aligned_floats
from .._engine.batches import writable
from .binning import Binned, map_blocks
from .chance import best_of_noise, chance_margin
from .conditional import ConditionalGains
from .model import Term
from .target import Target
from .trends import Trends
from .views import cut_bonus, has_many_categories, view_block

_WAVE_TESTS = 1000  # Fixed, so that a column's own score does not depend on the others.
# Many bins of the target hold more than a few for any column, so a wave must show far more.
_FINE_TARGET_FACTOR = 5


class Unexplained(NamedTuple):
    """What each column says of the part of the target that the picks leave."""

    gains: Floats
    waves: Floats  # Of fine bins, where they gain far more than any view; else minus infinity


def _against_residuals(block: Block, fine_bins: Ints, residuals: Residuals) -> Floats:
    wanted = fine_bins > 0
    gains = np.zeros((VIEWS + len(wanted), len(block.n_bins)))
    scratch = aligned_floats((int(block.n_bins.max()) + 2) * len(residuals.totals))
    residual_gains(block, writable(residuals), wanted, gains, scratch)
    return gains


class Candidates:
    """Binned columns with their views, of which the first ``rivals`` are not probes."""

    def __init__(self, blocks: list[Block], rivals: int, target: Target, options: Options) -> None:
        self._target, self._options, unsplit = target, options, target.within()
        cut = partial(view_block, places=target.places, strata=unsplit)
        viewed = map_blocks(cut, blocks, options)
        self.blocks = [each.block for each in viewed]
        self._starts = np.cumsum([0, *(len(block.n_bins) for block in blocks)])
        self.n_bins = np.concatenate([block.n_bins for block in blocks])
        self._nominal = np.concatenate([block.nominal for block in blocks])
        self._by_category = np.concatenate(list(map(has_many_categories, blocks)))
        coarse = np.concatenate([each.gains for each in viewed])
        fine = np.hstack([each.fine_gains for each in viewed])
        self._fine_bins = [each.fine_bins for each in viewed]
        bins = np.hstack(self._fine_bins) * ~self._nominal

        # Views of many categories are sorted by the target, so their honest gain is the finest.
        bonus = np.where(self._nominal, 0.0, cut_bonus(target, self.n_bins, options.seed))
        bonus = np.where(self._by_category, np.maximum(coarse - fine[-1], 0), bonus)
        self.alone: Floats = np.where(self._by_category, fine[-1], coarse - bonus)
        self.given_one = ConditionalGains(self.blocks, target, bonus, options, self.alone)
        self._seek_waves_along_target(rivals, bonus)

        margins = chance_margin((bins - 1) * (unsplit.classes.mean() - 1), _WAVE_TESTS)
        waves = np.where((bins > 0) & (fine > margins), fine, -np.inf).max(axis=0)
        self.alone = np.maximum(self.alone, waves)
        margins = chance_margin((bins - 1) * (unsplit.classes.min() - 1), rivals)
        self._wave_handicaps = np.where(bins > 0, margins - best_of_noise(rivals), np.inf)

        has_line = target.outputs is not None or target.places.max() == 1
        self._trends = Trends(self.blocks, target, options) if has_line else None

    def _seek_waves_along_target(self, rivals: int, bonus: Floats) -> None:
        """Find the columns that oscillate as the target rises, which its few bins average out."""
        self._given_one_finely: ConditionalGains | None = None
        if (target := self._target.in_fine_bins()) is None:
            return
        finely = ConditionalGains(self.blocks, target, bonus, self._options)
        freedom = (np.minimum(self.n_bins, 3) - 1) * target.labels.max()
        to_beat = np.maximum(chance_margin(freedom, _WAVE_TESTS), _FINE_TARGET_FACTOR * self.alone)
        self._follows_finely: NDArray[np.bool_] = (finely.least > to_beat) & ~self._by_category
        self.alone = np.where(self._follows_finely, finely.least, self.alone)
        self._fine_handicaps = chance_margin(freedom, rivals) - best_of_noise(rivals)
        if self._follows_finely[:rivals].any():
            self._given_one_finely = finely

    def column(self, index: int) -> Binned:
        """Return one column in full."""
        number = int(self._starts.searchsorted(index, "right")) - 1
        return Binned.of(self.blocks[number], index - self._starts[number], self._target.n)

    def condition_on(self, pick: Binned, term: Term) -> None:
        """Take in a new pick."""
        self.given_one.condition_on(pick)
        if self._given_one_finely:
            self._given_one_finely.condition_on(pick)
        if self._trends:
            self._trends.remove(term)

    def unexplained(self, residuals: Residuals) -> Unexplained:
        """Return each column's gain given all the picks at once, as far as a model can tell."""
        run = partial(_against_residuals, residuals=residuals)
        by_grid = np.hstack(map_blocks(run, self.blocks, self._options, self._fine_bins))
        coarse, fine = by_grid[:VIEWS], by_grid[VIEWS:]
        gains = np.where(self._by_category, fine[-1], coarse.mean(axis=0))
        if self._trends:
            gains = np.where(self._nominal, gains, (gains + self._trends.gains()) / 2)
        is_wave = fine > 2 * coarse.max(axis=0)
        waves = np.where(is_wave, fine - self._wave_handicaps, -np.inf).max(axis=0)
        if self._given_one_finely:
            along_target = self._given_one_finely.least - self._fine_handicaps
            waves = np.where(self._follows_finely, np.maximum(waves, along_target), waves)
        return Unexplained(gains, waves)
