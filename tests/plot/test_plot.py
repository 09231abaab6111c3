import sys

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from skmic import (
    MICSelector,
    best_grid,
    characteristic_matrix,
    mic,
    mic_test,
    pairwise_mic,
    plot,
    rank_features,
)
from skmic.equitability import equitability_analysis, power_analysis
from tests.samples import planted

X, Y = planted(noise_columns=2)
NAMES = [r"$\notmath$ a_b", "_private", "cost in $", "x^2", "plain"]
FRAME = pd.DataFrame(X, columns=NAMES)


@pytest.fixture(autouse=True)
def render_and_close():
    yield
    for number in plt.get_fignums():
        plt.figure(number).canvas.draw()  # Fails if a name is taken for mathematics.
    plt.close("all")


def labels(axis):
    return [label.get_text() for label in axis.get_ticklabels()]


def test_scores_from_every_source_look_the_same():
    order = np.argsort(-mic(X, Y))
    for axes in (
        plot.plot_scores(rank_features(FRAME, Y, level=0.001)),
        plot.plot_scores(pd.DataFrame(rank_features(FRAME, Y, level=0.001))),
        plot.plot_scores(MICSelector(2, level=0.001).fit(FRAME, Y)),
        plot.plot_scores(mic_test(X, Y), NAMES, level=0.001),
        plot.plot_scores(pd.Series(mic(X, Y), NAMES), pvalues=mic_test(X, Y).pvalue, level=0.001),
    ):
        assert labels(axes.yaxis) == [NAMES[index] for index in order]
        assert [bar.get_width() for bar in axes.patches] == mic(X, Y)[order].tolist()
        assert [bar.get_facecolor()[3] for bar in axes.patches] == [1, 1, 1, 0, 0]


def test_many_scores_are_cut_to_the_best(rng):
    _, given = plt.subplots()
    assert plot.plot_scores(rng.random(5000), ax=given) is given
    assert len(given.patches) == 25
    assert "5,000" in given.get_ylabel()


def test_grid_lines_are_the_best_grids():
    axes = plot.plot_grid(pd.Series(Y, name=NAMES[0]), X[:, 1], c=5)
    grid = best_grid(Y, X[:, 1], c=5)
    assert_array_equal(
        [line.get_xdata()[0] for line in axes.lines[: len(grid.x_edges)]], grid.x_edges
    )
    assert axes.get_xlabel() == NAMES[0]
    classes = np.array(NAMES)[np.digitize(Y, [0.3, 0.7])]
    assert labels(plot.plot_grid(Y, classes).yaxis) == sorted(NAMES[:3])
    assert len(plot.plot_grid(pd.to_datetime(Y * 1e9, unit="s"), Y).lines) == 2


def test_the_matrix_marks_its_largest_entry():
    matrix = characteristic_matrix(Y, X[:, 1])
    for axes in (
        plot.plot_characteristic_matrix(matrix),
        plot.plot_characteristic_matrix(Y, X[:, 1]),
    ):
        x_bins, y_bins = axes.lines[0].get_xydata()[0].astype(int)
        assert matrix.values[x_bins - 2, y_bins - 2] == matrix.mic


def test_the_heat_map_puts_related_features_together():
    frame = FRAME.iloc[:, [0, 3, 1, 4, 2]]
    shown = labels(plot.plot_pairwise(pairwise_mic(frame), frame.columns).xaxis)
    assert np.ptp([shown.index(name) for name in NAMES[:3]]) == 2
    assert plot.plot_pairwise(pairwise_mic(X, X[:, :1])).images[0].get_array().shape == (5, 1)


def test_equitability_and_power_curves():
    result = equitability_analysis("pearson_r2", n=30, n_trials=3)
    lines = plot.plot_equitability(result).lines
    assert len({(line.get_color(), line.get_linestyle()) for line in lines}) == 22
    power = power_analysis("pearson_r2", n=30, n_trials=20, functions=["Line", "Cubic"])
    assert_array_equal(plot.plot_power(power).lines[1].get_ydata(), power.power[1])
    axes = plot.plot_power(dict.fromkeys(NAMES, power))
    assert [text.get_text() for text in axes.get_legend().get_texts()] == NAMES
    assert_array_equal(axes.lines[0].get_ydata(), power.power.mean(axis=0))


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda: plot.plot_scores([0.1, 0.2], ["a"]), "names"),
        (lambda: plot.plot_scores(MICSelector()), "not fitted"),
        (lambda: plot.plot_pairwise(X), "pairwise_mic"),
        (lambda: plot.plot_grid(Y, Y, alhpa=0.5), "alhpa"),
    ],
)
def test_bad_arguments(draw, message):
    with pytest.raises((ValueError, TypeError), match=message):
        draw()


def test_without_matplotlib_the_message_is_clear(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ImportError, match="pip install matplotlib"):
        plot.plot_scores([0.5])
