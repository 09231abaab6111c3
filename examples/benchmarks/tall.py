"""MIC on tall tables: its time beside scikit-learn's, and what chance costs and how fairly."""

import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterator
from functools import partial
from itertools import count, product
from pathlib import Path

import numpy as np
from _common import parse_arguments, print_table, race, warm_up
from _selection import Data
from scipy.stats import gmean
from sklearn.feature_selection import mutual_info_regression

from skmic import mic, mic_test

SHAPES = {
    "noise": lambda x, noise: (x, noise),
    "weak line": lambda x, noise: (x, 0.1 * x + noise),
    "noisy parabola": lambda x, noise: (x, x**2 + noise),
    "rounded to 0.1": lambda x, noise: (x.round(1), (0.1 * x + noise).round(1)),
    "rounded to 0.01": lambda x, noise: (x.round(2), (0.1 * x + noise).round(2)),
}
NOISE = {  # A table of normal noise to columns and a target
    "untied": lambda X, y: (X, y),
    "untied, two classes": lambda X, y: (X, y > 0.5),
    "rounded to 0.01, two classes": lambda X, y: (X.round(2), y > 0.5),
    "both rounded to 0.1": lambda X, y: (X.round(1), y.round(1)),
    "80% zeros, five values": lambda X, y: (np.maximum(X, 0.84), y.round().clip(-2, 2)),
    "ratings, two classes": lambda X, y: (X.round(), y > 0.5),
}


def untied(rows: int, columns: int) -> tuple[np.ndarray, np.ndarray]:
    """Return a table of which the first four columns matter."""
    X = rng.normal(size=(rows // SHRINK, columns))
    return X, X[:, :4] @ [1, 0.5, 0.3, 0.2] + rng.normal(size=len(X))


def pairs() -> None:
    def times(shape: str, n: int) -> np.ndarray:
        x, y = SHAPES[shape](*rng.normal(size=(2, n // SHRINK)))
        calls = {"ours": partial(mic, x, y), "peer": partial(mutual_info_regression, x[:, None], y)}
        return np.array(list(race(calls, 1)[0].values()))

    def rows() -> Iterator[list]:
        for n, draws in ((100_000, 3), (300_000, 3), (1_000_000, 2)):
            ours, peer = gmean([[times(shape, n) for shape in SHAPES] for _ in range(draws)]).T
            ratios = (f"{ratio:.1f}" for ratio in (gmean(peer / ours), *(peer / ours)))
            yield [f"{n:,}", *ratios, f"{ours[0]:.2f}"]

    header = ["Rows", "Mean", *SHAPES, "Seconds on noise"]
    print_table("Speed-up over mutual_info_regression", header, rows())


def chance() -> None:
    def tables() -> Iterator[tuple]:
        folder = arguments.data and not arguments.quick and arguments.data / "tall"
        for path in sorted(folder.glob("*.npz")) if folder else ():
            data = Data(**np.load(path))
            yield path.stem, data.X, data.y, data.options() | {"nan_policy": "omit"}
        yield "untied, 50,000 x 8", *untied(50_000, 8), {}

    def rows() -> Iterator[list]:
        seeds, found = count(), []  # A new seed finds no cached null.
        for name, X, y, options in tables():
            test = partial(mic_test, X, y, **options)
            calls = {
                "plain": partial(mic, X, y, **options),
                "adjusted": partial(mic, X, y, adjusted=True, **options),
                "test": lambda test=test: test(random_state=next(seeds)),
            }
            with warnings.catch_warnings(action="ignore"):  # Of almost empty columns
                plain, *others = race(calls, 3)[0].values()
            found.append(np.array(others) / plain)
            yield [name, f"{plain:.3f}", *(f"{ratio:.1f}" for ratio in found[-1])]
        yield ["Geometric mean", "", *(f"{ratio:.1f}" for ratio in gmean(found))]

    print_table("Time over plain scores", ["Table", "Seconds", "Adjusted", "`mic_test`"], rows())


def command() -> None:
    X, y = untied(125_000, 20)
    with tempfile.TemporaryDirectory() as folder:

        def row(name: str, X: np.ndarray, y: np.ndarray) -> list:
            path, names = Path(folder, "tall.csv"), ",".join([*(f"x{j}" for j in range(20)), "y"])
            np.savetxt(path, np.c_[X, y], "%.12g", ",", header=names, comments="")
            rank = [sys.executable, "-m", "skmic", "rank", str(path), "--target", "y"]
            calls = {
                flag: partial(subprocess.run, [*rank, flag], capture_output=True, check=True)
                for flag in ("--adjusted", "--no-adjusted")
            }
            adjusted, plain = race(calls, 1 if arguments.quick else 2)[0].values()
            return [name, f"{adjusted:.1f}", f"{adjusted / plain:.1f}"]

        tables = {"untied": (X, y), "rounded to 0.001": (X.round(3), y.round(3))}
        rows = (row(name, *table) for name, table in list(tables.items())[arguments.quick :])
        print_table("skmic rank, 125,000 x 20", ["Table", "Seconds", "Over --no-adjusted"], rows)


def calibration() -> None:
    def rows() -> Iterator[list]:
        for (n, columns), name in product(((20_000, 1000), (100_000, 300)), NOISE):
            noise = rng.normal(size=(n // SHRINK, columns // SHRINK + 1))
            X, y = NOISE[name](noise[:, 1:], noise[:, 0])
            scores, pvalues = mic_test(X, y, adjusted=True, n_jobs=-1)
            shares = (f"{(pvalues <= level).mean():.3f}" for level in (0.05, 0.01))
            yield [f"{n:,}", name, columns, *shares, f"{scores.mean() / scores.std():+.2f}"]

    header = ["Rows", "Noise", "Columns", "At 0.05", "At 0.01", "Mean adjusted, over its spread"]
    print_table("The share of noise columns rejected", header, rows())


SECTIONS = {run.__name__: run for run in (pairs, chance, command, calibration)}
arguments = parse_arguments(__doc__, SECTIONS)
SHRINK, rng = 100 if arguments.quick else 1, np.random.default_rng(0)
warm_up()
for section in arguments.only:
    SECTIONS[section]()
