"""A target as classes, numbers or survival times, with the weight of each row."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from .._arrays import Floats, Ints, Mask
from .binning import Binned
from .losses import Cox, Logistic, Loss, SquaredError

_MOST_CLASSES = 64
_MOST_CELLS = 2**23  # Rows times classes, unless that leaves under _FEWEST_CLASSES
_FEWEST_CLASSES = 8


def most_classes(n: int) -> int:
    """Return how many classes a model of so many rows may keep apart."""
    return min(max(_MOST_CELLS // n, _FEWEST_CLASSES), _MOST_CLASSES)


def renumbered(labels: Ints, weights: Floats | None = None) -> Ints:
    """Close the holes among labels from 0 up. Rows without weight get 0 and do not count."""
    if weights is None or weights.all():
        return (np.cumsum(np.bincount(labels) > 0, dtype=np.int32) - 1)[labels]
    numbers = np.zeros(len(labels), np.int32)
    numbers[weights > 0] = renumbered(labels[weights > 0])
    return numbers


def middle_ranks(encoded: Ints, weights: Floats) -> Floats:
    """Return the share of the rows with weight that are below each, counting its equals as half."""
    sizes = np.bincount(encoded, None if weights.all() else weights > 0)
    return np.asarray(((np.cumsum(sizes) - sizes / 2) / sizes.sum())[encoded])


class Target(NamedTuple):
    """One target. A row that lacks it has a weight of 0."""

    encoded: Ints  # Each row's class, or the place of its value or time among the distinct ones
    numbers: Floats | None  # By row, the standardised value and normal score
    weights: Floats  # With a mean of 1, in the rows that have one
    groups: Ints | None = None  # Numbered from 0
    events: Mask | None = None

    @property
    def is_classes(self) -> bool:
        """Tell whether it is neither a number nor a time."""
        return self.numbers is None and self.events is None

    def loss(self) -> Loss:
        """Return a new prediction of the target."""
        if self.events is not None:
            return Cox(self.encoded, self.events, self.weights)
        if self.numbers is not None:
            return SquaredError(self.numbers, self.weights)
        return Logistic(self.encoded, self.weights)

    def in_bins(self, most: int) -> "Target":
        """Return a number as classes of about equal size; a time, by its martingale residual."""
        encoded = self.encoded
        if self.events is not None:
            residuals = self._replace(weights=np.sign(self.weights)).loss().derivatives[:, 0]
            encoded = np.unique(residuals, return_inverse=True)[1].astype(np.int32)
        bins = (middle_ranks(encoded, self.weights) * most).astype(np.int32)
        return Target(renumbered(bins, self.weights), None, self.weights, self.groups)


def class_target(classes: Ints, weights: Floats, table: Binned) -> Target:
    """Merge too many classes in turn, by size and then by their rows, never by their names."""
    sizes = np.bincount(classes, weights > 0)
    most = most_classes(len(classes))
    if len(sizes) > most:
        prints = np.zeros(len(sizes), np.uint64)
        # Categories of one size may go by name, so they count only if there is nothing else.
        keys = np.where(table.nominal & ~table.nominal.all(), -1, table.n_bins)
        np.add.at(prints, classes, table.fingerprints(keys) * (weights > 0))
        classes = (np.argsort(np.lexsort((prints, -sizes))) % most).astype(np.int32)[classes]
    return Target(classes, None, weights)


def standardise(values: Floats, weights: Floats) -> Floats:
    """Return values with a weighted mean of 0 and variance of 1."""
    values = np.where(weights > 0, values, 0.0)
    values /= max(np.abs(values).max(), 1e-300)  # Keeps the squares finite.
    values -= np.average(values, weights=weights)
    return np.asarray(values / max(np.sqrt(np.average(values**2, weights=weights)), 1e-300))


def numeric_target(encoded: Ints, values: Floats, weights: Floats) -> Target:
    """Set beside each value its normal score, which no outlier sways."""
    outputs = values, ndtri(middle_ranks(encoded, weights))
    return Target(
        encoded, np.column_stack([standardise(each, weights) for each in outputs]), weights
    )
