"""Does JointSelector find the true columns? Problems whose answer is known."""

import warnings
from collections.abc import Callable, Iterator
from functools import partial

import lightgbm
import numpy as np
from _common import parse_arguments, print_table
from joblib import Parallel, delayed
from sklearn import datasets
from sklearn.linear_model import OrthogonalMatchingPursuit
from sklearn.preprocessing import scale

from skmic import JointSelector

# A table, its target, and for each true column the set of columns that can stand for it
Problem = tuple[np.ndarray, np.ndarray, list[set[int]]]
Design = Callable[[np.random.Generator, int], Problem]

COLUMNS = 50
HALVING = 3 * 0.5 ** np.arange(8)
MIXED = np.array([2, -2, 1, -1, 0.5, 0.5, 0.3, -0.3])


def apart(columns) -> list[set[int]]:
    return [{int(column)} for column in columns]


def linear(rng, n, effects, noise=None, follows=0.0, shared=0.0, draw="normal") -> Problem:
    """Draw a linear model, or with no noise a logistic one."""
    X = getattr(rng, draw)(size=(n, COLUMNS))
    for column in range(1, COLUMNS):
        X[:, column] = follows * X[:, column - 1] + np.sqrt(1 - follows**2) * X[:, column]
    X = np.sqrt(1 - shared) * X + np.sqrt(shared) * rng.normal(size=(n, 1))
    true = rng.choice(COLUMNS, len(effects), replace=False)
    signal = X[:, true] @ effects
    y = signal + noise * rng.normal(size=n) if noise else signal + rng.logistic(size=n) > 0
    return X, y, apart(true)


def suppressors(rng, n) -> Problem:
    """Three columns are unrelated to the target, but cancel the noise of three others."""
    X = rng.normal(size=(n, COLUMNS))
    y = X[:, :3].sum(axis=1) + 0.5 * rng.normal(size=n)
    X[:, :3] += 2 * X[:, 3:6]
    return X, y, apart(range(6))


def decoys(rng, n) -> Problem:
    """Nine columns follow the large effects, and must not displace the small ones."""
    X = rng.normal(size=(n, COLUMNS))
    y = X[:, :6] @ [2, 2, 2, 0.2, 0.2, 0.2] + rng.normal(size=n)
    X[:, 6:12] = np.tile(X[:, :3], 2) + 0.5 * X[:, 6:12]
    X[:, 12:15] = X[:, :3].sum(axis=1, keepdims=True) + 3 * X[:, 12:15]
    return X, y, apart(range(6))


def regression(rng, n, noise) -> Problem:
    X, y, effects = datasets.make_regression(
        n, 100, noise=noise, coef=True, random_state=rng.integers(2**31)
    )
    return X, y, apart(np.flatnonzero(effects))


def classification(rng, n) -> Problem:
    """Any five distinct ones of the five informative and three redundant columns span them all."""
    kinds = {"n_informative": 5, "n_redundant": 3, "n_repeated": 3}
    X, y = datasets.make_classification(
        n, COLUMNS, **kinds, shuffle=False, random_state=rng.integers(2**31)
    )
    return X, y, [set(np.flatnonzero((x == X.T).all(axis=1))) for x in X.T[:8]]


def friedman(rng, n, make, noise, true) -> Problem:
    X, y = make(n, noise=noise, random_state=rng.integers(2**31))
    return np.c_[X, rng.random((n, COLUMNS - X.shape[1]))], y, apart(true)


LINEAR: dict[str, Design] = {
    "Linear, halving effects": partial(linear, effects=HALVING, noise=0.1),
    "The same, skewed columns": partial(linear, effects=HALVING, noise=0.1, draw="exponential"),
    "Neighbours correlate 0.8": partial(linear, effects=MIXED, noise=1, follows=0.8),
    "All correlate 0.7": partial(linear, effects=np.abs(MIXED), noise=1, shared=0.7),
    "Suppressors": suppressors,
    "Decoys": decoys,
    "make_regression, noise 1": partial(regression, noise=1),
    "make_regression, noise 10": partial(regression, noise=10),
}
DESIGNS: dict[str, Design] = LINEAR | {
    "Logistic, halving effects": partial(linear, effects=2 * HALVING[:6]),
    "Logistic, neighbours 0.7": partial(linear, effects=1.5 * MIXED[:6], follows=0.7),
    "make_classification": classification,
    # Two columns of Friedman 2 and one of Friedman 3 have next to no effect.
    "Friedman 1": partial(friedman, make=datasets.make_friedman1, noise=1, true=range(5)),
    "Friedman 2": partial(friedman, make=datasets.make_friedman2, noise=125, true=(1, 2)),
    "Friedman 3": partial(friedman, make=datasets.make_friedman3, noise=0.1, true=(0, 1, 2)),
}


def outcome(name: str, n: int, seed: int) -> list[float]:
    """Return k, the misses of each method, and the misses and needless picks of k="auto"."""
    warnings.simplefilter("ignore")  # An empty selection
    X, y, true = DESIGNS[name](np.random.default_rng(seed), n)
    k = 5 if DESIGNS[name] is classification else len(true)

    def found(picks: np.ndarray) -> int:
        return sum(bool(group & set(picks.tolist())) for group in true)

    booster = (lightgbm.LGBMClassifier if len(set(y)) == 2 else lightgbm.LGBMRegressor)(
        importance_type="gain", n_jobs=1, verbose=-1
    )
    pursuit = OrthogonalMatchingPursuit(n_nonzero_coefs=k).fit(scale(X), y.astype(float))
    picks = (
        JointSelector(k).fit(X, y).selection_order_,
        np.argsort(-booster.fit(X, y).feature_importances_)[:k],
        np.flatnonzero(pursuit.coef_),
        auto := JointSelector("auto").fit(X, y).selection_order_,
    )
    return [k, *(max(k - found(each), 0) for each in picks), len(auto) - found(auto)]


def rows(sizes: tuple[int, ...], seeds: int) -> Iterator[list]:
    with Parallel(1 if arguments.quick else -1) as parallel:
        for name in DESIGNS:
            runs = parallel(delayed(outcome)(name, n, s) for n in sizes for s in range(seeds))
            k, *means = np.reshape(runs, (len(sizes), seeds, -1)).mean(axis=1).T
            cells = [", ".join(f"{mean:.1f}" for mean in by_size) for by_size in means]
            cells[2] *= name in LINEAR
            yield [name, int(k[0]), *cells]


arguments = parse_arguments(__doc__)
sizes, seeds = ((200,), 1) if arguments.quick else ((200, 2000, 20_000), 10)
print_table(
    f"True columns missed, at {' and '.join(map(str, sizes))} rows; means of {seeds} seeds",
    ["Design", "k", "JointSelector", "LightGBM", "OMP", 'k="auto"', "Its needless picks"],
    rows(sizes, seeds),
)
