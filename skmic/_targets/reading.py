"""Read y as one target, as several, or as censored survival times."""

import re
from contextlib import suppress
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._arrays import Ints
from .._common.exceptions import DataWarning
from .._common.messages import warn
from .._common.parameters import ReadingOptions
from .._core.settings import CLASSES, MISSING, ORDERED
from .._input.frames import is_categorical
from .._input.reading import Opened, check_same_length, open_data, read_opened
from .._tables.base import Table
from .base import Target
from .classes import Classes
from .numbers import Numbers
from .survival import SurvivalTimes

_TIME_NAME = re.compile(r"time|duration|days|months|years|surv", re.I)
_EVENT_NAME = re.compile(r"event|status|dea(d|th)|censor", re.I)
# Under such a name, yes means that there was no event.
CENSORING_NAME = re.compile(
    r"cnsr|censored|alive|living|surviv(ed|es|or)|^survival$|free$|lost.?to.?f|ongoing"
    r"|(?<!in|re)active$|^no.?(event|death|relapse|recur|progress|fail)",
    re.I,
)
# More distinct values than both of these suggest a number that was read as classes.
_PLAUSIBLE_CLASSES = 5
_PLAUSIBLE_SHARE_OF_ROWS = 2 / 3
# Whole numbers could be class codes if they have at most so many values, each in so many rows.
_MOST_CLASS_CODES = 256
_ROWS_A_CLASS_CODE = 3
_FOR_SURVIVAL = "smooth_test, rank_features, MICSelector and JointSelector"


class Targets(NamedTuple):
    """The targets of a call, and the first column of y as it was read."""

    each: list[Target]
    column: Table
    as_classes: dict[int, Classes]  # By place, the other reading of numbers that could be codes


def _as_classes(column: Table, codes: Ints, sizes: Any) -> Classes:
    present = np.flatnonzero(sizes)
    is_known = codes != MISSING
    example_of_code = np.zeros(len(sizes), np.int64)
    example_of_code[codes[is_known]] = np.flatnonzero(is_known)
    labels = column.values_of(0)[example_of_code[present]]
    plausible = max(_PLAUSIBLE_SHARE_OF_ROWS * sizes.sum(), _PLAUSIBLE_CLASSES)
    if len(present) > plausible:
        warn(
            f"y is taken as class labels, but {len(present)} of its {sizes.sum()} values are "
            "distinct. For a numeric target, use mic_regression or target='ordered'.",
            DataWarning,
        )
    # The code of a missing value is -1, which finds the last entry.
    class_of_code = np.append(np.cumsum(sizes > 0) - 1, MISSING).astype(np.int32)
    return Classes(class_of_code[codes], weights=is_known.astype(float), labels=labels)


def _holds_numbers(values: NDArray[Any]) -> bool:
    if values.dtype == object:
        return isinstance(values[0], (Real, Decimal))
    return values.dtype.kind in "fiu"


def _as_numbers(column: Table, codes: Ints) -> Numbers:
    positions = column.numbers(np.arange(1))[0]
    given = column.values_of(0)
    values = positions
    if _holds_numbers(given):
        with suppress(OverflowError):  # Python's integers may be too large for a float.
            values = np.asarray(given, float)
    return Numbers(
        codes,
        weights=(codes != MISSING).astype(float),
        positions=positions,
        values=values,
    )


def _as_target(column: Table) -> Target:
    codes = column.ranks().codes[0]
    sizes = np.bincount(codes - MISSING)[1:]
    if column.kinds[0] != ORDERED or np.count_nonzero(sizes) <= 2:
        return _as_classes(column, codes, sizes)
    return _as_numbers(column, codes)


def _if_could_be_codes(target: Target, column: Table) -> Classes | None:
    """Return as classes a target of a few whole numbers."""
    if not isinstance(target, Numbers) or not _holds_numbers(column.values_of(0)):
        return None
    sizes = np.bincount(target.codes - MISSING)[1:]
    n_values = np.count_nonzero(sizes)
    if n_values > min(_MOST_CLASS_CODES, sizes.sum() / _ROWS_A_CLASS_CODE):
        return None
    has_fractions = (target.values[target.codes != MISSING] % 1).any()
    return None if has_fractions else _as_classes(column, target.codes, sizes)


def _as_survival(events: Table, times: Table) -> Targets:
    codes = times.ranks().codes[0]
    is_known = (codes != MISSING) & (events.ranks().codes[0] != MISSING)
    flags = events.values_of(0)[is_known]
    values = times.values_of(0)[is_known]
    others = [flag for flag in dict.fromkeys(flags.tolist()) if flag not in (0, 1)]
    if others:
        raise ValueError(
            f"The event must be 1 or True where it was seen, and 0 or False where the time is "
            f"censored, but it holds {others[0]!r}. The event comes first, and then the time."
        )
    if times.kinds[0] != ORDERED or values.dtype.kind == "M":
        raise ValueError(f"The survival time must be a number or a duration, not {values[0]!r}.")
    n_negative = np.count_nonzero(values < values * 0)  # A duration compares only with another.
    if n_negative:
        raise ValueError(f"The survival time is negative in {n_negative:,} rows.")
    if not flags.any():
        raise ValueError("There is no event: every survival time is censored.")
    is_event = np.zeros(len(codes), bool)
    is_event[is_known] = flags
    codes = np.where(is_known, codes, np.int32(MISSING))
    target = SurvivalTimes(codes, weights=is_known.astype(float), events=is_event)
    return Targets([target], times, as_classes={})


def _read_structured(y: Any, n_rows: int, options: ReadingOptions) -> Targets:
    """Read an event and a time, as scikit-survival holds them."""
    names = y.dtype.names
    if len(names) != 2 or y.ndim != 1:
        raise ValueError(
            f"A structured y must have two fields, an event and a time; got {list(names)}."
        )
    check_same_length(n_rows, len(y), "y")
    if y.dtype[1].kind == "b":
        names = names[::-1]
    events, times = (
        read_opened(open_data(y[name], "y"), None, CLASSES, allows_missing=options.allows_missing)
        for name in names
    )
    return _as_survival(events, times)


def _read_columns(opened: Opened, options: ReadingOptions) -> list[Table]:
    declared = None
    if options.target in ("ordered", "nominal"):
        declared = np.full(opened.n_columns, options.target == "nominal")
    if opened.n_columns == 1:
        return [read_opened(opened, declared, CLASSES, allows_missing=options.allows_missing)]
    opened = opened._replace(argument="the target y")
    table = read_opened(opened, declared, CLASSES, allows_missing=options.allows_missing)
    return [table.with_numbers().take(np.array([index])) for index in range(table.n_columns)]


def _warn_if_like_survival(targets: list[Target], names: list[Any] | None) -> None:
    if names is None or len(targets) != 2 or targets[0].is_ordered == targets[1].is_ordered:
        return
    event, time = names[::-1] if targets[0].is_ordered else names
    if _EVENT_NAME.search(str(event)) and _TIME_NAME.search(str(time)):
        warn(
            f"{event!r} and {time!r} are taken as two targets. If they are an event and a "
            "censored time, pass them in that order with target='survival'.",
            DataWarning,
        )


def read_targets(
    y: Any, n_rows: int, options: ReadingOptions, *, for_model: bool, takes_survival: bool
) -> Targets:
    """Read the targets of so many samples. A search for a model takes several, and class codes."""
    if y is None:
        raise ValueError("skmic requires y to be passed, but the target y is None.")
    is_structured = bool(getattr(getattr(y, "dtype", None), "names", None))
    if is_structured and not takes_survival:
        raise ValueError(
            "y is a structured array, as for censored survival times, which MIC cannot score. "
            f"{_FOR_SURVIVAL} take them."
        )
    if options.target == "survival" and not takes_survival:
        raise ValueError(
            f"MIC cannot score censored times. {_FOR_SURVIVAL} take target='survival'."
        )
    if is_structured:
        return _read_structured(y, n_rows, options)

    opened = open_data(y, "y")
    if opened.n_columns != 1 and not (for_model or options.target == "survival"):
        raise ValueError(
            f"y must be one column, but has several columns or none: shape {opened.shape}. "
            "JointSelector selects for several targets, and pairwise_mic(X, Y) scores them."
        )
    check_same_length(n_rows, opened.n_rows, "y")
    if options.target == "survival":
        if opened.n_columns != 2:
            raise ValueError(
                "target='survival' needs two columns in y, an event and a time; got "
                f"{opened.n_columns}."
            )
        if opened.names and CENSORING_NAME.search(str(opened.names[0])):
            warn(
                f"{opened.names[0]!r} is taken as the event, where it is 1 or True. If it flags "
                "the censored times instead, pass its opposite.",
                DataWarning,
            )
        return _as_survival(*_read_columns(opened, options))
    columns = _read_columns(opened, options)
    targets = [_as_target(column) for column in columns]
    _warn_if_like_survival(targets, opened.names)
    as_classes = {}
    if for_model and options.target == "auto":
        for place, (target, column) in enumerate(zip(targets, columns, strict=True)):
            is_declared = isinstance(opened.content, list) and is_categorical(opened.content[place])
            classes = None if is_declared else _if_could_be_codes(target, column)
            if classes is not None:
                as_classes[place] = classes
    return Targets(targets, columns[0], as_classes)
