"""The warning that unequal noise floors put chance above a signal."""

import numpy as np
import pandas as pd
import pytest

from skmic import MICSelector, rank_features
from tests.samples import planted

WARNING = "no better than chance, but outranks '{}'.*adjusted=True.*JointSelector"


@pytest.fixture
def flagged(rng):
    y = rng.random(900) < 0.4
    flag = y ^ (rng.random(900) < 0.33)
    return pd.DataFrame({"row": np.arange(900), "noise": rng.random(900), "flag": flag}), y


def test_continuous_noise_above_a_flag(flagged):
    for run in (rank_features, MICSelector(2).fit):
        with pytest.warns(UserWarning, match=WARNING.format("flag")):
            run(*flagged)


def test_many_categories_or_few_rows_above_a_signal(rng):
    y = rng.integers(10, size=1000)
    real, codes = y + 5 * rng.normal(size=1000), [f"z{i}" for i in rng.integers(120, size=1000)]
    for noise in (codes, np.where(rng.random(1000) < 0.04, rng.random(1000), np.nan)):
        frame = pd.DataFrame({"noise": noise, "real": real})
        with pytest.warns(UserWarning, match=WARNING.format("real")):
            rank_features(frame, y, target="nominal", nan_policy="omit")


def test_silent_where_the_result_is_right(flagged):
    assert rank_features(*flagged, adjusted=True)["feature"][0] == "flag"
    assert MICSelector(1, level=0.001).fit(*flagged).get_feature_names_out() == ["flag"]
    assert MICSelector("all").fit(*flagged).get_support().all()


def test_silent_on_a_uniform_table_without_testing_a_column(monkeypatch):
    monkeypatch.delattr("skmic._null.noise_floors._rough_pvalue")
    assert sorted(rank_features(*planted())["feature"][:3]) == [0, 1, 2]
