"""Open a lazy table, so that each block is checked as the whole would be checked in memory."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..._arrays import Indices
from ..._common.parameters import ReadingOptions
from ..._core.settings import CATEGORIES, ORDERED
from ..._engine.executor import Executor
from ..._tables.base import Table
from ..._tables.lazy import Lazy
from ..._tables.missing import with_missing_as_value
from ..._tables.source import Source, reading
from .. import frames
from ..declared import nominal_mask
from ..reading import Features, check_shape, encode_columns, open_data, read_features, read_opened


def _stacked(series: list[Any], takes_integers: bool) -> Any:
    """Put columns in one array where that changes no value, as ranking one is much quicker."""
    dtypes = {each.dtype for each in series}
    are_floats = all(dtype.is_float() for dtype in dtypes)
    are_alike = takes_integers and len(dtypes) == 1 and frames.is_numpy_number(*dtypes)
    if not are_floats and (not are_alike or any(each.null_count() for each in series)):
        return series
    first = np.asarray(series[0].to_numpy())
    if len(series) == 1:
        return first[:, None]
    dtype = first.dtype if len(dtypes) == 1 else float
    values = np.empty((len(first), len(series)), dtype, order="F")
    for column, each in enumerate(series):
        values[:, column] = each.to_numpy()
    return values


@dataclass(frozen=True)
class _BlockCheck:
    """Turns the columns that were read of a lazy table into a checked table."""

    is_one_array: bool  # In memory, the whole table would be.
    allows_missing: bool
    missing_as_value: bool
    decides_kinds: bool = False  # The values are yet to tell which columns are nominal.

    def __call__(self, data: Any, lazy: Lazy) -> Table:
        opened = open_data(data, lazy.argument)
        if opened.n_rows != lazy.n_rows:
            raise ValueError(
                f"{lazy.argument} had {lazy.n_rows:,} rows on one read and {opened.n_rows:,} on "
                "another. It must give the same rows each time."
            )
        opened = opened._replace(names=lazy.names.tolist())
        read: Any = read_opened
        # A mixed frame's integers are shifted as they become numbers, which moves the last bit of
        # a correlation. So where numbers are kept, a block takes them as the whole table would.
        if isinstance(opened.content, list):
            content = _stacked(opened.content, takes_integers=not lazy.keeps_numbers)
            opened = opened._replace(content=content)
        elif lazy.keeps_numbers and not self.is_one_array and opened.content.dtype.kind in "iu":
            read = encode_columns
        declared = None if self.decides_kinds else lazy.kinds != ORDERED
        table: Table = read(opened, declared, CATEGORIES, allows_missing=self.allows_missing)
        return with_missing_as_value(table) if self.missing_as_value else table


def _kinds_of(chunk: Table, _: Indices) -> Indices:
    return chunk.kinds


def open_lazy_features(
    source: Source, options: ReadingOptions, executor: Executor, argument: str
) -> Features:
    """Do as ``read_features``, but leave a large table where it is."""
    empty = open_data(source.empty(), argument)
    n_rows, n_columns = source.shape
    check_shape(empty._replace(n_rows=n_rows))
    columns = np.arange(n_columns)
    placement = executor.place(source)
    if placement is None:
        with reading(argument):
            whole = source.read(columns)
        return read_features(whole, options, argument)

    declared = nominal_mask(options.categorical_features, n_columns, empty.names)
    kinds = np.full(n_columns, ORDERED)
    if declared is not None:
        kinds[declared] = CATEGORIES
    check = _BlockCheck(
        is_one_array=not isinstance(empty.content, list),
        allows_missing=options.allows_missing,
        missing_as_value=options.missing_as_value,
    )
    names = columns if empty.names is None else np.fromiter(empty.names, object, n_columns)
    table = Lazy(source, columns, kinds, names, argument, n_rows, check, placement)

    # Only its values can tell the kind of a column that holds no numbers.
    if check.is_one_array:
        holds_numbers = np.full(n_columns, empty.content.dtype.kind in "fiub")
    else:
        holds_numbers = np.array([frames.is_numpy_number(each.dtype) for each in empty.content])
    undecided = np.flatnonzero(~holds_numbers & (kinds == ORDERED))
    if len(undecided):
        deciding = replace(check, decides_kinds=declared is None)
        part = replace(table.take(undecided), check=deciding)
        kinds[undecided] = np.concatenate(list(executor.map_columns(_kinds_of, part, "Types")))
    return Features(table, empty.names, one_dimensional=False)
