"""Processor seconds with an empty cache, beside a release that cached whole call trees (Unix)."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from _common import parse_arguments, print_table

ROOT, RELEASE = Path(__file__).parents[2], "fcada12"
FIRST_CALL = """
import numpy, skmic, sklearn.feature_selection
X = numpy.random.default_rng(0).random({})
skmic.mic(X, X[:, 0])
"""
COMMANDS = ("rank", "rank --level 0.05", "rank --level 0.05 --test tic_e", "select", "pairs")


def seconds(checkout: Path, runs: list[list[str]]) -> list[float]:
    """Run Python with each list of arguments in turn, on one cache."""
    found = []
    with tempfile.TemporaryDirectory() as empty:
        variables = os.environ | ({} if arguments.quick else {"NUMBA_CACHE_DIR": empty})
        for run in runs:
            before = sum(os.times()[2:4])
            subprocess.run(
                [sys.executable, *run], cwd=checkout, env=variables, capture_output=True, check=True
            )
            found.append(sum(os.times()[2:4]) - before)
    return found


def measure(checkout: Path) -> dict[str, float]:
    found = {}
    for shape in (150, 4), (1000, 300):
        name, run = "`mic`, {:,} x {}".format(*shape), ["-c", FIRST_CALL.format(shape)]
        found[name], found[f"{name}, in a later process"] = seconds(checkout, [run, run])
    if arguments.data and not arguments.quick:
        path, target = str(arguments.data.resolve() / "tables/titanic.csv"), "--target=Survived"
        runs = [["-m", "skmic", *c.split(), path, *[target] * (c != "pairs")] for c in COMMANDS]
        *each, later = seconds(checkout, [*runs, runs[0]])
        found |= {f"`skmic {command}`": s for command, s in zip(COMMANDS, each, strict=True)}
        found |= {"Those five in turn": sum(each), "`skmic rank` again": later}
    return found


arguments = parse_arguments(__doc__)
with tempfile.TemporaryDirectory() as release:
    now = before = measure(ROOT)
    if not arguments.quick:
        archive = subprocess.check_output(["git", "archive", RELEASE, "skmic"], cwd=ROOT)
        subprocess.run(["tar", "x"], input=archive, cwd=release, check=True)
        before = measure(Path(release))
rows = [[name, f"{s:.1f}", f"{s / before[name]:.2f}"] for name, s in now.items()]
header = ["Run", "Seconds", f"Over commit {RELEASE}"]
print_table("First runs", header[: 3 - arguments.quick], [r[: 3 - arguments.quick] for r in rows])
