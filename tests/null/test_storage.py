import json

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from skmic import NullDistribution, null_distribution
from tests.samples import make_pair

SCORES = np.linspace(0, 1, 500)


@pytest.fixture
def saved(tmp_path):
    null = null_distribution(*make_pair("genotype", 40))
    null.save(tmp_path / "null")
    return null, tmp_path / "null"


@pytest.mark.parametrize(
    ("kind", "n", "options"),
    [
        ("line", 50, {}),
        ("line", 500, {}),
        ("counts", 50, {"statistic": "tic", "max_cells": 9}),
        ("rare", 50, {"n_permutations": 9}),
    ],
)
def test_round_trip(tmp_path, kind, n, options):
    null = null_distribution(*make_pair(kind, n), **options)
    null.save(str(tmp_path / "nüll.bin"))
    loaded = NullDistribution.load(tmp_path / "nüll.bin")
    assert repr(loaded) == repr(null)
    assert_array_equal(loaded.pvalue(SCORES), null.pvalue(SCORES))


def test_a_failed_save_leaves_the_old_file(saved, monkeypatch):
    null, path = saved
    before = path.read_bytes()

    def disk_full(file, **_):
        file.write(b"half")
        raise OSError("disk full")

    monkeypatch.setattr(np, "savez_compressed", disk_full)
    with pytest.raises(OSError, match="disk full"):
        null.save(path)
    assert list(path.parent.iterdir()) == [path]
    assert path.read_bytes() == before


def test_damage_is_refused_or_harmless(saved):
    null, path = saved
    whole, refusals = path.read_bytes(), []
    flipped = [whole[:at] + bytes([whole[at] ^ 0x10]) + whole[at + 1 :] for at in range(len(whole))]
    for content in [b"", b"a,b\n1,2\n", whole[:-30], *flipped]:
        path.write_bytes(content)
        try:
            assert_array_equal(NullDistribution.load(path).pvalue(SCORES), null.pvalue(SCORES))
        except ValueError as error:
            refusals.append(str(error))
    assert len(refusals) > len(whole) / 2
    assert all("damaged" in message for message in refusals)


def test_a_newer_format_is_refused(saved):
    _, path = saved
    with path.open("wb") as file:
        np.savez(file, header=json.dumps({"format": "skmic null distribution", "version": 2}))
    with pytest.raises(ValueError, match=r"newer format version 2.*Upgrade"):
        NullDistribution.load(path)


def test_a_missing_file_is_reported_as_such(tmp_path):
    with pytest.raises(FileNotFoundError):
        NullDistribution.load(tmp_path / "absent")
