from itertools import combinations

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text
from numpy.testing import assert_allclose

from skmic import rank_features
from skmic.plot import plot_volcano


@pytest.fixture
def study(rng):
    y = rng.integers(3, size=120)
    X = rng.normal(size=(120, 60)) + y[:, None] * np.resize([1, -1, 0, 0], 60)
    yield pd.DataFrame(X).add_prefix("$_gene "), y
    plt.close("all")


@pytest.mark.parametrize("level", [None, 0.05])
def test_every_feature_is_drawn_and_the_best_are_named_apart(study, level):
    report = pd.DataFrame(rank_features(*study, test="smooth", level=level))
    axes = plot_volcano(report, top=12)
    points = np.concatenate([each.get_offsets() for each in axes.collections])
    assert_allclose(np.sort(points[:, 0]), np.sort(report["effect"]))
    assert_allclose(np.sort(10 ** -points[:, 1]), np.sort(report["pvalue"]))
    assert {text.get_text() for text in axes.texts} == {*report.nsmallest(12, "pvalue")["feature"]}
    axes.figure.canvas.draw()
    boxes = [Text.get_window_extent(text) for text in axes.texts]  # Without their lines
    assert not any(first.overlaps(second) for first, second in combinations(boxes, 2))
    if level:
        assert len(axes.collections[1].get_offsets()) == report["significant"].sum()


def test_a_name_tells_its_class(study):
    report = rank_features(*study, by_class=True, test="smooth")
    best = report["pvalue"].argmin()
    (text,) = plot_volcano(report, top=1).texts
    assert text.get_text() == f"{report['feature'][best]} ({report['class'][best]})"


def test_a_report_without_effects_is_refused(study):
    with pytest.raises(ValueError, match="test='smooth'"):
        plot_volcano(rank_features(*study, level=0.05))
