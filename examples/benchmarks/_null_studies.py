"""Studies in which no feature is related to the target, once the design is taken into account."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

N_COLUMNS = 3000


class Study(NamedTuple):
    X: np.ndarray
    y: np.ndarray
    design: dict


def noise(rng: Generator, n_rows: int) -> np.ndarray:
    return rng.normal(size=(n_rows, N_COLUMNS))


def counts(rng: Generator, n_rows: int, log_factors: np.ndarray | float = 0) -> np.ndarray:
    """Return negative binomial counts, whose means run from 0.01 to 1."""
    means = np.exp(rng.uniform(-4.5, 0, N_COLUMNS) + log_factors)
    return rng.poisson(means * rng.exponential(size=(n_rows, N_COLUMNS)))


def plain(rng: Generator, n_rows: int, n_cases: int | None, make_columns: Callable) -> Study:
    y = rng.standard_cauchy(n_rows) if n_cases is None else np.arange(n_rows) < n_cases
    return Study(make_columns(rng, n_rows), y, {})


def heavy_tails(rng: Generator, n_rows: int) -> np.ndarray:
    return rng.standard_cauchy((n_rows, N_COLUMNS))


def binary(rng: Generator, n_rows: int) -> np.ndarray:
    return noise(rng, n_rows) > 0


def ten_classes(rng: Generator) -> Study:
    y = rng.choice(10, size=200, p=np.arange(1, 11) / 55)
    return Study(counts(rng, 200), y, {"target": "nominal"})


def confounded(
    rng: Generator,
    effect: Callable[[np.ndarray], np.ndarray],
    n_rows: int = 200,
    n_covariates: int = 1,
    as_classes: bool = False,
) -> Study:
    """Let a function of the sum of the covariates act on the target and on every feature."""
    covariates = rng.normal(size=(n_rows, n_covariates))
    shift = effect(covariates.sum(axis=1))
    y = shift + rng.normal(size=n_rows)
    y = y > np.median(y) if as_classes else y
    return Study(noise(rng, n_rows) + shift[:, None], y, {"covariates": covariates})


def spreads(rng: Generator) -> Study:
    spread = np.exp(rng.normal(size=200))
    y = spread * rng.normal(size=200)
    return Study(noise(rng, 200) * spread[:, None], y, {"covariates": spread})


def depth_and_rare_cases(rng: Generator) -> Study:
    log_depth = rng.normal(size=200)
    risk = log_depth + rng.normal(size=200)
    y = risk > np.quantile(risk, 0.95)
    return Study(counts(rng, 200, log_depth[:, None]), y, {"covariates": log_depth})


def deeper_cases(rng: Generator) -> Study:
    """Sequence the cases three times as deep, so that the totals of the classes hardly overlap."""
    y = np.arange(200) % 2
    depths = (1 + 2 * y) * rng.lognormal(0, 0.35, 200)
    means = depths[:, None] * rng.lognormal(4, 1.5, N_COLUMNS)
    X = rng.negative_binomial(10, 10 / (10 + means))
    return Study(X, y, {"covariates": X.sum(axis=1)})


def paired(rng: Generator) -> Study:
    subject = np.arange(60) // 2
    X = noise(rng, 60) + 3 * noise(rng, 30)[subject]
    return Study(X, np.arange(60) % 2, {"strata": subject})


def grouped(rng: Generator, n_groups: int, kind: str) -> Study:
    """Give the groups log-normal sizes, and the features no, some and much effect of them."""
    sizes = np.ceil(rng.lognormal(1.2, 0.8, n_groups)).astype(int)
    groups = np.repeat(np.arange(n_groups), sizes)
    of_group = np.resize([0, 0.5, 2], N_COLUMNS) * noise(rng, n_groups)[groups]
    X = noise(rng, len(groups)) + of_group
    y = groups % 2
    design = {"groups": groups}
    if kind == "varying":
        y = rng.normal(size=n_groups)[groups] + rng.normal(size=len(groups))
    elif kind == "counts":
        X = counts(rng, len(groups), of_group)
        y = groups < n_groups / 10
    elif kind == "covariate":
        age = rng.normal(size=n_groups)
        X += age[groups, None]
        y = (age + rng.normal(size=n_groups) > 0)[groups]
        design["covariates"] = age[groups]
    return Study(X, y, design)


def censored(rng: Generator, kind: str) -> Study:
    age = rng.normal(size=200)
    X = noise(rng, 200) + age[:, None]
    times = rng.exponential(size=200)
    censoring = rng.exponential(np.exp(age))
    design = {"target": "survival"}
    if kind == "covariate":
        times *= np.exp(-age)
        design["covariates"] = age
    elif kind == "counts":
        X = counts(rng, 200)
        censoring = rng.exponential(0.1, 200)
    return Study(X, np.c_[times <= censoring, np.minimum(times, censoring)], design)


def strong(covariate: np.ndarray) -> np.ndarray:
    return 3 * covariate


STUDIES: dict[str, Callable[[Generator], Study]] = {
    "Heavy tails, a number": partial(plain, n_rows=200, n_cases=None, make_columns=heavy_tails),
    "Heavy tails, two classes": partial(plain, n_rows=200, n_cases=100, make_columns=heavy_tails),
    "Sparse counts, a number": partial(plain, n_rows=200, n_cases=None, make_columns=counts),
    "Sparse counts, 5% cases": partial(plain, n_rows=200, n_cases=10, make_columns=counts),
    "The same, confounded by depth": depth_and_rare_cases,
    "Counts, cases three times as deep": deeper_cases,
    "Sparse counts, ten classes": ten_classes,
    "20 samples, a number": partial(plain, n_rows=20, n_cases=None, make_columns=noise),
    "20 samples, two classes": partial(plain, n_rows=20, n_cases=10, make_columns=noise),
    "The same, binary features": partial(plain, n_rows=20, n_cases=10, make_columns=binary),
    "20 samples, a confounder": partial(confounded, effect=np.positive, n_rows=20),
    "A strong confounder, a number": partial(confounded, effect=strong),
    "A strong confounder, two classes": partial(confounded, effect=strong, as_classes=True),
    "A parabola of a confounder, a number": partial(confounded, effect=np.square),
    "The same, two classes": partial(confounded, effect=np.square, as_classes=True),
    "Spreads follow a covariate": spreads,
    "Five confounders, two classes": partial(
        confounded, effect=np.positive, n_covariates=5, as_classes=True
    ),
    "Two confounders that multiply": partial(confounded, effect=np.exp, n_covariates=2),
    "30 pairs as strata": paired,
    "20 groups": partial(grouped, n_groups=20, kind="classes"),
    "20 groups, the target varies within": partial(grouped, n_groups=20, kind="varying"),
    "30 groups and a confounder": partial(grouped, n_groups=30, kind="covariate"),
    "50 groups, sparse counts, 10% cases": partial(grouped, n_groups=50, kind="counts"),
    "100 groups": partial(grouped, n_groups=100, kind="classes"),
    "Censoring follows a covariate": partial(censored, kind="covariate"),
    "Censoring follows the features": partial(censored, kind="features"),
    "90% censored, sparse counts": partial(censored, kind="counts"),
}
