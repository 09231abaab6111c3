"""Censored survival times."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.stats import CensoredData, binom, logrank

from skmic import JointSelector, MRMRSelector, mic
from skmic._targets.survival import Cox
from tests.joint import naive

pytestmark = pytest.mark.filterwarnings("ignore:No feature adds more")


def structured(event, time):
    return np.array(list(zip(event, time, strict=True)), [("event", bool), ("time", float)])


def censored(rng, log_hazard, log_censoring):
    death, loss = rng.exponential(np.exp(-log_hazard)), rng.exponential(np.exp(-log_censoring))
    return structured(death < loss, np.minimum(death, loss))


def design(rng, n=1500):
    """Columns 0 to 3 drive the hazard, and 4 and 5 only the censoring."""
    X = rng.normal(size=(n, 40))
    hazard = 0.7 * X[:, 0] + np.cos(3 * X[:, 1]) + np.sign(X[:, 2] * X[:, 3])
    return X, censored(rng, hazard, 2 * X[:, 4] + X[:, 5] ** 2 - 1)


@pytest.mark.parametrize("is_weighted", [False, True])
def test_the_loss_and_its_gradient_are_those_of_the_partial_likelihood(is_weighted, rng):
    times, events = rng.integers(12, size=60).astype(np.int32), rng.random(60) < 0.6
    weights, prediction = rng.lognormal(0, is_weighted, 60), rng.normal(size=60)
    loss, expected = Cox(times, events, weights).evaluate(prediction)
    assert loss == pytest.approx(naive.cox_loss(prediction, times, events, weights))
    moved = [
        naive.cox_loss(prediction - step, times, events, weights) for step in 1e-6 * np.eye(60)
    ]
    assert_allclose(weights * events - expected, (np.array(moved) - loss) / 1e-6, atol=1e-4)


def test_a_flags_score_is_that_of_the_log_rank_test(rng):
    flag = rng.random(3000) < 0.5
    y = censored(rng, 0.3 * flag, np.zeros(3000))
    arms = (CensoredData.right_censored(y["time"][k], ~y["event"][k]) for k in (flag, ~flag))
    chi2 = logrank(*arms).statistic ** 2
    score = JointSelector(1).fit(flag[:, None], y).scores_[0] * 3000
    assert score == pytest.approx((chi2 - 1 - np.log(chi2)) / 2 - 0.13, rel=0.06)


@pytest.mark.parametrize("seed", range(3))
def test_columns_that_drive_only_the_censoring_are_not_picked(seed):
    X, y = design(np.random.default_rng(seed))
    for k in (4, "auto"):
        assert sorted(JointSelector(k).fit(X, y).selection_order_) == [0, 1, 2, 3]


@pytest.mark.parametrize("censoring", [lambda X: 2.2 + 0 * X[:, 0], lambda X: 3 * X[:, 0]])
@pytest.mark.slow
def test_noise_is_picked_no_more_often_than_the_level(censoring):
    picked = 0
    for rng in map(np.random.default_rng, range(100)):
        X = rng.normal(size=(300, 20))
        y = censored(rng, np.zeros(300), censoring(X))
        picked += JointSelector("auto").fit(X, y).get_support().any()
    assert picked <= binom.ppf(0.99, 100, 0.05)


def test_every_form_of_the_target_and_the_table_gives_the_same_picks(rng):
    X, y = design(rng, 400)
    expected = JointSelector(4, keep=[9]).fit(X, y).selection_order_.tolist()
    durations = pd.DataFrame({"e": y["event"], "t": pd.to_timedelta(y["time"] * 1e6, unit="s")})
    for table, target in (X, np.c_[y["event"], y["time"]]), (sparse.csr_array(X), durations):
        selector = JointSelector(4, keep=[9], target="survival").fit(table, target)
        assert selector.selection_order_.tolist() == expected
    assert (
        JointSelector(4, keep=[9]).fit(X, y[["time", "event"]]).selection_order_.tolist()
        == expected
    )


def test_missing_times_and_zero_weights_leave_their_rows_out(rng):
    X, y = design(rng, 600)
    expected = JointSelector(3).fit(X[100:], y[100:]).gains_
    assert_allclose(
        JointSelector(3).fit(X, y, sample_weight=np.arange(600) >= 100).gains_, expected
    )
    y["time"][:100] = np.nan
    assert_allclose(JointSelector(3, nan_policy="omit").fit(X, y).gains_, expected)
    with pytest.raises(ValueError, match="contains NaN"):
        JointSelector(3).fit(X, y)


def test_copies_of_a_row_are_no_evidence_if_they_share_a_group(rng):
    X, groups = rng.normal(size=(80, 50)), np.arange(800) // 10
    y = censored(rng, X[:, 0], np.zeros(80))
    picks = JointSelector("auto").fit(X[groups], y[groups], groups=groups).selection_order_
    assert set(picks) <= {0}


@pytest.mark.parametrize(
    ("y", "message"),
    [
        (np.c_[np.zeros(20), np.arange(20)], "no event"),
        (np.c_[np.ones(20), np.arange(20) - 3], "negative in 3 rows"),
        (np.c_[np.arange(20) % 2 + 1, np.arange(20)], "holds 2. The event comes first"),
        (np.c_[np.arange(20), np.arange(20) % 2], "holds 2. The event comes first"),
        (np.arange(20), "needs two columns"),
        (np.zeros(20, [("a", bool), ("b", float), ("c", float)]), "two fields"),
    ],
)
def test_a_mistake_is_named(y, message, rng):
    with pytest.raises(ValueError, match=message):
        JointSelector(1, target="survival").fit(rng.random((20, 3)), y)


def test_mic_refuses_and_names_the_selector_that_can(rng):
    X, y = design(rng, 50)
    for call in (mic, MRMRSelector().fit):
        for target in (y, X[:, :2]):
            with pytest.raises(ValueError, match="JointSelector"):
                call(X, target)
    with pytest.raises(ValueError, match="JointSelector"):
        mic(X, X[:, :2], target="survival")
    with pytest.warns(UserWarning, match="two targets.*target='survival'"):
        JointSelector(1).fit(X, pd.DataFrame(y))
