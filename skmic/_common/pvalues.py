"""How small a p-value can be."""

import math

import numpy as np
from scipy.special import gammaln

from .._arrays import Ints
from .ranks import crossed

SMALLEST_PVALUE = 1e-300  # No p-value is 0, whose logarithm users take.


def least_pvalue(blocks: Ints, targets: Ints) -> float:
    """Return the share of the permutations that give any one score at least, by symmetry."""
    if not len(blocks):
        return 1.0
    block_sizes = np.bincount(blocks)
    cell_sizes = np.bincount(crossed(blocks, targets))
    # The distinct permutations are the product of a multinomial coefficient for each block.
    log_distinct = gammaln(block_sizes + 1).sum() - gammaln(cell_sizes + 1).sum()
    # Where two classes are equally many in every block, swapping them changes no score.
    is_balanced = (2 * np.bincount(blocks, targets == targets[0]) == block_sizes).all()
    is_mirrored = len(np.unique(targets)) == 2 and is_balanced
    return min(math.exp(-log_distinct) * (2 if is_mirrored else 1), 1.0)
