"""One table, in memory and as each kind of lazy source."""

import warnings

import dask
import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow.dataset as ds
from numpy.testing import assert_array_equal

from skmic import (
    JointSelector,
    MICSelector,
    MRMRSelector,
    mic,
    mic_test,
    rank_features,
    tic,
    top_pairs,
)
from tests.internals import forget_nulls

RNG = np.random.default_rng(0)
ROWS = 300
Y = RNG.random(ROWS)
FRAME = pd.DataFrame(RNG.normal(size=(ROWS, 12)) + Y[:, None] * np.arange(12)).add_prefix("x")
FRAME = FRAME.assign(
    incomplete=FRAME["x9"].where(RNG.random(ROWS) < 0.8).astype("f4"),
    count=RNG.poisson(5 * Y) + 1000,
    large=2**60 + (Y * 50).astype(int),
    flag=Y + RNG.random(ROWS) > 1,
    word=np.where(RNG.random(ROWS) < 0.1, None, RNG.choice(["a", "b", "c"], ROWS)),
    band=pd.Categorical(np.array(["low", "mid", "high"])[(3 * Y).astype(int)]),
    day=pd.to_datetime((Y * 1e6).round(), unit="s"),
)
ARRAY = FRAME.iloc[:, :14].to_numpy(float)


def saved(folder, frame=FRAME, ends=(7, 160)):
    for number, rows in enumerate(np.split(np.arange(len(frame)), ends)):
        frame.iloc[rows].to_parquet(folder / f"{number}.parquet", index=False, row_group_size=50)
    return str(folder)


def as_csv(folder):
    FRAME.to_csv(folder / "table.csv", index=False)
    return folder


def unknown_sizes(_):
    lazy = da.from_array(ARRAY, (70, 5))
    return lazy[da.ones(ROWS, chunks=70) > 0], ARRAY


def both(lazy, read):
    return lazy, read(lazy)


SOURCES = {
    "Dask array": lambda _: (da.from_array(ARRAY, (70, 5)), ARRAY),
    "Dask array of unknown sizes": unknown_sizes,
    "Dask frame": lambda _: both(dd.from_pandas(FRAME, 4), lambda x: x.compute()),
    "Dask on Parquet": lambda f: both(dd.read_parquet(saved(f)), lambda x: x.compute()),
    "polars": lambda f: both(pl.scan_parquet(saved(f)), lambda x: x.collect()),
    "Dask frame, stored": lambda _: both(
        dd.from_pandas(FRAME, 4).dropna(how="all"), lambda x: x.compute()
    ),
    "polars, stored": lambda f: both(
        pl.scan_parquet(saved(f)).filter(pl.col("count") > 0), lambda x: x.collect()
    ),
    "Arrow on CSV": lambda f: both(ds.dataset(as_csv(f), format="csv"), lambda x: x.to_table()),
    "Arrow": lambda f: both(ds.dataset(saved(f)), lambda x: x.to_table()),
    "Arrow, filtered": lambda f: both(
        ds.dataset(saved(f)).filter(ds.field("count") > 0), lambda x: x.to_table()
    ),
}


def random_query(library, seed, folder, rows=600):
    """Return a query of random steps, each of which keeps the rows whole."""
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(rng.random((rows, 4)), columns=list("abcd"))
    table = table.assign(blank=0.0, id=np.arange(rows), key=rng.integers(9, size=rows))
    saved(folder, table.assign(y=table["c"] > 0.5), np.arange(1, 8) * rows // 8)
    lookup = pd.DataFrame({"id": rng.permutation(rows), "e": rng.random(rows)})
    if library == "polars":
        query, lookup = pl.scan_parquet(folder), pl.from_pandas(lookup).lazy()
        steps = [
            lambda q: q.filter(pl.col("a") > 0.2),
            lambda q: q.join(lookup, on="id"),
            lambda q: q.sort("key"),
            lambda q: q.unique("id"),
            lambda q: q.group_by("id").agg(pl.all().first()),
            lambda q: q.filter(pl.col("id").hash(seed) % 5 > 0),
            lambda q: q.sort(pl.col("id").shuffle()),
            lambda q: q.map_batches(lambda part: part.sample(fraction=1, shuffle=True)),
        ]
    else:
        query, lookup = dd.read_parquet(folder), dd.from_pandas(lookup, 2)
        query = query if seed % 3 else query.sample(frac=0.8, random_state=seed)
        steps = [
            lambda q: q[q["a"] > 0.2],
            lambda q: q.merge(lookup, on="id"),
            lambda q: q.merge(lookup.rename(columns={"e": "f"}), on="id", broadcast=True),
            lambda q: q.sort_values("key"),
            lambda q: q.shuffle("key"),
            lambda q: q.drop_duplicates("id"),
            lambda q: q.repartition(npartitions=3),
            lambda q: q.map_partitions(lambda part: part.sample(frac=1)),
        ]
    for place in rng.choice(len(steps), 3, replace=False):
        query = steps[place](query)
    return query


def has_unshared_random_step(query):
    """Tell whether polars may shuffle X and y apart, which must be refused."""
    plan = query.explain(optimized=False)
    runs_functions_twice = pl.__version__.startswith("1.")
    return ".shuffle()" in plan or (runs_functions_twice and "OPAQUE_PYTHON" in plan)


def check_random_query(library, seed, folder, rows=600):
    query, columns = random_query(library, seed, folder, rows), ["blank", "a", "b", "c", "d"]
    if library == "polars":
        X, y, whole = query.select(columns), query.select("y"), query.collect()
    else:
        with dask.config.set({"scheduler": "sync", "dataframe.shuffle.method": "tasks"}):
            whole = random_query(library, seed, folder, rows).compute()
        X, y = query[columns], query["y"]
    expected = mic(whole[columns], whole["y"])
    assert expected[3] > 0.95
    try:
        assert_array_equal(mic(X, y), expected)
    except ValueError as error:
        if "Seed any random step" not in str(error) or not has_unshared_random_step(query):
            raise


def everything(X, y=Y, **options):
    forget_nulls()
    few = {"n_permutations": 20, **options}
    selectors = MICSelector(4, **options), MRMRSelector(3, **options), JointSelector(5, **options)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The target can be read off")  # FRAME's "day" is Y.
        fitted = [selector.fit(X, y) for selector in selectors]
    return [
        tic(X, y, **options),
        *mic_test(X, y, adjusted=True, **few),
        *rank_features(X, y, level=0.05, **options).values(),
        *top_pairs(X, k=25, **options).values(),
        *(selector.scores_ for selector in fitted),
        *(selector.get_feature_names_out() for selector in fitted),
        fitted[2].gains_,
    ]


def assert_same_bits(found, expected):
    for one, other in zip(found, expected, strict=True):
        assert_array_equal(one, other)
