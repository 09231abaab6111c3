"""What the selectors share: reading any table, and passing its columns through unchanged."""

from typing import Any, Self

import numpy as np
from scipy import sparse
from sklearn import get_config
from sklearn.base import BaseEstimator
from sklearn.feature_selection import SelectorMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from .._arrays import Indices, Mask
from .._common.checks import check_k
from .._common.exceptions import DataWarning, PowerWarning, UsageWarning
from .._common.messages import warn
from .._common.parameters import NanPolicy
from .._input import annotated, arrow, frames, selecting
from .._input.declared import named_columns
from .._input.lazy.libraries import as_source, columns_of
from .._input.reading import Features, as_array, check_is_table
from .._tables.source import Source

_NOTHING_SELECTED = "No features were selected: the data is too noisy or the test too strict."


def _is_frame(X: Any) -> bool:
    return (
        not sparse.issparse(X)
        and frames.is_frame_or_series(X)
        and frames.column_names(X) is not None
    )


def _note_names(estimator: Any, X: Any) -> None:
    if not isinstance(X, np.ndarray):
        X = arrow.lift(columns_of(X))
    validate_data(estimator, X, skip_check_array=True)


def _transform_lazy(source: Source, columns: Indices, container: str) -> Any:
    if container == "default":
        return source.select(columns)
    picked = source.read(columns)
    if not _is_frame(picked):
        return picked
    return selecting.select_columns(picked, np.arange(len(columns)), container)


class TableSelector(SelectorMixin, BaseEstimator):  # type: ignore[misc]
    """A selector of up to ``k`` columns."""

    k: Any
    target: Any
    categorical_features: Any
    nan_policy: NanPolicy
    n_jobs: int | None
    progress: bool
    _k_words: tuple[str, ...] = ("all",)

    # scikit-learn has no public way to read back what set_output was given.
    _container: str | None = None

    def _check_k(self) -> None:
        check_k("k", self.k, 1, 0, *self._k_words)

    def _count(self, n_features: int) -> int:
        return min(check_k("k", self.k, n_features, 0, *self._k_words), n_features)

    def _check_features(self, X: Any, features: Features) -> None:
        if features.one_dimensional:
            raise ValueError(
                "X must have two dimensions. Reshape your data with X.reshape(-1, 1) if it is "
                "a single feature."
            )
        # A stand-in meets any bad names before the work, so that the selector stays unfitted.
        _note_names(BaseEstimator(), X)

    def _warn_of_large_k(self, count: int, *, counts_groups: bool = False) -> None:
        k = check_k("k", self.k, count, 0, *self._k_words)
        if k > count:
            most = f"the {count} feature groups" if counts_groups else f"n_features={count}"
            warn(f"k={k} is greater than {most}, so it leaves no feature out.", UsageWarning)

    def _note_features(self, X: Any) -> None:
        _note_names(self, X)

    def set_output(self, *, transform: str | None = None) -> Self:
        """Choose the container that ``transform`` returns: "default", "pandas" or "polars"."""
        super().set_output(transform=transform)
        self._container = transform or self._container
        return self

    def transform(self, X: Any) -> Any:
        """Reduce ``X`` to the selected features, keeping its missing values and dtypes.

        A lazy table stays lazy and an AnnData gives one, unless ``set_output`` asks for a frame.
        """
        columns = self.get_support(indices=True)
        container = self._container or get_config()["transform_output"]
        if annotated.is_anndata(X):
            return self._transform_anndata(X, columns, container)
        X = arrow.lift(X)
        source = as_source(X, "X")
        is_masked = isinstance(X, np.ma.MaskedArray) and X.ndim == 2
        if not (source or is_masked or _is_frame(X)):
            check_is_table(X, "X")
            return super().transform(as_array(X, "X") if isinstance(X, (list, tuple)) else X)

        validate_data(self, source.empty() if source else X, skip_check_array=True, reset=False)
        if len(columns) == 0:
            warn(_NOTHING_SELECTED, PowerWarning)
        if source:
            return _transform_lazy(source, columns, container)
        if self.nan_policy == "raise" and len(columns):
            has_missing = (
                np.ma.is_masked(X[:, columns]) if is_masked else selecting.has_missing(X, columns)
            )
            if has_missing:
                warn(
                    "The selected columns hold missing values, which are passed through, although "
                    "nan_policy='raise'. Impute them, or set nan_policy='omit' or 'category'.",
                    DataWarning,
                )
        return X[:, columns] if is_masked else selecting.select_columns(X, columns, container)

    def _transform_anndata(self, X: Any, columns: Indices, container: str) -> Any:
        validate_data(self, annotated.without_rows(X), skip_check_array=True, reset=False)
        if len(columns) == 0:
            warn(_NOTHING_SELECTED, PowerWarning)
        picked = annotated.take_features(X, columns)
        if container == "default":
            return picked
        return selecting.select_columns(picked.to_df(), np.arange(len(columns)), container)

    def inverse_transform(self, X: Any) -> Any:
        """Put the selected features back in their places, among columns of zeros."""
        if annotated.is_anndata(X):
            X = annotated.matrix_of(X)
        if sparse.issparse(X):
            return super().inverse_transform(X)
        support = self.get_support()
        X = arrow.lift(X)
        cells = selecting.as_cells(X, np.arange(X.shape[1])) if _is_frame(X) else as_array(X, "X")
        if cells.ndim != 2 or cells.shape[1] != support.sum():
            raise ValueError(
                f"X has a different shape than during fitting: {cells.shape}, where "
                f"{support.sum()} features are selected."
            )
        zeros: Any = np.ma.zeros if isinstance(cells, np.ma.MaskedArray) else np.zeros
        restored = zeros((len(cells), len(support)), cells.dtype)
        restored[:, support] = cells
        return restored

    def __sklearn_clone__(self) -> Any:
        clone = super().__sklearn_clone__()
        return clone if self._container is None else clone.set_output(transform=self._container)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        tags.input_tags.sparse = True
        tags.input_tags.allow_nan = self.nan_policy != "raise"
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags


class GreedySelector(TableSelector):
    """A selector with a ``selection_order_`` that starts with the columns to ``keep``."""

    keep: Any = None
    _n_kept = 0

    def _check_room(self, kept: int, count: int) -> None:
        if kept > self._count(count):
            raise ValueError(f"keep has {kept} columns, which count towards k={self.k}. Raise k.")

    def _kept(self, features: Features) -> list[int]:
        kept = named_columns("keep", self.keep, features.table.n_columns, features.names)
        self._check_room(len(kept), features.table.n_columns)
        return kept

    def _n_picks_to_use(self, n_made: int, n_candidates: int) -> int:
        """Return k, which may have been lowered since the fit and then needs no new one."""
        self._check_room(self._n_kept, n_candidates)
        if self.k != "auto" and self._count(n_candidates) > n_made:
            warn(
                f"k={self.k!r}, but the last fit made only {n_made} picks. Fit again for more.",
                UsageWarning,
            )
        return min(self._count(n_candidates), n_made)

    def _get_support_mask(self) -> Mask:
        check_is_fitted(self)
        n_features = len(self.scores_)
        count = self._n_picks_to_use(len(self.selection_order_), n_features)
        return np.isin(np.arange(n_features), self.selection_order_[:count])
