"""Groups of samples must make the picks of a fixed k better, and never worse."""

import numpy as np
import pandas as pd
import pytest
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.model_selection import TimeSeriesSplit

from skmic import JointSelector
from tests.samples import outside_data

SUBJECT = np.repeat(np.arange(100), 10)


def test_nearly_empty_noise_does_not_displace_real_features(rng):
    y = SUBJECT % 2
    picks = []
    for _ in range(4):
        dense = rng.normal(size=(100, 40))[SUBJECT] + 0.5 * rng.normal(size=(1000, 40))
        dense[:, :10] += 0.5 * y[:, None]
        rare = np.zeros((1000, 30))
        for column in rare.T:
            column[rng.choice(1000, 4, replace=False)] = rng.random(4)
        picks += (
            JointSelector(10).fit(np.c_[dense, rare], y, groups=SUBJECT).selection_order_.tolist()
        )
    assert np.sum(np.less(picks, 10)) >= 22
    assert np.sum(np.greater_equal(picks, 40)) <= 10


@pytest.mark.slow
def test_noise_that_is_fixed_for_a_subject_has_no_advantage_and_no_handicap(rng):
    is_fixed = []
    for _ in range(60):
        X = np.c_[rng.normal(size=(100, 10))[SUBJECT], rng.normal(size=(1000, 10))]
        y = rng.normal(size=100)[SUBJECT]
        is_fixed.append(JointSelector(1).fit(X, y, groups=SUBJECT).selection_order_[0] < 10)
    assert 0.3 <= np.mean(is_fixed) <= 0.7


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::skmic.DependentSamplesWarning")
def test_subjects_find_as_many_spiked_gut_bacteria(rng):
    X = pd.read_csv(outside_data("tables/hmp2_taxonomy.tsv"), sep="\t", index_col=0)
    sheet = pd.read_csv(outside_data("tables/hmp2_metadata.tsv"), sep="\t", index_col=0)
    subject = pd.factorize(sheet.loc[X.index, "subject"])[0]
    common = np.flatnonzero((X > 0).mean() > 0.5)
    found = []
    for _ in range(40):
        y = rng.integers(2, size=subject.max() + 1)[subject]
        true = rng.choice(common, 5, replace=False)
        spiked = X.to_numpy(copy=True)
        spiked[np.ix_(y == 1, true)] *= 4
        fits = [JointSelector(5).fit(spiked, y, groups=groups) for groups in (subject, None)]
        found.append([np.isin(fit.selection_order_, true).sum() for fit in fits])
    with_groups, without = np.mean(found, axis=0)
    assert with_groups >= without - 0.2


def forecasting():
    """Return sensors and lags that are known an hour before the energy use, and each row's day."""
    data = np.load(outside_data("tall/appliances.npz"))
    sensors = pd.DataFrame(data["X"])
    y = pd.Series(np.log(data["y"]))
    hour = 6
    day = 144
    parts = [sensors, sensors.diff(hour), sensors.rolling(day).mean()]
    parts += [y.shift(lag) for lag in (0, 1, 2, 3, 6, 12, 30, 66, day - hour, 7 * day - hour)]
    parts += [y.rolling(width).agg(["mean", "std"]) for width in (hour, 3 * hour, day, 7 * day)]
    known = pd.concat(parts, axis=1, ignore_index=True).shift(hour)
    known = known.assign(clock=np.arange(len(y)) % day).dropna()
    return known.to_numpy(), y[known.index].to_numpy(), np.arange(len(known)) // day


@pytest.mark.slow
def test_days_keep_drifting_features_out_of_a_forecast():
    X, y, days = forecasting()
    scores = []
    for train, test in TimeSeriesSplit(4, gap=6).split(X):
        selector = JointSelector(10).fit(X[train], y[train], groups=days[train])
        model = HistGradientBoostingRegressor(early_stopping=False)
        model.fit(selector.transform(X[train]), y[train])
        scores.append(model.score(selector.transform(X[test]), y[test]))
    assert np.mean(scores) > 0.33
