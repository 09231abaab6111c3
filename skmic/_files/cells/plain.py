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
    # Without a mark, a number is plain only if both marks read it alike.
    is_no_number = np.isnan(numbers) if mark else point != comma
    return numbers, is_no_number & ~cells.missing


def guess_plain(
    sample: RowBatch, names: list[str], usual_mark: str | None, hints: Hints
) -> tuple[Flags, str | None]:
    """Return the columns of the file that hold plain numbers, and the decimal mark."""
    width = len(names)
    cells = Cells.read([sample.text(np.arange(width))], width, hints)
    if hints.variables_in_rows:  # The first column names the variables.
        point, comma = cells.readings
        by_variable = Readings(point[:, 1:].T, comma[:, 1:].T)
        fits_point, fits_comma = fitting_marks(by_variable, cells.missing[:, 1:].T)
        guessed_mark, _ = find_mark(by_variable, fits_point, fits_comma, usual_mark)
        are_most_numbers = (fits_point | fits_comma).mean() > 0.5
        return (np.arange(width) > 0) & are_most_numbers, hints.decimal or guessed_mark

    is_declared = np.isin(names, [*hints.categorical, *hints.drop])
    fits_point, fits_comma = fitting_marks(cells.readings, cells.missing)
    guessed_mark, _ = find_mark(
        cells.readings, fits_point & ~is_declared, fits_comma & ~is_declared, usual_mark
    )
    mark = hints.decimal or guessed_mark
    _, misfits = _misfits(cells, mark)
    is_bare = are_bare(cells.texts, mark).reshape(-1, width) | cells.missing
    is_plain = is_bare.all(axis=0) & ~misfits.any(axis=0)
    is_plain &= ~cells.missing.all(axis=0)  # A column with no number yet may turn out to be text.
    is_plain &= ~np.isin(names, hints.categorical)
    return is_plain, mark


def read_plain(
    blocks: Iterable[RowBatch], plan: Plan, size: int, most_rows: int, hints: Hints
) -> tuple[list[RowBatch], Floats, Flags]:
    """Return the blocks, a matrix with the plan's numbers, and the variables that it lacks."""
    columns = np.flatnonzero(plan.is_plain)
    samples_axis = 1 if hints.variables_in_rows else 0
    is_short = size < _BYTES_A_NUMBER * most_rows * len(columns)
    # Pages of the other columns are never touched.
    dtype = np.float32 if is_short else np.float64
    matrix = np.empty((most_rows, plan.width), dtype=dtype, order="F")
    kept = []
    broken = []
    row = 0
    for block in blocks:
        numbers = block.numbers
        if numbers is None:
            cells = Cells.read([block.text(columns)], len(columns), hints)
            numbers, misfits = _misfits(cells, plan.mark)
            broken.append(misfits.any(axis=samples_axis))
        else:
            broken.append(np.zeros(numbers.shape[1 - samples_axis], bool))
        largest = max(np.fmax.reduce(numbers, axis=None), -np.fmin.reduce(numbers, axis=None))
        if largest >= EXACT_FLOAT_INTEGERS:  # Long whole numbers need their text.
            is_long = (np.abs(numbers) >= EXACT_FLOAT_INTEGERS) & np.isfinite(numbers)
            broken[-1] |= is_long.any(axis=samples_axis)
        if row + len(numbers) > len(matrix):  # Lines that end in a bare carriage return
            more_rows = np.empty_like(matrix, shape=(row + len(numbers), plan.width))
            matrix = np.concatenate([matrix, more_rows])
        if matrix.dtype != numbers.dtype:
            with np.errstate(over="ignore", invalid="ignore"):
                is_rounded = (numbers.astype(np.float32) != numbers) & ~np.isnan(numbers)
            if is_rounded.any():
                matrix = matrix.astype(np.float64)
        matrix[row : row + len(numbers), columns] = numbers
        kept.append(block._replace(numbers=None))
        row += len(numbers)
    if hints.variables_in_rows:
        return kept, matrix[:row, 1:].T, np.concatenate(broken)
    is_broken = ~plan.is_plain
    is_broken[columns] = np.any(broken, axis=0)
    return kept, matrix[:row], is_broken
