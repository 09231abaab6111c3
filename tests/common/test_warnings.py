"""Each warning has a class that says what to do about it."""

import ast
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import skmic

ROWS = np.arange(60)
COPIES = np.random.default_rng(0).normal(size=(30, 20))[ROWS // 2]
CALLS = {
    skmic.DataWarning: lambda: skmic.mic(pd.Series(["2024-01-01", "2024-01-02"] * 30), ROWS),
    skmic.DependentSamplesWarning: lambda: skmic.JointSelector("auto").fit(
        COPIES, COPIES[:, :2].sum(axis=1)
    ),
    skmic.PowerWarning: lambda: skmic.mic_cutoff(10, 1e-4),
    skmic.SelectionWarning: lambda: skmic.mic(COPIES + ROWS[:, None] / 1e6, ROWS < 1),
    skmic.UsageWarning: lambda: skmic.MICSelector(21).fit(COPIES, ROWS),
}


@pytest.mark.parametrize("category", CALLS, ids=lambda category: category.__name__)
def test_a_warning_has_its_own_class_under_userwarning(category):
    with pytest.warns(category) as caught:
        CALLS[category]()
    assert [each.category.__mro__[:3] for each in caught] == [
        (category, skmic.SkmicWarning, UserWarning)
    ]


def test_every_warning_goes_through_the_function_that_demands_a_class():
    def warns_directly(path):
        nodes = ast.walk(ast.parse(path.read_text("utf-8")))
        return any(isinstance(node, ast.Attribute) and node.attr == "warn" for node in nodes)

    modules = Path(skmic.__file__).parent.rglob("*.py")
    assert [path.name for path in modules if warns_directly(path)] == ["messages.py"]
