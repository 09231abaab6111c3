import compileall
import shutil
from pathlib import Path

import pytest

import skmic
from tests.processes import run_python
from tests.samples import ROOT

SCORE = "import skmic; print(skmic.mic([1, 2, 3, 4], [1, 2, 3, 4]))"
RANK = """
    import numpy as np
    from skmic._core.ranking.by_sort import dense_ranks
    ranks = np.empty((1, 3), np.int32)
    dense_ranks(np.array([[5, 5, 7]]), np.array([[0, 1, 2]]), ranks)
    print(ranks.tolist(), sum(dense_ranks.stats.cache_hits.values()))
"""


@pytest.fixture
def installed(tmp_path):
    ignore = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(skmic.__file__).parent, tmp_path / "skmic", ignore=ignore)
    return tmp_path


def test_import_loads_no_extras_and_compiles_nothing():
    loaded = run_python("""
        import sys
        from numba.core import event
        with event.install_recorder("numba:compile") as recorder:
            import skmic, skmic.minepy, skmic.equitability, skmic.plot
        extras = {"matplotlib", "dask", "distributed", "dcor"} & set(sys.modules)
        entry = skmic._core.entries.batch.mic_batch
        print(len(recorder.buffer), len(entry.signatures), sorted(extras))
    """)
    assert loaded == "0 0 []"


def test_kernels_are_cached_until_any_core_file_changes(installed):
    assert run_python(RANK, installed) == "[[0, 0, 1]] 0"
    assert run_python(RANK, installed) == "[[0, 0, 1]] 1"
    with (installed / "skmic" / "_core" / "search" / "costs.py").open("a") as file:
        file.write("# changed\n")
    assert run_python(RANK, installed) == "[[0, 0, 1]] 0"


def test_the_tuned_kernel_is_compiled_once_the_work_adds_up_and_used_from_then_on(installed):
    code = """
        import sys, skmic
        from skmic._core.entries.batch import mic_batch, plain_mic_batch
        for _ in range(2):
            for _ in range({}):
                skmic.mic(range(1000), range(1000))
            print(len(plain_mic_batch.signatures), len(mic_batch.signatures), end=" ")
        core = [module for name, module in sys.modules.items() if name.startswith("skmic._core")]
        named = [item for module in core for item in vars(module).items()]
        print([name for name, value in named if len(getattr(value, "signatures", ())) > 1])
    """
    assert run_python(code.format(30), installed) == "1 0 1 1 []"
    assert run_python(code.format(1), installed) == "0 1 0 1 []"


def test_works_with_no_writable_cache_folder(installed):
    # A file in the way stops even the superuser from making these folders.
    for package in list(installed.rglob("__init__.py")):
        blocked = package.with_name("__pycache__")
        blocked.touch()
    homes = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(blocked))
    assert run_python(SCORE, installed, **homes) == "1.0"
    assert not list(installed.rglob("*.nbi"))


def test_a_generic_cpu_gives_the_same_bits(tmp_path):
    code = """
        from skmic import mic, tic
        from tests.samples import KINDS, make_pair
        mic(*make_pair("line", 20_000))  # Enough for the tuned kernel
        print([f(*make_pair(k, n)) for k in KINDS for n in (23, 200, 2500) for f in (mic, tic)])
    """
    generic = run_python(code, ROOT, NUMBA_CPU_NAME="generic", NUMBA_CACHE_DIR=str(tmp_path))
    assert generic == run_python(code, ROOT)


def test_works_from_a_zip_file_with_no_writable_cache_folder(installed):
    archive = shutil.make_archive(installed / "package", "zip", installed, "skmic")
    shutil.rmtree(installed / "skmic")
    homes = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), archive)
    code = "import skmic; print('.zip' in skmic.__file__, skmic.mic_cutoff(50) > 0)"
    assert run_python(code, installed, PYTHONPATH=archive, **homes) == "True True"


def test_works_frozen_without_its_sources(installed):
    compileall.compile_dir(installed, quiet=1, legacy=True)
    for source in list(installed.rglob("*.py")):
        source.unlink()
    code = f"import sys; sys.frozen = True; {SCORE}; print(skmic.__file__[-4:])"
    assert run_python(code, installed, XDG_CACHE_HOME=str(installed)).split() == ["1.0", ".pyc"]
    assert not list(installed.rglob("*.nbi")), "nothing would tell such a cache from a stale one"


def test_says_why_it_cannot_run_without_the_compiler():
    with pytest.raises(
        AssertionError, match="RuntimeError: skmic cannot run with NUMBA_DISABLE_JIT"
    ):
        run_python(SCORE, NUMBA_DISABLE_JIT="1")
