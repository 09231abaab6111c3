"""Read the user's features and target into checked tables, modifying neither."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .._arrays import Indices, Mask
from .._common.checks import is_word
from .._common.messages import listing
from .._common.parameters import ReadingOptions
from .._core.settings import CATEGORIES, CLASSES, MISSING, ORDERED
from .._tables.base import Dense, Ranks, Table
from .._tables.missing import with_missing_as_value
from .._tables.sparse import Sparse
from . import annotated, frames
from .columns import Column, encode_array
from .declared import nominal_mask
from .errors import complex_error, infinity_error, missing_error
from .text import NumbersAsTextError, check_text

EXACT_FLOAT_INTEGERS = 2.0**53  # Floats hold every integer below this.
_FEWEST_CELLS_TO_SUM = 2**22  # A smaller mask stays in the cache, and is quicker than a sum.
_MOST_NESTED = 8  # A table has two levels, and a few more get an error about their shape.
_MOST_NAMED = 100  # Columns in one error, so that all can be mended at once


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
    argument: str  # Its name in the call, for messages
    one_dimensional: bool = False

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


def check_is_table(data: Any, argument: str) -> None:
    """Refuse an object that has no first row, or whose items are like itself without end."""
    item = data
    for _ in range(_MOST_NESTED):
        is_leaf = isinstance(item, (str, bytes, Mapping)) or hasattr(item, "__array__")
        if is_leaf or sparse.issparse(item) or not hasattr(type(item), "__getitem__"):
            return
        try:
            item = item[0] if len(item) else None
        except (LookupError, TypeError):
            if item is data:
                break
            return  # NumPy takes it for one value.
    kind = type(data[0] if isinstance(data, (list, tuple)) else data).__name__
    raise TypeError(f"{argument} must be an array, a list of rows or a frame; got a {kind}.")


def as_array(data: Any, argument: str) -> NDArray[Any]:
    """Convert to an array, keeping masks, and each value of a mixed list as it is."""
    if isinstance(data, np.ndarray):
        return data if isinstance(data, np.ma.MaskedArray) else np.asarray(data)
    check_is_table(data, argument)
    try:
        array = np.asarray(data)
    except ValueError as error:
        raise ValueError(f"{argument} is not a table with rows of equal length: {error}") from None
    if isinstance(data, (list, tuple)):
        # NumPy turns numbers beside text into text, and rounds large integers beside floats.
        is_text = array.dtype.kind in "US"
        may_be_rounded = array.dtype.kind == "f" and (np.abs(array) >= EXACT_FLOAT_INTEGERS).any()
        if is_text or may_be_rounded:
            return np.array(data, object)
    return array


def open_data(data: Any, argument: str) -> Opened:
    """Put data in memory in one of the three forms."""
    names = None
    if annotated.is_anndata(data):
        names = data.var_names.tolist()
        data = annotated.matrix_of(data)
    if not isinstance(data, (np.ndarray, list, tuple)):
        data = frames.lift(data)
        if sparse.issparse(data):
            if data.ndim == 2:
                return Opened(data.tocsc(), data.shape[0], data.shape[1], names, argument)
            data = data.toarray()
        elif frames.is_frame_or_series(data):
            names = frames.column_names(data)
            matrix = frames.as_sparse_matrix(data)
            if matrix is not None:
                return Opened(matrix, data.shape[0], data.shape[1], names, argument)
            plain = frames.as_plain_array(data)
            if plain is None:
                series = frames.split_columns(data)
                is_series = names is None
                return Opened(series, len(data), len(series), names, argument, is_series)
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
    n_rows, n_columns = content.shape
    return Opened(content, n_rows, n_columns, names, argument, one_dimensional=array.ndim == 1)


def check_shape(opened: Opened) -> None:
    """Refuse a table with too few rows or no columns."""
    rows, columns = opened.shape
    if rows < 2:
        raise ValueError(f"{opened.argument} has {rows} sample(s); at least 2 are needed.")
    if columns < 1:
        raise ValueError(
            f"{opened.argument} has 0 feature(s) (shape={opened.shape}) while a minimum of 1 is "
            "required."
        )


def _are_finite(values: NDArray[Any]) -> bool:
    """Tell whether all are. Their sum usually shows it, with no mask of the table's size."""
    if values.size >= _FEWEST_CELLS_TO_SUM:
        with np.errstate(over="ignore", invalid="ignore"):
            if np.isfinite(values.sum()):
                return True
    return bool(np.count_nonzero(np.isfinite(values)) == values.size)


def _read_dense(opened: Opened, kinds: Indices, allows_missing: bool) -> Dense:
    values = opened.content
    missing = None
    if isinstance(values, np.ma.MaskedArray):
        missing = np.ma.getmaskarray(values)
        values = np.asarray(values.data)
    if values.dtype.kind == "f" and not _are_finite(values):
        infinite = np.isinf(values) if missing is None else np.isinf(values) & ~missing
        opened.refuse(infinity_error, np.flatnonzero(infinite.any(axis=0)))
        missing = np.isnan(values) if missing is None else np.isnan(values) | missing
    if missing is not None and not allows_missing:
        opened.refuse(missing_error, np.flatnonzero(missing.any(axis=0)))
    return Dense(values, kinds, missing)


def _read_sparse(opened: Opened, kinds: Indices, allows_missing: bool) -> Sparse:
    matrix = opened.content

    def refuse(is_faulty: Mask, error: Callable[[str], ValueError]) -> None:
        columns = np.searchsorted(matrix.indptr, np.flatnonzero(is_faulty), side="right") - 1
        opened.refuse(error, np.unique(columns))

    if matrix.dtype.kind == "c":
        raise complex_error(opened.argument)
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


def read_opened(
    opened: Opened, declared: Mask | None, nominal_kind: int, *, allows_missing: bool
) -> Table:
    """Check the values. Without a mask of the ``declared`` nominal columns, their types decide."""
    check_shape(opened)
    content = opened.content
    kinds = np.full(opened.n_columns, ORDERED, np.int64)
    if declared is not None:
        kinds[declared] = nominal_kind
    if sparse.issparse(content):
        return _read_sparse(opened, kinds, allows_missing)
    if isinstance(content, np.ndarray) and content.dtype.kind in "fiub" and content.itemsize <= 8:
        return _read_dense(opened, kinds, allows_missing)
    return encode_columns(opened, declared, nominal_kind, allows_missing=allows_missing)


def encode_columns(
    opened: Opened, declared: Mask | None, nominal_kind: int, *, allows_missing: bool
) -> Ranks:
    """Read column by column, and name in one error all the columns that have one fault."""
    codes = np.empty((opened.n_columns, opened.n_rows), np.int32)
    kinds = np.full(opened.n_columns, ORDERED, np.int64)
    labels = []
    numbers_as_text: dict[int, ValueError] = {}
    for index in range(opened.n_columns):
        where = opened.where(index)
        if isinstance(opened.content, list):
            column = frames.encode_series(opened.content[index], where)
        else:
            column = encode_array(opened.content[:, index], where)
        codes[index] = column.codes
        labels.append(column.labels)
        is_declared = None if declared is None else bool(declared[index])
        try:
            if _is_nominal(column, is_declared, where, is_target=nominal_kind == CLASSES):
                kinds[index] = nominal_kind
        except NumbersAsTextError as error:
            numbers_as_text[index] = error
    if numbers_as_text:
        first_error = next(iter(numbers_as_text.values()))
        raise opened.and_others(first_error, list(numbers_as_text))
    if not allows_missing:
        opened.refuse(missing_error, np.flatnonzero((codes == MISSING).any(axis=1)))
    return Ranks(codes, kinds, labels)


def read_features(data: Any, options: ReadingOptions, argument: str = "X") -> Features:
    """Read a table of features in memory, or a single feature."""
    opened = open_data(data, argument)
    declared = None
    if not is_word(options.categorical_features, "auto"):
        declared = nominal_mask(options.categorical_features, opened.n_columns, opened.names)
    table = read_opened(opened, declared, CATEGORIES, allows_missing=options.allows_missing)
    if options.missing_as_value:
        table = with_missing_as_value(table)
    return Features(table, opened.names, opened.one_dimensional)


def check_same_length(first: int, second: int, second_argument: str) -> None:
    """Refuse tables with different numbers of rows."""
    if first != second:
        raise ValueError(
            f"X and {second_argument} have unequal lengths: {first} and {second} samples. "
            "Samples are rows, matched by position."
        )


def read_column(data: Any, n_rows: int, argument: str, *, as_labels: bool) -> Table:
    """Read one value for each sample, which may be missing."""
    opened = open_data(data, argument)
    if opened.n_columns != 1:
        raise ValueError(
            f"{argument} must be one column, but has several columns or none: shape {opened.shape}."
        )
    check_same_length(n_rows, opened.n_rows, argument)
    declared = np.array([True]) if as_labels else None
    return read_opened(opened, declared, CLASSES, allows_missing=True)
