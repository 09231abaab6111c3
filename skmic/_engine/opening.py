"""Learn a lazy table's shape and kinds, and plan its blocks."""

from dataclasses import replace
from operator import attrgetter
from typing import Any

import numpy as np

from .._arrays import Indices
from .._common.options import Options
from .._core.settings import CATEGORIES, ORDERED
from .._input.declared import nominal_mask
from .._input.lazy.blocks import Checks, are_numbers
from .._input.lazy.source import Source, reading
from .._input.reading import Features, check_shape, open_data, read_features
from .cluster import find_cluster
from .lazy_table import Lazy
from .memory import available_bytes
from .parallel import Task, count_workers, run_tasks

# Each block has a cost for each file, so the blocks are few, if they fit.
_USUAL_BLOCKS = 128
_BLOCKS_A_WORKER = 4
FEWEST_BLOCK_CELLS = 2**21
_BYTES_A_BLOCK_CELL = 256  # Of the memory to be had


def _block_width(rows: int, columns: int, workers: int) -> int:
    most = available_bytes() / (_BYTES_A_BLOCK_CELL * workers)
    cells = min(max(rows * columns / _USUAL_BLOCKS, FEWEST_BLOCK_CELLS), most)
    shared = columns / (_BLOCKS_A_WORKER * workers) if workers > 1 else columns
    return max(int(min(cells / rows, shared)), 1)


def _decide_kinds(table: Lazy, options: Options) -> Indices:
    """Read the columns whose types do not tell their kinds."""
    tasks = (Task(attrgetter("kinds"), len(c), tables=(table.take(c),)) for c in table.blocks())
    return np.concatenate(list(run_tasks(tasks, table.n_columns, "Types", options, table.cluster)))


def open_features(source: Any, options: Options, argument: str = "X") -> Features:
    """Do as ``read_features``, but leave a large source from ``in_step`` where it is."""
    if not isinstance(source, Source):
        return read_features(source, options, argument)
    opened = open_data(source.empty(), argument)
    (rows, count) = source.shape
    check_shape(opened._replace(shape=source.shape))
    columns = np.arange(count)
    names = opened.names
    cluster = find_cluster(True) if source.can_travel else None
    if not cluster and rows * count <= FEWEST_BLOCK_CELLS:
        with reading(argument):
            whole = source.read(columns)
        return read_features(whole, options, argument)

    declared = nominal_mask(options.categorical_features, count, names)
    is_plain = not isinstance(opened.content, list)
    table = Lazy(
        source,
        columns,
        columns if names is None else np.fromiter(names, object, count),
        np.where(False if declared is None else declared, CATEGORIES, np.full(count, ORDERED)),
        Checks(argument, rows, is_plain, options.omit_missing, options.missing_as_value),
        _block_width(rows, count, cluster.threads if cluster else count_workers(options.n_jobs)),
        cluster,
        cluster.hold(source) if cluster and not source.is_graph else None,
    )
    is_number = are_numbers(opened.content, count)
    others = np.flatnonzero(~is_number & (table.kinds == ORDERED))
    if len(others):
        undecided = replace(table.take(others), is_undecided=declared is None)
        table.kinds[others] = _decide_kinds(undecided, options)
    return Features(table, names, False)
