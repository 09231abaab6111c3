"""Reports are dicts of arrays that print as tables."""

import pickle
from xml.etree import ElementTree

import pandas as pd
import polars as pl
import pytest

from skmic import rank_features, top_pairs
from tests.samples import planted

X, Y = planted(noise_columns=97)
NAMES = ["<b>&amp;</b>", "\x1b[31mred", "日本語", *(f"gene {number}" for number in range(97))]
FRAME = pd.DataFrame(X, columns=NAMES)


@pytest.fixture(scope="module")
def report():
    return rank_features(FRAME, Y, test="smooth")


def test_a_report_is_still_a_dict_of_arrays(report):
    for each in report, pickle.loads(pickle.dumps(report)), top_pairs(FRAME.iloc[:, :20]):
        assert isinstance(each, dict)
        assert pd.DataFrame(each).shape == pl.DataFrame(each).shape == (100, len(each))
        assert repr(each).endswith("[100 rows]")


def test_it_prints_its_first_and_last_rows_in_line(report):
    header, *rows, _ = str(report).splitlines()
    assert header.split() == list(report)
    assert [row.startswith("...") for row in rows] == [False] * 15 + [True] + [False] * 5
    assert rows[-1].startswith(report["feature"][-1])
    assert f"{report['mic'][0]:.3f}" in rows[0]
    assert {len(row) + 3 * ("日本語" in row) for row in rows} == {len(header)}
    assert "\x1b" not in str(report)


def test_a_notebook_gets_a_table_whose_names_stay_text(report):
    page = ElementTree.fromstring(report._repr_html_())
    assert [cell.text for cell in page.iter("th")] == list(report)
    names = {row[0].text for row in page.find("table/tbody")}
    assert {"<b>&amp;</b>", "\\x1b[31mred", "日本語", "..."} < names


def test_short_empty_and_altered_reports_print():
    short = rank_features(X[:, :3], Y)
    assert len(repr(short).splitlines()) == 4
    assert repr(top_pairs(X[:, 3:6], level=0.001, test="smooth")).endswith("[0 rows]")
    short["note"] = "mine"
    assert "'note': 'mine'" in repr(short)
    assert short._repr_html_() is None
