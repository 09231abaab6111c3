"""Whether the smooth test keeps its level, what it finds, and what it costs."""

import warnings
from collections.abc import Callable

import numpy as np
import pandas as pd
from _common import parse_arguments, print_table, race
from _null_studies import STUDIES
from _selection import Data, load_sets
from scipy.stats import false_discovery_control, gmean, kruskal
from sklearn.feature_selection import f_classif, f_regression
from threadpoolctl import threadpool_limits

from skmic import mic_test, smooth_test, tic_test

LEVELS = (0.05, 0.01, 0.001, 0.0001)
TIC_E = {"method": "equi", "max_cells": 16, "c": 5}


def level() -> None:
    def row(name: str) -> list:
        pvalues = []
        for seed in range(1 if arguments.quick else 100):
            X, y, design = STUDIES[name](np.random.default_rng([2026, seed]))
            pvalues.append(smooth_test(X[:, : 50 if arguments.quick else None], y, **design).pvalue)
        return [name, *(f"{np.mean(np.less_equal(pvalues, each)) / each:.2f}" for each in LEVELS)]

    title = "Of 300,000 null columns in 100 studies, those rejected over the level"
    print_table(title, ["Study", *(f"At {each}" for each in LEVELS)], map(row, STUDIES))


def in_the_mean(shape: Callable[[np.ndarray], np.ndarray], r2: float) -> Callable:
    """Return a function that adds noise to a shape, so that the shape explains this share."""

    def make_target(u: np.ndarray, noise: np.ndarray) -> np.ndarray:
        signal = shape(u)
        return signal / signal.std() * np.sqrt(r2 / (1 - r2)) + noise

    return make_target


def wave(periods: float) -> Callable[[np.ndarray], np.ndarray]:
    return lambda u: np.sin(2 * np.pi * periods * u)


SHAPES = {
    "Line": in_the_mean(lambda u: u, r2=0.04),
    "Exponential": in_the_mean(lambda u: np.exp(5 * u), r2=0.04),
    "Step": in_the_mean(lambda u: 1.0 * (u > 0.5), r2=0.04),
    "Parabola": in_the_mean(lambda u: (u - 0.5) ** 2, r2=0.05),
    "Cubic": in_the_mean(lambda u: 4 * (2 * u - 1) ** 3 - 3 * (2 * u - 1), r2=0.06),
    "Bump": in_the_mean(lambda u: np.exp(-200 * (u - 0.3) ** 2), r2=0.08),
    "2 periods": in_the_mean(wave(2), r2=0.08),
    "4 periods": in_the_mean(wave(4), r2=0.10),
    "7 periods": in_the_mean(wave(7), r2=0.12),
    "12 periods": in_the_mean(wave(12), r2=0.25),
    "Spread grows by 90%": lambda u, noise: (1 + 0.9 * u) * noise,
    "Spread doubles at both ends": lambda u, noise: (1 + (2 * u - 1) ** 2) * noise,
}


def power() -> None:
    tests = {
        "Smooth": lambda u, y: smooth_test(u, y).pvalue,
        "F test": lambda u, y: f_regression(u[:, None], y)[1][0],
        "TIC_e": lambda u, y: tic_test(u, y, **TIC_E).pvalue,
        "MIC": lambda u, y: mic_test(u, y).pvalue,
    }
    rng = np.random.default_rng(2026)
    powers = {}
    for name, make_target in SHAPES.items():
        features = rng.random((3 if arguments.quick else 1000, 300))
        pairs = [(u, make_target(u, rng.normal(size=300))) for u in features]
        powers[name] = [np.mean([test(*pair) <= 0.01 for pair in pairs]) for test in tests.values()]
    powers["Mean"] = np.mean(list(powers.values()), axis=0)
    rows = ([name, *(f"{each:.2f}" for each in shares)] for name, shares in powers.items())
    print_table("Power at 0.01, n = 300", ["Shape", *tests], rows)


def count_discoveries(data: Data) -> list[int]:
    X = data.X.astype(float)
    by_f = (f_classif if data.classification else f_regression)(X, data.y)[1]
    # A numeric target has no groups to compare, so its F test stands in.
    by_ranks = by_f
    if data.classification:
        by_ranks = kruskal(*(X[data.y == label] for label in np.unique(data.y))).pvalue
    by_test = [smooth_test(X, data.y, **data.options()).pvalue, by_f, by_ranks]
    corrected = (false_discovery_control(np.nan_to_num(each, nan=1)) for each in by_test)
    return [int(np.sum(each <= 0.05)) for each in corrected]


def discoveries() -> None:
    counts = {}
    for name, data in load_sets(arguments, "wide/*.npz").items():
        by_test = count_discoveries(data)
        counts[name] = [*by_test, max(by_test[1:])]
    means = gmean(np.array(list(counts.values())) + 1) - 1
    rows = [[name, *by_test] for name, by_test in counts.items()]
    rows.append(["Geometric mean, of one more than each", *(f"{mean:.0f}" for mean in means)])
    header = ["Data", "Smooth", "F test", "Kruskal-Wallis", "The better of those"]
    print_table("Discoveries at a false discovery rate of 0.05", header, rows)


def gut() -> None:
    if arguments.quick or not arguments.data:
        return
    folder = arguments.data / "tables"
    X = pd.read_csv(folder / "hmp2_taxonomy.tsv", sep="\t", index_col="ID")
    sheet = pd.read_csv(folder / "hmp2_metadata.tsv", sep="\t", index_col="ID").loc[X.index]
    subjects, _ = pd.factorize(sheet["subject"])
    design = {"covariates": sheet[["age", "antibiotics", "site"]], "nan_policy": "category"}

    def row(name: str, groups: np.ndarray | None) -> list:
        pvalues = []
        for seed in range(100):
            coins = np.random.default_rng(seed).integers(2, size=subjects.max() + 1)
            pvalues.append(smooth_test(X, coins[subjects], groups=groups, **design).pvalue)
        return [name, *(f"{np.mean(np.less_equal(pvalues, each)):.3f}" for each in LEVELS[:2])]

    rows = [row("Without `groups`", None), row("With `groups`", subjects)]
    title = "Gut bacteria rejected given three covariates, over 100 coins"
    print_table(title, ["Test", "At 0.05", "At 0.01"], rows)


def speed() -> None:
    rng = np.random.default_rng(0)
    y = np.arange(200) % 2
    covariates = rng.normal(size=(200, 5))
    untied = rng.normal(size=(200, 100 if arguments.quick else 20_000))
    untied[:, ::10] += y[:, None] / 2
    tables = {
        "Untied": untied,
        "Rounded": untied.round(1),
        "Counts": rng.poisson(np.exp(untied / 2 + rng.normal(0, 1.5, untied.shape[1]))),
    }

    def row(name: str, X: np.ndarray) -> list:
        calls = {
            "peer": lambda: kruskal(X[y == 0], X[y == 1]),
            "plain": lambda: smooth_test(X, y),
            "covariates": lambda: smooth_test(X, y, covariates=covariates),
        }
        seconds, _ = race(calls, rounds=1 if arguments.quick else 11)
        ratios = (seconds[call] / seconds["peer"] for call in ("plain", "covariates"))
        return [name, f"{seconds['peer']:.2f}", *(f"{ratio:.2f}" for ratio in ratios)]

    header = ["Table", "`kruskal`, seconds", "Smooth", "With five covariates"]
    title = "200 x 20,000 and two classes: time over that of SciPy's `kruskal`"
    print_table(title, header, map(row, tables, tables.values()))


SECTIONS = {run.__name__: run for run in (level, power, discoveries, gut, speed)}
arguments = parse_arguments(__doc__, SECTIONS)
warnings.filterwarnings("ignore", module="scipy|sklearn")  # They warn of constant columns.
with threadpool_limits(1):
    for section in arguments.only:
        SECTIONS[section]()
