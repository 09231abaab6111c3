"""rank, select and pairs."""

import argparse
import difflib
from collections.abc import Callable
from typing import Any

import pandas as pd

import skmic  # Its names load on first use, and only some need scikit-learn.

from .._common.listing import few
from .._common.options import check_count, check_options
from .._engine.loading import allow_plain
from .._files.hints import Hints
from .._files.reading import read_table
from ._messages import printable, say
from ._output import check_destinations, save_picture, save_table, show
from ._summary import describe_table, describe_target

Outcome = tuple[Any, Callable[[], Any]]  # A table, and a call that draws it

_SHARED = ("nan_policy", "random_state", "n_jobs", "progress")
_SCORING = (
    "statistic",
    "method",
    "alpha",
    "c",
    "max_cells",
    "adjusted",
    "level",
    "correction",
    "test",
    "n_permutations",
)
_SELECTING = ("keep", "min_features_to_select", "class_weight")

_PLAIN_SECONDS = 0.15  # Beside a command's start, so much slower work goes unnoticed.


def _options(arguments: argparse.Namespace) -> dict[str, Any]:
    """Return the library's options, checked before any file is read."""
    given = vars(arguments)
    options = {name: given[name] for name in (*_SHARED, *_SCORING) if name in given}
    if options.get("correction") == "none":
        options["correction"] = None
    check_options(options)
    check_count("k", arguments.k, 0, "all", *["auto"] * (arguments.command == "select"))
    return options


def _hints(arguments: argparse.Namespace) -> Hints:
    given = vars(arguments)
    hints = {name: given[name] for name in Hints._fields if name in given}
    return Hints(**hints, one_column_will_do=bool(given.get("second_file")))


def _roles(arguments: argparse.Namespace) -> list[str]:
    """Return the columns that are no features: the target, the weights and the groups."""
    names = (vars(arguments).get(role) for role in ("target", "weights", "groups"))
    return [name for name in names if name is not None]


def _check_names(arguments: argparse.Namespace, names: list[str]) -> None:
    given, by_lower = vars(arguments), {name.casefold(): name for name in names}
    wanted = _roles(arguments)
    for name in (*wanted, *arguments.drop, *arguments.categorical, *given.get("keep", ())):
        if name not in names:
            close = [
                by_lower[each] for each in difflib.get_close_matches(name.casefold(), by_lower)
            ]
            hint = f"Did you mean {few(close)}?" if close else f"The columns are {few(names, 8)}."
            raise ValueError(f"There is no column {name!r}. {hint}")


def _features_and_target(
    arguments: argparse.Namespace, options: dict[str, Any]
) -> tuple[Any, Any, Any]:
    """Return those two, and the whole frame."""
    read = read_table(arguments.file, _hints(arguments))
    _check_names(arguments, read.frame.columns.tolist())
    X, y = (
        read.frame.drop(columns=[*_roles(arguments), *arguments.drop]),
        read.frame[arguments.target],
    )
    if not X.shape[1]:
        raise ValueError("No column is left beside the target.")
    if y.nunique() < 2:
        raise ValueError(f"The target {arguments.target!r} has fewer than two values.")
    options["target"] = (
        "nominal" if arguments.target in arguments.categorical else arguments.target_type
    )
    describe_table(read, X, arguments.categorical)
    describe_target(y, options["target"])
    return _declare(X, arguments), y, read.frame


def _declare(frame: Any, arguments: argparse.Namespace) -> Any:
    declared = frame.columns.intersection(arguments.categorical)
    for name in declared:
        frame[name] = pd.Categorical(frame[name], ordered=False)
    return frame


def _plot_scores(*arguments: Any) -> Any:
    from ..plot import plot_scores  # noqa: PLC0415 - slow to import

    return plot_scores(*arguments)


def _bars(table: Any, names: Any, arguments: argparse.Namespace) -> Any:
    report = {"feature": list(map(printable, names)), "mic": table[arguments.statistic].to_numpy()}
    if "significant" in table:
        report["significant"] = table["significant"].to_numpy()
    axes = _plot_scores(report)
    axes.set_xlabel(arguments.statistic.upper() + ", adjusted for chance" * arguments.adjusted)
    return axes


def _rank(arguments: argparse.Namespace, options: dict[str, Any]) -> Outcome:
    X, y, _ = _features_and_target(arguments, options)
    table = pd.DataFrame(skmic.rank_features(X, y, **options))
    table = table if arguments.k == "all" else table.head(arguments.k)
    return table, lambda: _bars(table, table["feature"], arguments)


def _select(arguments: argparse.Namespace, options: dict[str, Any]) -> Outcome:
    X, y, frame = _features_and_target(arguments, options)
    if unavailable := [name for name in arguments.keep if name not in X]:
        raise ValueError(f"Cannot keep {few(unavailable)}: it is dropped, or is no feature.")
    interactions: Any = {"auto": "auto", "yes": True, "no": False}[arguments.interactions]
    options |= {name: vars(arguments)[name] for name in _SELECTING}
    selector = skmic.JointSelector(arguments.k, interactions=interactions, **options)
    picks = selector.fit(
        X, y, frame.get(arguments.weights), frame.get(arguments.groups)
    ).selection_order_
    if arguments.reduced:
        reduced = pd.concat([X.iloc[:, sorted(picks)], y], axis=1)
        save_table(
            reduced.astype(dict.fromkeys(_whole_numbers(reduced), "Int64")), arguments.reduced
        )
    table = pd.DataFrame(
        {"feature": X.columns[picks], "gain": selector.gains_, "score": selector.scores_[picks]}
    )
    return table, lambda: _plot_scores(selector, list(map(printable, X.columns)))


def _whole_numbers(frame: Any) -> list[str]:
    numbers = ((name, pd.Series(column.to_numpy()).dropna()) for name, column in frame.items())
    return [
        name
        for name, v in numbers
        if v.dtype.kind == "f" and ((v % 1 == 0) & (v.abs() < 2**53)).all()
    ]


def _pairs(arguments: argparse.Namespace, options: dict[str, Any]) -> Outcome:
    reads = [
        read_table(path, _hints(arguments))
        for path in (arguments.file, arguments.second_file)
        if path
    ]
    _check_names(arguments, [name for read in reads for name in read.frame.columns])
    if len({len(read.frame) for read in reads}) > 1:
        lengths = " and ".join(f"{read.name} has {len(read.frame):,} samples" for read in reads)
        raise ValueError(f"{lengths}. They are matched by position, so they must be as many.")
    frames = [read.frame.drop(columns=arguments.drop, errors="ignore") for read in reads]
    for read, frame in zip(reads, frames, strict=True):
        describe_table(read, frame, arguments.categorical)
    table = pd.DataFrame(
        skmic.top_pairs(*(_declare(frame, arguments) for frame in frames), k=arguments.k, **options)
    )
    return table, lambda: _bars(table, table["feature_a"] + " ~ " + table["feature_b"], arguments)


def run(arguments: argparse.Namespace) -> None:
    """Run one command and deliver its result."""
    if arguments.command == "precompile":
        return skmic.precompile()
    allow_plain(_PLAIN_SECONDS)
    given, options = vars(arguments), _options(arguments)
    inputs = [path for path in (arguments.file, given.get("second_file")) if path]
    output = None if arguments.output == "-" else arguments.output
    check_destinations(
        inputs, [path for path in (output, given.get("reduced")) if path], arguments.plot
    )
    table, draw = {"rank": _rank, "select": _select, "pairs": _pairs}[arguments.command](
        arguments, options
    )
    if arguments.plot and len(table):
        save_picture(draw(), arguments.plot)
    elif arguments.plot:
        say(f"the result is empty, so {arguments.plot} was not written")
    if output:
        save_table(table, output)
    else:
        show(table)
