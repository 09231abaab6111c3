"""What the columns of each feature group gain together, given the picks.

Rao's statistic of several uncorrelated variables is the sum of their own, and its null mean is
their number. The gain follows from both as a column's does, so size alone brings no advantage. A
group is tried as its first 1, 4, 16, ... components, since a shared signal lies in the first few.
"""

from typing import NamedTuple

import numpy as np

from .._arrays import Floats, Indices, Singles
from .._core.joint.sums import RIDGE, TINY
from .components import MOST_COMPONENTS, Batch, Components
from .fit import Gradients
from .gains import MEAN_NULL_GAIN, TOLERANCE_FLOOR

_COUNTS_TRIED = (1, 4, 16, 64, MOST_COMPONENTS)


class GroupGains(NamedTuple):
    """By feature group, in the units of ``Gains``. One without components has minus infinity."""

    values: Floats
    on_all_rows: Floats  # The size of the effect, before any discount for chance
    n_components: Indices  # That gain most
    n_tries: Indices


def _likelihood_ratios(statistics: Floats, null_means: Floats) -> Floats:
    """Return (Q - m - m log(Q / m)) / 2 if Q > m, and else 0."""
    ratios = np.maximum(statistics / np.maximum(null_means, TINY), 1)
    return np.asarray(null_means * (ratios - 1 - np.log(ratios)) / 2)


class GroupScorer:
    """The components, and what the linear part of one model explains of them."""

    def __init__(self, components: Components, n_groups: int) -> None:
        self._components = components
        self._n_groups = n_groups
        # By batch and group, the covariances of the components' projections on the picks
        self._explained = [
            np.zeros((*batch.components.shape, batch.components.shape[1]))
            for batch in components.batches
        ]

    def project_out(self, basis_vector: Singles) -> None:
        """Take in a new vector of the model's basis."""
        centred = basis_vector.astype(float)[:, None]
        correlations = self._components.products(centred)[:, 0] / len(basis_vector)
        for batch, explained in zip(self._components.batches, self._explained, strict=True):
            own = correlations[batch.components]
            explained += own[:, :, None] * own[:, None, :]

    def _decorrelated(
        self, batch: Batch, explained: Floats, scores: Floats, shrinkage: float
    ) -> Floats:
        """Return the scores of the parts that neither the picks nor earlier components explain."""
        identity = np.eye(batch.components.shape[1])
        left = identity - explained * shrinkage**2
        floored = (left + TOLERANCE_FLOOR * identity) / (1 + TOLERANCE_FLOOR)
        return np.asarray(np.linalg.solve(np.linalg.cholesky(floored), scores[batch.components]))

    def gains(self, gradients: Gradients, shrinkage: float) -> GroupGains:
        """Score every group. Under a ridge, the picks explain only a ``shrinkage`` of their due."""
        components = self._components
        n_outputs = gradients.outputs
        width = len(gradients.dispersion)
        hessians = gradients.derivatives[:, width : width + n_outputs]
        total_hessians = gradients.totals[width : width + n_outputs] + TINY
        means = gradients.totals[:n_outputs] / total_hessians
        scores = components.products(gradients.derivatives[:, :n_outputs] - hessians * means)
        spreads = np.maximum(components.spreads(hessians + TINY), total_hessians)
        variances = spreads + RIDGE * components.ridges[:, None]
        null_means = (spreads / variances) @ gradients.dispersion[:n_outputs]
        design_effects = 1 + gradients.icc * components.repeats

        found = GroupGains(
            values=np.full(self._n_groups, -np.inf),
            on_all_rows=np.full(self._n_groups, -np.inf),
            n_components=np.zeros(self._n_groups, np.int64),
            n_tries=np.zeros(self._n_groups, np.int64),
        )
        for batch, explained in zip(components.batches, self._explained, strict=True):
            own = batch.components
            counts = np.unique(np.minimum(_COUNTS_TRIED, own.shape[1]))
            decorrelated = self._decorrelated(batch, explained, scores, shrinkage)
            statistics = np.sum(decorrelated**2 / variances[own], axis=2)
            corrected = np.cumsum(statistics / design_effects[own], axis=1)[:, counts - 1]
            null_mean = np.cumsum(null_means[own], axis=1)[:, counts - 1]
            by_count = _likelihood_ratios(corrected, null_mean) / gradients.scale

            best = by_count.argmax(axis=1)[:, None]
            gain = np.take_along_axis(by_count, best, axis=1)[:, 0]
            uncorrected = np.cumsum(statistics, axis=1)[:, counts - 1]
            design_effect = np.take_along_axis(uncorrected / (corrected + TINY), best, axis=1)[:, 0]
            # The best of several tries gains about the log of their number by chance.
            found.values[batch.groups] = gain - np.log(len(counts)) - MEAN_NULL_GAIN
            found.on_all_rows[batch.groups] = gain * design_effect - MEAN_NULL_GAIN
            found.n_components[batch.groups] = counts[best[:, 0]]
            found.n_tries[batch.groups] = len(counts)
        return found
