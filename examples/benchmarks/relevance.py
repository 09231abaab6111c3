"""Does report() find all the relevant features? Beside BorutaPy, on planted designs."""

import time
import warnings
from functools import partial
from unittest import mock

import numpy as np
from _common import parse_arguments, print_table, race
from _selection import Data, load_sets, small_sets, wide_sets
from boruta import BorutaPy
from joblib import Parallel, delayed
from sklearn.ensemble import RandomForestClassifier, RandomForestRegressor
from threadpoolctl import threadpool_limits

from skmic import JointSelector
from skmic._joint import selection

N_TRUE = 5
N_COPIES = 2  # Of each true feature, with a correlation of 0.9
N_RELEVANT = N_TRUE * (1 + N_COPIES)

SIGNALS = {
    "Linear": lambda X: X @ [1, 0.8, 0.6, 0.5, 0.4],
    "Curves": lambda X: X[:, 0] ** 2 / 1.5 + np.sin(2 * X[:, 1]) + np.abs(X[:, 2:]).sum(axis=1),
    "With a product": lambda X: 1.5 * X[:, 0] * X[:, 1] + X[:, 2:] @ [1, 0.7, 0.5],
}
# The signal, the rows, the columns, and whether the target is two classes
DESIGNS = [
    (signal, rows, columns, is_binary)
    for signal in SIGNALS
    for rows, columns, is_binary in ((500, 50, False), (1000, 100, True), (200, 500, False))
]


def draw(design: tuple, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Return a table whose first columns are the true features and their copies."""
    signal, rows, columns, is_binary = design
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(rows, columns))
    X[:, N_TRUE:N_RELEVANT] *= np.sqrt(1 - 0.9**2)
    X[:, N_TRUE:N_RELEVANT] += 0.9 * np.tile(X[:, :N_TRUE], N_COPIES)
    y = SIGNALS[signal](X[:, :N_TRUE]) + rng.normal(size=rows)
    return X, y > np.median(y) if is_binary else y


def by_report(X: np.ndarray, y: np.ndarray) -> np.ndarray:
    report = JointSelector().fit(X, y).report()
    return report["feature"][report["relevant"]]


def by_boruta(X: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Use the forest that BorutaPy's manual advises, with R's share of columns for a number."""
    forest = RandomForestClassifier(max_depth=5)
    if y.dtype != bool:
        forest = RandomForestRegressor(max_depth=5, max_features=1 / 3)
    rounds = 2 if arguments.quick else 100
    boruta = BorutaPy(forest, n_estimators="auto", max_iter=rounds, random_state=0)
    return np.flatnonzero(boruta.fit(X, y).support_)


def outcomes(design: tuple) -> np.ndarray:
    """Return by method the mean numbers of true and false findings, and the seconds."""
    by_report(*draw(design, 0))  # This loads the kernels.
    found = []
    with threadpool_limits(1):
        for seed in range(1 if arguments.quick else 3):
            for method in (by_report, by_boruta):
                started = time.process_time()
                columns = method(*draw(design, seed))
                seconds = time.process_time() - started
                found.append([np.sum(columns < N_RELEVANT), np.sum(columns >= N_RELEVANT), seconds])
    return np.reshape(found, (-1, 2, 3)).mean(axis=0)


def boruta() -> None:
    designs = DESIGNS[1:2] if arguments.quick else DESIGNS
    found = np.array(Parallel(1 if arguments.quick else -1)(map(delayed(outcomes), designs)))
    names = [f"{signal}, {rows:,} x {columns}" for signal, rows, columns, _ in designs]
    rows = []
    for name, (ours, theirs) in zip([*names, "Mean"], [*found, found.mean(axis=0)], strict=True):
        counts = (f"{each[place]:.1f}" for place in (0, 1) for each in (ours, theirs))
        rows.append([name, *counts, f"{theirs[2] / ours[2]:,.0f}"])
    header = ["Design", "True", "Boruta's", "False", "Boruta's", "Boruta's time over ours"]
    print_table(f"Findings among {N_RELEVANT} relevant features", header, rows)


def fit(data: Data) -> None:
    JointSelector(nan_policy="category", **data.options()).fit(data.X, data.y).report()


def only_pick(data: Data) -> None:
    """Fit with the search of a fold, which explains nothing. No option does that."""

    def search(problem, request, executor) -> None:
        selection.SelectionPath(problem, request, executor).up_to(request.most)
        raise StopIteration

    with mock.patch("skmic._selectors.joint.select_and_explain", search):
        try:
            fit(data)
        except StopIteration:
            return


def cost() -> None:
    families = {"Small": small_sets, "Wide": wide_sets}
    families["Tall"] = lambda arguments: load_sets(arguments, "tall/*.npz")
    rows = []
    with threadpool_limits(1):
        for name, load in families.items():
            seconds = []
            for data in load(arguments).values():
                calls = {call.__name__: partial(call, data) for call in (fit, only_pick)}
                seconds.append(list(race(calls, 1 if arguments.quick else 5)[0].values()))
            whole, part = np.transpose(seconds)
            rows.append([name, f"{whole.sum() / part.sum():.2f}", f"{np.max(whole / part):.2f}"])
    print_table("Time with the report over that without, k = 10", ["Sets", "All", "Most"], rows)


SECTIONS = {section.__name__: section for section in (boruta, cost)}
arguments = parse_arguments(__doc__, SECTIONS)
warnings.simplefilter("ignore")
for section in arguments.only:
    SECTIONS[section]()
