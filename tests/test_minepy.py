import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.spatial.distance import pdist

import skmic.minepy
from skmic import mic, tic
from skmic._engine.tiles import choose_tiling
from skmic.minepy import MINE, cstats, pstats
from tests.samples import make_pair, planted


@pytest.mark.parametrize(
    "name", ["mic", "mas", "mev", "mcn", "mcn_general", "gmic", "tic", "get_score"]
)
def test_reading_before_computing_raises(name):
    assert not MINE().computed()
    with pytest.raises(ValueError, match="no score computed"):
        getattr(MINE(), name)()


def test_one_object_is_reused_and_keeps_its_own_data():
    mine = MINE()
    for kind in ("sine", "counts"):
        x, y = make_pair(kind, 100)
        expected = mic(x, y), tic(x, y)
        mine.compute_score(x, y)
        x[:] = y[:] = 0
        mine.get_score()[0][:] = 0
        assert mine.computed()
        assert (mine.mic(), mine.tic(norm=True)) == pytest.approx(expected)


def test_a_refused_pair_leaves_no_stale_answer():
    mine = MINE()
    mine.compute_score([1, 2, 3], ["1", "2.5", "3"])
    with pytest.raises(ValueError, match="NaN"):
        mine.compute_score([1, 2, np.nan], [1, 2, 3])
    assert not mine.computed()


def test_mic_alone_skips_the_matrix(monkeypatch):
    monkeypatch.delattr("skmic.minepy.matrix_of")
    mine = MINE()
    mine.compute_score(range(10), range(10))
    assert mine.mic() == 1


@pytest.mark.parametrize("options", [{"alpha": 2}, {"alpha": 0}, {"c": 0}, {"est": "approx"}])
def test_bad_options(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        MINE(**options)


def test_pstats_and_cstats():
    rows = planted(50, 40)[0].T
    options = {"max_cells": 9, "c": 5, "method": "equi"}
    condensed = pstats(rows, 9, 5, "mic_e", n_jobs=2)
    crossed = cstats(rows[:3], rows, alpha=9, c=5, est="mic_e")
    for score, vector, matrix in zip((mic, tic), condensed, crossed, strict=True):
        assert_array_equal(vector, pdist(rows, score, **options))
        assert_array_equal(matrix, [[score(x, y, **options) for y in rows] for x in rows[:3]])


def test_what_else_minepy_allows():
    mine = MINE()
    mine.compute_score(range(50), np.sin(np.arange(50) / 3))
    assert mine.mcn(1.5) == 2 < mine.mcn()
    assert skmic.minepy.__version__ == "1.2.6"


def test_indices_have_64_bits_where_numpys_default_has_32(monkeypatch):
    arange = np.arange
    monkeypatch.setattr(np, "arange", lambda *span, dtype=np.int32: arange(*span, dtype=dtype))
    tiling = choose_tiling((70_000, 70_000), 2, 1e-6, is_symmetric=True, has_diagonal=False)
    tile = next(tiling.tiles(range(70_000), range(70_000)))
    assert [columns.dtype for columns in tile.pairs()] == [np.int64] * 2
