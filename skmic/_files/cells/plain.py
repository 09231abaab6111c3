"""The plain numbers of a large file: guessed from its first block, and checked on every other."""

from collections.abc import Iterable

import numpy as np

from ..._arrays import Floats
from ..._input.reading import EXACT_FLOAT_INTEGERS
from ..grid import Plan, RowBatch
from ..interface import Hints
from .numbers import Flags, Readings, are_bare, find_mark, fitting_marks
from .types import Cells

_BYTES_A_NUMBER = 4  # In text with shorter cells, doubles would take over twice its size.


def _misfits(cells: Cells, mark: str | None) -> tuple[Floats, Flags]:
    """Return the numbers under a mark, and the cells that are neither those nor missing values."""
    point, comma = cells.readings
    numbers = comma if mark == "," else point
    return numbers, (np.isnan(numbers) if mark else point != comma) & ~cells.missing


def guess_plain(
    sample: RowBatch, names: list[str], usual_mark: str | None, hints: Hints
) -> tuple[Flags, str | None]:
    """Return the columns of the file that hold plain numbers, and the decimal mark."""
    width = len(names)
    declared = np.isin(names, [*hints.categorical, *hints.drop])
    cells = Cells.read([sample.text(np.arange(width))], width, False, hints)
    in_rows = hints.variables_in_rows
    (point, comma) = cells.readings
    by_variable = Readings(point[:, 1:].T, comma[:, 1:].T) if in_rows else cells.readings
    fits = fitting_marks(by_variable, cells.missing[:, 1:].T if in_rows else cells.missing)
    fits_point, fits_comma = (each if in_rows else each & ~declared for each in fits)
    mark = hints.decimal or find_mark(by_variable, fits_point, fits_comma, usual_mark)[0]
    if in_rows:
        return (np.arange(width) > 0) & (2 * (fits_point | fits_comma).mean() > 1), mark
    # A column with no number yet may turn out to be text.
    is_bare = are_bare(cells.texts, mark).reshape(-1, width) | cells.missing
    fits_mark = ~_misfits(cells, mark)[1].any(axis=0) & ~cells.missing.all(axis=0)
    return fits_mark & is_bare.all(axis=0) & ~np.isin(names, hints.categorical), mark


def read_plain(
    blocks: Iterable[RowBatch], plan: Plan, size: int, most_rows: int, hints: Hints
) -> tuple[list[RowBatch], Floats, Flags]:
    """Return the blocks, a matrix with the plan's numbers, and the variables that it lacks."""
    columns = np.flatnonzero(plan.is_plain)
    axis = int(hints.variables_in_rows)
    is_short = size < _BYTES_A_NUMBER * most_rows * len(columns)
    # Pages of the other columns are never touched.
    matrix = np.empty((most_rows, plan.width), np.float32 if is_short else np.float64, "F")
    kept = []
    broken = []
    row = 0
    for block in blocks:
        numbers = block.numbers
        if numbers is None:
            cells = Cells.read([block.text(columns)], len(columns), False, hints)
            numbers, misfits = _misfits(cells, plan.mark)
            broken.append(misfits.any(axis))
        else:
            broken.append(np.zeros(numbers.shape[1 - axis], bool))
        largest = max(np.fmax.reduce(numbers, None), -np.fmin.reduce(numbers, None))
        if largest >= EXACT_FLOAT_INTEGERS:  # Long whole numbers need their text.
            is_long = (np.abs(numbers) >= EXACT_FLOAT_INTEGERS) & np.isfinite(numbers)
            broken[-1] |= is_long.any(axis)
        if row + len(numbers) > len(matrix):  # Lines that end in a bare carriage return
            matrix = np.concatenate(
                [matrix, np.empty_like(matrix, shape=(row + len(numbers), plan.width))]
            )
        if matrix.dtype != numbers.dtype:
            with np.errstate(over="ignore", invalid="ignore"):
                is_rounded = (numbers.astype(np.float32) != numbers) & ~np.isnan(numbers)
            matrix = matrix.astype(np.float64) if is_rounded.any() else matrix
        matrix[row : row + len(numbers), columns] = numbers
        kept.append(block._replace(numbers=None))
        row += len(numbers)
    if hints.variables_in_rows:
        return kept, matrix[:row, 1:].T, np.concatenate(broken)
    is_broken = ~plan.is_plain
    is_broken[columns] = np.any(broken, axis=0)
    return kept, matrix[:row], is_broken
