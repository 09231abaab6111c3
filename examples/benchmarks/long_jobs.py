"""Processor seconds of the jobs that take longest, each beside a peer.

If SKMIC_BASELINE names a folder with another checkout's ``skmic``, that takes its turn too.
"""

import os
import pickle
import subprocess
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import lightgbm
import numpy as np
from _common import parse_arguments, print_table, warm_up
from scipy import sparse
from sklearn.datasets import make_classification
from sklearn.feature_extraction.text import TfidfTransformer
from sklearn.feature_selection import RFECV, f_regression
from sklearn.linear_model import RidgeClassifier
from sklearn.svm import LinearSVC
from threadpoolctl import threadpool_limits

from skmic import JointSelector, JointSelectorCV, mic

# The baseline reads a job, runs a small one that loads its kernels, and then prints its seconds.
IN_BASELINE = """
import pickle, sys, time, warnings, threadpoolctl
warnings.simplefilter("ignore")
name, options, X, y = pickle.load(sys.stdin.buffer)
import skmic
threadpoolctl.threadpool_limits(1)
if name == "mic":
    run = lambda X: skmic.mic(X, y, **options)
    run(X[:, :300])
else:
    run = lambda X: getattr(skmic, name)(**options).fit(X, y)
    skmic.JointSelector(3, target=options["target"]).fit(X[:, :5], y)
started = time.process_time()
run(X)
print(time.process_time() - started)
"""
CLASSES = {"target": "nominal"}


def sized(count: int) -> int:
    return max(count // 50, 60) if arguments.quick else count


def many_classes(name: str) -> tuple[np.ndarray, np.ndarray]:
    if arguments.data and not arguments.quick:
        data = np.load(arguments.data / f"selection/{name}.npz")
        return data["X"], data["y"]
    shape = sized(1200), sized(600)
    return make_classification(
        *shape, n_informative=40, n_classes=sized(1500) // 20, random_state=0
    )


def documents() -> tuple[Any, np.ndarray]:
    """Draw words by Zipf's law, with other odds in each of 20 topics."""
    rng = np.random.default_rng(0)
    odds = rng.lognormal(0, 0.8, (20, sized(7000))) / np.arange(10, sized(7000) + 10)
    topics = rng.integers(20, size=sized(5000))
    counts = rng.multinomial(120, odds[topics] / odds[topics].sum(axis=1, keepdims=True))
    return TfidfTransformer().fit_transform(sparse.csr_array(counts)), topics


def tall() -> tuple[np.ndarray, np.ndarray]:
    rng = np.random.default_rng(0)
    X = rng.normal(size=(sized(500_000), 100))
    return X, X[:, :8].sum(axis=1) + X[:, 8] ** 2 + rng.normal(size=len(X))


def thin(n_rows: int, n_stored: int) -> tuple[Any, np.ndarray]:
    rng = np.random.default_rng(0)
    n_columns = sized(90_000 // n_stored)
    columns = np.repeat(np.arange(n_columns), n_stored)
    rows = rng.integers(sized(n_rows), size=len(columns))
    X = sparse.csc_array((rng.random(len(rows)), (rows, columns)), (sized(n_rows), n_columns))
    return X, rng.normal(size=sized(n_rows))


def genotypes() -> tuple[np.ndarray, np.ndarray]:
    rng = np.random.default_rng(0)
    X = rng.binomial(2, rng.uniform(0.05, 0.5, sized(3000)), (sized(2000), sized(3000)))
    return X.astype(np.int8), rng.normal(size=len(X))


def jobs() -> Iterator[tuple[str, Callable, dict, tuple, str]]:
    """Yield each job's name, its function or selector, the options, the data and the peer."""
    for name in "isolet", "orl":
        yield f"250 picks, {name}", JointSelector, CLASSES | {"k": 250}, many_classes(name), "SVC"
    yield "300 picks, TF-IDF", JointSelector, CLASSES | {"k": 300}, documents(), "SVC"
    for name in "isolet", "orl":
        yield f"JointSelectorCV, {name}", JointSelectorCV, CLASSES, many_classes(name), "RFECV"
    yield "10 picks, 500,000 x 100", JointSelector, {"target": "ordered"}, tall(), "LightGBM"
    for n_rows, n_stored in (3000, 30), (30_000, 30), (30_000, 300):
        name = f"`mic`, {n_stored} stored of {n_rows:,} rows"
        yield name, mic, {"max_cells": "auto"}, thin(n_rows, n_stored), "F test"
    yield "`mic`, genotypes against a number", mic, {}, genotypes(), "Two classes"


PEERS = {
    "SVC": lambda X, y: LinearSVC(C=0.1, max_iter=200).fit(X / abs(X).max(), y),
    "RFECV": lambda X, y: RFECV(RidgeClassifier(), step=0.1).fit(X, y),
    "LightGBM": lambda X, y: lightgbm.LGBMRegressor(n_jobs=1, verbose=-1).fit(X, y),
    "F test": f_regression,
    "Two classes": lambda X, y: mic(X, y > 0),
}


def seconds_of(call: Callable[[], object]) -> float:
    started = time.process_time()
    call()
    return time.process_time() - started


def seconds_of_baseline(folder: str, job: tuple) -> float:
    command = [sys.executable, "-c", IN_BASELINE]  # It imports from the folder that it runs in.
    done = subprocess.run(
        command, input=pickle.dumps(job), cwd=folder, capture_output=True, check=True
    )
    return float(done.stdout)


def rows() -> Iterator[list[str]]:
    for name, kind, options, data, peer in jobs():
        ours = (
            partial(mic, *data, **options) if kind is mic else partial(kind(**options).fit, *data)
        )
        timers = [partial(seconds_of, ours), partial(seconds_of, partial(PEERS[peer], *data))]
        if baseline:
            timers.append(partial(seconds_of_baseline, baseline, (kind.__name__, options, *data)))
        rounds = 1 if arguments.quick or kind is JointSelectorCV else 2
        own, *others = np.min([[timer() for timer in timers] for _ in range(rounds)], axis=0)
        yield [name, f"{own:.2g}", peer, *(f"{other / own:.2g}" for other in others)]


arguments = parse_arguments(__doc__)
baseline = os.environ.get("SKMIC_BASELINE")
warnings.simplefilter("ignore")
warm_up()
header = ["Job", "Seconds", "Peer", "Its time over ours", *["The baseline's"] * bool(baseline)]
with threadpool_limits(1):
    print_table("Long jobs, on one thread", header, rows())
