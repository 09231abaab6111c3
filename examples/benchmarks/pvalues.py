"""What p-values and adjusted scores cost on tables with ties, and whether they are calibrated."""

import tracemalloc
import warnings
from collections.abc import Iterator
from functools import partial
from itertools import count

import numpy as np
from _common import parse_arguments, print_table, race, warm_up
from scipy.stats import false_discovery_control, gmean
from sklearn import datasets

from skmic import mic, mic_test, tic, tic_test

TIC_E = {"method": "equi", "max_cells": 16, "c": 5}
TESTS = {"MIC": (mic, mic_test), "TIC_e": (partial(tic, **TIC_E), partial(tic_test, **TIC_E))}


def counts(columns: int) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
    """Yield negative binomial counts, of which a tenth follow the target."""
    rng = np.random.default_rng(0)
    age = rng.integers(20, 80, 200)
    for name, y in (("counts, two classes", age >= 50), ("counts, years of age", age)):
        means = rng.lognormal(2, 2, columns) * np.ones((200, 1))
        means[:, ::10] *= np.exp(0.4 * (y - y.mean()) / y.std())[:, None]
        yield name, rng.negative_binomial(3, 3 / (3 + means)).astype(float), y


def wide_tables() -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
    """Yield the wide sets in which some columns have ties."""
    folder = arguments.data and not arguments.quick and arguments.data / "wide"
    for path in sorted(folder.glob("*.npz")) if folder else ():
        data = np.load(path)
        if (np.diff(np.sort(data["X"], axis=0), axis=0) == 0).any(axis=0).mean() > 0.01:
            yield path.stem, data["X"], data["y"].astype(str if data["classification"] else float)
    yield from counts(100 if arguments.quick else 10_000)


def _cost(name: str, X: np.ndarray, y: np.ndarray) -> tuple[list, list[float]]:
    seeds = count()  # A new seed finds no cached null.
    calls = {
        "mic": partial(mic, X, y),
        "adjusted": lambda: mic(X, y, adjusted=True, random_state=next(seeds)),
        **{k: lambda t=t: t(X, y, random_state=next(seeds)) for k, (_, t) in TESTS.items()},
    }
    seconds, results = race(calls, 1 if arguments.quick else 3)
    plain, *others = seconds.values()
    ratios = [spent / plain for spent in others]
    found = [np.sum(false_discovery_control(results[k].pvalue) <= 0.05) for k in TESTS]
    return [name, f"{plain:.4f}", *(f"{ratio:.0f}" for ratio in ratios), *found], ratios


HEADER = ["Data", "`mic`, seconds", "Adjusted", "`mic_test`", "TIC_e test"]
HEADER += [f"Discoveries by {name}" for name in TESTS]


def wide() -> None:
    rows, ratios = zip(*(_cost(*table) for table in wide_tables()), strict=True)
    mean = ["Geometric mean", "", *(f"{ratio:.0f}" for ratio in gmean(ratios)), "", ""]
    print_table("Wide tables: time over that of `mic`", HEADER, [*rows, mean])


def narrow() -> None:
    names = ("wine",) if arguments.quick else ("wine", "breast_cancer", "diabetes", "digits")
    tables = ((name, *getattr(datasets, f"load_{name}")(return_X_y=True)) for name in names)
    print_table("Narrow tables: time over that of `mic`", HEADER, (_cost(*t)[0] for t in tables))


def shuffled() -> None:
    def rows() -> Iterator[list]:
        rng = np.random.default_rng(0)
        for name, X, y in wide_tables():
            values = np.count_nonzero(np.diff(np.sort(X, axis=0), axis=0), axis=0)
            thirds = np.array_split(np.argsort(-values, kind="stable"), 3)
            repeats, cells = 1 if arguments.quick else -(-12_000 // X.shape[1]), []
            for _, test in TESTS.values():
                runs = (test(rng.permuted(X, axis=0), y, random_state=s) for s in range(repeats))
                pvalues = np.array([run.pvalue for run in runs])
                cells.append(
                    ", ".join(f"{np.mean(pvalues[:, t] <= 0.05) / 0.05:.2f}" for t in thirds)
                )
            yield [name, *cells]

    title = "Shuffled columns rejected at 0.05, over 0.05: the least, middling and most tied thirds"
    print_table(title, ["Data", *TESTS], rows())


def far() -> None:
    """Plant shuffles of known p-value, found by brute force, among a table's own columns."""

    def ratios(X: np.ndarray, y: np.ndarray, column: int, score, test) -> list[float]:
        rng, scores, best = np.random.default_rng(column), np.empty(0), np.empty((len(X), 0))
        for _ in range(blocks):
            shuffles = rng.permuted(np.tile(X[:, [column]], block), axis=0)
            own = score(shuffles, y)
            top = np.argsort(-own)[: block // 100]
            scores, best = np.r_[scores, own[top]], np.c_[best, shuffles[:, top]]
        planted = np.argsort(-scores)[[int(level * blocks * block) for level in (1e-3, 1e-5)]]
        truths = np.sum(scores >= scores[planted, None] - 1e-12, axis=1) / (blocks * block)
        return (test(np.c_[best[:, planted], X], y).pvalue[:2] / truths).tolist()

    def rows() -> Iterator[list]:
        for name, X, y in wide_tables():
            if name in ("golub", "su", "lymphoma", "counts, two classes"):
                values = np.count_nonzero(np.diff(np.sort(X, axis=0), axis=0), axis=0)
                columns = np.argsort(-values, kind="stable")[[len(values) // 6, -len(values) // 6]]
                for kind, calls in TESTS.items():
                    found = np.transpose([ratios(X, y, column, *calls) for column in columns])
                    yield [name, kind, *(", ".join(map("{:.1f}".format, each)) for each in found)]

    blocks, block = (1, 1000) if arguments.quick else (40, 25_000)
    title = "Estimated over true p-value, for a lightly and a heavily tied column"
    print_table(title, ["Data", "Test", "At 0.001", "At 1e-5"], rows())


def memory() -> None:
    def peak(name: str, X: np.ndarray, y: np.ndarray) -> list:
        tracemalloc.start()
        mic_test(X, y, adjusted=True)
        share = tracemalloc.get_traced_memory()[1] / X.nbytes
        tracemalloc.stop()
        return [name, f"{X.nbytes / 1e6:.0f}", f"{share:.2f}"]

    rows = (peak(*table) for table in counts(100 if arguments.quick else 20_000))
    print_table("Further memory of an adjusted test", ["Data", "MB", "Over the table's"], rows)


def rare() -> None:
    def row(n: int, positives: int) -> list:
        X, y = np.random.default_rng(0).normal(size=(n, 50)), np.arange(n) < positives
        X[y, :5] += 1.5
        tops = (
            np.argsort(mic(X, y, max_cells=cells), kind="stable")[-5:] for cells in (None, "auto")
        )
        return [f"{n:,}", positives, *(np.sum(top < 5) for top in tops)]

    sizes = [(1000, 15), (1000, 50), (20_000, 40), (100_000, 170), (284_807, 492)]
    title = "True columns among the top five of 50, for five that are shifted by 1.5"
    header = ["Rows", "Positives", "Default", '`max_cells="auto"`']
    print_table(title, header, (row(*size) for size in sizes[: 1 if arguments.quick else None]))


SECTIONS = {run.__name__: run for run in (wide, narrow, shuffled, far, memory, rare)}
arguments = parse_arguments(__doc__, SECTIONS)
warnings.filterwarnings("ignore", ".*max_cells")  # The rarest counts saturate the default budget.
warm_up()
tic(*datasets.load_digits(return_X_y=True))
for section in arguments.only:
    SECTIONS[section]()
