"""Layouts that could mislead the reader are read rightly, or name the flag."""

import pandas as pd
import pytest

from skmic import mic
from tests.files.saving import read, text

PARAGRAPHS = "Well, it was cheap, and clean.\n\nThe staff, all told, were kind.\n\nA, b, c, d, e."


@pytest.mark.parametrize("comment", [PARAGRAPHS, "a, b, c\nd, e, f\ng, h, i\nj, k, l\nm, n, o"])
def test_quoted_paragraphs_are_one_cell(comment):
    table = pd.DataFrame({"x": range(20), "y": 0.5, "comment": ["fine"] * 19 + [comment]})
    assert read(text(table)).frame["comment"].tolist() == table["comment"].tolist()


def test_tabs_win_over_padding_and_commas():
    rows = [f"YR,F,Y{k},XX\t{k}.5 \t7{k}.1 {'p' * (k == 50)}\t3.{k} " for k in range(60)]
    found = read("\n".join(["unit,sex,age,geo\t2020 \t2019 \t2018 ", *rows]), drop=["2019"])
    assert found.frame.columns.tolist() == ["unit,sex,age,geo", "2020", "2019", "2018"]


@pytest.mark.parametrize("has_ids", [True, False])
def test_a_surveys_second_header_is_no_respondent(rng, has_ids):
    answers = pd.DataFrame(rng.choice(["Yes", "No"], (80, 3)), columns=["Cycle?", "Car?", "Bus?"])
    head, *rows = text(answers.reset_index(names="ID") if has_ids else answers).splitlines()
    found = read("\n".join([head, "," * has_ids + "Response,Response,Response", *rows]))
    assert found.frame[answers.columns].to_numpy().tolist() == answers.to_numpy().tolist()
    assert "left out line 2: units or other words under the header" in found.notes


def test_options_under_a_spanning_question_are_no_respondent():
    rows = [f"{k},{'Bike' * (k % 2)},{k % 3},{k % 5}" for k in range(40)]
    content = "\n".join(["ID,Which do you own?,Rank these,", ",Bike,Apple,Pear", *rows])
    assert read(content, header_row=1).frame["ID"].tolist() == list(range(40))


def test_a_header_below_a_pair_of_metadata_lines_is_offered():
    rows = ["Source,Station,Height", "model,4711,520", "Year,Hour,Heat"]
    content = "\n".join(rows + [f"2020,{k},{k}.5" for k in range(60)])
    with pytest.raises(ValueError, match="--header-row 3"):
        read(content)
    assert read(content, header_row=3).frame.shape == (60, 3)


def test_a_stray_remark_does_not_make_classes_of_a_numeric_target():
    content = "name,age\n" + "".join(f"p{k},{30 + 4 * k}\n" for k in range(12)) + "see,page\n"
    with pytest.raises(ValueError, match="'age' holds numbers, but line 14 has 'page'"):
        read(content, target="age")


@pytest.mark.parametrize("form", ["1{}.0.1", "192.168.0.{}", "18.00.0{}", "1,2,{}"])
def test_text_with_several_separators_is_no_number(form):
    table = pd.DataFrame({"code": [form.format(k % 2) for k in range(40)], "y": [0, 1] * 20})
    assert mic(read(text(table)).frame[["code"]], table["y"]) == pytest.approx(1)
