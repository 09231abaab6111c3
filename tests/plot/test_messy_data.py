import datetime

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import polars as pl
import pytest

from skmic import JointSelector, MICSelector, MRMRSelector, rank_features
from skmic.plot import plot_grid, plot_scores
from tests.samples import outside_data


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.mark.parametrize("selector", [MRMRSelector, JointSelector])
def test_a_greedy_selector_shows_its_picks_and_gains(selector, rng):
    a, b = rng.random((2, 1000))
    fitted = selector(2).fit(pd.DataFrame({"b": b, "a": a, "copy": a}), 1.5 * a + b)
    axes = plot_scores(fitted)
    assert [label.get_text() for label in axes.get_yticklabels()] == ["a", "b"]
    assert [bar.get_width() for bar in axes.patches] == fitted.gains_.tolist()
    assert fitted.scores_[0] != fitted.gains_[1]


def test_thirty_categories_do_not_overprint(rng):
    words = [f"district{i}" for i in rng.integers(30, size=900)]
    axes = plot_grid(words, words[::-1])
    axes.figure.canvas.draw()
    for labels in (axes.get_xticklabels(), axes.get_yticklabels()):
        boxes = [label.get_window_extent() for label in labels]
        assert [box.count_overlaps(boxes) for box in boxes] == [1] * 30


def test_coinciding_points_show_their_number():
    axes = plot_grid(list("aaaaaabbbb"), list("xxxxxyyyyy"))
    assert sorted(text.get_text() for text in axes.texts) == ["1", "4", "5"]


@pytest.mark.parametrize("make", [pd.Series, pl.Series, list])
def test_durations(make):
    waits = make([datetime.timedelta(minutes=10 * i) for i in range(50)])
    axes = plot_grid(waits, np.arange(50))
    axes.figure.canvas.draw()
    assert axes.get_xlabel() == "x (hours)"
    assert axes.lines[0].get_xdata()[0] == pytest.approx(245 / 60)


@pytest.mark.filterwarnings("ignore:.*no better than chance")
@pytest.mark.parametrize("library", [pd, pl])
@pytest.mark.parametrize(
    ("name", "target", "best"),
    [
        ("titanic", "Survived", "Sex"),
        ("ames", "SalePrice", "Overall Qual"),
        ("telco", "Churn", "Contract"),
    ],
)
@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*autocorrelated")  # ames lists neighbouring houses in turn.
def test_real_tables_as_loaded(library, name, target, best):
    table = library.read_csv(outside_data(f"tables/{name}.csv"))
    X, y, options = (
        table[[c for c in table.columns if c != target]],
        table[target],
        {"nan_policy": "category"},
    )
    if name == "telco" and library is pd:  # polars reads the blank cells as nulls.
        with pytest.raises(ValueError, match=r"'TotalCharges' of X holds numbers stored as text"):
            rank_features(X, y, **options)
        X = X[[c for c in X.columns if c != "TotalCharges"]]
    report = rank_features(X, y, adjusted=True, **options)
    assert best in report["feature"][:3]
    for selector in (MICSelector(5), MRMRSelector(5), JointSelector(5)):
        selected = selector.set_params(**options).fit_transform(X, y)
        assert selector.inverse_transform(selected).shape == X.shape
        assert len(plot_scores(selector).patches) >= 5
    assert X.columns[int(selector.selection_order_[0])] == best
    for column in report["feature"][::8]:
        assert "MIC = " in plot_grid(X[column], y, **options).get_title()


def test_the_axis_says_where_the_gaps_of_a_number_are_drawn():
    x = np.arange(40.0)
    assert plot_grid(x, x, nan_policy="category").get_xlabel() == "x"
    holed = plot_grid(np.where(x < 9, np.nan, x), x, nan_policy="category")
    assert holed.get_xlabel() == "x (missing values at the far left)"
