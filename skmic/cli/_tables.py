"""From the files and the flags that name columns to the tables that the library takes."""

import argparse
import difflib
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .._common.messages import few
from .._files.frames import with_columns
from .._files.interface import FORMAT_FLAGS, Hints, Read
from .._files.names import match_name
from .._files.reading import read_table
from ._doubts import point_out_doubts, point_out_tallies
from ._events import possible_columns, read_events, split_event
from ._ids import all_texts
from ._messages import say, without_flags
from ._samples import join_sheet
from ._summary import (
    describe_covariates,
    describe_file,
    describe_table,
    describe_target,
    stored_values,
)

# The flags that name one column, which is no feature
_ROLES = ("target", "event", "weights", "groups")
# The flags that name any number of columns; those of the first line are no features.
_LISTS_OF_ROLES = ("strata", "covariate", "more_targets")
_LISTS = (*_LISTS_OF_ROLES, "drop", "categorical", "keep", "sample_id")
_ALSO_FOR_SHEET = ("categorical", "missing", "target", "named", "decimal", "dates")
_NOT_FOR_SHEET = "no-header|header-row|encoding|delimiter|sheet|layer|drop|variables-in-rows"


def _listed(arguments: argparse.Namespace, flags: tuple[str, ...]) -> list[str]:
    return [name for flag in flags for name in vars(arguments).get(flag) or ()]


def _roles(arguments: argparse.Namespace) -> list[str]:
    """Return the columns that are no features: the targets, and what is known of the samples."""
    names = [vars(arguments).get(role) for role in _ROLES]
    return [name for name in names if name is not None] + _listed(arguments, _LISTS_OF_ROLES)


def _named(arguments: argparse.Namespace) -> list[str]:
    return list(dict.fromkeys(_roles(arguments) + _listed(arguments, _LISTS)))


def _hints(arguments: argparse.Namespace) -> Hints:
    given = vars(arguments)
    labels = _listed(arguments, ("categorical", "strata", "sample_id"))
    if given.get("groups"):
        labels.append(given["groups"])
    hints = Hints(**{name: given[name] for name in Hints._fields if name in given})
    is_paired = bool(given.get("second_file"))
    named = _named(arguments)
    if given.get("event"):
        named += possible_columns(arguments.event)
    return hints._replace(named=named, categorical=labels, is_paired=is_paired)


def _read(path: str, hints: Hints) -> Read:
    read = read_table(path, hints)
    describe_file(read)
    return read


def _read_sheet(path: str, hints: Hints) -> Read:
    """Read a sample sheet, and advise none of the flags that apply to the table alone."""
    try:
        read = read_table(path, hints)
    except ValueError as error:
        message = without_flags(str(error), _NOT_FOR_SHEET)
        if message != str(error):
            message += " Save the sheet as a UTF-8 CSV file whose first line holds the names."
        raise ValueError(message) from None
    return read._replace(notes=[without_flags(note, _NOT_FOR_SHEET) for note in read.notes])


def _refuse_idle_flags(arguments: argparse.Namespace, reads: list[Read], shared: str = "") -> None:
    """Refuse a flag that has no meaning in any of the files' formats."""
    applied = " ".join([shared, *(read.flags for read in reads)]).split()
    for flag in FORMAT_FLAGS.split():
        if vars(arguments)[flag] not in (None, False) and flag not in applied:
            files = " or ".join(f"{read.name} ({read.notes[0]})" for read in reads)
            raise ValueError(f"--{flag} does not apply to {files}. Leave it out.")


def _respell(arguments: argparse.Namespace, reads: list[Read]) -> None:
    """Spell the flags' columns as the files do, or refuse them."""
    names = list(dict.fromkeys(name for read in reads for name in read.all_names()))
    gone = [name for read in reads for name in read.dropped]
    arguments.drop = [n for n in arguments.drop if n in names or match_name(n, gone) not in gone]
    given = vars(arguments)
    if given.get("event"):
        arguments.event, arguments.event_value = split_event(arguments.event, names)
    by_lower = {name.casefold(): name for name in names}
    for name in _named(arguments):
        if match_name(name, names) not in names:
            alike = [each for each in names if each.casefold() == name.casefold()]
            close = alike or [
                by_lower[k] for k in difflib.get_close_matches(name.casefold(), by_lower)
            ]
            hint = f"Did you mean {few(close)}?" if close else f"The columns are {few(names, 8)}."
            parts = [match_name(part, names) for part in name.split(",")]
            if len(parts) > 1 and any(part in names for part in parts):
                hint = "A flag names one column: repeat the flag for each, as in --drop a --drop b."
            raise ValueError(f"There is no column {name!r}. {hint}")
    given |= {role: match_name(given[role], names) for role in _ROLES if given.get(role)}
    given |= {
        flag: [match_name(n, names) for n in given[flag]] for flag in _LISTS if given.get(flag)
    }


def _beyond_the_rest(values: Any) -> Any:
    """Replace infinities by the next numbers beyond the others, as only the order matters."""
    values = np.asarray(values, float)
    finite = values[np.isfinite(values)] if np.isfinite(values).any() else np.zeros(1)
    return values.clip(np.nextafter(finite.min(), -np.inf), np.nextafter(finite.max(), np.inf))


def _endless(frame: Any) -> list[str]:
    stored = ((name, stored_values(c)) for name, c in frame.items() if c.dtype.kind == "f")
    return [name for name, values in stored if np.isinf(np.asarray(values, float)).any()]


def _for_library(frame: Any, categorical: list[str], told: set[tuple[str, str]]) -> Any:
    """Declare the categories, and take the infinities that the library would refuse."""
    point_out_doubts(frame, categorical, told)
    declared = frame.columns.intersection(categorical)
    categories = {name: pd.Categorical(np.asarray(frame[name], object)) for name in declared}
    frame = with_columns(frame, categories)
    endless = _endless(frame)
    frame = with_columns(frame, {name: _beyond_the_rest(frame[name]) for name in endless})
    untold = [name for name in endless if ("infinity", name) not in told]
    if untold:
        told.update(("infinity", name) for name in untold)
        say(f"took infinity in {few(untold)} as just beyond the other numbers")
    return frame


def _told(read: Read) -> set[tuple[str, str]]:
    """Return the doubts that the reader has raised already, with their lines."""
    notes = "".join(note for note in read.notes if "as categories" in note)
    return {("doubts", name) for name in read.frame if f"read {name!r}" in notes}


def _features(read: Read, others: list[str], arguments: argparse.Namespace) -> Any:
    """Describe and return the table without some columns."""
    frame = read.frame.drop(columns=others, errors="ignore")
    if not frame.shape[1]:
        raise ValueError(f"No column of {read.name} is left to score.")
    describe_table(
        frame, read.source.count_rows() if read.source else len(frame), arguments.categorical
    )
    point_out_tallies(frame.columns)
    prepare = partial(_for_library, categorical=arguments.categorical, told=_told(read))
    return read.source.only(frame.columns.tolist(), prepare) if read.source else prepare(frame)


def _wanted(arguments: argparse.Namespace) -> list[str]:
    """Return the columns that may come from a sample sheet."""
    return [*_roles(arguments), *vars(arguments).get("keep", ())]


def _with_annotations(read: Read, wanted: list[str]) -> Read:
    """Add the wanted columns that the file holds apart from its features."""
    if read.annotations is None:
        return read
    taken = [name for name in dict.fromkeys(wanted) if name in read.annotations]
    twice = [name for name in taken if name in read.frame]
    if twice:
        say(f"took {few(twice)} from obs of {read.name}, and left out the same in its matrix")
    frame = pd.concat([read.frame.drop(columns=twice), read.annotations[taken]], axis=1)
    return read._replace(frame=frame)


def _read_study(arguments: argparse.Namespace) -> Read:
    """Read the file, and add what the flags name in any sample sheet."""
    hints = _hints(arguments)
    if arguments.samples is None:
        read = _read(arguments.file, hints)
        _refuse_idle_flags(arguments, [read])
        _respell(arguments, [read])
        read = _with_annotations(read, _wanted(arguments))
    else:
        shared = {name: getattr(hints, name) for name in _ALSO_FOR_SHEET}
        sheet = _read_sheet(arguments.samples, Hints(**shared, is_sample_sheet=True))
        if arguments.variables_in_rows:
            hints = hints._replace(sheet_texts=all_texts(sheet))
        read = _read(arguments.file, hints)
        describe_file(sheet)
        _refuse_idle_flags(arguments, [read], " ".join({*sheet.flags.split()} & {*shared}))
        _respell(arguments, [sheet, read])
        wanted = _wanted(arguments)
        not_in_sheet = [name for name in wanted + arguments.sample_id if name not in sheet.frame]
        read = _with_annotations(read, not_in_sheet)
        read = join_sheet(
            read,
            sheet,
            wanted,
            arguments.sample_id,
            is_turned=arguments.variables_in_rows,
            has_groups=bool(arguments.groups),
        )
    return read if vars(arguments).get("reduced") else read._replace(as_written=None)


def target_names(arguments: argparse.Namespace) -> list[str]:
    """Return the columns to predict; for survival, the event and then the time."""
    event = vars(arguments).get("event")
    more = vars(arguments).get("more_targets", ())
    return [*filter(None, [event]), arguments.target, *more]


def describe_targets(read: Read, arguments: argparse.Namespace, fitted: Any = None) -> None:
    """Say how each target is read, given any ``target_type_`` of a fitted selector."""
    names = target_names(arguments)
    found = dict(zip(names, np.atleast_1d(fitted), strict=False))
    is_open = arguments.target_type == "auto"
    for name in names:
        y = read.dense(name)
        if name in arguments.categorical or (is_open and vars(arguments).get("by_class")):
            describe_target(y, "nominal")
        elif is_open and found.get(name) == "nominal":
            has_codes = y.dtype.kind in "fiu" and y.nunique() > 2
            describe_target(y, "nominal", is_from_features=has_codes and not arguments.class_weight)
        else:
            describe_target(y, arguments.target_type)


def features_and_target(arguments: argparse.Namespace) -> tuple[Any, Any, str, Read]:
    """Return those two, how to read the target, and the whole file."""
    read = _read_study(arguments)
    targets = {name: read.dense(name) for name in target_names(arguments)}
    if all(y.nunique() < 2 for y in targets.values()):
        raise ValueError(f"The target {arguments.target!r} has fewer than two values.")
    X = _features(read, [*_roles(arguments), *arguments.drop], arguments)
    Y = _for_library(pd.DataFrame(targets), arguments.categorical, _told(read))
    kind = arguments.target_type
    event = vars(arguments).get("event")
    if event:
        Y[event] = read_events(targets[event], arguments.event_value, targets[arguments.target])
        return X, Y.set_axis(["event", "time"], axis=1), "survival", read
    if arguments.command != "select":  # That one knows only after its fit.
        describe_targets(read, arguments)
    if len(targets) > 1:
        return X, Y, kind, read
    return X, Y.iloc[:, 0], "nominal" if arguments.target in arguments.categorical else kind, read


def named_covariates(read: Read, arguments: argparse.Namespace) -> Any:
    """Describe and return the columns that --covariate names, in a frame that may be empty."""
    names = list(dict.fromkeys(arguments.covariate))
    columns = pd.DataFrame({name: read.dense(name) for name in names})
    covariates = _for_library(columns, arguments.categorical, _told(read))
    describe_covariates(covariates)
    return covariates


def _matched(reads: list[Read]) -> list[Any]:
    """Return frames of one length. Empty rows hold their places, unless only one has them."""
    frames = [read.frame for read in reads]
    filled = [np.flatnonzero(frame.notna().any(axis=1)) for frame in frames]
    end = max(rows.max(initial=-1) for rows in filled) + 1
    if min(map(len, frames)) >= end:
        kept = [frame.iloc[:end] for frame in frames]
    elif len(filled[0]) == len(filled[1]) in [rows.max(initial=-1) + 1 for rows in filled]:
        kept = [f.iloc[rows].reset_index(drop=True) for f, rows in zip(frames, filled, strict=True)]
    else:
        lengths = " and ".join(f"{read.name} has {len(read.frame):,} samples" for read in reads)
        raise ValueError(f"{lengths}. They are matched by position, so they must be as many.")
    for read, frame in zip(reads, kept, strict=True):
        lost = len(read.frame) - len(frame)
        if lost:
            say(f"{read.name}: left out {lost:,} empty rows, which match no data")
    return kept


def tables_to_pair(arguments: argparse.Namespace) -> list[Any]:
    """Return the one table, or the two."""
    paths = filter(None, (arguments.file, arguments.second_file))
    reads = [_read(path, _hints(arguments))._replace(as_written=None) for path in paths]
    _refuse_idle_flags(arguments, reads)
    _respell(arguments, reads)
    if len(reads) > 1 and not any(read.source for read in reads):
        reads = [read._replace(frame=f) for read, f in zip(reads, _matched(reads), strict=True)]
    return [_features(read, arguments.drop, arguments) for read in reads]
