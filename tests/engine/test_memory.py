"""Whatever will not fit is refused at once, and what is accepted takes little."""

import sys
import tracemalloc

import numpy as np
import pytest

from skmic import mic, top_pairs
from skmic._common import memory
from skmic._common.parameters import GridOptions
from skmic._pairwise.running_best import BYTES_A_PAIR
from skmic._scoring import kernels
from skmic.equitability import power_analysis
from tests.processes import run_python

CAPPED = """
    import resource, warnings, numpy as np, skmic
    warnings.simplefilter("ignore")
    rng = np.random.default_rng(0)
    x, classes = rng.random(100_000), rng.integers(20_000, size=100_000)
    fives = np.arange(200_000) // 5
    short, nominal = x[:100].round(1), {"categorical_features": True, "target": "nominal"}
    skmic.mic_test(short, x[100:200], n_permutations=1000, adjusted=True)
    skmic.best_grid(short, short), skmic.characteristic_matrix(short, short)
    in_use = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (in_use + 3 * 2**29,) * 2)
    for call in CALLS:
        try:
            print(eval(call))
        except ValueError as error:
            print(error)
"""
OUTCOMES = {
    "skmic.mic_classif(x, classes, c=1e6)": "categories on 100,000 samples need",
    "skmic.mic(np.arange(100_000), x, categorical_features=True, c=1e6)": "0.0",
    "skmic.characteristic_matrix(fives, fives, **nominal).gmic()": "1.0",
    "skmic.best_grid(fives, fives, **nominal)": "use mic for the score alone",
    "skmic.mic_cutoff(30_000_000, max_cells=4)": "rows; score a sample",
    "skmic.mic(fives, fives, max_cells=10_000)": "Lower alpha or c",
    "skmic.null_distribution(short, short, n_permutations=10**9)": "Lower n_permutations",
    "skmic.mic_test(short, short, n_permutations=10**20)": "must be below 2**63",
    "skmic.pairwise_mic(np.zeros((4, 20_000)))": "memmap",
    "skmic.top_pairs(np.zeros((4, 10_000)), k='all')": "Lower k",
    "len(skmic.top_pairs(rng.random((20, 50)), k=10**9)['mic'])": "1225",
}


@pytest.mark.skipif(sys.platform != "linux", reason="caps the address space")
@pytest.mark.slow
def test_under_a_cap_on_memory():
    lines = run_python(CAPPED.replace("CALLS", repr(list(OUTCOMES)))).splitlines()
    for line, expected in zip(lines, OUTCOMES.values(), strict=True):
        assert expected in line


@pytest.mark.parametrize(
    ("membership", "file"),
    [("0::/jobs/mine", "jobs/memory.max"), ("4:memory:/jobs", "memory/jobs/memory.limit_in_bytes")],
)
def test_a_control_group_limits_the_memory(membership, file, tmp_path, monkeypatch):
    (tmp_path / "cgroup").write_text(f"3:cpu:/\n{membership}\n")
    (tmp_path / file).parent.mkdir(parents=True)
    (tmp_path / file).write_text("123456789\n")
    (tmp_path / "memory.max").write_text("max\n")
    for name in ("_PROCESS", "_CGROUPS"):
        monkeypatch.setattr(memory, name, tmp_path)
    assert memory.available_bytes() == 123456789


def test_the_limit_is_known_on_a_system_without_sysconf_or_resource_limits(tmp_path, monkeypatch):
    monkeypatch.delattr("os.sysconf", raising=False)
    monkeypatch.delattr("psutil.RLIMIT_AS", raising=False)
    monkeypatch.setitem(sys.modules, "resource", None)
    monkeypatch.setattr(memory, "_PROCESS", tmp_path)
    with pytest.raises(ValueError, match="GiB of memory can be had"):
        memory.check_fits_in_memory(2**60, "This", "")


def peak_bytes(call):
    call()
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


@pytest.mark.parametrize("k", [600_000, 900_000])
@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*cuts through a tie")
def test_top_pairs_takes_what_its_guard_assumes(k, rng):
    table = rng.random((6, 1300))
    assert peak_bytes(lambda: top_pairs(table, k=k)) < BYTES_A_PAIR * min(1.25 * k, 1300 * 1299 / 2)


@pytest.mark.slow
def test_top_pairs_holds_nothing_for_each_tile(rng, set_limits):
    set_limits(pairs_a_tile=1)
    table = rng.random((40, 70))
    assert peak_bytes(lambda: top_pairs(table, k=20)) < 200 * 2415


def test_power_analysis_is_linear_in_its_trials():
    options = {"n": 5, "n_trials": 3000, "functions": ["Line"], "r2": [0.5]}
    assert peak_bytes(lambda: power_analysis(lambda x, y: y[0], **options)) < 3000**2 / 10


@pytest.mark.slow
def test_a_given_number_of_permutations_is_held_for_a_few_columns_at_a_time(rng, set_limits):
    table = rng.integers(2 + np.arange(40) % 5, size=(30, 40))

    def adjusted():
        return mic(table, table[:, 1], adjusted=True, n_permutations=5000)

    at_once = adjusted()
    set_limits(held_permutations=10_000)
    assert adjusted().tolist() == at_once.tolist()
    assert peak_bytes(adjusted) < 40 * 5000 * 8 / 2


@pytest.mark.parametrize(
    ("rows", "options"),
    [
        (5_295_810, {}),
        (21_640_028, {"alpha": 0.55, "c": 5}),
        (29_826_142, {"max_cells": 4, "c": 1}),
        (271_135, {"alpha": 0.75}),
        (32_693, {"alpha": 1}),
        (281_816, {"c": 1e6}),
    ],
)
def test_the_most_rows_that_release_0_1_took_are_still_taken(rows, options, monkeypatch):
    monkeypatch.setattr(kernels, "available_bytes", lambda touched: np.inf)
    settings = GridOptions(**options).settings(rows)
    kernels.check_scratch(rows, settings)
    with pytest.raises(ValueError, match="scratch memory"):
        kernels.check_scratch(rows * 11 // 10, settings)
