"""Read the user's features and target into checked tables, modifying neither."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .._arrays import Indices, Mask
from .._common.exceptions import DataWarning
from .._common.messages import listing, warn
from .._common.options import Options
from .._core.settings import CATEGORIES, CLASSES, MISSING, ORDERED
from .._tables.base import Dense, Ranks, Table
from .._tables.missing import with_missing_as_value
from .._tables.sparse import Sparse
from . import frames
from .columns import Column, encode_array
from .declared import nominal_mask
from .errors import complex_error, infinity_error, missing_error
from .text import NumbersAsTextError, check_text

EXACT_FLOAT_INTEGERS = 2.0**53
_MOST_NAMED = 100


class Features(NamedTuple):
    """A table with what is needed to report on it."""

    table: Table
    names: list[Any] | None
    one_dimensional: bool

    def identify(self, columns: Indices) -> NDArray[Any]:
        """Return the columns' names if they have any, else their indices."""
        if self.names is None:
            return columns
        return np.fromiter(self.names, object, len(self.names))[columns]


class Opened(NamedTuple):
    """Data in one of three forms: a 2-D array, a CSC matrix, or a list of series."""

    content: Any
    n_rows: int
    n_columns: int
    names: list[Any] | None
    one_dimensional: bool
    argument: str

    @property
    def shape(self) -> tuple[int, int]:
        """The rows and the columns."""
        return self.n_rows, self.n_columns

    def where(self, column: int) -> str:
        """Name a column in a message."""
        if self.names is not None and self.argument != "y":
            return f"Column {self.names[column]!r} of {self.argument}"
        if self.one_dimensional or self.argument == "y":
            return self.argument
        return f"Column {column} of {self.argument}"

    def and_others(self, error: ValueError, columns: Sequence[int]) -> ValueError:
        """Add to an error about the first of these columns that it holds for the rest."""
        others = [column if self.names is None else self.names[column] for column in columns[1:]]
        if not others:
            return ValueError(*error.args)
        return ValueError(
            f"{error} The same holds for columns {listing(others, most=_MOST_NAMED)}."
        )

    def refuse(self, error: Callable[[str], ValueError], columns: Any) -> None:
        """Raise the error, if there are any of these columns."""
        if len(columns):
            raise self.and_others(error(self.where(columns[0])), np.asarray(columns).tolist())


def as_array(data: Any, argument: str) -> NDArray[Any]:
    """Convert to an array, keeping masks, and each value of a mixed list as it is."""
    if isinstance(data, np.ndarray):
        return data if isinstance(data, np.ma.MaskedArray) else np.asarray(data)
    try:
        array = np.asarray(data)
    except ValueError as error:
        raise ValueError(f"{argument} is not a table with rows of equal length: {error}") from None
    if isinstance(data, (list, tuple)) and (
        array.dtype.kind in "US"
        or (array.dtype.kind == "f" and (np.abs(array) >= EXACT_FLOAT_INTEGERS).any())
    ):
        return np.array(data, object)
    return array


def open_data(data: Any, argument: str) -> Opened:
    """Put data in memory in one of the three forms."""
    names = None
    if not isinstance(data, (np.ndarray, list, tuple)):
        data = frames.lift(data)
        if sparse.issparse(data):
            if data.ndim == 2:
                return Opened(data.tocsc(), data.shape[0], data.shape[1], None, False, argument)
            data = data.toarray()
        elif frames.is_frame_or_series(data):
            names = frames.column_names(data)
            matrix = frames.as_sparse_matrix(data)
            if matrix is not None:
                return Opened(matrix, data.shape[0], data.shape[1], names, False, argument)
            plain = frames.as_plain_array(data)
            if plain is None:
                series = frames.split_columns(data)
                return Opened(series, len(data), len(series), names, names is None, argument)
            data = plain
    array = as_array(data, argument)
    if array.ndim == 0:
        raise TypeError(
            f"{argument} must be an array, a list or a frame; got {type(data).__name__}."
        )
    if array.dtype.names:
        raise TypeError(f"{argument} is a structured array; pass it as a data frame instead.")
    if array.ndim > 2:
        raise ValueError(f"{argument} must have one or two dimensions; got shape {array.shape}.")
    content = array[:, None] if array.ndim == 1 else array
    return Opened(content, len(content), content.shape[1], names, array.ndim == 1, argument)


def check_shape(source: Opened) -> None:
    """Refuse a table with too few rows or no columns."""
    rows, columns = source.shape
    if rows < 2:
        raise ValueError(f"{source.argument} has {rows} sample(s); at least 2 are needed.")
    if columns < 1:
        raise ValueError(
            f"{source.argument} has 0 feature(s) (shape={source.shape}) while a minimum of 1 is "
            "required."
        )


def _read_dense(source: Opened, kinds: Indices, allows_missing: bool) -> Dense:
    values = source.content
    missing = None
    if isinstance(values, np.ma.MaskedArray):
        values, missing = np.asarray(values.data), np.ma.getmaskarray(values)
    if values.dtype.kind == "f" and np.count_nonzero(np.isfinite(values)) < values.size:
        infinite = np.isinf(values) if missing is None else np.isinf(values) & ~missing
        source.refuse(infinity_error, np.flatnonzero(infinite.any(axis=0)))
        missing = np.isnan(values) if missing is None else np.isnan(values) | missing
    if missing is not None and not allows_missing:
        source.refuse(missing_error, np.flatnonzero(missing.any(axis=0)))
    return Dense(values, kinds, missing)


def _read_sparse(source: Opened, kinds: Indices, allows_missing: bool) -> Sparse:
    matrix = source.content

    def refuse(flags: Mask, error: Callable[[str], ValueError]) -> None:
        source.refuse(
            error,
            np.unique(np.searchsorted(matrix.indptr, np.flatnonzero(flags), side="right") - 1),
        )

    if matrix.dtype.kind == "c":
        raise complex_error(source.argument)
    if not matrix.has_canonical_format:
        matrix = matrix.copy()
        matrix.sum_duplicates()
    refuse(np.isinf(matrix.data), infinity_error)
    if not allows_missing:
        refuse(np.isnan(matrix.data), missing_error)
    return Sparse(matrix, kinds)


def _is_nominal(column: Column, declared: bool | None, where: str, is_target: bool) -> bool:
    """Decide a column's kind; ``declared`` is None where the dtype is to decide."""
    if declared:
        return True
    if column.has_order:
        return column.categorical and declared is None
    if is_target and declared is False and len(column.labels) > 2:
        raise ValueError(
            f"{where} holds text or categories, such as {column.labels[0]!r}, which have no order. "
            "Convert it to numbers or an ordered categorical, or use mic_classif."
        )
    if not column.categorical:
        check_text(column, where, is_target)
    return True


def read_opened(source: Opened, declared: Any, nominal_kind: int, allows_missing: bool) -> Table:
    """Check the values, and decide the kind of each column that is not declared."""
    check_shape(source)
    content = source.content
    kinds = np.zeros(source.shape[1], np.int64)
    if declared is not None:
        kinds[declared] = nominal_kind
    if isinstance(content, np.ndarray):
        if content.dtype.kind in "fiub" and content.itemsize <= 8:
            return _read_dense(source, kinds, allows_missing)
    elif not isinstance(content, list):
        return _read_sparse(source, kinds, allows_missing)

    return encode_columns(source, declared, nominal_kind, allows_missing)


def encode_columns(source: Opened, declared: Any, nominal_kind: int, allows_missing: bool) -> Ranks:
    """Read column by column, and name in one error all the columns that have one fault."""
    content = source.content
    (rows, count) = source.shape
    codes = np.empty((count, rows), np.int32)
    kinds = np.zeros(count, np.int64)
    labels = []
    numbers_as_text: dict[int, ValueError] = {}
    for index in range(count):
        where = source.where(index)
        if isinstance(content, list):
            column = frames.encode_series(content[index], where)
        else:
            column = encode_array(content[:, index], where)
        codes[index] = column.codes
        choice = None if declared is None else bool(declared[index])
        labels.append(column.labels)
        try:
            kinds[index] = (
                nominal_kind
                if _is_nominal(column, choice, where, nominal_kind == CLASSES)
                else ORDERED
            )
        except NumbersAsTextError as error:
            numbers_as_text[index] = error
    if numbers_as_text:
        raise source.and_others(next(iter(numbers_as_text.values())), list(numbers_as_text))
    if not allows_missing:
        source.refuse(missing_error, np.flatnonzero((codes == MISSING).any(axis=1)))
    return Ranks(codes, kinds, labels)


def read_features(data: Any, options: Options, argument: str = "X") -> Features:
    """Read a table of features, or a single feature."""
    source = open_data(data, argument)
    declared = nominal_mask(options.categorical_features, source.shape[1], source.names)
    table = read_opened(source, declared, CATEGORIES, options.omit_missing)
    table = with_missing_as_value(table) if options.missing_as_value else table
    return Features(table, source.names, source.one_dimensional)


def check_same_length(first: int, second: int, second_argument: str) -> None:
    """Refuse tables with different numbers of rows."""
    if first != second:
        raise ValueError(
            f"X and {second_argument} have unequal lengths: {first} and {second} samples. "
            "Samples are rows, matched by position."
        )


def _open_column(data: Any, rows: int, argument: str, advice: str = "") -> Opened:
    source = open_data(data, argument)
    if source.shape[1] != 1:
        raise ValueError(
            f"{argument} must be one column, but has several columns or none: shape "
            f"{source.shape}.{advice}"
        )
    check_same_length(rows, source.shape[0], argument)
    return source


def read_column(data: Any, rows: int, argument: str, as_labels: bool) -> Table:
    """Read one value for each of ``rows`` samples, which may be missing."""
    source = _open_column(data, rows, argument)
    return read_opened(source, np.array([True]) if as_labels else None, CLASSES, True)


def read_target(data: Any, rows: int, options: Options) -> Table:
    """Read a target of ``rows`` samples."""
    if data is None:
        raise ValueError("MIC requires y to be passed, but the target y is None.")
    advice = " JointSelector selects for several targets, and pairwise_mic(X, Y) scores them."
    if getattr(getattr(data, "dtype", None), "names", None):
        raise ValueError(
            "y is a structured array, as for censored survival times, which MIC cannot score. "
            "JointSelector selects for them."
        )
    source = _open_column(data, rows, "y", advice)
    declared = None if options.target == "auto" else np.array([options.target == "nominal"])
    table = read_opened(source, declared, CLASSES, options.omit_missing)
    warn_of_many_classes(table)
    return table


def warn_of_many_classes(target: Table) -> None:
    """Warn if a target that is read as class labels is more likely a number."""
    if target.kinds[0] == CLASSES:
        codes = target.ranks().codes
        present = codes[codes != MISSING]
        classes = np.count_nonzero(np.bincount(present))
        if classes > max(len(present) * 2 / 3, 5):
            warn(
                f"y is taken as class labels, but {classes} of its {len(present)} values are "
                "distinct. For a numeric target, use mic_regression or target='ordered'.",
                DataWarning,
            )
