"""The principal components of feature groups: uncorrelated combinations of their columns."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, eigsh

from .._arrays import Floats, Indices, Ints
from .._core.settings import RARE_BELOW
from .binning import Binned

MOST_COMPONENTS = 256
_ROWS_A_COMPONENT = 4  # With more components, noise would explain much of any target.
_LEAST_VARIANCE = 0.005  # Of a component, where each column has 1. Binning leaves about as much.
_MOST_INDICATORS = 16  # Of a nominal column's categories, the largest
_MOST_FOR_A_FULL_SOLVE = 1024  # Columns, whose time grows as their cube
_DENSE_ABOVE = 0.1  # The share of stored entries above which dense products are faster


class _Term(NamedTuple):
    """A variable with a variance of 1, less its most common value, on the rows that differ."""

    rows: Ints
    values: Floats


class Batch(NamedTuple):
    """Feature groups that have equally many components, the largest first."""

    groups: Indices
    components: Indices  # By group


def _terms_of(table: Binned, column: int) -> Iterator[_Term]:
    """Yield a column's normal scores, or indicators of its categories, unless they are rare."""
    if not table.nominal[column]:
        if table.n_unusual[column] >= RARE_BELOW:
            yield _Term(*table.shifted_normal_scores(column))
        return
    for category in range(min(int(table.n_bins[column]), _MOST_INDICATORS)):
        rows = table.rows_in_bin(column, category)
        share = len(rows) / table.n_rows
        if RARE_BELOW <= len(rows) <= table.n_rows - RARE_BELOW:
            yield _Term(rows, np.full(len(rows), 1 / np.sqrt(share * (1 - share))))


def _as_matrix(terms: list[_Term], n_rows: int) -> Any:
    values = np.concatenate([term.values for term in terms], dtype=np.float32)
    rows = np.concatenate([term.rows for term in terms])
    starts = np.append(0, np.cumsum([len(term.rows) for term in terms]))
    return sparse.csr_matrix((values, rows, starts), shape=(len(terms), n_rows))


def _loadings(terms: Any) -> Floats:
    """Return by component its multiple of each term, such that it has a variance of 1."""
    n_terms, n_rows = terms.shape
    most = min(MOST_COMPONENTS, max(n_rows // _ROWS_A_COMPONENT, 1))
    terms = terms.astype(float)
    if terms.nnz > _DENSE_ABOVE * n_terms * n_rows:
        terms = terms.toarray()
    means = terms @ np.full(n_rows, 1 / n_rows)

    def times_covariance(vector: Floats) -> Floats:
        return np.asarray(terms @ (terms.T @ vector) / n_rows - means * (means @ vector))

    if n_terms <= _MOST_FOR_A_FULL_SOLVE:
        products = terms @ terms.T
        products = products.toarray() if sparse.issparse(products) else products
        variances, vectors = np.linalg.eigh(products / n_rows - np.outer(means, means))
    else:
        covariance = LinearOperator((n_terms, n_terms), times_covariance, dtype=float)
        variances, vectors = eigsh(covariance, k=most, v0=np.cos(np.arange(n_terms)))
    largest = np.argsort(-variances, kind="stable")[:most]
    largest = largest[variances[largest] > _LEAST_VARIANCE]
    return np.asarray((vectors[:, largest] / np.sqrt(variances[largest])).T)


class Components:
    """The components of some feature groups, as loadings on a sparse matrix of their terms."""

    def __init__(self, table: Binned, members: dict[int, Indices], groups: Ints | None) -> None:
        """Take the columns of each feature group, and any groups of the samples."""
        self.n_rows = table.n_rows
        self._of_group: dict[int, Indices] = {}
        matrices = []
        loadings = []
        n_components = 0
        for feature_group, columns in members.items():
            terms = [term for column in columns.tolist() for term in _terms_of(table, column)]
            if len(terms) > 1:
                matrices.append(_as_matrix(terms, self.n_rows))
                loadings.append(_loadings(matrices[-1]))
                self._of_group[feature_group] = n_components + np.arange(len(loadings[-1]))
                n_components += len(loadings[-1])

        by_count: dict[int, list[int]] = {}
        for feature_group, components in self._of_group.items():
            if len(components):
                by_count.setdefault(len(components), []).append(feature_group)
        self.batches = [
            Batch(np.array(alike), np.array([self._of_group[each] for each in alike]))
            for alike in by_count.values()
        ]
        if not self.batches:
            return

        self._terms = sparse.vstack(matrices, format="csr")
        self._squared_terms = sparse.csr_matrix(
            (self._terms.data**2, self._terms.indices, self._terms.indptr), self._terms.shape
        )
        self._loadings = sparse.block_diag(loadings, format="csr")
        # Each component's share in each term, by which it inherits their properties
        squares = self._loadings.power(2)
        self._shares = sparse.diags(1 / (squares @ np.ones(squares.shape[1]))) @ squares
        # The square of half a term's range, which is its ridge as a single column's is
        self.ridges = self._shares @ (self._squared_terms.max(axis=1).toarray()[:, 0] / 4).clip(0)
        self.repeats = np.zeros(n_components) if groups is None else self._repeats(groups)

    def _repeats(self, groups: Ints) -> Floats:
        """Return the design effect of each component less 1, as for a column's normal scores."""
        adding = sparse.csr_matrix((np.ones(self.n_rows), (np.arange(self.n_rows), groups)))
        shares = np.bincount(groups) / self.n_rows
        design_effects = np.zeros(self._loadings.shape[0])
        for feature_group, components in self._of_group.items():
            loadings, terms = self._parts_of(feature_group)
            totals = loadings @ (terms @ adding).toarray()
            centred = totals - totals.sum(axis=1, keepdims=True) * shares
            design_effects[components] = np.sum(centred**2, axis=1) / self.n_rows
        return np.asarray(np.maximum(design_effects - 1, 0))

    def _parts_of(self, feature_group: int) -> tuple[Floats, Any]:
        loadings = self._loadings[self._of_group[feature_group]]
        used = np.unique(loadings.indices)
        return loadings[:, used].toarray(), self._terms[used]

    def scores_of(self, feature_group: int) -> Floats:
        """Return a group's components by row, each up to a constant."""
        loadings, terms = self._parts_of(feature_group)
        return np.asarray(loadings @ terms)

    def products(self, centred: Floats) -> Floats:
        """Multiply each component by some vectors over the rows, each of which sums to 0."""
        return np.asarray(self._loadings @ (self._terms @ centred.astype(np.float32)))

    def spreads(self, hessians: Floats) -> Floats:
        """Return by component and output about its sum of squares, weighted by the hessians."""
        weights = hessians.astype(np.float32)
        sums = (self._terms @ weights).astype(float)
        of_terms = self._squared_terms @ weights - sums**2 / hessians.sum(axis=0)
        return np.asarray(self._shares @ of_terms)
