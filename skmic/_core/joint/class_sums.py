"""Each column's normal scores, summed by class."""

import numpy as np

from ..._arrays import Floats, Ints
from ..native.entry import entry_point
from .block import BinnedBlock, entries, normal_scores_of


@entry_point
def sum_by_class(block: BinnedBlock, classes: Ints, sizes: Floats, sums: Floats) -> None:
    """Write by ordered column and class the sum of the normal scores, and that of their squares."""
    for column in range(len(sums)):
        if block.nominal[column] or block.n_bins[column] < 2:
            continue
        rows, bins, listed = entries(block, column)
        normal_scores = normal_scores_of(block, column)
        usual = np.float64(normal_scores[block.usual_bin[column]])
        for label in range(len(sizes)):
            sums[column, label, 0] = usual * sizes[label]
            sums[column, label, 1] = usual * usual * sizes[label]
        for entry in range(listed):
            score = np.float64(normal_scores[bins[entry]])
            label = classes[rows[entry]]
            sums[column, label, 0] += score - usual
            sums[column, label, 1] += score * score - usual * usual
