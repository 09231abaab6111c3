"""Read what JointSelector is to predict: one target, several, or censored survival times."""

import re
from typing import Any, NamedTuple

import numpy as np

from .._arrays import Ints, Mask
from .._common.exceptions import DataWarning
from .._common.messages import warn
from .._common.options import Options
from .._core.settings import CLASSES, MISSING, ORDERED
from .._tables.base import Table
from .errors import missing_error
from .reading import check_same_length, open_data, read_opened, read_target, warn_of_many_classes

_TIME_NAME = re.compile(r"time|duration|days|months|years|surv", re.I)
_EVENT_NAME = re.compile(r"event|status|dea(d|th)|censor", re.I)


class Outcome(NamedTuple):
    """One target as the user gave it. For survival, the column holds the times."""

    column: Table
    codes: Ints  # Its ranks, or MISSING
    events: Mask | None = None  # False where a time is censored

    @property
    def is_classes(self) -> bool:
        """Tell whether it is nominal or binary."""
        is_binary = np.count_nonzero(np.bincount(self.codes + 1)[1:]) <= 2
        return self.events is None and bool(self.column.kinds[0] != ORDERED or is_binary)


def _column(values: Any, what: str, options: Options) -> Table:
    source = open_data(values, what)
    table = read_opened(source, None, CLASSES, True)
    if table.has_missing() and not options.omit_missing:
        raise missing_error(what)
    return table


def _survival(events: Table, times: Table) -> Outcome:
    codes = times.ranks().codes[0]
    event_codes = events.ranks().codes[0]
    present = (codes != MISSING) & (event_codes != MISSING)
    flags = events.values_of(0)[present]
    values = times.values_of(0)[present]
    others = [flag for flag in dict.fromkeys(flags.tolist()) if flag not in (0, 1)]
    if others:
        raise ValueError(
            f"The event must be 1 or True where it was seen, and 0 or False where the time is "
            f"censored, but it holds {others[0]!r}. The event comes first, and then the time."
        )
    if times.kinds[0] != ORDERED or values.dtype.kind == "M":
        raise ValueError(f"The survival time must be a number or a duration, not {values[0]!r}.")
    negative = np.count_nonzero(values < values * 0)
    if negative:
        raise ValueError(f"The survival time is negative in {negative:,} rows.")
    if not flags.any():
        raise ValueError("There is no event: every survival time is censored.")
    is_event = np.zeros(len(codes), bool)
    is_event[present] = flags
    return Outcome(times, np.where(present, codes, np.int32(MISSING)), is_event)


def _warn_if_like_survival(outcomes: list[Outcome], names: list[Any] | None) -> None:
    if names is not None and len(outcomes) == 2:
        event, time = (0, 1) if outcomes[0].is_classes else (1, 0)
        is_named = _EVENT_NAME.search(str(names[event])) and _TIME_NAME.search(str(names[time]))
        if is_named and outcomes[event].is_classes and not outcomes[time].is_classes:
            warn(
                f"{names[event]!r} and {names[time]!r} are taken as two targets. If they are an "
                "event and a censored time, pass them in that order with target='survival'.",
                DataWarning,
            )


def read_outcomes(y: Any, rows: int, is_survival: bool, options: Options) -> list[Outcome]:
    """Read each target of ``rows`` samples."""
    if y is None:
        raise ValueError("The selector requires y to be passed, but the target y is None.")
    fields = getattr(getattr(y, "dtype", None), "names", None)
    if fields:
        if len(fields) != 2 or y.ndim != 1:
            raise ValueError(
                f"A structured y must have two fields, an event and a time; got {list(fields)}."
            )
        check_same_length(rows, len(y), "y")
        fields = fields[::-1] if y.dtype[1].kind == "b" else fields
        return [_survival(*(_column(y[field], "y", options) for field in fields))]
    source = open_data(y, "y")
    check_same_length(rows, source.shape[0], "y")
    if is_survival and source.shape[1] != 2:
        raise ValueError(
            f"target='survival' needs two columns in y, an event and a time; got {source.shape[1]}."
        )
    if source.shape[1] == 1:
        column = read_target(y, rows, options)
        return [Outcome(column, column.ranks().codes[0])]
    declared = np.full(source.shape[1], options.target == "nominal")
    source = source._replace(argument="the target y")
    table = read_opened(
        source, None if options.target == "auto" else declared, CLASSES, options.omit_missing
    ).with_numbers()
    columns = [table.take(np.array([index])) for index in range(table.n_columns)]
    if is_survival:
        return [_survival(*columns)]
    outcomes = [Outcome(column, column.ranks().codes[0]) for column in columns]
    for column in columns:
        warn_of_many_classes(column)
    _warn_if_like_survival(outcomes, source.names)
    return outcomes
