"""Whether tests with strata and groups are calibrated, what they find, and what they cost."""

import warnings
from collections.abc import Callable, Iterator
from functools import partial
from itertools import count
from typing import NamedTuple

import numpy as np
import pandas as pd
from _common import parse_arguments, print_table, race, warm_up
from scipy.stats import false_discovery_control, kruskal

from skmic import mic_test

LEVELS = (0.05, 0.01)
FAR_LEVELS = (0.05, 0.01, 0.001, 0.0001)
EFFECTS = (0.0, 0.5, 2.0)  # Of batch and subject, side by side, in standard deviations of the noise


class Study(NamedTuple):
    y: np.ndarray
    strata: np.ndarray | None
    groups: np.ndarray | None

    def null_columns(self, rng: np.random.Generator, n_columns: int) -> np.ndarray:
        """Return columns that depend on the batch and the subject, by each of EFFECTS in turn."""
        X = rng.normal(size=(len(self.y), n_columns))
        for labels in (self.strata, self.groups):
            if labels is not None:
                X += np.resize(EFFECTS, n_columns) * rng.normal(size=X.shape)[labels]
        return X

    def standardised_target(self) -> np.ndarray:
        """Return the target as a column with a mean of 0 and a variance of 1."""
        return ((self.y - self.y.mean()) / self.y.std())[:, None]

    def test(self, X: np.ndarray, seed: int) -> np.ndarray:
        result = mic_test(
            X, self.y, strata=self.strata, groups=self.groups, nan_policy="omit", random_state=seed
        )
        return result.pvalue


def make_study(
    rng: np.random.Generator,
    n_units: int,
    n_batches: int = 0,
    sizes: str | None = None,
    is_number: bool = False,
) -> Study:
    """Draw subjects in batches that are confounded with the target, and their samples."""
    batch = np.arange(n_units) % max(n_batches, 1)
    y = rng.normal(size=n_units)
    if n_batches:
        y += np.linspace(-1, 1, n_batches)[batch]
    if not is_number:
        y = y > np.median(y)

    usual_size = 8 if n_units < 100 else 3
    if sizes is None:
        n_samples = np.ones(n_units, int)
    elif sizes == "equal":
        n_samples = np.full(n_units, usual_size)
    else:
        n_samples = np.ceil(usual_size / 2 * rng.lognormal(0, 1, n_units)).astype(int)
    if sizes == "by target":
        n_samples[y > 0] *= 3
    unit = np.repeat(np.arange(n_units), n_samples)
    return Study(y[unit], strata=batch[unit] if n_batches else None, groups=unit if sizes else None)


def list_designs() -> dict[str, partial]:
    designs = {
        "200 samples in 4 batches": partial(make_study, n_units=200, n_batches=4),
        "60 samples in 10 batches": partial(make_study, n_units=60, n_batches=10),
        "200 samples in 4 batches, numeric target": partial(
            make_study, n_units=200, n_batches=4, is_number=True
        ),
    }
    for n_units in (10, 30, 100, 500):
        for sizes in ("equal", "unequal"):
            name = f"{n_units} groups, {sizes}"
            designs[name] = partial(make_study, n_units=n_units, sizes=sizes)
    designs["100 groups, cases thrice as large"] = partial(
        make_study, n_units=100, sizes="by target"
    )
    both = partial(make_study, n_units=60, n_batches=4)
    for sizes in ("equal", "unequal"):
        designs[f"60 groups in 4 batches, {sizes}"] = partial(both, sizes=sizes)
    designs["60 groups in 4 batches, unequal, numeric target"] = partial(
        both, sizes="unequal", is_number=True
    )
    return designs


DESIGNS = list_designs()


def complete(X: np.ndarray, study: Study, rng: np.random.Generator) -> np.ndarray:
    return X


def counts(X: np.ndarray, study: Study, rng: np.random.Generator) -> np.ndarray:
    return np.floor(np.exp(X - np.quantile(X, 0.7, axis=0)))


def binary(X: np.ndarray, study: Study, rng: np.random.Generator) -> np.ndarray:
    return rng.uniform(0, 2, X.shape[1]) < X


def missing_at_random(X: np.ndarray, study: Study, rng: np.random.Generator) -> np.ndarray:
    return np.where(rng.random(X.shape) < 0.2, np.nan, X)


def missing_in_controls(X: np.ndarray, study: Study, rng: np.random.Generator) -> np.ndarray:
    share_missing = np.where(study.y, 0.1, 0.4)
    return np.where(rng.random(X.shape) < share_missing[:, None], np.nan, X)


COLUMNS = {
    "Complete": complete,
    "Counts, 70% zeros": counts,
    "Present or absent": binary,
    "A fifth missing": missing_at_random,
    "Controls miss 40%, cases 10%": missing_in_controls,
}


def studies(
    design: str, n_columns: int, n_studies: int = 20, make_columns: Callable = complete
) -> Iterator[tuple[int, Study, np.ndarray]]:
    """Yield a seed, a study of this design, and columns that are unrelated to its target."""
    if arguments.quick:
        n_columns = 30
        n_studies = 1
    for seed in range(n_studies):
        rng = np.random.default_rng(seed)
        study = DESIGNS[design](rng)
        X = study.null_columns(rng, n_columns)
        yield seed, study, make_columns(X, study, rng)


def some(cases: list) -> list:
    """Return the cases, or for a quick run only the first and the last."""
    return [cases[0], cases[-1]] if arguments.quick else cases


def over_level(pvalues: np.ndarray, level: float) -> str:
    """Give the share of the columns rejected, over the level, for each of EFFECTS."""
    shares = [np.mean(pvalues[:, k :: len(EFFECTS)] <= level) for k in range(len(EFFECTS))]
    return ", ".join(f"{share / level:.2f}" for share in shares)


def calibration() -> None:
    def row(design: str) -> list:
        with_design = []
        ignoring_it = []
        for seed, study, X in studies(design, n_columns=1500):
            with_design.append(study.test(X, seed))
            ignoring_it.append(mic_test(X, study.y).pvalue)
        pvalues = np.array(with_design)
        n_with_discovery = np.sum(false_discovery_control(pvalues, axis=1).min(axis=1) <= 0.05)
        ratios = [over_level(pvalues, level) for level in LEVELS]
        return [design, *ratios, n_with_discovery, over_level(np.array(ignoring_it), 0.05)]

    title = "Null columns rejected, over the level: with no, some and much effect of the design"
    header = ["Design", "At 0.05", "At 0.01", "Studies of 20 with a discovery"]
    header.append("At 0.05, ignoring it")
    print_table(title, header, map(row, some(list(DESIGNS))))


def far() -> None:
    def row(design: str, columns: str) -> list:
        runs = studies(design, n_columns=3000, n_studies=100, make_columns=COLUMNS[columns])
        pvalues = np.array([study.test(X, seed) for seed, study, X in runs])
        ratios = [np.mean(pvalues <= level) / level for level in FAR_LEVELS]
        return [design, columns, *(f"{ratio:.2f}" for ratio in ratios)]

    cases = []
    for design in ("200 samples in 4 batches", "30 groups, unequal"):
        cases += [(design, columns) for columns in COLUMNS]
    cases += [
        ("60 samples in 10 batches", "Complete"),
        ("100 groups, equal", "Complete"),
        ("100 groups, equal", "Controls miss 40%, cases 10%"),
        ("60 groups in 4 batches, unequal", "Complete"),
        ("60 groups in 4 batches, unequal", "A fifth missing"),
        ("60 groups in 4 batches, equal", "Controls miss 40%, cases 10%"),
    ]
    title = "Of 300,000 null columns in 100 studies, those rejected over the level"
    header = ["Design", "Columns", *(f"At {level}" for level in FAR_LEVELS)]
    print_table(title, header, (row(*case) for case in some(cases)))


def on_group_means(X: np.ndarray, study: Study) -> np.ndarray:
    """Return the p-values of the Kruskal-Wallis test on the mean of each group."""
    means = pd.DataFrame(X).groupby(study.groups).mean().to_numpy()
    y = pd.Series(study.y).groupby(study.groups).first().to_numpy()
    return kruskal(*(means[y == label] for label in np.unique(y))).pvalue


def power() -> None:
    header = ["Design", "Shift: MIC", "Kruskal-Wallis", "Spread: MIC", "Kruskal-Wallis"]

    def row(design: str) -> list:
        rejected: list[list] = [[] for _ in header[1:]]
        for seed, study, X in studies(design, n_columns=150):
            n_units = len(X) if study.groups is None else study.groups.max() + 1
            # The effect shrinks as the study grows, so that the power stays in the middle.
            effect = 3 / np.sqrt(n_units) * study.standardised_target()
            shifted_and_spread = np.c_[X + effect, X * np.exp(effect)]
            shift, spread = np.split(study.test(shifted_and_spread, seed) <= 0.05, 2)
            rejected[0].extend(shift)
            rejected[2].extend(spread)
            if study.strata is None:
                shift, spread = np.split(on_group_means(shifted_and_spread, study) <= 0.05, 2)
                rejected[1].extend(shift)
                rejected[3].extend(spread)
        return [design, *(f"{np.mean(cell):.2f}" if cell else "" for cell in rejected)]

    title = "Power at 0.05, beside the Kruskal-Wallis test on group means"
    print_table(title, header, map(row, some(list(DESIGNS))))


def gut() -> None:
    if arguments.quick or not arguments.data:
        return
    folder = arguments.data / "tables"
    X = pd.read_csv(folder / "hmp2_taxonomy.tsv", sep="\t", index_col="ID")
    sheet = pd.read_csv(folder / "hmp2_metadata.tsv", sep="\t", index_col="ID")
    subjects, _ = pd.factorize(sheet.loc[X.index, "subject"])

    def row(name: str, groups: np.ndarray | None) -> list:
        pvalues = []
        for seed in range(100):
            coins = np.random.default_rng(seed).integers(2, size=subjects.max() + 1)
            pvalues.append(mic_test(X, coins[subjects], groups=groups, random_state=seed).pvalue)
        return [name, *(f"{np.mean(np.less_equal(pvalues, level)):.3f}" for level in LEVELS)]

    rows = [row("Without `groups`", None), row("With `groups`", subjects)]
    print_table("Gut bacteria rejected, over 100 coins", ["Test", "At 0.05", "At 0.01"], rows)


def cost() -> None:
    seeds = count()  # A new seed finds no cached null.

    def time_over_plain(X: np.ndarray, study: Study) -> str:
        calls = {
            "plain": lambda: mic_test(X, study.y, random_state=next(seeds)),
            "design": lambda: study.test(X, next(seeds)),
        }
        seconds, _ = race(calls, rounds=1 if arguments.quick else 2)
        return f"{seconds['design'] / seconds['plain']:.1f} ({seconds['design']:.1f} s)"

    def row(name: str, study: Study) -> list:
        rng = np.random.default_rng(0)
        X = study.null_columns(rng, 90 if arguments.quick else 10_000)
        X[:, ::10] += study.standardised_target() / 2
        log_means = X / 2 + rng.normal(1, 1.5, X.shape[1])
        tables = (X, rng.poisson(np.exp(log_means)), X > 1)
        return [name, *(time_over_plain(table, study) for table in tables)]

    cases = []
    for target, is_number in (("two classes", False), ("numeric target", True)):
        in_batches = partial(make_study, n_batches=4, is_number=is_number)
        samples = in_batches(np.random.default_rng(0), n_units=200)
        subjects = in_batches(np.random.default_rng(0), n_units=50)
        unit = np.arange(200) // 4
        cases += [
            (f"4 batches, {target}", samples),
            (f"50 groups, {target}", Study(subjects.y[unit], strata=None, groups=unit)),
            (f"Both, {target}", Study(subjects.y[unit], subjects.strata[unit], groups=unit)),
        ]
    title = "200 x 10,000: time over that of the test without a design"
    header = ["Design", "Continuous", "Counts", "Binary"]
    print_table(title, header, (row(*case) for case in some(cases)))


SECTIONS = {run.__name__: run for run in (calibration, far, power, gut, cost)}
arguments = parse_arguments(__doc__, SECTIONS)
warnings.filterwarnings("ignore", ".*max_cells")  # The rarest counts saturate the default budget.
warnings.filterwarnings("ignore", "The strata hold")
warm_up()
for section in arguments.only:
    SECTIONS[section]()
