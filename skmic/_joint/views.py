"""Cut every column's views for the target, and find what chance earns by those cuts."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._core.joint.block import VIEW_BINS, Block
from .._core.joint.information import Strata, view_gains
from .._core.joint.views import SUPERCLUMPS, WAVE_STRIDES, cut_views
from .._core.native.pointers import Floats, Ints
from .._engine.batches import writable
from .._input.tables import Ranks
from .binning import listed, make_block
from .target import Target, make_target

_NOISE_BINS = (2, 3, 4, 6, 10, 18, SUPERCLUMPS)
_NOISE_COLUMNS = 32  # For each number of bins
_NOISE_ROWS_A_CLASS = 100  # The bonus hardly changes with more.
_MOST_NOISE_ROWS = 1000
_FEWEST_WAVE_ROWS = 4  # To a bin, for each class but one


class Viewed(NamedTuple):
    """A block with its views, and each column's gains on its own."""

    block: Block
    gains: Floats
    fine_bins: Ints  # By wave stride and column; 0 where that grid is not tried
    fine_gains: Floats


def gains_within(block: Block, strata: Strata) -> Floats:
    """Return each column's information on the target within the strata, less chance."""
    gains = np.zeros(len(block.n_bins))
    scratch = np.empty((VIEW_BINS + 1) * strata.sizes[0].size + block.n_bins.max() + 1, np.int32)
    view_gains(block, writable(strata), gains, scratch)
    return gains


def has_many_categories(block: Block) -> NDArray[np.bool_]:
    """Tell which columns have more categories than a view can hold."""
    return block.nominal & (block.n_bins > VIEW_BINS)


def _fine_bins(block: Block, strata: Strata) -> Ints:
    bins = -(-block.n_bins // np.array(WAVE_STRIDES, np.int32)[:, None])
    rows_needed = _FEWEST_WAVE_ROWS * max(int(strata.classes.min()) - 1, 1) * bins
    is_tried = (bins > VIEW_BINS) & (rows_needed < len(strata.entropy)) & ~block.nominal
    is_tried[-1] |= has_many_categories(block)
    return np.where(is_tried, bins, 0)


def _order_categories(block: Block, places: Ints) -> Block:
    """Renumber many categories by their mean target, so that like ones can share a view's bin."""
    columns = np.flatnonzero(has_many_categories(block)).tolist()
    if len(columns):
        block = block._replace(bins=block.bins.copy(), usual_bin=block.usual_bin.copy())
    for column in columns:
        (rows, bins), count, usual = (
            listed(block, column),
            block.n_bins[column],
            block.usual_bin[column],
        )
        sizes, sums = (np.bincount(bins, weights, count + 1) for weights in (None, places[rows]))
        sizes[usual] += len(places) - len(rows)
        sums[usual] += places.sum() - sums.sum()
        order = np.lexsort((sizes[:count], sums[:count] / sizes[:count]))
        renumbered = np.append(np.argsort(order), count)
        bins[:], block.usual_bin[column] = renumbered[bins], renumbered[usual]
    return block


def view_block(block: Block, places: Ints, strata: Strata) -> Viewed:
    """Cut a block's views for a target in one stratum."""
    block = _order_categories(block, places)._replace(edges=np.empty_like(block.edges))
    fine_bins, width = _fine_bins(block, strata), strata.sizes.shape[2]
    fine_gains = np.zeros(fine_bins.shape)
    scratch = np.empty((width + 2, max(int(block.n_bins.max()), width) + 2), np.int32)
    cut_views(block, writable(strata), fine_bins > 0, fine_gains, scratch, np.empty(SUPERCLUMPS))
    return Viewed(block, gains_within(block, strata), fine_bins, fine_gains)


def cut_bonus(target: Target, n_bins: Ints, seed: int) -> Floats:
    """Return the mean gain of noise with this many fine bins, which comes of choosing its cuts."""
    if n_bins.max() <= 2:
        return np.zeros(len(n_bins))
    n = min(target.n, _NOISE_ROWS_A_CLASS * int(target.labels.max() + 1), _MOST_NOISE_ROWS)
    rows = np.argsort(target.places)[(2 * np.arange(n, dtype=np.int64) + 1) * target.n // (2 * n)]
    outputs = None if target.outputs is None else target.outputs[rows]
    sample = make_target(target.labels[:, rows], target.places[rows], outputs)
    shuffles = np.random.default_rng(seed).random((_NOISE_COLUMNS, n)).argsort()
    codes = np.concatenate([shuffles * bins // n for bins in _NOISE_BINS[1:]], dtype=np.int32)
    block = make_block(Ranks(codes, np.zeros(len(codes), np.int64)))
    gains = view_block(block, sample.places, sample.within()).gains
    means = gains.reshape(-1, _NOISE_COLUMNS).mean(axis=1)
    return np.asarray(np.interp(n_bins, _NOISE_BINS, [0, *means]))
