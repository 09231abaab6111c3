"""Partial correlations of normal scores, which tell apart columns too alike for any grid."""

from functools import partial

import numpy as np
from scipy.special import ndtri

from .._common.options import Options
from .._core.joint.block import Block
from .._core.joint.trends import Scores, score_bins, trend_products
from .._core.native.pointers import Floats
from .._engine.batches import for_kernel
from .binning import map_blocks
from .model import Term
from .target import Target

_SHARES = 4096
_SCORES = ndtri((np.arange(_SHARES) + 0.5) / _SHARES)
_NOTHING_LEFT = 1e-6  # Of a vector's squared length


def _score(block: Block, n: int) -> Scores:
    scores = np.zeros(
        (len(block.n_bins), block.n_bins[~block.nominal].max(initial=0) + 1), np.float32
    )
    score_bins(block, n, _SCORES, scores)
    return scores


def _products(block: Block, scores: Scores, by_row: Floats) -> Floats:
    products = np.zeros(len(block.n_bins))
    trend_products(block, for_kernel(scores), for_kernel(by_row), products)
    return products


class Trends:
    """Each column's and the target's trend, less what the picks' trends explain of it."""

    def __init__(self, blocks: list[Block], target: Target, options: Options) -> None:
        self._blocks, self._options = blocks, options
        self._scores = map_blocks(partial(_score, n=target.n), blocks, options)
        values = target.places.astype(float) if target.outputs is None else target.outputs[:, 0]
        values = values - values.mean()
        self._target = values / max(np.sqrt(np.sum(values**2)), 1e-300)
        self._products = self._multiply(self._target)
        self._target_left, self._columns_left = 1.0, np.ones(len(self._products))
        self._basis: list[Floats] = []

    def _multiply(self, vector: Floats) -> Floats:
        multiply = partial(_products, by_row=vector)
        return np.concatenate(map_blocks(multiply, self._blocks, self._options, self._scores))

    def remove(self, term: Term) -> None:
        """Project a pick's trend out of the target and of every column."""
        vector = term.trend_of_rows()
        before = np.sum(vector**2)
        for earlier in self._basis:
            vector -= np.einsum("i,i", vector, earlier) * earlier
        if (left := np.sum(vector**2)) > _NOTHING_LEFT * before:
            vector /= np.sqrt(left)
            self._basis.append(vector)
            with_columns, with_target = (
                self._multiply(vector),
                np.einsum("i,i", vector, self._target),
            )
            self._products -= with_columns * with_target
            self._columns_left -= with_columns**2
            self._target_left -= with_target**2

    def gains(self) -> Floats:
        """Return each column's partial correlation as information, less chance."""
        # The floor of 1 / n keeps rounded scores from passing for a difference between copies.
        n = len(self._target)
        lengths = (np.maximum(self._columns_left, 0) + 1 / n) * max(
            self._target_left, _NOTHING_LEFT
        )
        unexplained = np.maximum(1 - self._products**2 / lengths, _NOTHING_LEFT)
        return np.asarray(-(max(n - len(self._basis) - 1, 0) * np.log(unexplained) + 1) / 2)
