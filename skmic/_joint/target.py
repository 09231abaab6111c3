"""The target as classes or as numbers, with the weight of each row."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from .._core.native.pointers import Floats, Ints
from .binning import Binned
from .losses import Logistic, Loss, SquaredError

_MOST_CLASSES = 64
_MOST_CELLS = 2**23  # Rows times classes, unless that leaves under _FEWEST_CLASSES
_FEWEST_CLASSES = 8


def most_classes(n: int) -> int:
    """Return how many classes a model of so many rows may keep apart."""
    return min(max(_MOST_CELLS // n, _FEWEST_CLASSES), _MOST_CLASSES)


def renumbered(labels: Ints) -> Ints:
    """Close the holes among labels from 0 up."""
    return (np.cumsum(np.bincount(labels) > 0, dtype=np.int32) - 1)[labels]


def middle_ranks(encoded: Ints) -> Floats:
    """Return the share of the rows below each, counting its equals as half."""
    sizes = np.bincount(encoded)
    return np.asarray(((np.cumsum(sizes) - sizes / 2) / len(encoded))[encoded])


class Target(NamedTuple):
    """A target without missing values."""

    encoded: Ints  # Each row's class, or its value's place among the distinct ones
    numbers: Floats | None  # By row, the standardised value and normal score
    weights: Floats  # With a mean of 1
    groups: Ints | None = None  # Numbered from 0

    def loss(self) -> Loss:
        """Return a new prediction of the target."""
        if self.numbers is None:
            return Logistic(self.encoded, self.weights)
        return SquaredError(self.numbers, self.weights)

    def in_bins(self, most: int) -> "Target":
        """Return a number as classes of about equal size."""
        bins = (middle_ranks(self.encoded) * most).astype(np.int32)
        return self._replace(encoded=renumbered(bins), numbers=None)


def class_target(classes: Ints, weights: Floats, table: Binned) -> Target:
    """Merge too many classes in turn, by size and then by their rows, never by their names."""
    sizes, most = np.bincount(classes), most_classes(len(classes))
    if len(sizes) > most:
        prints = np.zeros(len(sizes), np.uint64)
        # Categories of one size may go by name, so they count only if there is nothing else.
        keys = np.where(table.nominal & ~table.nominal.all(), -1, table.n_bins)
        np.add.at(prints, classes, table.fingerprints(keys))
        classes = (np.argsort(np.lexsort((prints, -sizes))) % most).astype(np.int32)[classes]
    return Target(classes, None, weights)


def _standardise(values: Floats, weights: Floats) -> Floats:
    values = values / np.abs(values).max()  # Keeps the squares finite.
    values = values - np.mean(weights * values)
    return np.asarray(values / max(np.sqrt(np.mean(weights * values**2)), 1e-300))


def numeric_target(encoded: Ints, values: Floats, weights: Floats) -> Target:
    """Set beside each value its normal score, which no outlier sways."""
    outputs = [_standardise(output, weights) for output in (values, ndtri(middle_ranks(encoded)))]
    return Target(encoded, np.column_stack(outputs), weights)
