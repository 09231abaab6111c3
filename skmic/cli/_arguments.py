"""The flags. This module must stay quick to import."""

import argparse
import sys
from collections.abc import Sequence
from functools import partial
from typing import Any, NoReturn

from .. import __version__
from ._messages import say


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        say(f"error: {message}. See {self.prog} --help.")
        sys.exit(2)


class _OneColumn(argparse.Action):
    """Store a column's name, and say which one counts if the flag is repeated."""

    def __call__(self, _: Any, arguments: argparse.Namespace, name: Any, flag: Any = None) -> None:
        earlier = getattr(arguments, self.dest)
        if earlier not in (None, name):
            say(f"{flag} names one column: took {name!r}, and not {earlier!r}")
        setattr(arguments, self.dest, name)


def _count_or_word(text: str) -> float | str:
    try:
        return float(text) if "." in text else int(text)
    except ValueError:
        return text  # The library says which words it takes.


def _number_or_auto(text: str, kind: type = float) -> Any:
    try:
        return text if text == "auto" else kind(text)
    except ValueError:
        number = "a whole number" if kind is int else "a number"
        raise argparse.ArgumentTypeError(f"{text!r} is neither {number} nor auto") from None


def _add_reading(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("reading the file").add_argument
    repeated: dict[str, Any] = {"action": "append", "default": []}
    add("--drop", metavar="COLUMN", help="leave a column out; repeat for more", **repeated)
    add("--categorical", metavar="COLUMN", help="read a column's values as categories", **repeated)
    add(
        "--variables-in-rows",
        action="store_true",
        help="each row is a variable, named by its first cell",
    )
    add(
        "--no-header",
        action="store_true",
        help="the first row is data; columns are named 1, 2, ...",
    )
    add("--header-row", type=int, metavar="N", help="the table starts on row N (default: guess)")
    add("--sheet", help="the sheet of a workbook (default: guess)")
    add("--layer", help="the layer of an AnnData file, or raw (default: X)")
    add("--delimiter", help="such as ';' or tab (default: guess)")
    add("--encoding", help="such as cp1250 (default: guess)")
    add("--decimal", choices=[".", ","], metavar="MARK", help="'.' or ',' (default: guess)")
    add("--dates", choices=["day-first", "month-first"], help="how to read 01/02/2024")
    add(
        "--missing",
        metavar="TEXT",
        help="a further code for a missing value, as in --missing=-999; repeat for more",
        **repeated,
    )
    add(
        "--nan-policy",
        choices=["category", "omit", "raise"],
        default="category",
        help="count missing values as a value of their own (the default), omit them, or stop",
    )


def _add_scoring(parser: argparse.ArgumentParser, *, adjusted: bool) -> None:
    add = parser.add_argument_group("scores and p-values").add_argument
    add(
        "--adjusted",
        action=argparse.BooleanOptionalAction,
        default=adjusted,
        help=f"subtract what chance scores (default: {'yes' if adjusted else 'no'})",
    )
    add("--statistic", choices=["mic", "tic"], default="mic")
    add("--method", choices=["approx", "equi", "exhaustive"], default="approx")
    add(
        "--alpha",
        type=_number_or_auto,
        default=0.6,
        help="grids have rows ** ALPHA cells; or auto (default: 0.6)",
    )
    add(
        "--c", type=float, default=15, help="candidate cuts for each column of a grid (default: 15)"
    )
    add(
        "--max-cells",
        type=partial(_number_or_auto, kind=int),
        help="the most cells of a grid; auto suits rare classes and sparse columns",
    )
    add("--level", type=float, help="test for significance at this level, such as 0.05")
    add(
        "--correction",
        choices=["fdr_bh", "fdr_by", "fdr_storey", "holm", "bonferroni", "none"],
        default="fdr_bh",
    )
    add(
        "--test",
        choices=["same", "tic_e", "smooth"],
        default="same",
        help="where the p-values come from; smooth finds the most",
    )
    add("--n-permutations", type=_count_or_word, default="auto", metavar="N")


def _add_command(commands: Any, name: str, purpose: str, k: int | str) -> argparse.ArgumentParser:
    parser: argparse.ArgumentParser = commands.add_parser(
        name, help=purpose, description=purpose, allow_abbrev=False
    )
    add = parser.add_argument
    add(
        "file",
        metavar="FILE",
        help="text (also compressed), a workbook, Parquet or a folder of it, ARFF, libsvm, "
        "Stata, SAS, SPSS, AnnData or a GEO series matrix; - for standard input",
    )
    if name != "pairs":
        takes_several = name == "select"
        add(
            "--target",
            action="append" if takes_several else _OneColumn,
            required=True,
            metavar="COLUMN",
            help="the column to predict" + ("; repeat for several" if takes_several else ""),
        )
        add(
            "--target-type",
            choices=["auto", "ordered", "nominal"],
            default="auto",
            help="nominal reads numbers as classes",
        )
        add(
            "--event",
            action=_OneColumn,
            metavar="COLUMN[=VALUE]",
            help="where the event was seen, as 1, yes or Dead, or as VALUE; --target is the time",
        )
        add(
            "--samples",
            metavar="SHEET",
            help="a file with a row for each sample, whose columns other flags may name",
        )
        add(
            "--sample-id",
            action="append",
            default=[],
            metavar="COLUMN",
            help="the IDs that match the two files (default: the columns with the most in common)",
        )
    others = "; or a share, auto (a test) or cv (for a model)" if name == "select" else ""
    add("--k", type=_count_or_word, default=k, help=f"how many to list{others} (default: {k})")
    add("-o", "--output", metavar="FILE", help="write the result as CSV")
    add("--plot", metavar="FILE", help="draw the result, as .png, .pdf or .svg")
    add("--n-jobs", type=int, metavar="N", help="threads; -1 for all cores")
    add("--random-state", type=int, default=0, metavar="SEED")
    add(
        "--progress",
        action=argparse.BooleanOptionalAction,
        default=sys.stderr.isatty(),
        help="show progress (default: on a terminal)",
    )
    _add_reading(parser)
    return parser


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    """Parse the command line, or exit."""
    parser = _Parser(
        prog="skmic",
        description="Find the columns of a table that matter, whatever the shape of their effect.",
    )
    parser.add_argument("--version", action="version", version=f"skmic {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    rank = _add_command(
        commands, "rank", "every column by its MIC with the target, best first", "all"
    )
    add = rank.add_argument
    add(
        "--strata",
        action="append",
        metavar="COLUMN",
        help="batches or sites, within which the target is permuted; repeat to cross several",
    )
    add(
        "--groups",
        action=_OneColumn,
        metavar="COLUMN",
        help="subjects, whose samples swap their target together",
    )
    add(
        "--covariate",
        action="append",
        default=[],
        metavar="COLUMN",
        help="test for what each column says beyond this one, such as age; repeat for more",
    )
    add(
        "--adjust-for-total",
        action="store_true",
        help="take each sample's total as a covariate, as for sequencing depth",
    )
    add(
        "--by-class",
        action="store_true",
        help="compare each class with the rest; --k then counts for each class",
    )
    _add_scoring(rank, adjusted=True)
    add = _add_command(
        commands, "select", "the columns that predict the target best together", "auto"
    ).add_argument
    add("--keep", action="append", default=[], metavar="COLUMN", help="always select this column")
    add(
        "--interactions",
        choices=["auto", "yes", "no"],
        default="auto",
        help="look for pairs that matter only together",
    )
    add(
        "--level",
        type=float,
        default=0.05,
        help="the chance that --k auto picks noise, or --report calls it relevant (default: 0.05)",
    )
    add(
        "--min-features-to-select", type=int, default=0, metavar="N", help="the fewest for --k auto"
    )
    add("--tol", type=float, help="--k cv takes the fewest columns within this of the best score")
    add("--class-weight", choices=["balanced"], help="make all classes matter equally")
    add("--weights", action=_OneColumn, metavar="COLUMN", help="how much each row matters")
    add(
        "--groups",
        action=_OneColumn,
        metavar="COLUMN",
        help="labels of rows that may be alike, such as a patient's",
    )
    add("--reduced", metavar="FILE", help="write the picked columns and the target as CSV")
    add("--report", metavar="FILE", help="write for every column why it was picked or not, as CSV")
    pairs = _add_command(commands, "pairs", "the pairs of columns with the highest MIC", 100)
    pairs.add_argument(
        "second_file", nargs="?", metavar="FILE2", help="pair FILE's columns with this file's"
    )
    _add_scoring(pairs, adjusted=False)
    purpose = "compile and cache every kernel now, as when building an image"
    commands.add_parser("precompile", help=purpose, description=purpose)
    arguments = parser.parse_args(argv)
    if vars(arguments).get("sample_id") and not arguments.samples:
        parser.error("--sample-id takes --samples SHEET")
    if arguments.command == "select":
        if arguments.tol is not None and arguments.k != "cv":
            parser.error("--tol takes --k cv")
        arguments.target, *arguments.more_targets = dict.fromkeys(arguments.target)
        if arguments.event and arguments.more_targets:
            parser.error("--event takes a single --target, the survival time")
    return arguments
