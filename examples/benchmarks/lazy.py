"""Lazy tables: time and memory beside the whole table, and what a cluster's client does (Linux)."""

import multiprocessing
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import dask.array as da
import dask.dataframe as dd
import distributed
import joblib
import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.dataset as ds
import pyarrow.parquet as pq
from _common import parse_arguments, print_table, race
from distributed.comm import tcp

from skmic import JointSelector, mic, precompile, top_pairs

FILES = 8
OPEN = {"Arrow": ds.dataset, "polars": pl.scan_parquet, "Dask": dd.read_parquet}


def megabytes(field: str) -> float:
    return int(Path("/proc/self/status").read_text().split(field)[1].split()[0]) * 1024 / 1e6


def measured(call: Callable[[], object]) -> tuple[float, float]:
    """Return the seconds, and the most memory that the call adds."""
    Path("/proc/self/clear_refs").write_text("5")
    before, started = megabytes("VmRSS:"), time.perf_counter()
    call()
    return time.perf_counter() - started, megabytes("VmHWM:") - before


def apart(function: Callable, *given: object) -> tuple:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(function, *given).result()


def write(folder: str, rows: int, columns: int, with_ids: bool = False) -> np.ndarray:
    """Write a table of normal numbers; return two classes, against which scoring is quickest."""
    rng, classes = np.random.default_rng(0), []
    for part in range(FILES):
        X = rng.normal(size=(columns, rows // FILES))
        classes.append(X[:5].sum(axis=0) + rng.normal(size=X.shape[1]) > 0)
        table = pa.table({f"x{k}": line for k, line in enumerate(X)})
        if with_ids:
            table = table.append_column("id", [np.arange(len(table)) + part * len(table)])
        pq.write_table(table, f"{folder}/{part}.parquet", use_dictionary=False)
    return np.concatenate(classes)


def one_job(folder: str, y: np.ndarray, library: str, is_joint: bool) -> tuple[float, float]:
    def call() -> object:
        X = OPEN[library](folder) if library else pq.read_table(folder).to_pandas()
        return JointSelector(10).fit(X, y) if is_joint else mic(X, y)

    precompile()
    return measured(call)


def parquet() -> None:
    rows, columns = (8000, 300) if arguments.quick else (200_000, 2500)
    with tempfile.TemporaryDirectory() as folder:
        y, size = write(folder, rows, columns), 8e-6 * rows * columns

        def found() -> Iterator[list]:
            for is_joint, name in ((False, "`mic`"), (True, "`JointSelector(10)`"))[
                arguments.quick :
            ]:
                whole = apart(one_job, folder, y, "", is_joint)[0]
                for library in list(OPEN)[: 1 if arguments.quick else None]:
                    seconds, peak = apart(one_job, folder, y, library, is_joint)
                    yield [
                        name,
                        library,
                        f"{seconds:.0f}",
                        f"{seconds / whole:.2f}",
                        f"{peak / size:.3f}",
                    ]

        header = ["Call", "Source", "Seconds", "Over reading it whole", "Memory over its size"]
        print_table(f"{rows:,} x {columns:,} in {FILES} files", header, found())


def query(folder: str, library: str, kind: str) -> object:
    if kind == "CSV":
        return {"polars": pl.scan_csv, "Dask": dd.read_csv}[library](f"{folder}/table.csv")
    table, labels = (OPEN[library](f"{folder}/{name}") for name in ("table", "labels.parquet"))
    return table.join(labels, on="id") if library == "polars" else table.merge(labels, on="id")


def one_query(folder: str, library: str, kind: str, saves: bool) -> tuple[float, float]:
    """Return the seconds of all, and the memory of the first step: saving, or else scoring."""

    def score(table: object) -> None:  # On the smallest grid, so that reading counts
        X = table.drop("y") if library == "polars" else table.drop(columns="y")
        mic(X, table.select("y") if library == "polars" else table["y"], max_cells=4)

    precompile()
    warnings.filterwarnings("ignore", "DataFrame is highly fragmented")
    table, copy = query(folder, library, kind), f"{folder}/{library}-{kind}"
    if not saves:
        return measured(lambda: score(table))
    save = table.sink_parquet if library == "polars" else table.to_parquet
    seconds, peak = measured(lambda: save(copy))
    return seconds + measured(lambda: score(OPEN[library](copy)))[0], peak


def queries() -> None:
    rows, columns = (800, 20) if arguments.quick else (1_000_000, 250)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "table").mkdir()
        y = write(f"{folder}/table", rows, columns, with_ids=True)
        labels = pl.DataFrame({"id": np.arange(rows), "y": y})
        labels.sample(fraction=1, shuffle=True, seed=0).write_parquet(f"{folder}/labels.parquet")
        query(folder, "polars", "join").sink_csv(f"{folder}/table.csv", float_precision=5)

        def row(library: str, kind: str) -> list:
            runs = (apart(one_query, folder, library, kind, saves) for saves in (False, True))
            (seconds, peak), (peer, own) = runs
            shares = (f"{each / (8e-6 * rows * columns):.2f}" for each in (peak, own))
            return [kind, library, f"{seconds:.0f}", f"{seconds / peer:.2f}", *shares]

        jobs = [(library, kind) for kind in ("CSV", "join") for library in ("polars", "Dask")]
        header = ["Query", "Library", "Seconds", "Over saving and scoring", "Memory over its size"]
        found = (row(*job) for job in jobs[: 1 if arguments.quick else None])
        print_table(f"{rows:,} x {columns:,}", [*header, "The same for saving alone"], found)


def in_place() -> None:
    """Show what it earns to know a plain scan by its plan. Any other query is copied first."""
    rows, columns = (800, 20) if arguments.quick else (200_000, 250)
    with tempfile.TemporaryDirectory() as folder:
        y = write(folder, rows, columns)
        scan = OPEN["polars"](folder)
        tables = {"A plain scan": scan, "Behind a filter": scan.filter(pl.first().is_not_null())}
        calls = {name: partial(mic, X, y, max_cells=4) for name, X in tables.items()}
        seconds, _ = race(calls, 1 if arguments.quick else 3)
    found = ([name, f"{spent:.2g}"] for name, spent in seconds.items())
    print_table(f"{rows:,} x {columns:,} through polars", ["Query", "Seconds"], found)


def as_client(address: str, rows: int, columns: int, is_pairs: bool) -> tuple[float, float]:
    """Return the megabytes that the client adds, and those that it sends."""
    sent, to_frames = [], tcp.to_frames

    async def counting(*given: object, **options: object) -> list:
        frames = await to_frames(*given, **options)
        sent.extend(memoryview(frame).nbytes for frame in frames)
        return frames

    rng, tcp.to_frames = np.random.default_rng(0), counting
    with distributed.Client(address), joblib.parallel_config(backend="dask"):
        if is_pairs:
            X = rng.random((rows, columns))
            return measured(lambda: top_pairs(X))[1], sum(sent) / 1e6
        X, y = da.random.random((rows, columns), chunks=(-1, 10)), rng.random(rows) > 0.5
        return measured(lambda: mic(X, y))[1], sum(sent) / 1e6


def cluster() -> None:
    jobs = [("`mic`, Dask array", 50_000, columns) for columns in (250, 1000, 4000)]
    jobs += [("`top_pairs`, in memory", 200, columns) for columns in (500, 1000, 2000)]
    jobs = [(name, 200, 20) for name, *_ in jobs[::3]] if arguments.quick else jobs
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=2, **options) as local:

        def found() -> Iterator[list]:
            for name, rows, columns in jobs:
                sizes = apart(as_client, local.scheduler_address, rows, columns, "pairs" in name)
                yield [name, f"{rows:,} x {columns:,}", *(f"{size:.1f}" for size in sizes)]

        print_table("The client of two workers", ["Call", "Table", "Added MB", "Sent MB"], found())


if __name__ == "__main__":
    SECTIONS = {run.__name__: run for run in (parquet, queries, in_place, cluster)}
    arguments = parse_arguments(__doc__, SECTIONS)
    for section in arguments.only:
        SECTIONS[section]()
