"""A row that could be data is data, and every other line is counted."""

import numpy as np
import pandas as pd
import pytest

from tests.files.saving import read, save, text

RNG = np.random.default_rng(0)
TABLE = pd.DataFrame({"kind": RNG.choice(["low", "high"], 30), "a": RNG.random(30).round(3)})
TABLE["b"] = RNG.integers(1, 90, 30)
CLEAN = text(TABLE)


def test_each_line_that_is_no_data_is_counted_with_its_reason():
    lines = CLEAN.splitlines(keepends=True)
    above, among = "Doses\n# one\n\n", ["# two\n", ",,\n", lines[0]]
    content = "".join(
        [above, lines[0], ",mg,days\n", *lines[1:5], *among, *lines[5:], "\nBy: me\n"]
    )
    found = read(content)
    assert found.frame.to_numpy().tolist() == TABLE.to_numpy().tolist()
    assert sorted(found.notes[1:]) == [
        "left out 2 lines from line 1 on: text above the table (--header-row)",
        "left out 3 lines from line 3 on: empty",
        "left out line 10: comment",
        "left out line 12: the header again",
        "left out line 40: total or note under the table",
        "left out line 5: units or other words under the header",
    ]


@pytest.mark.parametrize(
    "last", ["Total,0.5,7", "sum,,3", "Smith,,", "#1,0.5,7", "#2,0.5", "\nlow,0.5,7"]
)
def test_a_last_row_that_could_be_data_is_data(last):
    assert read(CLEAN + last + "\n").frame["kind"].tolist()[30:] == [last.strip().split(",")[0]]


def test_a_row_that_is_the_total_is_left_out():
    found = read(CLEAN + f"Total,{TABLE['a'].sum():.2f},{TABLE['b'].sum()}\n")
    assert (len(found.frame), found.notes[1][:16]) == (30, "left out line 32")


def test_rows_that_equal_a_header_of_numbers_are_data():
    table = pd.DataFrame(RNG.integers(3, size=(500, 3)))
    assert read(text(table)).frame.to_numpy().tolist() == table.to_numpy().tolist()


@pytest.mark.parametrize(
    "table",
    [
        TABLE,
        TABLE.assign(kind=[f"name{k}" for k in range(30)]),
        TABLE[["a", "b"]],
        TABLE.assign(a=TABLE["kind"][::-1].tolist())[["kind", "a"]],
        TABLE.assign(a=pd.date_range("2024", periods=30))[["a", "kind"]],
        pd.DataFrame(np.sort(RNG.random((30, 10)))),
        TABLE.assign(kind=["rare", *TABLE["kind"][1:]]),
    ],
    ids=["labels", "names", "rising", "words", "dates", "all rising", "rare label"],
)
def test_a_first_row_of_data_is_never_taken_for_names(table):
    with pytest.raises(ValueError, match=r"Line 1 of file looks like the data.*--no-header"):
        read(text(table, header=False))
    assert read(text(table, header=False), no_header=True).frame.shape == table.shape


@pytest.mark.parametrize("names", [["kind", 2023, 2024], ["kind", 1001, 877], ["# kind", "a", "b"]])
def test_unusual_names_are_names(names):
    frame = read(text(TABLE, header=names)).frame
    assert (frame.columns.tolist(), len(frame)) == (list(map(str, names)), 30)


def test_numpys_header_is_a_header(skmic):
    np.savetxt("file", TABLE[["a", "b"]], header="made up here\na b")
    assert skmic("rank", "file", "--target", "a").table["complete_rows"].tolist() == [30]


@pytest.mark.parametrize(
    "first",
    [
        TABLE["a"],
        TABLE["kind"],
        RNG.permutation(900)[:30],
        np.arange(1990, 2020),
        pd.date_range("2024", periods=30),
    ],
)
def test_a_header_that_lacks_its_last_name_is_refused(first):
    with pytest.raises(ValueError, match="header of file has 3 names, and its rows 4"):
        read("x,y,z\n" + text(TABLE.set_index(first), index=True, header=False))


@pytest.mark.parametrize("closed", ["", 'low,7"\n'])
def test_a_stray_quote_swallows_no_rows(closed):
    rows = "low,1\nhigh,2\n" * 3
    with pytest.raises(ValueError, match="quote on line 8 that is not closed"):
        read(f'kind,a\n{rows}low,"3\n{rows}{closed}')
    assert read("kind,a\n" + '"x, y\nz, w",1\n' * 9).frame.shape == (9, 2)


def test_a_short_row_between_spaces_is_refused():
    with pytest.raises(ValueError, match="Line 32 of file has 2 cells"):
        read(text(TABLE, sep=" ") + "low 7\nlow 0.5 7\n")


@pytest.mark.parametrize("order", [["a", "b", "kind"], ["b", "a", "kind"], ["kind", "a", "b"]])
def test_a_first_variable_is_not_taken_for_labels(order):
    frame = read(TABLE[order].T.to_csv(header=False), variables_in_rows=True).frame
    assert frame.to_numpy().tolist() == TABLE[order].to_numpy().tolist()


@pytest.mark.parametrize("columns", [["c", "d"], ["c"]])
@pytest.mark.parametrize("gaps", [(3, 190), (0, 199)])
def test_a_row_of_gaps_holds_its_place_between_two_files(skmic, columns, gaps, rng):
    first = pd.DataFrame(rng.normal(size=(200, 2)), columns=["a", "b"])
    second = first.set_axis(["c", "d"], axis=1)[columns].copy()
    first.iloc[gaps[0]], second.iloc[gaps[1]] = np.nan, np.nan
    files = save(text(first) + ",\n\n", "1"), save(text(second).replace('""', ""), "2")
    run = skmic("pairs", *files, "--nan-policy", "omit")
    assert run.table["mic"][0] == pytest.approx(1)
