"""Pairs of columns that matter together, confirmed on the model's residuals."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from .._core.joint.block import VIEW_BINS, VIEWS
from .._core.joint.interactions import SUMS, interaction_gain
from .._core.joint.residuals import Residuals
from .binning import Binned
from .candidates import Candidates
from .chance import chance_margin
from .model import Term, unordered_term

_EQUAL_VIEWS = (0, VIEWS - 1)
_CELLS = VIEW_BINS * VIEW_BINS


class Interaction(NamedTuple):
    """A pair whose cells explain more than its two columns do apart, and more than chance."""

    columns: tuple[int, int]
    gain: float
    term: Term


def _confirm(
    columns: tuple[int, int], pair: tuple[Binned, Binned], residuals: Residuals, tests: float
) -> Interaction | None:
    found = None
    for view in _EQUAL_VIEWS:
        a, b = (column.view(view) for column in pair)
        scratch = np.zeros(SUMS * _CELLS * len(residuals.totals) // 2)
        gain, freedom = interaction_gain(a, b, residuals, scratch)
        to_beat = math.log(tests) if found is None else found.gain
        if gain > to_beat and gain > chance_margin(freedom * residuals.freedom, tests):
            cells = np.where(np.maximum(a, b) < VIEW_BINS, a * VIEW_BINS + b, _CELLS)
            found = Interaction(columns, gain, unordered_term(cells.astype(np.int16), _CELLS))
    return found


def confirm_pairs(
    pairs: list[tuple[int, int]], candidates: Candidates, residuals: Residuals, columns: int
) -> list[Interaction]:
    """Return those that stand out among all pairs of this many columns, strongest first."""
    tests = len(_EQUAL_VIEWS) * columns**2
    unpack = cache(candidates.column)
    found = (
        _confirm((a, b), (unpack(a), unpack(b)), residuals, tests) for a, b in dict.fromkeys(pairs)
    )
    return sorted(filter(None, found), key=lambda each: (-round(each.gain, 6), each.columns))
