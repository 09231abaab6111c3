"""The warning that k cuts through a large tie."""

import numpy as np
import pytest

from skmic import MICSelector, SelectionWarning, top_pairs


@pytest.fixture
def table(rng):
    """Return 30 columns that are functions of one another, and 5 of noise."""
    return np.c_[np.outer(rng.normal(size=24), np.arange(1, 31)), rng.normal(size=(24, 5))]


def test_top_pairs_keeps_the_order_of_the_columns_and_counts_the_tie(table):
    with pytest.warns(SelectionWarning, match="k=20 cuts through a tie: 435 pairs .* k=435 to"):
        report = top_pairs(table, k=20)
    assert report["feature_a"].tolist() == [0] * 20
    assert len(top_pairs(table, k=435)["mic"]) == 435


def test_a_selector_counts_the_tie_too(table):
    with pytest.warns(SelectionWarning, match="k=5 cuts through a tie: 30 features"):
        MICSelector(5).fit(table, table[:, 0])


def test_a_small_tie_and_one_of_constants_get_no_warning(table):
    assert MICSelector(25).fit(table, table[:, 0]).get_support().sum() == 25
    constants = np.c_[table[:, :2], np.ones((24, 30))]
    assert MICSelector(5).fit(constants, table[:, 0]).get_support().sum() == 5
