"""A cache in any state costs time at most."""

import compileall
import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import skmic
from tests.processes import COUNT_COMPILED, run_python
from tests.samples import ROOT

SCORE = "import skmic; print(skmic.mic([1, 2, 3, 4], [1, 2, 3, 4]))"
# One entry point and one stage
RANK = f"""{COUNT_COMPILED}
import numpy as np
from skmic._core.native.stages import load_stages
from skmic._core.pair.from_counts import count_small_table
from skmic._core.ranking.by_sort import dense_ranks
ranks = np.empty((1, 3), np.int32)
dense_ranks(np.array([[5, 5, 7]], KIND), np.array([[0, 1, 2]]), ranks)
load_stages(count_small_table)
print(ranks.tolist(), len({{"dense_ranks", "count_small_table"}} & compiled()))
"""
COMPILED, LOADED = "[[0, 0, 1]] 2", "[[0, 0, 1]] 0"


def rank(cwd=None, first="", kind="i8", **environment):
    return run_python(f"KIND = {kind!r}; {first}\n{RANK}", cwd, **environment)


@pytest.fixture
def installed(tmp_path, monkeypatch):
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    ignore = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(skmic.__file__).parent, tmp_path / "skmic", ignore=ignore)
    return tmp_path


@pytest.mark.slow
def test_import_loads_no_extras_and_compiles_nothing(tmp_path):
    code = f"""{COUNT_COMPILED}
import sys, skmic, skmic.minepy, skmic.equitability, skmic.plot
print(compiled(), {{"matplotlib", "dask", "distributed", "dcor"}} & set(sys.modules))"""
    assert run_python(code, NUMBA_CACHE_DIR=str(tmp_path)) == "set() set()"


@pytest.mark.slow
def test_kernels_are_cached_until_any_core_file_changes(installed):
    assert [rank(installed), rank(installed)] == [COMPILED, LOADED]
    with (installed / "skmic" / "_core" / "search" / "costs.py").open("a") as file:
        file.write("# changed\n")
    assert rank(installed) == COMPILED


@pytest.mark.slow
def test_the_cache_survives_an_archive_that_keeps_whole_seconds(installed):
    for seconds, expected in ((1.7e9 + 0.5, COMPILED), (1.7e9, LOADED)):
        for source in installed.rglob("*.py"):
            os.utime(source, (seconds, seconds))
        assert rank(installed) == expected


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("share", [0, 0.5])
@pytest.mark.slow
def test_a_file_that_was_cut_short_is_made_again(suffix, share, tmp_path):
    cache = {"NUMBA_CACHE_DIR": str(tmp_path)}
    rank(**cache)
    for path in tmp_path.rglob(f"*.{suffix}"):
        os.truncate(path, int(share * path.stat().st_size))
    assert [rank(**cache), rank(**cache)] == [COMPILED, LOADED]


@pytest.mark.skipif(os.name != "posix", reason="limits the size of files")
@pytest.mark.parametrize("room", [0, 4096])
@pytest.mark.slow
def test_a_full_disk_fails_no_call_and_leaves_a_sound_cache(room, tmp_path):
    cache = {"NUMBA_CACHE_DIR": str(tmp_path)}
    full = f"import resource as r; r.setrlimit(r.RLIMIT_FSIZE, ({room}, {room}))"
    assert [rank(first=full, **cache), rank(**cache)] == [COMPILED, COMPILED]
    assert rank(first=full, **cache) == LOADED


@pytest.mark.slow
def test_variants_that_are_saved_at_once_share_no_file(tmp_path):
    cache, kinds = {"NUMBA_CACHE_DIR": str(tmp_path)}, ["i8", "f4", "i8", "u1"]
    with ThreadPoolExecutor(len(kinds)) as pool:
        found = list(pool.map(lambda kind: rank(kind=kind, **cache), kinds))
    assert all(line.startswith("[[0, 0, 1]]") for line in found)
    rank(NUMBA_CPU_NAME="generic", **cache)
    assert [rank(kind=kind, **cache) for kind in set(kinds)] == [LOADED] * 3
    assert [path.suffixes[-2] for path in tmp_path.rglob("*dense_ranks*.nbc")] == [".1"] * 4


@pytest.mark.slow
def test_works_with_no_writable_cache_folder(installed):
    # A file in the way stops even the superuser from making these folders.
    for package in list(installed.rglob("__init__.py")):
        blocked = package.with_name("__pycache__")
        blocked.touch()
    homes = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(blocked))
    assert rank(installed, **homes) == COMPILED
    assert not list(installed.rglob("*.nbi"))


@pytest.mark.slow
def test_a_generic_cpu_gives_the_same_bits_and_picks(tmp_path):
    code = """
        import numpy as np
        from skmic import JointSelector, mic, tic
        from tests.samples import KINDS, make_pair
        for f in (mic, tic):
            f(*make_pair("line", 5000))  # Enough for the tuned stages
        print([f(*make_pair(k, n)) for k in KINDS for n in (23, 200, 2500) for f in (mic, tic)])
        X = np.random.default_rng(0).random((600, 30))
        y = X[:, :4] @ [4, 3, 2, 1] + ((X[:, 4] > 0.5) ^ (X[:, 5] > 0.5))
        for classes in (0, 2, 5):
            target = (y.argsort().argsort() * classes // 600).astype(str) if classes else y
            selector = JointSelector(6, interactions=True).fit(X, target)
            print(selector.selection_order_, selector.gains_.round(4))
    """
    generic = run_python(code, ROOT, NUMBA_CPU_NAME="generic", NUMBA_CACHE_DIR=str(tmp_path))
    assert generic == run_python(code, ROOT)


@pytest.mark.slow
def test_works_from_a_zip_file_with_no_writable_cache_folder(installed):
    archive = shutil.make_archive(installed / "package", "zip", installed, "skmic")
    shutil.rmtree(installed / "skmic")
    homes = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), archive)
    first = "import skmic; print('.zip' in skmic.__file__, skmic.mic_cutoff(50) > 0, end=' ')"
    assert rank(installed, first, PYTHONPATH=archive, **homes) == f"True True {COMPILED}"


@pytest.mark.slow
def test_works_frozen_without_its_sources(installed):
    compileall.compile_dir(installed, quiet=1, legacy=True)
    for source in list(installed.rglob("*.py")):
        source.unlink()
    code = f"import sys; sys.frozen = True; {SCORE}; print(skmic.__file__[-4:])"
    assert run_python(code, installed, XDG_CACHE_HOME=str(installed)).split() == ["1.0", ".pyc"]
    assert not list(installed.rglob("*.nbi")), "nothing would tell such a cache from a stale one"


@pytest.mark.slow
def test_says_why_it_cannot_run_without_the_compiler():
    with pytest.raises(
        AssertionError, match="RuntimeError: skmic cannot run with NUMBA_DISABLE_JIT"
    ):
        run_python(SCORE, NUMBA_DISABLE_JIT="1")
