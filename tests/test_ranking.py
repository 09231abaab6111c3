import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

from skmic import MICSelector, mic, rank_features
from tests.samples import planted

X, Y = planted()


def test_rank_features():
    frame = pd.DataFrame(X[:, :5], columns=list("abcde"))
    report = pd.DataFrame(rank_features(frame, Y, level=0.001, correction="bonferroni"))
    assert report["mic"].is_monotonic_decreasing
    report = report.set_index("feature").loc[frame.columns]
    assert_allclose(report["pearson"], frame.corrwith(pd.Series(Y)))
    assert_allclose(report["nonlinearity"], mic(frame, Y) - report["pearson"] ** 2)
    assert_allclose(report["corrected_pvalue"], np.minimum(5 * report["pvalue"], 1))
    assert report["significant"].tolist() == [True, True, True, False, False]
    assert list(rank_features(X, Y)) == [
        "feature",
        "mic",
        "pearson",
        "nonlinearity",
        "complete_rows",
    ]


def test_rank_features_correlates_whatever_has_a_line(mixed):
    frame = mixed.assign(huge=Y * 1e300, flat=0.1, kind=np.array(list("abc"))[np.arange(200) % 3])
    report = rank_features(frame, Y, nan_policy="omit")
    pearson = dict(zip(report["feature"], report["pearson"], strict=True))
    assert_allclose([pearson[name] for name in ("count", "when", "huge")], 1, atol=1e-3)
    assert abs(pearson["band"]) > 0.8
    assert np.isnan([pearson["flat"], pearson["kind"]]).all()


@pytest.mark.parametrize("k", [1, 2, 4])
def test_the_reports_top_k_are_the_selectors_k(k):
    tied = np.c_[X[:, :2], X[:, :2], X[:, :2]]
    top = rank_features(tied, Y)["feature"][:k]
    assert sorted(top) == MICSelector(k).fit(tied, Y).get_support(indices=True).tolist()


def test_complete_rows_come_last(mixed):
    report = rank_features(mixed, Y, nan_policy="omit", level=0.05)
    assert list(report)[-1] == "complete_rows"
    assert report["complete_rows"].tolist() == mixed.count()[report["feature"]].tolist()


@pytest.mark.filterwarnings("ignore::skmic.SelectionWarning")
def test_a_large_sparse_table_has_the_correlations_of_a_dense_one(rng, set_limits):
    table = rng.poisson(0.2, (300, 8)) * np.array([1, -1, 1e200, 1e-200, 0, 1, 1, 0.1])
    table[:, 5] += 1e9  # It is stored in full, and its squares would cancel.
    y = table[:, 0] + rng.normal(size=300)
    y[:30] = np.nan
    expected = rank_features(table, y, nan_policy="omit")["pearson"]
    set_limits(dense_correlation_cells=0)
    found = rank_features(sparse.csr_array(table), y, nan_policy="omit")["pearson"]
    np.testing.assert_allclose(found, expected, rtol=1e-10)
