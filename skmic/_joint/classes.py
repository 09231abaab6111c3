"""Limit the classes that a model keeps apart, since each takes two numbers a row."""

import numpy as np

from .._targets.base import Target
from .._targets.classes import Classes
from .binning import Binned

_MOST_CLASSES = 64
_MOST_CELLS = 2**23  # Rows times classes, unless that leaves under _FEWEST_CLASSES
_FEWEST_CLASSES = 8


def most_classes(n_rows: int) -> int:
    """Return how many classes a model of so many rows may keep apart."""
    return min(max(_MOST_CELLS // n_rows, _FEWEST_CLASSES), _MOST_CLASSES)


def with_few_classes(target: Target, table: Binned) -> Target:
    """Merge too many classes in turn, by size and then by their rows, never by their names."""
    most = most_classes(table.n_rows)
    if target.is_ordered or target.codes.max() < most:
        return target
    is_used = target.weights > 0
    sizes = np.bincount(target.codes, is_used)
    # Categories of one size may go by name, so they count only if there is nothing else.
    keys = np.where(table.nominal & ~table.nominal.all(), -1, table.n_bins)
    fingerprints = np.zeros(len(sizes), np.uint64)
    np.add.at(fingerprints, target.codes, table.fingerprints(keys) * is_used)
    place_of_class = np.argsort(np.lexsort((fingerprints, -sizes)))
    merged = (place_of_class % most).astype(np.int32)
    return Classes.unnamed(merged[target.codes], target.weights)
