"""rank, select and pairs."""

import argparse
from collections.abc import Callable
from itertools import compress
from typing import Any

import pandas as pd

from .._common.checks import check_count, check_k
from .._common.messages import few, printable
from .._common.parameters import (
    GridOptions,
    PermutationOptions,
    ReadingOptions,
    SignificanceOptions,
)
from .._engine.executor import Executor
from .._files.interface import Read
from .._files.missing import MissingCodes
from .._pairwise import top_pairs
from .._ranking import rank_features
from .._scoring.cuts import warn_if_k_cuts_a_tie
from .._scoring.loading import allow_plain
from ._messages import say
from ._output import check_destinations, save_columns, save_picture, save_table, show
from ._tables import (
    describe_targets,
    features_and_target,
    named_covariates,
    tables_to_pair,
    target_names,
)
from ._totals import point_out_depth, sample_totals

Outcome = tuple[Any, Callable[[], Any]]  # A table, and a call that draws it

# The flags that the library takes as they are, by the class that checks them
_FLAGS_OF: dict[Callable[..., object], tuple[str, ...]] = {
    GridOptions: ("statistic", "method", "alpha", "c", "max_cells"),
    ReadingOptions: ("nan_policy",),
    PermutationOptions: ("adjusted", "n_permutations", "random_state"),
    SignificanceOptions: ("level", "correction", "test"),
    Executor: ("n_jobs", "progress"),
}
_SELECTING = ("keep", "min_features_to_select", "class_weight")
_MEANINGS = {
    "gain": "gain is what a column adds to those above it, in nats a row",
    "score": "score is the same for the column alone",
    "frequency": "frequency is the share of the folds that picked it",
    "targets": "targets are those that it helps",
}

_TOTAL = "total over the columns"  # Its name in a message
_PLAIN_SECONDS = 0.15  # Beside a command's start, so much slower work goes unnoticed.


def _options(arguments: argparse.Namespace) -> dict[str, Any]:
    """Return the library's options, checked before any file is read."""
    given = dict(vars(arguments))
    if given.get("correction") == "none":
        given["correction"] = None
    options: dict[str, Any] = {}
    for check, names in _FLAGS_OF.items():
        own = {name: given[name] for name in names if name in given}
        check(**own)
        options |= own
    if arguments.command == "select":
        check_k("k", arguments.k, 1, 0, "all", "auto", "cv")
    else:
        check_count("k", arguments.k, 0, "all")
    return options


def _plot_scores(*arguments: Any) -> Any:
    from ..plot import plot_scores  # noqa: PLC0415 - slow to import

    return plot_scores(*arguments)


def _name_target(axes: Any, arguments: argparse.Namespace) -> None:
    if "target" in arguments:
        axes.set_title(
            printable(f"Target: {few(target_names(arguments), 3)}"), loc="left", parse_math=False
        )


def _bars(table: Any, names: Any, arguments: argparse.Namespace) -> Any:
    report = {"feature": list(map(printable, names)), "mic": table[arguments.statistic].to_numpy()}
    if "significant" in table:
        report["significant"] = table["significant"].to_numpy()
    axes = _plot_scores(report)
    label = arguments.statistic.upper()
    axes.set_xlabel(f"{label}, adjusted for chance" if arguments.adjusted else label)
    _name_target(axes, arguments)
    return axes


def _crossed_strata(read: Read, names: list[str]) -> Any:
    """Return a label for each combination of these columns; missing where any of them is."""
    columns = pd.DataFrame({name: read.dense(name) for name in names})
    combinations = columns.groupby(list(columns), observed=True).ngroup()
    return combinations.where(columns.notna().all(axis=1))


def _draw_ranking(table: Any, head: Any, arguments: argparse.Namespace) -> Any:
    """Draw every row if the table has effects and p-values, and else the bars of its head."""
    if not {"effect", "pvalue"} <= set(table):
        names = head["feature"]
        if arguments.by_class:
            names = names + " (" + head["class"].astype(str) + ")"
        return _bars(head, names, arguments)
    from ..plot import plot_volcano  # noqa: PLC0415 - slow to import

    texts = table.columns.intersection(["feature", "class", "highest_in"])
    safe = {name: [printable(str(cell)) for cell in table[name]] for name in texts}
    axes = plot_volcano(table.assign(**safe))
    _name_target(axes, arguments)
    return axes


def _rank(arguments: argparse.Namespace, options: dict[str, Any]) -> Outcome:
    X, y, options["target"], read = features_and_target(arguments)
    covariates = named_covariates(read, arguments)
    if arguments.adjust_for_total:
        covariates[_TOTAL] = sample_totals(X)
    design: dict[str, Any] = {
        "strata": _crossed_strata(read, arguments.strata) if arguments.strata else None,
        "groups": read.dense(arguments.groups) if arguments.groups else None,
        "covariates": covariates if covariates.shape[1] else None,
    }
    table = pd.DataFrame(rank_features(X, y, by_class=arguments.by_class, **design, **options))
    if not arguments.adjust_for_total:
        point_out_depth(X, y, **design, target=options["target"], nan_policy=arguments.nan_policy)

    head = table
    if arguments.k != "all" and arguments.by_class:
        head = table.groupby("class", sort=False).head(arguments.k)
    elif arguments.k != "all":
        head = table.head(arguments.k)
        if design["covariates"] is None and not arguments.event:  # Else the p-values order it.
            warn_if_k_cuts_a_tie(table[arguments.statistic].to_numpy(), arguments.k)
    return head, lambda: _draw_ranking(table, head, arguments)


def _selector(arguments: argparse.Namespace, options: dict[str, Any]) -> Any:
    from .._selectors import JointSelector, JointSelectorCV  # noqa: PLC0415 - slow to import

    options["interactions"] = {"auto": "auto", "yes": True, "no": False}[arguments.interactions]
    options |= {name: vars(arguments)[name] for name in _SELECTING}
    if arguments.k != "cv":
        return JointSelector(arguments.k, **options)
    del options["level"], options["min_features_to_select"]  # They belong to --k auto.
    return JointSelectorCV(tol=arguments.tol, **options)


def _explain_picks(table: Any, n_features: int, arguments: argparse.Namespace) -> None:
    meanings = [_MEANINGS[name] for name in table.columns[1:]]
    say(f"{'; '.join(meanings)}")
    if arguments.k == "auto" and len(table) < n_features:
        say(
            f"stopped at {len(table):,} of {n_features:,} columns: --k auto is a significance "
            "test, and keeps only what is clearly not noise. For a model, pass --k cv."
        )


def _draw_picks(selector: Any, names: list[str], arguments: argparse.Namespace) -> Any:
    from ..plot import plot_cv  # noqa: PLC0415 - slow to import

    axes = _plot_scores(selector, list(map(printable, names)))
    _name_target(axes, arguments)
    if arguments.k == "cv":
        (width, height) = axes.figure.get_size_inches()
        grid = axes.figure.add_gridspec(1, 2)
        axes.figure.set_size_inches(width + 5, max(height, 3.6))
        axes.set_subplotspec(grid[0])
        plot_cv(selector, ax=axes.figure.add_subplot(grid[1]))
    return axes


def _select(arguments: argparse.Namespace, options: dict[str, Any]) -> Outcome:
    X, y, options["target"], read = features_and_target(arguments)
    names = (X.empty() if read.source else X).columns
    targets = target_names(arguments)
    unavailable = [name for name in arguments.keep if name not in names]
    if unavailable:
        raise ValueError(f"Cannot keep {few(unavailable)}: it is dropped, or is no feature.")
    selector = _selector(arguments, options)
    roles = (arguments.weights, arguments.groups)
    weights, groups = (name and read.dense(name) for name in roles)
    picks = selector.fit(X, y, weights, groups).selection_order_
    if not arguments.event:
        describe_targets(read, arguments, selector.target_type_)
    if arguments.reduced:
        has_ids = bool(arguments.samples) or read.annotations is not None
        save_columns(read, [*names[sorted(picks)], *targets], arguments.reduced, has_ids)
    if arguments.report:
        save_table(pd.DataFrame(selector.report()), arguments.report)
    table = pd.DataFrame(
        {"feature": names[picks], "gain": selector.gains_, "score": selector.scores_[picks]}
    )
    if arguments.k == "cv":
        table["frequency"] = selector.selection_frequency_[picks]
        say(
            f"cross-validation chose {selector.k_:,} of {len(names):,} columns: "
            f"{selector.measure_} is {selector.score_:.3f}, "
            f"and chance is {selector.chance_score_:z.3f}"
        )
    if arguments.more_targets:
        table["targets"] = ["; ".join(compress(targets, flags)) for flags in selector.serves_]
    _explain_picks(table, len(names), arguments)
    return table, lambda: _draw_picks(selector, names, arguments)


def _pairs(arguments: argparse.Namespace, options: dict[str, Any]) -> Outcome:
    table = pd.DataFrame(top_pairs(*tables_to_pair(arguments), k=arguments.k, **options))
    return table, lambda: _bars(table, table["feature_a"] + " ~ " + table["feature_b"], arguments)


def run(arguments: argparse.Namespace) -> None:
    """Run one command and deliver its result."""
    if arguments.command == "precompile":
        from .._precompile import precompile  # noqa: PLC0415 - slow to import

        return precompile()
    allow_plain(_PLAIN_SECONDS)
    given = vars(arguments)
    options = _options(arguments)
    arguments.missing = codes = MissingCodes(arguments.missing)
    inputs = [given[name] for name in ("file", "second_file", "samples") if given.get(name)]
    output = None if arguments.output == "-" else arguments.output
    tables = (output, given.get("reduced"), given.get("report"))
    check_destinations(inputs, [path for path in tables if path], arguments.plot)
    table, draw = {"rank": _rank, "select": _select, "pairs": _pairs}[arguments.command](
        arguments, options
    )
    unmatched = [code for code in codes if code not in codes.matched]
    if unmatched:
        say(f"--missing {few(unmatched)} matches no cell; repeat the flag for each code")
    if arguments.plot and len(table):
        save_picture(draw(), arguments.plot)
    elif arguments.plot:
        say(f"the result is empty, so {arguments.plot} was not written")
    if output:
        save_table(table, output)
    else:
        show(table)
