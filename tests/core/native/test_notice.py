import io
import sys
from types import ModuleType

import pytest

from skmic._core.native import notice
from skmic._engine.executor import Executor
from tests.processes import run_python


@pytest.fixture
def untold(monkeypatch):
    monkeypatch.setattr(notice, "_is_given", False)


@pytest.mark.usefixtures("untold")
@pytest.mark.parametrize("place", ["terminal", "notebook", "bar", "pipe"])
def test_whoever_is_watching_is_told_once(place, capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: place == "terminal")
    if place == "notebook":
        monkeypatch.setitem(sys.modules, "ipykernel", ModuleType("ipykernel"))
    for _ in Executor(progress=place == "bar").counting(range(2), 2, ""):
        notice.give_notice(True)
    printed = capsys.readouterr()
    assert (printed.out, printed.err.count("happens once\n")) == ("", place != "pipe")


@pytest.mark.usefixtures("untold")
def test_a_closed_standard_error_does_not_use_up_the_notice(monkeypatch):
    closed, lines = io.StringIO(), []
    closed.close()
    for stream in (None, closed):
        monkeypatch.setattr(sys, "stderr", stream)
        notice.give_notice(True)
    with notice.notice_to(lines.append):
        notice.give_notice(False)
    assert ["NUMBA_CACHE_DIR" in line for line in lines] == [True]


@pytest.mark.slow
def test_the_command_tells_only_when_it_compiles(tmp_path):
    code = """
        import sys, numpy as np, skmic.cli._commands
        from skmic._core.ranking.by_sort import dense_ranks
        arrays = np.array([[5]]), np.array([[0]]), np.empty((1, 1), np.int32)
        skmic.cli._commands.run, sys.stderr = lambda _: dense_ranks(*arrays), sys.stdout
        skmic.cli.main(["pairs", "-"])
    """
    first, second = (run_python(code, NUMBA_CACHE_DIR=str(tmp_path)) for _ in range(2))
    assert (first.startswith("skmic: compiling"), first.count("\n"), second) == (True, 0, "")
