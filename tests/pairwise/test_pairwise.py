import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

from skmic import mic, mic_test, pairwise_mic, tic, top_pairs
from tests.null.textbook import CORRECTIONS, correct
from tests.samples import planted

X, Y = planted(60, 67)
X[:, ::3] = X[:, ::3].round(1)
ABOVE = np.triu_indices(70, 1)


@pytest.mark.parametrize(
    "options", [{}, {"method": "equi"}, {"adjusted": True, "n_permutations": 5}]
)
def test_each_pair_is_mic_with_the_earlier_column_as_x(options):
    matrix = pairwise_mic(X, **options)
    by_column = np.transpose([mic(X, column, **options) for column in X.T])
    assert_array_equal(np.triu(matrix), np.triu(by_column))
    assert_array_equal(matrix, matrix.T)
    assert_array_equal(pairwise_mic(X, X[:, :9], n_jobs=2, **options), by_column[:, :9])
    assert_array_equal(pairwise_mic(X[:, :2], X, **options), by_column[:2])


@pytest.mark.parametrize("k", [0, 1, 17, 500, 10**12, "all"])
@pytest.mark.parametrize("options", [{}, {"max_cells": 4}, {"adjusted": True, "n_permutations": 3}])
@pytest.mark.filterwarnings("ignore:.*cuts through a tie")
def test_top_pairs_are_the_top_of_the_matrix(k, options):
    scores = pairwise_mic(X, **options)[ABOVE]
    best = np.argsort(-scores, kind="stable")[: None if k == "all" else k]
    for n_jobs in (1, 2):
        found = top_pairs(X, k=k, n_jobs=n_jobs, **options)
        assert_array_equal(list(found.values())[:3], [ABOVE[0][best], ABOVE[1][best], scores[best]])


@pytest.mark.parametrize("correction", CORRECTIONS)
def test_significant_pairs_are_corrected_over_all_pairs(correction):
    table, _ = planted(100, 67)
    table[:, 3:30] += 4 * table[:, :1]
    pvalues = np.transpose([mic_test(table, column).pvalue for column in table.T])[ABOVE]
    corrected = correct(pvalues, correction)
    found = pd.DataFrame(top_pairs(table, k="all", level=0.05, correction=correction, n_jobs=2))
    assert found["mic"].is_monotonic_decreasing
    found = found.sort_values(["feature_a", "feature_b"])
    assert 10 < len(found) < len(pvalues) / 2
    assert_array_equal(found["feature_a"], ABOVE[0][corrected <= 0.05])
    assert_allclose(found["corrected_pvalue"], corrected[corrected <= 0.05], rtol=1e-12)


def test_significant_pairs_with_ties_do_not_depend_on_the_workers():
    serial = top_pairs(X[:, :30], level=0.05, adjusted=True)
    assert (serial["feature_a"][0], serial["feature_b"][0]) == (0, 2)
    assert_array_equal(
        list(top_pairs(X[:, :30], level=0.05, adjusted=True, n_jobs=2).values()),
        list(serial.values()),
    )


def test_frames_with_names_categories_and_holes():
    bands = np.digitize(Y, [0.3, 0.7])
    left = pd.DataFrame({"noise": X[:, 5], "y": np.where(np.arange(60) % 8, Y, np.nan)})
    right = pd.DataFrame({"band": bands, "id": [f"row{i}" for i in range(60)]})
    found = top_pairs(left, right, k=1, nan_policy="omit", categorical_features=["band"])
    assert (found["feature_a"][0], found["feature_b"][0]) == ("y", "band")
    assert found["mic"][0] == mic(left["y"], bands, target="nominal", nan_policy="omit")
    assert not pairwise_mic(right)[1].any()


def test_one_column_has_no_pairs():
    assert [len(values) for values in top_pairs(X[:, :1]).values()] == [0] * 5
    assert [len(values) for values in top_pairs(X[:, :1], level=0.05).values()] == [0] * 7


def test_out_may_be_a_memmap(tmp_path):
    out = np.lib.format.open_memmap(tmp_path / "mic.npy", "w+", np.float32, (70, 70))
    assert pairwise_mic(X, out=out, n_jobs=2) is out
    assert_array_equal(np.load(tmp_path / "mic.npy"), pairwise_mic(X).astype(np.float32))


def test_a_bad_out_is_refused_untouched():
    square = X[:, :60].copy()
    frozen = np.broadcast_to(0.0, (60, 60))
    for out, message in (
        (square, "shares"),
        (frozen, "read-only"),
        (X, "shape"),
        (square > 0, "floats"),
    ):
        with pytest.raises((ValueError, TypeError), match=message):
            pairwise_mic(square, out=out)
    assert_array_equal(square, X[:, :60])


def test_impossible_requests_are_refused():
    with pytest.raises(ValueError, match=r"memmap.*top_pairs"):
        pairwise_mic(sparse.csc_array((20, 5_000_000)))
    with pytest.raises(ValueError, match="X and Y have unequal lengths"):
        pairwise_mic(X, X[1:])


def test_top_pairs_by_tic_beside_their_correlation():
    found = top_pairs(X[:, :8], k="all", statistic="tic")
    a, b = found["feature_a"], found["feature_b"]
    assert list(found) == ["feature_a", "feature_b", "tic", "pearson", "nonlinearity"]
    assert_array_equal(found["tic"], [tic(X[:, i], X[:, j]) for i, j in zip(a, b, strict=True)])
    assert_allclose(found["pearson"], np.corrcoef(X.T)[a, b])
    assert_allclose(found["nonlinearity"], found["tic"] - found["pearson"] ** 2)


def test_storey_can_pass_a_pair_whose_own_pvalue_is_above_the_level(rng):
    table = rng.normal(size=(100, 30)) + 1.1 * rng.normal(size=(100, 1))
    pvalues = np.transpose([mic_test(table, column).pvalue for column in table.T])
    expected = correct(pvalues[np.triu_indices(30, 1)], "fdr_storey")
    found = top_pairs(table, k="all", level=0.05, correction="fdr_storey")
    assert found["pvalue"].max() > 0.05
    assert_allclose(np.sort(found["corrected_pvalue"]), np.sort(expected[expected <= 0.05]))
