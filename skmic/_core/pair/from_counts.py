"""Load a pair from the filled cells of its table of counts, with no work for each row."""

import numpy as np

from ..._arrays import Ints
from ..native.jit import compile_apart, inlined, keep_loops_rolled, kernel
from ..native.pointers import advance
from ..native.stages import stage
from ..ranking.cells import put_cell
from ..settings import Settings, grid_budget
from ..workspace import MOST_TABLE_CELLS, Workspace
from .axes import Axis, Pair, code_sizes, make_axis, pair_budget, tabulate_entropy, with_stride


@stage
def count_small_table(x: Ints, y: Ints, rows: int, table: Ints, cells: Ints) -> int:
    """List the cells of two columns and return their number, or -1 if points are quicker."""
    x_last = y_last = x[0] * 0
    for row in range(rows):
        x_last = max(x_last, x[row])
        y_last = max(y_last, y[row])
    width = y_last + 2  # The missing values' code is -1.
    if (x_last + 2) * width > min(rows, MOST_TABLE_CELLS):
        return -1
    for cell in range((x_last + 2) * width):
        table[cell] = 0
    origin = advance(table, width + 1)
    for row in range(rows):
        origin[x[row] * width + y[row]] += 1
    listed = 0
    for x_code in range(x_last + 1):
        for y_code in range(y_last + 1):
            listed = put_cell(cells, listed, x_code, y_code, origin[x_code * width + y_code])
    return listed


@kernel
def _find_spans(own: Axis, other: Axis, cells: Ints, listed: int, own_place: np.int64) -> None:
    """Set the least and the greatest other group over each two neighbouring groups."""
    compile_apart()
    for group in range(own.groups):
        own.low[group] = other.groups
        own.high[group] = 0
    for start in range(0, 3 * listed, 3):
        group = own.group_of_code[cells[start + own_place]]
        partner = other.group_of_code[cells[start + 1 - own_place]]
        own.low[group] = min(own.low[group], partner)
        own.high[group] = max(own.high[group], partner)
    for group in range(own.groups - 1, 0, -1):
        own.low[group] = min(own.low[group], own.low[group - 1])
        own.high[group] = max(own.high[group], own.high[group - 1])


@inlined
def _fill_joint(joint: Ints, x: Axis, y: Axis, cells: Ints, listed: int) -> None:
    keep_loops_rolled()
    width = y.groups + 1
    for cell in range((x.groups + 1) * width):
        joint[cell] = 0
    for start in range(0, 3 * listed, 3):
        x_group = x.group_of_code[cells[start]]
        y_group = y.group_of_code[cells[start + 1]]
        joint[(x_group + 1) * width + y_group + 1] += cells[start + 2]
    for group in range(x.groups):
        cumulative = advance(joint, (group + 1) * width)
        running = 0
        for other in range(1, width):
            running += cumulative[other]
            cumulative[other] = running + cumulative[other - width]


@stage
def load_cells(
    work: Workspace,
    settings: Settings,
    cells: Ints,
    listed: int,
    x_kind: int,
    y_kind: int,
    rows: int,
) -> Pair:
    """Load cells whose codes lie below ``rows``, and whose table fits the joint region."""
    compile_apart()
    x_codes = y_codes = n = 0
    for start in range(0, 3 * listed, 3):
        x_codes = max(x_codes, cells[start] + 1)
        y_codes = max(y_codes, cells[start + 1] + 1)
        n += cells[start + 2]
    x_sizes = code_sizes(work, rows, of_y=False)
    y_sizes = code_sizes(work, rows, of_y=True)
    for code in range(max(x_codes, y_codes)):
        x_sizes[code] = y_sizes[code] = 0
    for start in range(0, 3 * listed, 3):
        x_sizes[cells[start]] += cells[start + 2]
        y_sizes[cells[start + 1]] += cells[start + 2]
    budget = grid_budget(n, settings)
    y = make_axis(y_sizes, y_codes, y_kind, rows, budget, has_points=False)
    x = make_axis(x_sizes, x_codes, x_kind, rows, budget, has_points=False)
    y = with_stride(y, 1)
    x = with_stride(x, y.groups + 1)
    _find_spans(x, y, cells, listed, np.int64(0))
    _find_spans(y, x, cells, listed, np.int64(1))
    _fill_joint(work.joint, x, y, cells, listed)
    tabulate_entropy(work, n)
    return Pair(n, pair_budget(n, settings, x, y), x, y)
