"""Score sparse columns against a number, in a time that follows their stored entries alone."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from .._arrays import Indices, Ints
from .._core.entries.from_sizes import hash_x, hash_y, mark_row_edges
from .._core.native.entry import for_kernel, writable
from .._core.ranking.runs import Entries, list_runs
from .._core.settings import AUTO_CELLS, EXHAUSTIVE, MISSING, ORDERED, Settings, grid_budget
from .._core.workspace import FINE_ROWS, JOINT_CELLS_PER_POINT
from .._engine.executor import Executor, Task
from .._tables.base import Ranks, Table
from .._tables.pairs import Pairs
from .kernels import pair_seconds
from .tallies import Tallied, score_cells

_VALUES_A_RUN = 2  # With fewer of the target's values, merging them would not repay.
_Y_FIELDS = ["y_values", "y_largest_tie", "y_log_tied_orders"]


class _Target(NamedTuple):
    """What the target alone decides."""

    ranks: Ranks
    labels: Ints  # Each row's place among the distinct values, or MISSING
    label_starts: Ints
    edges: Ints
    fewest_rows: Ints  # Of a sweep that cuts at each edge


def _most_rows(n_stored: Indices, n_rows: int, settings: Settings) -> Indices:
    """Bound the rows of any sweep, for columns of so many stored entries."""
    counted = np.full(len(n_stored), n_rows)
    if settings.max_cells == AUTO_CELLS:
        counted = np.minimum(2 * n_stored, n_rows)
    distinct, places = np.unique(counted, return_inverse=True)
    most = np.array([grid_budget(count, settings) // 2 for count in distinct.tolist()], np.int64)
    return np.asarray(most[places].clip(FINE_ROWS if settings.method == EXHAUSTIVE else 2))


def _prepare(y: Ranks, sizes: Indices, most_rows: int) -> _Target:
    label_of_code = np.append(np.cumsum(sizes > 0) - 1, MISSING).astype(np.int32)
    label_starts = np.append(0, np.cumsum(sizes[sizes > 0])).astype(np.int32)
    fewest_rows = np.zeros(len(label_starts), np.int32)
    scratch = np.empty(most_rows + 1, np.int32)
    mark_row_edges(label_starts, most_rows, fewest_rows, scratch)
    edges = np.flatnonzero(fewest_rows).astype(np.int32)
    return _Target(y, label_of_code[y.codes[0]], label_starts, edges, fewest_rows[edges])


def _score_chunk(
    x: Table,
    members: Indices,
    most_rows: Indices,
    target: _Target,
    settings: Settings,
    floor: float,
) -> Tallied:
    stored = x.sparse_ranks(slice(None))
    assert stored is not None
    target = writable(target)
    column_of_entry = np.repeat(np.arange(x.n_columns), np.diff(stored.column_starts))
    labels = target.labels[stored.rows]
    order = np.argsort(column_of_entry * len(target.label_starts) + labels)
    order = order[labels[order] != MISSING]
    starts = np.searchsorted(column_of_entry[order], np.arange(x.n_columns + 1))
    entries = Entries(starts, stored.codes[order], labels[order], stored.zero_codes, most_rows)

    # A column's runs are those of its entries, those between them, and one more for each edge.
    n_edges = np.searchsorted(np.sort(target.fewest_rows), most_rows, side="right")
    cells = np.empty((3 * len(order) + n_edges.sum() + 1, 3), np.int32)
    cell_starts = np.empty(x.n_columns + 1, np.int64)
    list_runs(
        writable(entries), target.label_starts, target.edges, target.fewest_rows, cells, cell_starts
    )
    scores, ties = score_cells(cells, cell_starts, x.kinds, target.ranks, settings, floor)

    # The ties must be those of the target itself, and not those of its runs.
    states = np.empty(x.n_columns, np.uint64)
    scratch = np.zeros((2, x.n_rows + 1), np.int32)
    hash_x(cells, cell_starts, states, scratch)
    patterns, places = np.unique(states, return_inverse=True)
    hash_y(target.label_starts, patterns)
    ties["pattern"] = patterns.view(np.int64)[places]
    return Tallied(members, scores, ties)


def _ties_of(target: _Target, settings: Settings) -> Tallied:
    """Return the record of the target against a constant."""
    sizes = np.diff(target.label_starts)
    cells = np.column_stack([0 * sizes, np.arange(len(sizes)), sizes]).astype(np.int32)
    starts = np.array([0, len(cells)], np.int64)
    scores, ties = score_cells(
        for_kernel(cells), starts, target.ranks.kinds, target.ranks, settings
    )
    return Tallied(starts[:1], scores, ties)


def score_by_runs(
    pairs: Pairs, left: Indices, settings: Settings, executor: Executor, floor: float
) -> Iterator[Tallied]:
    """Yield in parts those of the pairs that are ``left`` and can be scored so."""
    is_against_a_number = pairs.y.n_columns == 1 and pairs.y.kinds[0] == ORDERED
    matrix = pairs.x.sparse_numbers() if is_against_a_number and len(left) else None
    if matrix is None:
        return
    y = pairs.y.ranks()
    sizes = np.bincount(y.codes[0] - MISSING)[1:]
    n_stored = np.diff(matrix.indptr).astype(np.int64)[pairs.i[left]]
    most_rows = _most_rows(n_stored, int(sizes.sum()), settings)
    most_runs = 2 * n_stored + most_rows * (most_rows - 1) // 2 + 1

    # A column's cumulative table of counts must fit the kernel's scratch memory.
    n_values = n_stored + 1
    if (matrix.data % 1 == 0).all():
        span = float(matrix.data.max(initial=0)) - float(matrix.data.min(initial=0))
        n_values = n_values.clip(max=int(min(span, pairs.n_rows)) + 1)
    fits = (n_values + 1) * (most_runs + 1) <= JOINT_CELLS_PER_POINT * pairs.n_rows
    chosen = np.flatnonzero(fits & (_VALUES_A_RUN * most_runs <= np.count_nonzero(sizes)))
    if not len(chosen):
        return

    target = _prepare(y, sizes, int(most_rows[chosen].max()))
    score = partial(_score_chunk, target=target, settings=settings, floor=floor)
    seconds_each = pair_seconds(int(most_runs[chosen].max()), settings)
    length = executor.items_per_task(len(chosen), seconds_each)
    chunks = np.split(chosen, range(length, len(chosen), length))
    tasks = (
        Task(
            partial(score, pairs.x.take(pairs.i[left[part]]), left[part], most_rows[part]),
            len(part),
        )
        for part in chunks
    )
    of_target = _ties_of(target, settings).ties
    for scored in executor.run(tasks, len(chosen), "Counts"):
        scored.ties[_Y_FIELDS] = of_target[_Y_FIELDS]
        yield scored
