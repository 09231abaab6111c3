"""Score a table by the quick ways for ties, few values or sparse columns, and the general way."""

from dataclasses import replace
from unittest import mock

import numpy as np
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from scipy import sparse
from scipy.stats import rankdata

from skmic._common.parameters import GridOptions, ReadingOptions
from skmic._dataset import open_dataset
from skmic._engine.executor import SERIAL
from skmic._scoring.scores import score_pairs
from skmic._tables.base import Ranks

SEEDS = st.integers(0, 2**32)
DTYPES = st.sampled_from(["f8", "f4", "f2", ">f8", "i1", "i2", "i8", "u1", "u8", "?"])


def few_valued(rng, n, columns, dtype):
    """Return skewed columns of 1 to 40 values, unevenly spaced."""
    hidden = rng.random(n)
    counts = rng.choice([1, 2, 3, 10, 32, 33, 40], columns)
    levels = ((hidden[:, None] + rng.random((n, columns))) / 2) ** rng.choice([1, 4], columns)
    values = np.floor(levels * counts) * 3
    if np.dtype(dtype).kind == "f":
        values = (
            (values - 3)
            * rng.choice([-0.37, 0.37], columns)
            * rng.choice([-1, 1], (n, 1)) ** (values == 3)
        )
    return values.astype(dtype), hidden


def read(X, y, target="auto", categorical_features="auto", nan_policy="raise", **grid):
    """Return the pairs and the settings that the kernels take."""
    reading = ReadingOptions(
        target=target, categorical_features=categorical_features, nan_policy=nan_policy
    )
    with open_dataset(X, y, reading, SERIAL) as dataset:
        return dataset.pairs, GridOptions(**grid).settings(dataset.n_rows)


def by_points(X, y, **options):
    """Score with codes spread so far apart that no table of counts is used, and skip no sweep."""
    pair, settings = read(X, y, **options)

    def spread(table):
        codes = table.ranks().codes
        return Ranks(
            np.where(codes < 0, codes, rankdata(codes, "max", axis=1) - 1).astype(np.int32),
            table.kinds,
        )

    with mock.patch("skmic._scoring.scores.is_worth_tuning", return_value=False):
        return score_pairs(replace(pair, x=spread(pair.x), y=spread(pair.y)), settings, SERIAL)


def by_tallies(X, y, **options):
    with mock.patch("skmic._scoring.scores.SHORTEST_TASK_SECONDS", 0):
        return score_pairs(*read(X, y, **options), SERIAL)


def assert_same_ways(X, y, options):
    found = by_tallies(X, y, **options)
    expected = by_points(X.toarray() if sparse.issparse(X) else X, y, **options)
    assert_array_equal(found.scores, expected.scores)
    assert_array_equal(found.ties, expected.ties)


WAYS = st.fixed_dictionaries(
    {
        "statistic": st.sampled_from(["mic", "tic"]),
        "target": st.sampled_from(["ordered", "nominal"]),
        "categorical_features": st.sampled_from(["auto", [0, 1]]),
        "nan_policy": st.just("omit"),
    }
)
