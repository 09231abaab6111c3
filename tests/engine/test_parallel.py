import multiprocessing
import os
import pickle
import queue
import re
import signal
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import joblib
import numpy as np
import pytest
from distributed import Client, LocalCluster, WorkerPlugin
from numpy.testing import assert_array_equal

import skmic._scoring.kernels
from skmic import mic, mic_test, pairwise_mic, top_pairs
from tests.internals import forget_nulls
from tests.samples import planted

X, Y = planted(150, 120)
X[:, 100:] = X[:, 100:].round(1)
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs fork and signals")


def everything(**options):
    forget_nulls()
    return [
        mic(X, Y, **options),
        *mic_test(X, Y > 0.5, adjusted=True, n_permutations=1000, **options),
        pairwise_mic(X[:, 60:], **options),
        *top_pairs(X, k=20, **options).values(),
    ]


@cache
def serial_results():
    return everything()


def assert_same_bits(results):
    for result, expected in zip(results, serial_results(), strict=True):
        assert_array_equal(result, expected)


def test_threads_give_the_same_bits():
    assert_same_bits(everything(n_jobs=3))


@pytest.mark.parametrize("backend", ["loky", pytest.param("multiprocessing", marks=posix_only)])
@pytest.mark.slow
def test_processes_give_the_same_bits(backend):
    with joblib.parallel_config(backend=backend, n_jobs=2):
        results = everything()
    assert_same_bits(results)


def test_parallel_config_sets_the_number_of_threads(monkeypatch):
    threads, allocate = set(), skmic._scoring.kernels.allocate

    def recording(*arguments):
        threads.add(threading.current_thread())
        return allocate(*arguments)

    monkeypatch.setattr(skmic._scoring.kernels, "allocate", recording)
    pairwise_mic(X)
    assert len(threads) == 1
    with joblib.parallel_config(n_jobs=2):
        pairwise_mic(X)
    assert len(threads) == 3


def test_tasks_carry_only_their_own_columns(monkeypatch, rng):
    table, sizes = rng.random((300, 400)), []

    def measuring(_, tasks, *__):
        for task in tasks:
            sizes.append(len(pickle.dumps(task)))
            yield task.run()

    monkeypatch.setattr("skmic._engine.executor.Executor.run", measuring)
    for run in (lambda: mic(table, table[:, 0], n_jobs=4), lambda: top_pairs(table, max_cells=4)):
        sizes.clear()
        run()
        assert 0 < max(sizes) < table.nbytes / 4


class DieAtThirdTask(WorkerPlugin):
    """Kills the first worker to start a third task; its successor lives."""

    def __init__(self, marker, prefix=""):
        self.marker, self.prefix, self.started = marker, prefix, 0

    def transition(self, key, start, finish, **_):
        self.started += finish == "executing" and str(key).startswith(self.prefix)
        if self.started == 3 and not self.marker.exists():
            self.marker.touch(exist_ok=False)
            os.kill(os.getpid(), signal.SIGKILL)


@posix_only
@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_bits_even_if_a_worker_dies(tmp_path):
    expected = pairwise_mic(X)
    with (
        LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
        ) as cluster,
        Client(cluster) as client,
    ):
        with joblib.parallel_config(backend="dask"):
            results = everything()
        assert all(client.run(lambda dask_worker: dask_worker.state.executed_count).values())
        client.register_plugin(DieAtThirdTask(tmp_path / "killed"))
        with joblib.parallel_config(backend="dask"):
            survived = pairwise_mic(X)
    assert (tmp_path / "killed").exists()
    assert_array_equal(survived, expected)
    assert_same_bits(results)


def test_concurrent_calls():
    with ThreadPoolExecutor(4) as pool:
        for results in pool.map(lambda n_jobs: everything(n_jobs=n_jobs), [1, 2, 1, 2]):
            assert_same_bits(results)


@posix_only
def test_use_after_a_fork():
    expected = mic(X, Y, n_jobs=2)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert_array_equal(pool.apply_async(mic, (X, Y), {"n_jobs": 2}).get(120), expected)


@posix_only
@pytest.mark.parametrize("n_jobs", [1, 2])
def test_ctrl_c_stops_a_running_kernel(n_jobs, monkeypatch, rng):
    once, last_scores = threading.Lock(), queue.Queue()
    entry = skmic._null.permuters.permute_freely

    def interrupted(*arguments):
        scores = arguments[-1]
        scores[:] = np.nan
        if once.acquire(blocking=False):
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        entry(*arguments)
        last_scores.put(scores[-1])

    monkeypatch.setattr("skmic._null.permuters.permute_freely", interrupted)
    monkeypatch.setattr("skmic._engine.executor.Executor.task_seconds", lambda *_: 1e3)
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            mic_test(*rng.random((2, 20_000)), n_permutations=4000, n_jobs=n_jobs)
    finally:
        signal.signal(signal.SIGINT, inherited)
    assert np.isnan(last_scores.get(timeout=300)), "the kernel ran to its end"


def test_progress_goes_to_stderr(capsys):
    forget_nulls()
    mic_test(X, Y > 0.5, n_permutations=99, progress=True)
    printed = capsys.readouterr()
    assert not printed.out
    assert "Scores: 100%" in printed.err
    assert "Permutations: 100%" in printed.err


@posix_only
def test_ctrl_c_stops_a_test_between_its_rounds_of_permutations(permutations, rng):
    y = rng.random(200)
    mic_test(y.round(1), y, n_permutations=9)
    interrupt = (threading.main_thread().ident, signal.SIGINT)
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        threading.Timer(0.2, signal.pthread_kill, interrupt).start()
        with pytest.raises(KeyboardInterrupt):
            mic_test(y.round(1), y, n_permutations=5_000_000)
    finally:
        signal.signal(signal.SIGINT, inherited)
    assert sum(permutations) < 1_000_000


def _score_on_all_cores():
    with warnings.catch_warnings(action="error"):
        return skmic._engine.executor.Executor(n_jobs=-1).n_workers, mic(X, Y, n_jobs=-1).shape


@posix_only
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_all_cores_are_used_inside_a_process_pool():
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply(_score_on_all_cores) == (joblib.cpu_count(), X.shape[1:])


@pytest.mark.parametrize("n_jobs", [1, 2])
@pytest.mark.slow
def test_progress_moves_inside_a_long_column(n_jobs, monkeypatch, capsys, rng):
    monkeypatch.setattr("skmic._engine.progress._REDRAW_SECONDS", 0.001)
    mic(rng.random((300_000, 2)), rng.random(300_000), progress=True, n_jobs=n_jobs)
    done = [float(text) for text in re.findall(r"\| ([\d.]+)/2 ", capsys.readouterr().err)]
    assert done == sorted(done)
    assert done[-1] == 2
    assert len({share for share in done if share % 1}) > 5
