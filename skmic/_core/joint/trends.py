"""A column's trend: the normal scores of its fine bins."""

import numpy as np
from numpy.typing import NDArray

from ..native.jit import any_order, entry_point
from ..native.pointers import Floats, Ints, address, advance
from .block import Bins, Block, entries

Scores = NDArray[np.float32]


@entry_point
def score_bins(block: Block, n: int, normal_scores: Floats, scores: Scores) -> None:
    """Give each ordered column's bins scores that are centred and of length 1 over the rows.

    ``normal_scores`` are those of evenly spaced shares. ``scores`` is zero, and gaps stay so.
    """
    sizes = np.empty(scores.shape[1], np.int64)
    for column in range(len(scores)):
        if block.nominal[column] or block.n_bins[column] < 2:
            continue
        count, (_, bins, listed) = block.n_bins[column], entries(block, column)
        for index in range(count + 1):
            sizes[index] = (n - listed) * (index == block.usual_bin[column])
        for entry in range(listed):
            sizes[bins[entry]] += 1
        complete, before, total, squares = n - sizes[count], 0, 0.0, 0.0
        for index in range(count):
            share = (before + sizes[index] / 2) / complete
            scores[column, index] = score = normal_scores[int(share * len(normal_scores))]
            before += sizes[index]
            total, squares = total + sizes[index] * score, squares + sizes[index] * score * score
        length = np.sqrt(squares - total * total / complete)
        for index in range(count):
            scores[column, index] = (scores[column, index] - total / complete) / length


@any_order
def _multiply(
    scores: Scores, usual: float, rows: Ints, bins: Bins, listed: int, by_row: Floats
) -> float:
    product = 0.0
    for entry in range(listed):
        product += (scores[bins[entry]] - usual) * by_row[rows[entry]]
    return product


@entry_point
def trend_products(block: Block, scores: Scores, by_row: Floats, products: Floats) -> None:
    """Multiply each ordered column's scores with values that sum to 0 over the rows."""
    for column in range(len(products)):
        if not block.nominal[column]:
            rows, bins, listed = entries(block, column)
            own = advance(address(scores), column * scores.shape[1])
            usual = np.float64(own[block.usual_bin[column]])
            products[column] = _multiply(own, usual, rows, bins, listed, address(by_row))
