"""Whether tests with strata and groups are calibrated, what they find, and what they cost."""

import warnings
from collections.abc import Iterator
from functools import partial
from itertools import count
from typing import NamedTuple

import numpy as np
import pandas as pd
from _common import parse_arguments, print_table, race, warm_up
from scipy.stats import false_discovery_control, kruskal

from skmic import mic_test

LEVELS = (0.05, 0.01)
EFFECTS = (0.0, 0.5, 2.0)  # Of batch and subject, side by side, in standard deviations of the noise


class Study(NamedTuple):
    y: np.ndarray
    strata: np.ndarray | None
    groups: np.ndarray | None

    def null_columns(self, rng: np.random.Generator, columns: int) -> np.ndarray:
        """Return columns that depend on the batch and the subject, by each of EFFECTS in turn."""
        X = rng.normal(size=(len(self.y), columns))
        for labels in (self.strata, self.groups):
            if labels is not None:
                X += np.resize(EFFECTS, columns) * rng.normal(size=(len(X), columns))[labels]
        return X

    def test(self, X: np.ndarray, seed: int, **options) -> np.ndarray:
        design = {"strata": self.strata, "groups": self.groups}
        return mic_test(X, self.y, **design, random_state=seed, **options).pvalue


def make_study(
    rng: np.random.Generator, units: int, batches: int = 0, sizes: str = "", is_number: bool = False
) -> Study:
    """Draw subjects in batches that are confounded with the target, and their samples."""
    batch = np.arange(units) % max(batches, 1)
    y = rng.normal(size=units) + (np.linspace(-1, 1, batches)[batch] if batches else 0)
    y = y if is_number else y > np.median(y)
    mean = 8 if units < 100 else 3
    repeats = np.full(units, mean if sizes else 1)
    if sizes in ("unequal", "by target"):
        repeats = np.ceil(mean / 2 * rng.lognormal(0, 1, units)).astype(int)
        repeats *= 1 + 2 * (sizes == "by target") * (y > 0)
    unit = np.repeat(np.arange(units), repeats)
    return Study(y[unit], batch[unit] if batches else None, unit if sizes else None)


def designs() -> Iterator[tuple[str, partial]]:
    yield "200 samples in 4 batches", partial(make_study, units=200, batches=4)
    yield "60 samples in 10 batches", partial(make_study, units=60, batches=10)
    yield "The first, numeric target", partial(make_study, units=200, batches=4, is_number=True)
    for units in (10, 30, 100, 500):
        for sizes in ("equal", "unequal"):
            yield f"{units} groups, {sizes}", partial(make_study, units=units, sizes=sizes)
    yield "100 groups, cases thrice as large", partial(make_study, units=100, sizes="by target")
    for sizes in ("equal", "unequal"):
        both = partial(make_study, units=60, batches=4, sizes=sizes)
        yield f"60 groups in 4 batches, {sizes}", both
    yield "The last, numeric target", partial(both, is_number=True)


def on_group_means(X: np.ndarray, study: Study) -> np.ndarray:
    means = pd.DataFrame(X).groupby(study.groups).mean().to_numpy()
    y = pd.Series(study.y).groupby(study.groups).first().to_numpy()
    return kruskal(*(means[y == label] for label in np.unique(y))).pvalue


def repeats(make: partial, columns: int) -> Iterator[tuple[int, Study, np.ndarray]]:
    for seed in range(1 if arguments.quick else 20):
        study = make(rng := np.random.default_rng(seed))
        yield seed, study, study.null_columns(rng, 30 if arguments.quick else columns)


def over_level(pvalues: np.ndarray, level: float) -> str:
    shares = [np.mean(pvalues[:, k :: len(EFFECTS)] <= level) for k in range(len(EFFECTS))]
    return ", ".join(f"{share / level:.2f}" for share in shares)


def some(items: Iterator) -> list:
    return list(items)[:: 14 if arguments.quick else 1]


def calibration() -> None:
    def row(name: str, make: partial) -> list:
        runs = [(s.test(X, seed), mic_test(X, s.y).pvalue) for seed, s, X in repeats(make, 1500)]
        pvalues, blind = np.swapaxes(runs, 0, 1)
        false = np.sum(false_discovery_control(pvalues, axis=1).min(axis=1) <= 0.05)
        ratios = (over_level(pvalues, level) for level in LEVELS)
        return [name, *ratios, false, over_level(blind, 0.05)]

    title = "Null columns rejected, over the level: with no, some and much effect of the design"
    header = ["Design", *(f"At {level}" for level in LEVELS), "Studies of 20 with a discovery"]
    print_table(title, [*header, "At 0.05, ignoring it"], (row(*d) for d in some(designs())))


def power() -> None:
    def row(name: str, make: partial) -> list:
        found = []
        for seed, study, X in repeats(make, 150):
            y = ((study.y - study.y.mean()) / study.y.std())[:, None]
            units = len(y) if study.groups is None else study.groups.max() + 1
            size = 3 / np.sqrt(units)
            both = np.c_[X + size * y, X * np.exp(size * y)]
            has_peer = study.strata is None and study.y.dtype == bool
            peer = on_group_means(both, study) if has_peer else np.full(both.shape[1], np.nan)
            found.append(np.reshape([study.test(both, seed), peer], (2, 2, -1)))
        shares = np.mean(np.less_equal(found, 0.05), axis=(0, 3)).T.ravel()
        return [name, *(f"{s:.2f}" * (has_peer or k % 2 == 0) for k, s in enumerate(shares))]

    header = ["Design", "Shift: MIC", "Kruskal-Wallis", "Spread: MIC", "Kruskal-Wallis"]
    title = "Power at 0.05, beside the Kruskal-Wallis test on group means"
    print_table(title, header, (row(*design) for design in some(designs())))


def untidy() -> None:
    kinds = {
        "Counts, 70% zeros": lambda X, _: np.floor(np.exp(X - np.quantile(X, 0.7, axis=0))),
        "Present or absent": lambda X, rng: rng.uniform(0, 2, X.shape[1]) < X,
        "A fifth missing": lambda X, rng: np.where(rng.random(X.shape) < 0.2, np.nan, X),
    }

    def row(kind: str, name: str, make: partial) -> list:
        runs = (
            study.test(kinds[kind](X, np.random.default_rng([seed, 1])), seed, nan_policy="omit")
            for seed, study, X in repeats(make, 900)
        )
        pvalues = np.array(list(runs))
        return [kind, name, *(over_level(pvalues, level) for level in LEVELS)]

    chosen = [design for place, design in enumerate(designs()) if place in (0, 6, 14)]
    rows = (row(kind, *design) for kind in kinds for design in some(iter(chosen)))
    print_table("The same for other columns", ["Columns", "Design", "At 0.05", "At 0.01"], rows)


def gut() -> None:
    if arguments.quick or not arguments.data:
        return
    X, sheet = (
        pd.read_csv(arguments.data / "tables" / f"hmp2_{name}.tsv", sep="\t", index_col="ID")
        for name in ("taxonomy", "metadata")
    )
    subjects, runs = pd.factorize(sheet.loc[X.index, "subject"])[0], []
    for seed in range(100):
        y = np.random.default_rng(seed).integers(2, size=subjects.max() + 1)[subjects]
        runs.append([mic_test(X, y, groups=g, random_state=seed).pvalue for g in (None, subjects)])
    shares = np.transpose([np.mean(np.less_equal(runs, level), axis=(0, 2)) for level in LEVELS])
    rows = zip(("Without `groups`", "With `groups`"), *shares.round(3).T, strict=True)
    print_table("Gut bacteria rejected, over 100 coins", ["Test", "At 0.05", "At 0.01"], rows)


def cost() -> None:
    def row(name: str, study: Study) -> list:
        rng, seeds, cells = np.random.default_rng(0), count(), []
        X = study.null_columns(rng, 90 if arguments.quick else 10_000)
        X[:, ::10] += ((study.y - study.y.mean()) / study.y.std())[:, None] / 2
        for table in (X, rng.poisson(np.exp(X / 2 + rng.normal(1, 1.5, X.shape[1]))), X > 1):
            calls = {
                "plain": lambda t=table: mic_test(t, study.y, random_state=next(seeds)),
                "design": lambda t=table: study.test(t, next(seeds)),
            }
            seconds = race(calls, 1 if arguments.quick else 2)[0]
            cells.append(f"{seconds['design'] / seconds['plain']:.1f} ({seconds['design']:.1f} s)")
        return [name, *cells]

    def studies() -> Iterator[tuple[str, Study]]:
        for target, is_number in (("two classes", False), ("numeric target", True)):
            study = make_study(np.random.default_rng(0), 200, 4, is_number=is_number)
            yield f"4 batches, {target}", study
            y, batch, _ = make_study(np.random.default_rng(0), 50, 4, is_number=is_number)
            unit = np.arange(200) // 4
            yield f"50 groups, {target}", Study(y[unit], None, unit)
            yield f"Both, {target}", Study(y[unit], batch[unit], unit)

    title = "200 x 10,000: time over that of the test without a design"
    header = ["Design", "Continuous", "Counts", "Binary"]
    print_table(title, header, (row(*study) for study in some(studies())))


SECTIONS = {run.__name__: run for run in (calibration, power, untidy, gut, cost)}
arguments = parse_arguments(__doc__, SECTIONS)
warnings.filterwarnings("ignore", ".*max_cells")  # The rarest counts saturate the default budget.
warm_up()
for section in arguments.only:
    SECTIONS[section]()
