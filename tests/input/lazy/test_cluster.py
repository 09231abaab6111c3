"""On a cluster, the workers read the columns."""

import pickle
import signal
import threading
import time
from contextlib import ExitStack, contextmanager

import dask.dataframe as dd
import joblib
import numpy as np
import pytest
from distributed import Client, LocalCluster
from numpy.testing import assert_array_equal

from skmic import JointSelector, mic, pairwise_mic, rank_features, tic, top_pairs
from skmic._engine import cluster as on_workers
from skmic._input.lazy.arguments import line_up
from skmic._tables.lazy import Lazy
from tests.engine.test_parallel import DieAtThirdTask, posix_only
from tests.input.lazy.tables import (
    FRAME,
    SOURCES,
    Y,
    assert_same_bits,
    check_random_query,
    everything,
)
from tests.internals import limits

pytestmark = pytest.mark.filterwarnings("ignore:.*no better than chance")


@contextmanager
def two_workers():
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client:
        yield client


@pytest.fixture(scope="module")
def client():
    with two_workers() as client:
        yield client


@pytest.mark.parametrize("name", ["Dask array", "Dask on Parquet", "polars", "Arrow"])
@pytest.mark.filterwarnings("ignore:The target can be read off")  # FRAME's "day" is Y.
@pytest.mark.slow
def test_workers_read_the_columns_and_give_the_same_bits(client, name, tmp_path, monkeypatch):
    (lazy, whole), options = SOURCES[name](tmp_path), {"nan_policy": "category"}
    assert_same_bits(everything(lazy, **options), everything(whole, **options))
    monkeypatch.setattr(Lazy, "in_memory", lambda _: pytest.fail("The client read a block."))
    rank_features(lazy, Y, adjusted=True, **options)
    JointSelector(3, **options).fit(lazy, Y)
    assert_array_equal(pairwise_mic(lazy, **options), pairwise_mic(whole, **options))


@pytest.mark.parametrize("library", ["Dask", "polars"])
@pytest.mark.parametrize("seed", range(100, 103))
@pytest.mark.filterwarnings(
    "ignore:Running on a single-machine"
)  # The expected table is not sent out.
@pytest.mark.slow
def test_random_queries_give_the_scores_of_the_collected_table(client, library, seed, tmp_path):
    check_random_query(library, seed, tmp_path)


@pytest.mark.slow
def test_a_join_stays_on_the_workers_and_a_lost_chunk_is_an_error(client, monkeypatch):
    frame = dd.from_pandas(FRAME.iloc[:, :12].assign(key=np.arange(300)), 3)
    joined = frame.merge(dd.from_pandas(FRAME.assign(key=np.arange(300), y=Y)[["key", "y"]], 4))
    monkeypatch.setattr(Lazy, "in_memory", lambda _: pytest.fail("The client read a block."))
    whole = joined.compute()
    assert_array_equal(mic(joined, joined["y"]), mic(whole, whole["y"]))
    with ExitStack() as cleanup:
        source = line_up({"X": joined}, cleanup, bytes_a_cell=0)["X"]
    client.restart_workers(list(client.nthreads()))
    with pytest.raises(ValueError, match="A worker was lost"):
        source.read(np.arange(2))


@pytest.mark.slow
def test_what_is_sent_for_all_pairs_grows_with_the_columns(client, rng, monkeypatch):
    def sent(columns):
        sizes, X = [], rng.random((40, columns))

        def measuring(call, *futures, submit=client.submit, **options):
            sizes.append(len(pickle.dumps(call)))
            return submit(call, *futures, **options)

        with monkeypatch.context() as patch, joblib.parallel_config(backend="dask"):
            patch.setattr(client, "submit", measuring)
            with limits(pairs_a_tile=100):
                found = top_pairs(X, k=5, max_cells=4)
        assert_same_bits(found.values(), top_pairs(X, k=5, max_cells=4).values())
        return sum(sizes)

    assert sent(1200) < 5 * sent(300)


@posix_only
@pytest.mark.slow
def test_ctrl_c_stops_the_workers_kernels(client, rng):
    def are_busy():
        return any(client.run(lambda: len(on_workers._running)).values())

    def interrupt():
        while not are_busy():
            time.sleep(0.05)
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    X = dd.from_array(rng.random((200_000, 2)))
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=interrupt, daemon=True).start()
    try:
        with pytest.raises(KeyboardInterrupt):
            tic(X, rng.random(200_000), alpha=0.7)  # Hours, if left alone
    finally:
        signal.signal(signal.SIGINT, inherited)
    for _ in range(2400):
        if not are_busy():
            return
        time.sleep(0.05)
    pytest.fail("The kernels ran on.")


@posix_only
@pytest.mark.parametrize("name", ["Dask on Parquet", "Arrow"])
@pytest.mark.parametrize(
    "call", [lambda X, **o: mic(X, Y, **o), pairwise_mic], ids=["mic", "pairs"]
)
@pytest.mark.slow
def test_a_worker_that_is_killed_changes_no_result(name, call, tmp_path_factory):
    lazy, whole = SOURCES[name](tmp_path_factory.mktemp("table"))
    marker = tmp_path_factory.mktemp("marker") / "killed"
    # Dask does not always replace a killed worker, so no other test may share this cluster.
    with two_workers() as client:
        client.register_plugin(DieAtThirdTask(marker, "skmic"))
        found = call(lazy, nan_policy="omit")
    assert_array_equal(found, call(whole, nan_policy="omit"))
    assert marker.exists()
