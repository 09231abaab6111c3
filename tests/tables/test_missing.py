import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy import sparse

from skmic import (
    JointSelector,
    MICSelector,
    MRMRSelector,
    best_grid,
    mic,
    mic_test,
    pairwise_mic,
    tic,
    top_pairs,
)
from tests.samples import planted, with_a_leak

X, Y = planted(300, 2)
HOLES = np.random.default_rng(1).random(X.shape) < [0, 0.1, 0.3, 0.6, 0.9]
Y_HOLES = np.arange(300) % 11 == 0

FORMS = {
    "nan": lambda values, holes: np.where(holes, np.nan, values),
    "None": lambda values, holes: np.where(holes, None, values),
    "NA": lambda values, holes: np.where(holes, pd.NA, values),
    "NaT": lambda values, holes: np.where(holes, pd.NaT, values),
    "datetime": lambda values, holes: np.where(
        holes, np.datetime64("NaT", "ns"), (values * 1e15).astype("M8[ns]")
    ),
    "masked": lambda values, holes: np.ma.array(np.where(holes, np.inf, values), mask=holes),
    "masked integers": lambda values, holes: np.ma.array((values * 1e15).astype(int), mask=holes),
    "masked objects": lambda values, holes: np.ma.array(values.astype(object), mask=holes),
    "sparse": lambda values, holes: sparse.csr_array(
        np.where(holes, np.nan, values).reshape(300, -1)
    ),
}


@pytest.mark.parametrize("score", [mic, tic])
@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_each_pair_is_scored_on_its_complete_rows(form, score):
    kept = ~HOLES.T & ~Y_HOLES
    expected = [score(column[rows], Y[rows]) for column, rows in zip(X.T, kept, strict=True)]
    assert_array_equal(score(form(X, HOLES), form(Y, Y_HOLES), nan_policy="omit"), expected)


def test_columns_with_few_rows_score_zero_with_one_warning():
    frame = pd.DataFrame({"full": Y, "ten": Y, "nine": Y, "none": np.nan, "nulls": None})
    frame.loc[10:, "ten"] = frame.loc[9:, "nine"] = np.nan
    with pytest.warns(UserWarning, match="score 0: 'nine', 'none', 'nulls'") as caught:
        scores, pvalues = mic_test(frame, Y, nan_policy="omit", adjusted=True)
    assert len(caught) == 1
    assert scores.tolist() == [1, 1, 0, 0, 0]
    assert pvalues[2:].tolist() == [1, 1, 1]
    with pytest.warns(UserWarning, match=r"pairs.*\('full', 'nine'\)") as caught:
        top_pairs(frame, nan_policy="omit")
    assert len(caught) == 1


def test_a_short_table_without_holes_is_scored():
    assert mic([1, 2, 3, 4], [1, 2, 3, 4], nan_policy="omit") == 1


def test_infinity_is_not_missing():
    with pytest.raises(ValueError, match="infinity"):
        mic(np.where(HOLES, np.inf, X), Y, nan_policy="omit")


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_a_gap_as_a_value_lies_below_all_others(form):
    filled = np.where(HOLES, -99, X)[~Y_HOLES]
    scores = mic(form(X, HOLES), form(Y, Y_HOLES), nan_policy="category")
    assert_array_equal(scores, mic(filled, Y[~Y_HOLES]))


@with_a_leak
def test_a_gap_as_one_more_category(rng):
    y = rng.random(300) < 0.4
    words = pd.Series(np.where(y, rng.choice(["p", "q"], 300), None))
    assert mic(words, y, nan_policy="omit") == 0
    assert mic(words, y, nan_policy="category") == mic(words.fillna("r"), y) > 0.9
    assert best_grid(words, y, nan_policy="category").x_categories.tolist() == [
        "(missing)",
        "p",
        "q",
    ]
    frame = pd.DataFrame({"noise": rng.random(300), "words": words, "y": y})
    assert pairwise_mic(frame, nan_policy="category")[1, 2] == mic(words.fillna("r"), y)
    for selector in (MICSelector, MRMRSelector, JointSelector):
        assert selector(1, nan_policy="category").fit(frame.iloc[:, :2], y).get_support()[1]


def test_a_masked_value_that_ranks_last_leaves_room_for_the_gap():
    x = np.ma.masked_array(np.arange(20), np.arange(20) == 0)
    assert mic(x, np.arange(20), nan_policy="category") == 1
    grid = best_grid(
        np.where(np.arange(20) < 10, np.nan, np.arange(20)), np.arange(20), nan_policy="category"
    )
    assert grid.x_edges < 10
    assert grid.counts.tolist() == [[10, 0], [0, 10]]


@pytest.mark.parametrize("form", [FORMS[name] for name in ("nan", "None", "sparse")])
def test_one_error_names_every_column_with_gaps(form):
    with pytest.raises(ValueError, match=r"Column 1 of X contains NaN.*columns 2, 3, 4\."):
        mic(form(X, HOLES), Y)
