"""Learn a lazy table's shape and kinds, and plan its blocks."""

from dataclasses import replace
from operator import attrgetter
from typing import Any

import numpy as np

from .._common.options import Options
from .._core.settings import CATEGORIES, ORDERED
from .._input.declared import nominal_mask
from .._input.lazy.blocks import Checks, Witness, column_kinds, digest
from .._input.lazy.libraries import as_source, is_one_dimensional
from .._input.lazy.source import Source, reading
from .._input.reading import Features, check_shape, open_data, read_features
from .._input.tables import Indices
from .cluster import find_cluster
from .lazy_table import Lazy
from .memory import available_bytes, check_fits_in_memory
from .parallel import Task, count_workers, run_tasks

# Some sources make a whole pass for each block, so the blocks are few, if they fit.
_USUAL_BLOCKS, _BLOCKS_A_WORKER = 128, 4
FEWEST_BLOCK_CELLS = 2**21
_BYTES_A_BLOCK_CELL = 256  # Of the memory to be had
_BYTES_A_ROW = 32  # To read and rank one column


def _block_width(rows: int, columns: int, workers: int) -> int:
    most = available_bytes() / (_BYTES_A_BLOCK_CELL * workers)
    cells = min(max(rows * columns / _USUAL_BLOCKS, FEWEST_BLOCK_CELLS), most)
    shared = columns / (_BLOCKS_A_WORKER * workers) if workers > 1 else columns
    return max(int(min(cells / rows, shared)), 1)


def _decide_kinds(table: Lazy, options: Options) -> Indices:
    """Read the columns whose types do not tell their kinds."""
    tasks = (Task(attrgetter("kinds"), len(c), tables=(table.take(c),)) for c in table.blocks())
    return np.concatenate(list(run_tasks(tasks, table.n_columns, "Types", options, table.cluster)))


def _count_rows(source: Source, argument: str) -> int:
    source.check_order(argument)
    with reading(argument):
        rows = source.count_rows()
    advice = "Even one column at a time does not fit; take a sample of the rows."
    check_fits_in_memory(_BYTES_A_ROW * rows, f"A column of {rows:,} rows", advice)
    return rows


def _find_witness(source: Source, merits: Indices, argument: str) -> Witness | None:
    if not (source.how_to_fix and merits.any()):
        return None
    column = int(merits.argmax())
    with reading(argument):
        return Witness(column, digest(source.read(np.array([column])), 0))


def collected(data: Any, argument: str) -> Any:
    """Read lazy data, such as a target, into memory. Other data stays as it is."""
    if data is None or isinstance(data, np.ndarray) or not (source := as_source(data, argument)):
        return data
    _count_rows(source, argument)
    with reading(argument):
        return source.read(np.arange(source.empty().shape[1]))


def open_features(data: Any, options: Options, argument: str = "X") -> Features:
    """Do as ``read_features``, but leave a large lazy table where it is."""
    if isinstance(data, np.ndarray) or not (source := as_source(data, argument)):
        return read_features(data, options, argument)
    if is_one_dimensional(data):
        column = collected(data, argument)
        return read_features(getattr(column, "iloc", column)[:, 0], options, argument)
    with reading(argument):
        empty = source.empty()
    opened, rows = open_data(empty, argument), _count_rows(source, argument)
    count, names = opened.shape[1], opened.names
    check_shape(opened._replace(shape=(rows, count)))
    columns, cluster = np.arange(count), find_cluster(True) if source.can_travel() else None
    is_number, is_float = column_kinds(empty)
    witness = _find_witness(source, is_number.astype(int) + is_float, argument)
    if not cluster and rows * count <= FEWEST_BLOCK_CELLS:
        with reading(argument):
            whole = source.read(columns)
        if witness:
            witness.check(whole, witness.column, source, argument)
        return read_features(whole, options, argument)

    declared = nominal_mask(options.categorical_features, count, names)
    is_plain = not isinstance(opened.content, list)
    table = Lazy(
        source,
        columns,
        columns if names is None else np.fromiter(names, object, count),
        np.where(False if declared is None else declared, CATEGORIES, np.full(count, ORDERED)),
        Checks(argument, rows, is_plain, options.omit_missing, options.missing_as_value),
        witness,
        _block_width(rows, count, cluster.threads if cluster else count_workers(options.n_jobs)),
        cluster,
        cluster.hold(source) if cluster and not source.is_graph else None,
    )
    if len(others := np.flatnonzero(~is_number & (table.kinds == ORDERED))):
        undecided = replace(table.take(others), is_undecided=declared is None)
        table.kinds[others] = _decide_kinds(undecided, options)
    return Features(table, names, False)
