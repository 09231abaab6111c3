"""Time skmic beside fast-mine and scikit-learn in one run, and check that the values agree."""

import warnings
from collections.abc import Iterator
from functools import cache, partial
from itertools import product

import fast_mine
import matplotlib.pyplot as plt
import numpy as np
from _common import (
    MAIN_KINDS,
    OTHER_KINDS,
    make_table,
    parse_arguments,
    peer,
    print_table,
    race,
    save_figure,
    warm_up,
)
from scipy import sparse
from scipy.stats import gmean
from sklearn.feature_selection import f_classif, mutual_info_classif, mutual_info_regression

from skmic import mic, mic_classif, mic_test, tic


def sized(n: int) -> tuple[int, int, int]:
    """Return the samples, the columns that skmic gets, and the rounds."""
    if arguments.quick:
        return min(n, 60), 3, 1
    return n, max(200_000 // n, 20), 2 if n > 3000 else 7


@cache
def beside_peer(kind: str, n: int, alpha: float = 0.6, c: float = 15) -> dict[str, float]:
    """Return the seconds a feature of fast-mine, mic and tic."""
    n, columns, rounds = sized(n)
    X, y = make_table(kind, n, columns)
    few = max(columns // 50, 1)
    counts = {"peer": few, "mic": columns, "tic": max(columns // 4, few)}
    runners = {"peer": peer, "mic": mic, "tic": tic}
    calls = {
        name: partial(run, X[:, : counts[name]], y, alpha=alpha, c=c)
        for name, run in runners.items()
    }
    seconds, results = race(calls, rounds)
    for name, read in (("mic", fast_mine.mine_mic), ("tic", fast_mine.mine_tic)):
        np.testing.assert_allclose(results[name][:few], list(map(read, results["peer"])), 0, 1e-9)
    return {name: seconds[name] / counts[name] for name in seconds}


def speedups() -> None:
    cases = [
        ("mic", 100),
        ("mic", 1000),
        ("mic", 10_000),
        ("mic", 1000, 0.55, 5),
        ("tic", 100),
        ("tic", 1000),
        ("tic", 10_000),
    ]

    def rows(kinds: tuple[str, ...]) -> Iterator[list]:
        for statistic, n, *options in cases:
            times = [beside_peer(kind, n, *options) for kind in kinds]
            ratios = [each["peer"] / each[statistic] for each in times]
            setting = f"`{statistic}`, n = {n:,}" + (
                ", alpha {}, c {}".format(*options) if options else ""
            )
            typical = 1e3 * gmean([each[statistic] for each in times])
            yield [
                setting,
                f"**{gmean(ratios):.0f}**",
                *(f"{r:.0f}" for r in ratios),
                f"{typical:.3g}",
            ]

    for kinds in (MAIN_KINDS, OTHER_KINDS):
        header = ["Setting", "Mean", *kinds, "ms a feature"]
        print_table("Speed-up over fast-mine; the values agree", header, rows(kinds))


def peers() -> None:
    sizes, lines = (100, 300, 1000, 3000, 10_000), {}
    for size in sizes:
        n, columns, rounds = sized(size)
        X, y = make_table("independent", n, min(columns, 50))
        calls = {
            "mic": partial(mic, X, y),
            "mutual_info_regression": partial(mutual_info_regression, X, y),
            "mic, two classes": partial(mic, X, y > 0.5),
            "mutual_info_classif": partial(mutual_info_classif, X, y > 0.5),
        }
        times = {name: seconds / X.shape[1] for name, seconds in race(calls, rounds)[0].items()}
        for name, seconds in (
            times | {"fast-mine": beside_peer("independent", size)["peer"]}
        ).items():
            lines.setdefault(name, []).append(1e3 * seconds)
    rows = (
        [name, *(f"{ms:.3g}" if ms < 1000 else f"{ms:,.0f}" for ms in line)]
        for name, line in lines.items()
    )
    print_table("Milliseconds a feature", ["n", *(f"{n:,}" for n in sizes)], rows)
    figure, axes = plt.subplots(figsize=(6.4, 4), layout="constrained")
    colours = ("#0072B2", "#D55E00", "#0072B2", "#D55E00", "#000000")
    for (name, line), colour, style in zip(
        lines.items(), colours, ("o-", "s-", "o--", "s--", "^-"), strict=True
    ):
        axes.loglog(sizes, line, style, color=colour, label=name)
    axes.set(xlabel="Samples", ylabel="Milliseconds a feature")
    axes.legend(frameon=False)
    save_figure(figure, arguments, "time-against-n")


def ratios() -> None:
    def ratio(label: str, first: partial, second: partial) -> list:
        seconds, _ = race({"first": first, "second": second}, 1 if arguments.quick else 9)
        return [label, f"{seconds['first'] / seconds['second']:.3g}"]

    def one_at_a_time(columns: np.ndarray, y: np.ndarray) -> list[float]:
        return [mic(x, y) for x in columns.T]

    def rows() -> Iterator[list]:
        for kind in MAIN_KINDS:
            X, y = make_table(kind, 100, 50)
            yield ratio(
                f"fast-mine over single `mic(x, y)` calls, n = 100, {kind}",
                partial(peer, X, y),
                partial(one_at_a_time, X, y),
            )
        for kind in MAIN_KINDS:
            X, y = make_table(kind, sized(1000)[0], 2)
            yield ratio(
                f'fast-mine over `"exhaustive"`, n = 1,000, {kind}',
                partial(peer, X, y),
                partial(mic, X, y, method="exhaustive"),
            )
        X, y = make_table("independent", sized(1000)[0], 1000)
        yield ratio(
            "`n_jobs=1` over `n_jobs=2`, 1,000 x 1,000",
            partial(mic, X, y),
            partial(mic, X, y, n_jobs=2),
        )
        yield ratio(
            "`mic_test` (table) over `mic`, 1,000 x 1,000",
            partial(mic_test, X, y),
            partial(mic, X, y),
        )
        short = X[:100], y[:100]
        yield ratio(
            "`mic_test` (table) over `mic`, 100 x 1,000",
            partial(mic_test, *short),
            partial(mic, *short),
        )
        wide = 300 if arguments.quick else 300_000
        genotypes = np.random.default_rng(0).integers(3, size=(len(y), wide), dtype=np.int8)
        words = sparse.random_array((len(y), wide), density=0.02, format="csc", rng=0)
        for name, table in (("genotypes", genotypes), ("sparse", words)):
            yield ratio(
                f"`n_jobs=1` over `n_jobs=2`, {name}, 1,000 x 300,000, two classes",
                partial(mic, table, y > 0.5),
                partial(mic, table, y > 0.5, n_jobs=2),
            )
        X = X[:, :200]
        forms = {
            "sorted": (np.sort(X, axis=0), y),
            "sorted, and y too": (np.sort(X, axis=0), np.sort(y)),
            "90% zeros": (X * (X > 1.28), y),
            "three values": (np.digitize(X, [-1, 1]), y),
        }
        for name, data in forms.items():
            yield ratio(f"Columns {name} over random ones", partial(mic, *data), partial(mic, X, y))

    print_table("Ratios of times", ["Comparison", "Ratio"], rows())


def few_values() -> None:
    rng, shrink = np.random.default_rng(0), 10 if arguments.quick else 1

    def dense(n: int, values: int, classes: int, dtype: type) -> tuple:
        X = rng.integers(values, size=(n // shrink, 4_000_000 // n // shrink)).astype(dtype)
        name = f"{values} values as {dtype.__name__}, {classes} classes, n = {n:,}"
        return name, X, rng.integers(classes, size=len(X))

    def thin(n: int, kind: str, classes: int) -> tuple:
        X = sparse.random_array(
            (n // shrink, 20_000 // shrink), density=20 / n, format="csr", rng=rng
        )
        X.data = np.ceil(-np.log(X.data)) if kind == "counts" else X.data
        name = f"Sparse {kind}, 20 a column, {classes} classes, n = {n:,}"
        return name, X, rng.integers(classes, size=X.shape[0])

    def tables() -> Iterator[tuple]:
        for n, (values, classes), dtype in product(
            (2000, 20_000), ((3, 2), (10, 10)), (np.float64, np.int8)
        ):
            yield dense(n, values, classes, dtype)
        for n, kind, classes in product((2000, 20_000), ("counts", "reals"), (2, 10)):
            yield thin(n, kind, classes)
        if arguments.data and (path := arguments.data / "selection" / "basehock.npz").exists():
            words = np.load(path)
            yield "basehock, 1,200 x 2,000 word counts", words["X"], words["y"]
            yield "basehock, sparse", sparse.csr_array(words["X"]), words["y"]

    def rows() -> Iterator[list]:
        for name, X, y in tables():
            calls = {
                score.__name__: partial(score, X, y) for score in (mic_classif, mic, f_classif)
            }
            with warnings.catch_warnings(action="ignore"):  # f_classif on empty columns
                ours, ordered, theirs = race(calls, 1 if arguments.quick else 5)[0].values()
            yield [
                name,
                f"{1e6 * ours / X.shape[1]:.1f}",
                f"{ours / theirs:.2f}",
                f"{ordered / theirs:.2f}",
            ]

    header = ["Columns", "µs a column", "`mic_classif`", "`mic`"]
    print_table("Few values and sparse matrices: time over f_classif's", header, rows())


SECTIONS = {run.__name__: run for run in (speedups, peers, ratios, few_values)}
arguments = parse_arguments(__doc__, SECTIONS)
peer(*make_table("independent", 20, 1))
warm_up()
for section in arguments.only:
    SECTIONS[section]()
