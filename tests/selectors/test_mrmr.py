import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skmic import MRMRSelector, mic, mic_test, pairwise_mic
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


def test_mrmr_takes_one_from_each_group(rng, pairs_scored_by_mrmr):
    sources = rng.normal(size=(1000, 5))
    copies = np.tile(sources, 4) + 0.05 * rng.normal(size=(1000, 20))
    table = np.c_[sources, copies, rng.normal(size=(1000, 200))]
    picked = MRMRSelector(5).fit(table, sources.sum(axis=1)).selection_order_
    assert picked.max() < 25
    assert sorted(picked % 5) == [0, 1, 2, 3, 4]
    assert 0 < sum(pairs_scored_by_mrmr) <= 4 * 225


def test_mrmr_picks_a_constant_last():
    order = MRMRSelector("all").fit(np.c_[np.ones(200), X[:, :5]], Y).selection_order_
    assert order[-1] == 0


@pytest.fixture
def coins(rng):
    hidden = rng.normal(size=4000)
    useful = hidden[:, None] + rng.normal(size=(4000, 6)) > 0
    names = [f"{kind}{i}" for kind in ("useful", "coin") for i in range(6)]
    frame = pd.DataFrame(np.c_[useful, rng.random((4000, 6)) < 0.5], columns=names)
    return frame, hidden + 1.5 * rng.normal(size=4000) > 0


def test_picking_a_coin_flip_warns_and_level_is_the_remedy(coins):
    with pytest.warns(UserWarning, match=r"'coin\d'.*'useful\d'.*level=0.05.*JointSelector"):
        assert MRMRSelector(4).fit(*coins).selection_order_.max() >= 6
    selector = MRMRSelector(8, level=0.001).fit(*coins)
    assert sorted(selector.selection_order_[:6]) == list(range(6))
    assert len(selector.selection_order_) == 8
    assert_array_equal(selector.pvalues_, mic_test(*coins).pvalue)


def test_a_coin_flip_that_the_user_keeps_is_no_cause_to_warn(coins):
    order = MRMRSelector(2, keep=["coin3"]).fit(*coins).selection_order_
    assert order[0] == 9
    assert order[1] < 6


def test_kept_columns_come_first_and_count_as_redundancy():
    relevance, between = mic(X, Y), pairwise_mic(X)
    selector = MRMRSelector(4, keep=[2, 0]).fit(X, Y)
    order = selector.selection_order_
    assert order[:3].tolist() == [2, 0, 1]
    redundancy = [
        between[pick, order[:made]].sum() / max(made, 1) for made, pick in enumerate(order)
    ]
    assert_allclose(selector.gains_, relevance[order] - redundancy, atol=1e-12)
