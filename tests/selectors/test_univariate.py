import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.stats import false_discovery_control
from sklearn.feature_selection import SelectKBest

from skmic import MICSelector, mic, mic_test, tic
from tests.samples import planted

X, Y = planted()


@pytest.mark.parametrize("k", [0, 1, 2, 4, 7, "all"])
def test_selects_as_selectkbest_ties_included(k):
    tied = np.c_[X[:, :3], X[:, :4], np.zeros((200, 2))]
    selector = MICSelector(k).fit(tied, Y)
    assert_array_equal(selector.get_support(), SelectKBest(mic, k=k).fit(tied, Y).get_support())
    assert_array_equal(selector.get_support(), selector.ranking_ <= (9 if k == "all" else k))
    assert selector.pvalues_ is None


def test_threshold_level_and_statistic():
    scores = mic(X, Y)
    assert_array_equal(
        MICSelector("all", threshold=scores[2]).fit(X, Y).get_support(), scores >= scores[2]
    )
    assert MICSelector(2, threshold=0.5).fit(X, Y).get_support().sum() == 2
    assert_array_equal(MICSelector(statistic="tic").fit(X, Y).scores_, tic(X, Y))
    selector = MICSelector(10, level=0.001).fit(X, Y)
    assert selector.get_support(indices=True).tolist() == [0, 1, 2]
    assert_array_equal(selector.pvalues_, mic_test(X, Y).pvalue)


def test_k_counts_only_significant_columns(rng):
    y = np.arange(200) % 2
    genotype = np.where(rng.random(200) < 0.4, y, rng.integers(2, size=200))
    table = np.c_[rng.random((200, 5)), genotype]
    with pytest.warns(UserWarning, match="outranks 5"):
        assert MICSelector(1).fit(table, y).get_support(indices=True) != [5]
    assert MICSelector(1, level=0.001).fit(table, y).get_support(indices=True) == [5]


@pytest.mark.parametrize("correction", ["fdr_bh", "bonferroni"])
def test_the_level_applies_after_the_correction(correction, rng):
    table = np.c_[X[:, :3], rng.normal(size=(200, 400))]
    selector = MICSelector("all", level=0.05, correction=correction).fit(table, Y)
    pvalues = selector.pvalues_
    corrected = {"fdr_bh": false_discovery_control(pvalues), "bonferroni": 403 * pvalues}
    assert_array_equal(selector.get_support(), corrected[correction] <= 0.05)
    assert 3 <= selector.get_support().sum() < np.sum(pvalues <= 0.05)
