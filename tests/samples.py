"""Data that several test modules use."""

import gzip
import json
import os
from pathlib import Path

import numpy as np
import pytest
from hypothesis import strategies as st

DATA = Path(__file__).parent / "data"
ROOT = Path(__file__).parents[1]
# For a test whose target is simply one of its features
with_a_leak = pytest.mark.filterwarnings("ignore:The target can be read off")
KINDS = (
    "independent", "weak", "line", "tight", "sine", "circle", "parabola", "binary", "rare",
    "counts", "rounded", "mostly_zero", "genotype",
)  # fmt: skip

with gzip.open(DATA / "minepy_cases.jsonl.gz") as _lines:
    MINEPY_CASES = [json.loads(line) for line in _lines]


def outside_data(name):
    """Return the path of one of the data sets that cannot be kept in the repository."""
    folder = os.environ.get("SKMIC_DATA")
    if not (folder and (Path(folder) / name).exists()):
        pytest.skip(f"SKMIC_DATA names no folder with {name}")
    return Path(folder).resolve() / name


def make_pair(kind, n, seed=0):
    rng = np.random.default_rng(seed)
    x, (noise, more) = rng.random(n), rng.normal(size=(2, n))
    pair = {
        "independent": (x, noise),
        "weak": (x, 0.5 * x + noise),
        "line": (x, x + 0.2 * noise),
        "tight": (x, x + 0.03 * noise),
        "sine": (x, np.sin(14 * x) + 0.4 * noise),
        "circle": (np.cos(6.28 * x) + 0.1 * more, np.sin(6.28 * x) + 0.1 * noise),
        "parabola": (x, (2 * x - 1) ** 2 + 0.15 * noise),
        "binary": (x, x + noise > 0.5),
        "rare": (x, x + noise > 2),
        "counts": (x, rng.poisson(1 + 3 * x)),
        "rounded": (x.round(2), (x + 0.5 * noise).round(1)),
        "mostly_zero": (np.maximum(more - 0.8, 0), np.maximum(more + noise - 1, 0)),
        "genotype": (rng.binomial(2, 0.3, n), noise > 0),
    }[kind]
    return np.array(pair, float)


def pairs(largest, smallest=2):
    sizes = st.integers(smallest, largest) | st.integers(largest // 2, largest)
    return st.builds(make_pair, st.sampled_from(KINDS), sizes, st.integers(0, 2**32))


def grid_options(methods=("approx", "equi")):
    return st.fixed_dictionaries(
        {
            "method": st.sampled_from(methods),
            "alpha": st.just(0.6) | st.floats(0.1, 0.75),
            "c": st.sampled_from([15, 5]) | st.floats(0.1, 20),
            "max_cells": st.sampled_from([None, None, None, 4, 9, 30.5]),
        }
    )


def planted(n=200, noise_columns=12, seed=0):
    """Return features of which the first three, and no others, depend on y."""
    rng = np.random.default_rng(seed)
    y = rng.random(n)
    signal = np.c_[y, np.sin(12 * y), (2 * y - 1) ** 2] + 0.08 * rng.normal(size=(n, 3))
    return np.c_[signal, rng.normal(size=(n, noise_columns))], y
