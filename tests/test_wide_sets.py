"""The script that builds the wide benchmark's data from their sources."""

import hashlib
import runpy
import sys

import numpy as np
import pytest

from tests.samples import ROOT, outside_data

SCRIPT = ROOT / "examples" / "benchmarks" / "build_wide_sets.py"


@pytest.fixture
def script():
    return runpy.run_path(SCRIPT)


def source_of(script, content):
    repository = script["Repository"]("owner/name", "abc")
    return script["Source"](repository, "file", hashlib.sha256(content).hexdigest())


@pytest.mark.slow
def test_the_built_sets_are_those_of_the_benchmark(script, tmp_path, monkeypatch):
    expected = outside_data("wide")
    monkeypatch.setattr(sys, "argv", ["", str(tmp_path), "--sources", str(outside_data("sources"))])
    script["main"]()
    names = sorted(path.name for path in (tmp_path / "wide").iterdir())
    assert names == sorted(path.name for path in expected.glob("*.npz"))
    for name in names:
        with np.load(tmp_path / "wide" / name) as built, np.load(expected / name) as known:
            assert built.files == known.files
            for key in known.files:
                np.testing.assert_array_equal(built[key], known[key], err_msg=name, strict=True)


def test_a_download_asks_for_the_pinned_commit(script, tmp_path):
    (tmp_path / "owner/name/abc").mkdir(parents=True)
    (tmp_path / "owner/name/abc/file").write_bytes(b"genes")
    assert script["fetch"](source_of(script, b"genes"), None, tmp_path.as_uri()) == b"genes"


def test_a_failed_download_names_the_other_way(script, tmp_path):
    with pytest.raises(OSError, match="Pass --sources"):
        script["fetch"](source_of(script, b"genes"), None, tmp_path.as_uri())


def test_a_changed_source_is_refused(script, tmp_path):
    (tmp_path / "owner/name").mkdir(parents=True)
    (tmp_path / "owner/name/file").write_bytes(b"other genes")
    with pytest.raises(ValueError, match="wrong checksum"):
        script["fetch"](source_of(script, b"genes"), tmp_path)
