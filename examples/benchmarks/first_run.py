"""Processor seconds with an empty cache of compiled code (Unix)."""

import os
import subprocess
import sys
import tempfile

from _common import parse_arguments, print_table

FIRST_CALL = """
import numpy, skmic, sklearn.feature_selection
X = numpy.random.default_rng(0).random({})
skmic.mic(X, X[:, 0])
"""
COMMANDS = ("rank", "rank --level 0.05", "rank --level 0.05 --test tic_e", "select", "pairs")


def seconds(runs: list[list[str]]) -> list[float]:
    """Run Python with each list of arguments in turn, on one cache."""
    found = []
    with tempfile.TemporaryDirectory() as empty:
        variables = os.environ | ({} if arguments.quick else {"NUMBA_CACHE_DIR": empty})
        for run in runs:
            before = sum(os.times()[2:4])
            subprocess.run([sys.executable, *run], env=variables, capture_output=True, check=True)
            found.append(sum(os.times()[2:4]) - before)
    return found


def measure() -> dict[str, float]:
    found = {}
    for shape in (150, 4), (1000, 300):
        name, run = "`mic`, {:,} x {}".format(*shape), ["-c", FIRST_CALL.format(shape)]
        found[name], found[f"{name}, in a later process"] = seconds([run, run])
    if arguments.data and not arguments.quick:
        path, target = str(arguments.data.resolve() / "tables/titanic.csv"), "--target=Survived"
        runs = [["-m", "skmic", *c.split(), path, *[target] * (c != "pairs")] for c in COMMANDS]
        *each, later = seconds([*runs, runs[0]])
        found |= {f"`skmic {command}`": s for command, s in zip(COMMANDS, each, strict=True)}
        found |= {"Those five in turn": sum(each), "`skmic rank` again": later}
        found["`skmic precompile`"] = seconds([["-m", "skmic", "precompile"]])[0]
    return found


arguments = parse_arguments(__doc__)
print_table("First runs", ["Run", "Seconds"], ([name, f"{s:.0f}"] for name, s in measure().items()))
