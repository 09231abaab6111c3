"""Check the p-values on fresh noise, and print their error rates."""

import warnings
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from _report import parse_arguments, print_table
from joblib import parallel_config
from scipy.stats import pearsonr
from sklearn.feature_selection import SelectFdr, SelectFwe

from skmic import mic, mic_test, null_distribution, tic, tic_test

LEVELS = (0.05, 0.01, 0.001)
TIC_E = {"method": "equi", "max_cells": 16, "c": 5}
SCORES = {"MIC": mic, "TIC_e": partial(tic, **TIC_E)}
TESTS = {"MIC": mic_test, "TIC_e": partial(tic_test, **TIC_E)}
PUBLISHED_FOR_50 = {0.05: 0.40023, 0.01: 0.45994, 1e-3: 0.53756, 1e-4: 0.61145, 1e-5: 0.68019}
UNTIED_TRIALS = {32: 500, 33: 500, 62: 500, 63: 500, 137: 300, 1000: 100, 1025: 100, 4321: 30}


def scaled(count: int) -> int:
    return max(count // 1000, 2) if arguments.quick else count


def tied_noise(kind: str, n: int, columns: int) -> tuple[np.ndarray, np.ndarray]:
    X, y, rows = rng.random((n, columns)), rng.random(n), np.arange(n)
    holed = np.where(rng.random(X.shape) < 0.3, np.nan, X)
    return {
        "no ties": (X, y),
        "10% class": (X, rows < n // 10),
        "three classes": (X, np.array(list("abc"))[rows % 3]),
        "Poisson counts": (rng.poisson(3, X.shape), y),
        "genotypes, binary target": (
            rng.binomial(2, rng.uniform(0.1, 0.5, columns), X.shape),
            rows % 2,
        ),
        "80% zeros": (np.maximum(X - 0.8, 0), y),
        "30% missing": (holed, y),
        "30% missing, binary target": (holed, rows % 2),
    }[kind]


def untied() -> None:
    def rows() -> Iterator[list]:
        for alpha, c in ((0.6, 15), (0.55, 5)):
            for n, thousands in UNTIED_TRIALS.items():
                blocks = (rng.random((n, scaled(1000))) for _ in range(scaled(thousands)))
                pvalues = np.concatenate(
                    [mic_test(X, rng.random(n), alpha=alpha, c=c).pvalue for X in blocks]
                )
                ratios = [np.mean(pvalues <= level) / level for level in LEVELS]
                errors = 2 / np.sqrt(len(pvalues) * np.array(LEVELS))
                cells = map("{:.2f} ± {:.2f}".format, ratios, errors)
                yield [f"{alpha}, {c}", f"{n:,}", f"{len(pvalues):,}", *cells]

    title = "Without ties: rate over level, with two standard errors"
    print_table(title, ["alpha, c", "n", "Trials", *LEVELS], rows())


def published() -> None:
    null = null_distribution(range(50), range(50))
    scores = list(PUBLISHED_FOR_50.values())
    rows = [["Published", *PUBLISHED_FOR_50], ["skmic", *(f"{p:.3g}" for p in null.pvalue(scores))]]
    print_table("The MINE authors' table for n = 50", ["MIC", *scores], rows)


def column_kinds(n: int) -> dict[str, Callable[[], np.ndarray]]:
    return {
        "light ties": lambda: rng.integers(15 * n, size=n),
        "rounded": lambda: rng.normal(size=n).round(1),
        "80% zeros": lambda: np.maximum(rng.random(n) - 0.8, 0),
        "ratings": lambda: rng.choice(5, n, p=[0.05, 0.1, 0.2, 0.35, 0.3]),
        "genotypes": lambda: rng.binomial(2, rng.uniform(0.1, 0.5), n),
        "8 categories": lambda: rng.integers(8, size=n),
        "30% missing": lambda: np.where(rng.random(n) < 0.3, np.nan, rng.random(n)),
    }


def target_kinds(n: int) -> list[np.ndarray]:
    rows = np.arange(n)
    classes = np.array(list("abcde"))[rows % 5]
    return [rows % 2, rows < n // 10, classes, rng.normal(size=n).round(1), rng.random(n)]


def tied() -> None:
    def row(test: str, n: int, kind: str) -> list:
        options = {"nan_policy": "omit", "categorical_features": range(columns * ("cat" in kind))}
        make, by_target = column_kinds(n)[kind], []
        for y in target_kinds(n):
            X = np.column_stack([make() for _ in range(columns)])
            by_target.append(TESTS[test](X, y, **options).pvalue)
        ratios = np.mean(np.array(by_target)[:, :, None] <= LEVELS, axis=1) / LEVELS
        pooled = (f"{ratio:.2f}" for ratio in ratios.mean(axis=0))
        return [test, n, kind, *pooled, f"{ratios[:, 0].min():.2f} to {ratios[:, 0].max():.2f}"]

    columns = scaled(1500)
    sizes = {"MIC": 250, "TIC_e": 100}
    cases = [(test, n, kind) for test, n in sizes.items() for kind in column_kinds(n)]
    header = ["Test", "n", "Columns", *LEVELS, "0.05, by target"]
    print_table("With ties: rate over level", header, (row(*case) for case in cases))


def far_out() -> None:
    n = 30 if arguments.quick else 150

    def ratios(test: str, x: np.ndarray, y: np.ndarray, options: dict) -> list[float]:
        """Test the shuffles of x that score highest, whose ranks give their true p-values."""
        run, scores, best = TESTS[test], np.empty(0), np.empty((len(x), 0))
        for _ in range(blocks := scaled(20)):
            X = rng.permuted(np.tile(x[:, None], block := scaled(10_000)), axis=0)
            scores, best = np.r_[scores, SCORES[test](X, y, **options)], np.c_[best, X]
            highest = np.argsort(-scores)[: scaled(3000)]
            scores, best = scores[highest], best[:, highest]
        found = []
        for level in (1e-3, 1e-4):
            rank = int(level * blocks * block)
            truth = np.sum(scores >= scores[rank] - 1e-12) / (blocks * block)
            seeds = range(scaled(15))
            pvalues = [run(best[:, [rank]], y, random_state=s, **options).pvalue for s in seeds]
            found.append(np.median(pvalues) / truth)
        return found

    def row(test: str, n: int, kind: str) -> list:
        options = {"nan_policy": "omit", "categorical_features": "cat" in kind or "auto"}
        found = np.array(
            [ratios(test, column_kinds(n)[kind](), y, options) for y in target_kinds(n)]
        )
        return [test, n, kind, *(f"{each.min():.1f} to {each.max():.1f}" for each in found.T)]

    cases = [(test, n, kind) for test in TESTS for kind in column_kinds(n)]
    header = ["Test", "n", "Columns", "1e-3", "1e-4"]
    print_table("Median p over true p, by target", header, (row(*case) for case in cases))


def power() -> None:
    shapes = {
        "line": lambda x: x,
        "step": lambda x: x > 0.7,
        "parabola": lambda x: (x - 0.5) ** 2,
        **{f"{k} periods": lambda x, k=k: np.cos(2 * np.pi * k * x) for k in (2, 4, 7)},
    }

    def row(name: str, r2: float) -> list:
        pvalues = []
        for x in rng.random((scaled(1000), 300)):
            signal = shapes[name](x)
            y = signal / signal.std() * np.sqrt(r2 / (1 - r2)) + rng.normal(size=300)
            pvalues.append([*(test(x, y).pvalue for test in TESTS.values()), pearsonr(x, y).pvalue])
        return [name, r2, *(f"{share:.2f}" for share in np.mean(np.array(pvalues) <= 0.01, axis=0))]

    rows = (row(name, 0.15 if "periods" in name else 0.05) for name in shapes)
    print_table("Power at level 0.01, n = 300", ["Shape", "R²", *TESTS, "F test"], rows)


def tails() -> None:
    def row(kind: str, score: Callable, fitted_on: int) -> list:
        x, y = tied_noise(kind, 60, 1)
        shuffles = (rng.permuted(np.tile(x, scaled(10_000)), axis=0) for _ in range(scaled(200)))
        scores = np.sort(np.concatenate([score(X, y) for X in shuffles]))
        far = scores[-min(20, len(scores))]
        truth = np.mean(scores >= far - 1e-12)
        ratios = [
            null_distribution(
                x, y, score.__name__, n_permutations=fitted_on, random_state=seed
            ).pvalue(far)
            / truth
            for seed in range(scaled(20))
        ]
        return [
            kind,
            score.__name__,
            f"{truth:.1g}",
            *(f"{r:.2g}" for r in np.percentile(ratios, [5, 50, 95])),
        ]

    kinds = ["no ties", "10% class", "Poisson counts", "genotypes, binary target"]
    rows = (
        row(kind, score, 1000 if arguments.quick else 10_000)
        for kind in kinds
        for score in (mic, tic)
    )
    header = ["Data", "Statistic", "True p", "5th percentile", "Median", "95th"]
    print_table("Extrapolated over true p at n = 60, across seeds", header, rows)


def selection() -> None:
    def strong_among_noise(kind: str) -> tuple[np.ndarray, np.ndarray]:
        X, y = tied_noise(kind, 200, 20 + scaled(4980))
        if kind == "no ties":
            X[:, :20] += np.sin(10 * y[:, None])
        else:
            X[:, :20] = rng.binomial(2, 0.2 + 0.45 * y[:, None], (200, 20))
        return X, y

    def rows() -> Iterator[list]:
        for kind in ("no ties", "genotypes, binary target"):
            supports = {SelectFdr: [], SelectFwe: []}
            for run in range(scaled(40)):
                X, y = strong_among_noise(kind)
                result = mic_test(X, y, random_state=run)
                for selector, found in supports.items():
                    found.append(selector(lambda *_, result=result: result).fit(X, y).get_support())
            for selector, found in supports.items():
                true, false = (np.sum(part, axis=1) for part in np.split(np.array(found), [20], 1))
                fdr = np.mean(false / np.maximum(true + false, 1))
                yield [
                    kind,
                    selector.__name__,
                    f"{true.mean():.1f}",
                    f"{fdr:.3f}",
                    f"{np.mean(false > 0):.3f}",
                ]

    header = ["Data", "Selector", "Found", "False share", "Runs with a false one"]
    print_table("20 strong features among 5,000, at 0.05", header, rows())


def adjusted() -> None:
    y, shape = rng.random(200), (200, scaled(2000))
    noise = {
        "continuous noise": rng.random(shape),
        "genotype noise": rng.binomial(2, 0.3, shape),
        "half-missing noise": np.where(rng.random(shape) < 0.5, np.nan, rng.random(shape)),
        "binary, right 70% of the time": (y[:, None] > 0.5) ^ (rng.random(shape) < 0.3),
    }
    rows = (
        [
            name,
            *(
                f"{mic(X, target, adjusted=a, nan_policy='omit').mean():.3f}"
                for target in (y, y > 0.5)
                for a in (False, True)
            ),
        ]
        for name, X in noise.items()
    )
    header = ["Columns", "Continuous y", "adjusted", "Binary y", "adjusted"]
    print_table("Mean score at n = 200", header, rows)


SECTIONS = {
    run.__name__: run
    for run in (untied, published, tied, tails, selection, adjusted, power, far_out)
}
arguments = parse_arguments(__doc__, SECTIONS)
warnings.filterwarnings("ignore", ".*max_cells")  # The 10% class is rare enough to saturate.
with parallel_config(n_jobs=-1):
    for section in arguments.only:
        rng = np.random.default_rng([2026, list(SECTIONS).index(section)])
        SECTIONS[section]()
