"""The command line and the table format that the longer scripts share."""

import argparse
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any


def parse_arguments(description: str | None, sections: Iterable[str] = ()) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--quick", action="store_true", help="tiny sizes, to check that it runs")
    parser.add_argument("--figures", type=Path, default=Path("build/figures"), help="output folder")
    parser.add_argument(
        "--data",
        type=Path,
        default=os.environ.get("SKMIC_DATA") or None,
        help="the folder that docs/data.md describes; by default $SKMIC_DATA",
    )
    parser.add_argument("--only", nargs="+", choices=list(sections), default=list(sections))
    return parser.parse_args()


def print_table(title: str, header: Iterable[Any], rows: Iterable[Iterable[Any]]) -> None:
    """Print a Markdown table, each row as soon as it is known."""
    header = list(header)
    print(f"\n{title}\n\n| {' | '.join(map(str, header))} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def save_figure(figure: Any, arguments: argparse.Namespace, name: str) -> None:
    arguments.figures.mkdir(parents=True, exist_ok=True)
    path = arguments.figures / f"{name}.png"
    figure.savefig(path, dpi=90)
    print(f"\nWrote {path}")
