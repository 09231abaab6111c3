import numpy as np
from numpy.testing import assert_array_equal

import skmic._selectors.mrmr
from skmic import MRMRSelector, mic, pairwise_mic
from tests.samples import planted

X, Y = planted()


def test_mrmr_follows_its_rule():
    relevance, between, picked = mic(X, Y), pairwise_mic(X), []
    for _ in range(6):
        merit = relevance - (between[:, picked].mean(axis=1) if picked else 0)
        merit[picked] = -np.inf
        picked.append(merit.argmax())
    selector = MRMRSelector(6, n_jobs=2).fit(X, Y)
    assert_array_equal(selector.selection_order_, picked)
    assert_array_equal(selector.scores_, relevance)


def test_mrmr_takes_one_from_each_group(rng, monkeypatch):
    sources = rng.normal(size=(1000, 5))
    copies = np.tile(sources, 4) + 0.05 * rng.normal(size=(1000, 20))
    table = np.c_[sources, copies, rng.normal(size=(1000, 200))]
    scored, score_pairs = [], skmic._selectors.mrmr.score_pairs

    def counting(pairs, options):
        scored.append(len(pairs.i))
        return score_pairs(pairs, options)

    monkeypatch.setattr(skmic._selectors.mrmr, "score_pairs", counting)
    picked = MRMRSelector(5).fit(table, sources.sum(axis=1)).selection_order_
    assert picked.max() < 25
    assert sorted(picked % 5) == [0, 1, 2, 3, 4]
    assert 0 < sum(scored) <= 4 * 225


def test_mrmr_picks_a_constant_last():
    order = MRMRSelector("all").fit(np.c_[np.ones(200), X[:, :5]], Y).selection_order_
    assert order[-1] == 0
