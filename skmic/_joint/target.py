"""The target in each view, and as the outputs of a model."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import xlogy

from .._core.joint.block import VIEW_BINS, VIEWS, Block, add_fingerprints
from .._core.joint.information import Strata
from .._core.native.pointers import Floats, Ints

_MOST_CLASSES = 256  # More are merged in turn, which bounds the tables of counts.
_LEAST_SQUARES_CUTS = 128
_MOST_WAVE_BINS = 40
_ROWS_A_WAVE_BIN = 10


class Target(NamedTuple):
    """A target without gaps."""

    labels: Ints  # By view and row
    places: Ints  # Each row's class, largest first, or its value's rank
    outputs: Floats | None  # For numbers: by row, the value and the rank, standardised
    entropy: Floats  # k log k

    @property
    def n(self) -> int:
        """The number of rows."""
        return len(self.places)

    def in_fine_bins(self) -> "Target | None":
        """Return a number in many equal bins, against which a column may be a wave."""
        sizes, bins = np.bincount(self.places), min(self.n // _ROWS_A_WAVE_BIN, _MOST_WAVE_BINS)
        if self.outputs is None or min(len(sizes), bins) <= VIEW_BINS:
            return None
        labels = (2 * np.cumsum(sizes) - sizes) * bins // (2 * self.n)
        labels = np.unique(labels, return_inverse=True)[1].astype(np.int32)
        return self._replace(labels=np.tile(labels[self.places], (VIEWS, 1)))

    def within(self, stratum_of_row: Ints | None = None) -> Strata:
        """Split the classes by a stratum for each view and row, or else not at all."""
        classes = np.maximum(self.labels.max(axis=1) + 1, 2)
        width, cell_of_row, count = int(classes.max()) + 1, self.labels, 1
        if stratum_of_row is not None:
            cell_of_row, count = stratum_of_row * width + self.labels, int(stratum_of_row.max()) + 1
        sizes = np.array(
            [np.bincount(line, minlength=count * width) for line in cell_of_row], np.int32
        )
        sizes = sizes.reshape(VIEWS, count, width)
        sizes[:, :, -1] = sizes.sum(axis=2)
        known = np.full((VIEWS, self.n + count), np.nan)
        return Strata(cell_of_row, sizes, classes, self.outputs is not None, self.entropy, known)


def make_target(
    labels: NDArray[Any], places: NDArray[Any], outputs: Floats | None = None
) -> Target:
    """Complete a target."""
    counts = np.arange(len(places) + 1.0)
    labels = np.ascontiguousarray(labels, np.int32)
    return Target(labels, places.astype(np.int32), outputs, xlogy(counts, counts))


def class_target(classes: Ints, blocks: list[Block]) -> Target:
    """Order the classes by their size and their rows, so that their names play no part."""
    sizes = np.bincount(classes)
    fingerprints = np.zeros(len(sizes), np.uint64)
    for block in blocks:
        add_fingerprints(block, classes, fingerprints)
    places = np.argsort(np.lexsort((fingerprints, -sizes)))[classes] % _MOST_CLASSES
    return make_target(np.tile(places, (VIEWS, 1)), places)


def _standardise(values: Floats, sizes: Floats) -> Floats:
    values = values / np.abs(values).max()  # Keeps the squares finite.
    values = values - np.average(values, weights=sizes)
    return np.asarray(values / max(np.sqrt(np.average(values**2, weights=sizes)), 1e-300))


def least_squares_bins(values: Floats, sizes: Floats, most: int) -> list[Ints]:
    """Return the bin of each ascending value, for 2 to ``most`` bins with the least squared error.

    With many values, the cuts are chosen among evenly spaced quantiles and evenly spaced values.
    """
    rows, sums = np.append(0, np.cumsum(sizes)), np.append(0, np.cumsum(sizes * values))
    cuts = np.arange(len(rows))
    if len(values) > _LEAST_SQUARES_CUTS:
        shares = np.linspace(0, 1, _LEAST_SQUARES_CUTS // 2)
        by_value = np.searchsorted(values, values[0] + shares * (values[-1] - values[0]))
        cuts = np.union1d(np.searchsorted(rows, shares * rows[-1]), by_value)
    held = rows[cuts] - rows[cuts, None]
    explained = np.where(
        held > 0, (sums[cuts] - sums[cuts, None]) ** 2 / np.maximum(held, 1), -np.inf
    )
    best, starts, binnings = explained[0], [], []
    for bins in range(2, most + 1):
        if bins < len(cuts):
            totals = best[:, None] + explained
            best = totals.max(axis=0)
            starts.append(totals.argmax(axis=0))
        edges = [len(cuts) - 1]
        for start in reversed(starts):
            edges.append(start[edges[-1]])
        binnings.append(
            np.searchsorted(cuts[edges[::-1]], np.arange(len(values)), "right").astype(np.int32)
        )
    return binnings


def numeric_target(places: Ints, values: Floats) -> Target:
    """View three or more ascending ``values`` in 2 equal bins, and 2 to 4 by least squares."""
    sizes = np.bincount(places).astype(float)
    middles = np.cumsum(sizes) - sizes / 2
    by_value = np.c_[_standardise(values, sizes), _standardise(middles, sizes)]
    views = [middles >= len(places) / 2, *least_squares_bins(by_value[:, 0], sizes, VIEWS)]
    return make_target(np.array(views)[:, places], places, by_value[places])
