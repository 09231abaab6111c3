"""Measure how often JointSelector(k="auto") picks a column of mere noise."""

import warnings
from typing import NamedTuple

import numpy as np
from _common import parse_arguments, print_table
from joblib import Parallel, delayed
from scipy import sparse

from skmic import JointSelector

LEVELS = (0.05, 0.01)
REAL = 3


class Case(NamedTuple):
    rows: int = 500
    columns: int = 50
    kind: str = "continuous"
    target: str = "numeric"
    extra: str = ""
    interactions: bool = True
    group_size: int = 1  # Of the noise features

    def __str__(self) -> str:
        words = [
            self.kind,
            f"{self.target} target",
            self.extra,
            "no pairs" * (not self.interactions),
            f"features in groups of {self.group_size}" * (self.group_size > 1),
        ]
        return f"{self.rows:,} x {self.columns:,}, " + ", ".join(filter(None, words))


CASES = [
    Case(),
    Case(interactions=False),
    Case(50, 10),
    Case(50, 5000, target="binary"),
    Case(200, 1000),
    Case(20_000, 10, target="1%"),
    Case(20_000, 10, target="long-tailed"),
    Case(kind="binary", target="binary"),
    Case(kind="100-level"),
    Case(2000, kind="100-level", target="1%"),
    Case(kind="half-missing"),
    Case(kind="sparse", target="long-tailed"),
    Case(2000, 500, kind="sparse", target="1%"),
    Case(target="long-tailed"),
    Case(1000, target="1%"),
    Case(target="ten-class"),
    Case(kind="sparse", target="ten-class", interactions=False),
    Case(extra="log-normal weights"),
    Case(kind="binary", target="binary", extra="log-normal weights"),
    Case(2000, target="1%", extra="balanced"),
    Case(target="ten-class", extra="balanced"),
    Case(400, extra="equal groups"),
    Case(400, kind="binary", target="binary", extra="equal groups"),
    Case(extra="unequal groups"),
    Case(target="ten-class", extra="unequal groups"),
    Case(target="binary", extra="copied rows"),
    Case(1000, target="1%", extra="copied rows"),
    Case(group_size=8),
    Case(100, 1000, target="binary", group_size=100),
    Case(target="long-tailed", kind="sparse", group_size=8),
    Case(2000, kind="binary", target="1%", group_size=8),
    Case(target="ten-class", group_size=8),
    Case(extra="unequal groups", group_size=8),
]


def draw(case: Case, real: int, seed: int) -> tuple:
    """Return a table whose first ``real`` columns alone matter, its target, and what fit takes."""
    rng, n = np.random.default_rng([seed, real]), case.rows
    groups = {
        "equal groups": np.arange(n) // 10,
        "unequal groups": rng.choice(60, n, p=(sizes := 1 / np.arange(1, 61) ** 1.2) / sizes.sum()),
    }.get(case.extra)
    values = rng.normal(size=(n, case.columns + 1))
    if groups is not None:
        values = (rng.normal(size=(60, case.columns + 1))[groups] + 0.5 * values) / 1.25**0.5
    hidden, values = values[:, 0] + values[:, 1 : 1 + real].sum(axis=1), values[:, 1:]
    X = {
        "continuous": values,
        "binary": 1.0 * (values > 0),
        "100-level": 1.0 * rng.integers(100, size=values.shape),
        "half-missing": np.where(rng.random(values.shape) < 0.5, np.nan, values),
        "sparse": np.maximum(values - 2, 0),
    }[case.kind].copy()
    X[:, :real] = values[:, :real]
    shares = hidden.argsort().argsort() / n
    y = {
        "numeric": hidden,
        "long-tailed": np.exp(2 * hidden / hidden.std()),
        "binary": shares >= 0.5,
        "1%": shares >= 0.99,
        "ten-class": (10 * shares**2).astype(int),
    }[case.target]
    weights = rng.lognormal(size=n) if case.extra == "log-normal weights" else None
    if case.extra == "copied rows":
        groups = np.r_[np.arange(n), rng.choice(np.flatnonzero(y), n)]
        X, y = X[groups], y[groups]
    X = sparse.csc_array(X) if case.kind == "sparse" else X
    return X, y, {"sample_weight": weights, "groups": groups}


def picks_noise(case: Case, real: int, seed: int) -> list[bool]:
    warnings.simplefilter("ignore")  # An empty selection
    X, y, given = draw(case, real, seed)
    selector = JointSelector(
        "auto",
        interactions=case.interactions,
        target="nominal" if case.target == "ten-class" else "auto",
        categorical_features=np.arange(real, case.columns) if case.kind == "100-level" else None,
        nan_policy="omit",
        class_weight="balanced" if case.extra == "balanced" else None,
    )
    if case.group_size > 1:
        selector.set_params(
            feature_groups=lambda j: None if j < real else f"g{(j - real) // case.group_size}"
        )
    fits = (selector.set_params(level=level).fit(X, y, **given) for level in LEVELS)
    picked = (bool((fit.selection_order_ >= real).any()) for fit in fits)
    return [True, next(picked)] if next(picked) else [False, False]  # A lower level picks no more.


def shares(case: Case, tables: int) -> list[str]:
    runs = ([picks_noise(case, real, seed) for seed in range(tables)] for real in (0, REAL))
    return [str(case), *(f"{share:.3f}" for run in runs for share in np.mean(run, axis=0))]


arguments = parse_arguments(__doc__)
tables = 1 if arguments.quick else 500
print_table(
    f"The share of {tables} tables from which any noise is picked, by level",
    ["Table", *(f"{what}, {level}" for what in ("All noise", "After 3 real") for level in LEVELS)],
    Parallel(1 if arguments.quick else -1, return_as="generator")(
        delayed(shares)(case, tables) for case in CASES
    ),
)
