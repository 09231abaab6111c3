"""Known answers from other implementations."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skmic import characteristic_matrix, mic, mic_classif, pairwise_mic, tic, top_pairs
from skmic.minepy import MINE
from tests.samples import MINEPY_CASES, outside_data

METHODS = {"mic_approx": "approx", "mic_e": "equi"}
STATISTICS = ("mic", "mas", "mev", "mcn", "mcn_general", "gmic", "tic")


def assert_recorded(recorded, statistics, lines):
    assert_allclose(statistics, [recorded[name] for name in STATISTICS], rtol=0, atol=1e-9)
    assert list(map(len, lines)) == list(map(len, recorded["matrix"]))
    assert_allclose(np.concatenate(lines), np.concatenate(recorded["matrix"]), rtol=0, atol=1e-9)


@pytest.mark.parametrize("est", METHODS)
@pytest.mark.parametrize("case", MINEPY_CASES, ids=lambda case: f"{case['kind']}-{len(case['x'])}")
def test_minepy_case(case, est):
    x, y, alpha, recorded = case["x"], case["y"], case["alpha"], case[est]
    options = {
        "alpha" if alpha <= 1 else "max_cells": alpha,
        "c": case["c"],
        "method": METHODS[est],
    }
    m = characteristic_matrix(x, y, **options)
    statistics = m.mic, m.mas, m.mev, m.mcn(), m.mcn(1 - m.mic), m.gmic(), m.tic
    assert_recorded(recorded, statistics, [line[~np.isnan(line)] for line in m.values.T])
    assert mic(x, y, **options) == pytest.approx(recorded["mic"], abs=1e-9)
    assert tic(x, y, **options) == pytest.approx(recorded["tic"], abs=1e-9)

    mine = MINE(alpha, case["c"], est)
    mine.compute_score(x, y)
    statistics = [getattr(mine, name)() for name in STATISTICS[:-1]] + [mine.tic(norm=True)]
    assert_recorded(recorded, statistics, mine.get_score())
    assert mine.tic() == pytest.approx(sum(map(sum, recorded["matrix"])), abs=1e-9)


@pytest.fixture(scope="module")
def spellman():
    return pd.read_csv(outside_data("spellman.csv.gz"), index_col=0).T


def test_spellman_against_the_authors_program(spellman):
    known = pd.read_csv(outside_data("spellman_mine_results.csv.gz"), index_col="Y var")
    scores = mic(spellman, spellman.index.astype(float))
    assert len(scores) == 4381
    assert_allclose(scores, known["MIC (strength)"][spellman.columns], rtol=0, atol=2e-5)


@pytest.mark.filterwarnings("ignore:.*cuts through a tie")
def test_spellman_top_pairs_are_the_top_of_all_pairs(spellman):
    genes = spellman.to_numpy()[:, :700]
    i, j = np.triu_indices(700, 1)
    scores = pairwise_mic(genes)[i, j]
    best = np.argsort(-scores, kind="stable")[:200]
    found = top_pairs(genes, k=200, n_jobs=2)
    assert_array_equal(list(found.values())[:3], [i[best], j[best], scores[best]])


def test_colon():
    lines = pd.read_csv(outside_data("colon.tsv.gz"), sep="\t", header=None, index_col=0)
    scores = mic_classif(lines.iloc[1:].T.astype(float), lines.iloc[0])
    best = np.argsort(-scores)[:5]
    assert best.tolist() == [376, 492, 1634, 624, 248]
    assert_allclose(
        scores[best], [0.665856, 0.632476, 0.588995, 0.5731, 0.570754], atol=5e-7, rtol=0
    )


def test_datasaurus():
    table = pd.read_csv(outside_data("datasaurus.tsv"), sep="\t", index_col=0).T
    known = {
        "bullseye": 0.424553, "circle": 0.631458, "dots": 0.500185, "slant_up": 0.355019,
        "star": 0.633117, "x_shape": 0.566703,
    }  # fmt: skip
    for name, value in known.items():
        score = mic(table[f"{name}_x"], table[f"{name}_y"], method="equi", alpha=0.75, c=5)
        assert score == pytest.approx(value, abs=5e-7)


@pytest.mark.slow
def test_tic_e_finds_most_of_the_datasaurus():
    table = pd.read_csv(outside_data("datasaurus.tsv"), sep="\t", index_col=0).T
    found = top_pairs(table, level=0.05, test="tic_e")
    is_true = [
        a[:-1] == b[:-1] for a, b in zip(found["feature_a"], found["feature_b"], strict=True)
    ]
    assert sum(is_true) >= 8
    assert len(is_true) - sum(is_true) <= 1
