"""A reading flag works for a format, or is refused."""

import pandas as pd
import pytest

from tests.files.saving import read, save, text, written

TEXT, READSTAT = ("text", "large text"), ("Stata", "SPSS", "SAS")
APPLY_TO = {
    "--delimiter=,": TEXT,
    "--decimal=.": (*TEXT, "workbook"),
    "--dates=day-first": (*TEXT, "workbook"),
    "--header-row=1": (*TEXT, "workbook"),
    "--encoding=utf-8": (*TEXT, *READSTAT, "ARFF", "libsvm"),
    "--sheet=Sheet1": ("workbook",),
}


@pytest.fixture
def numbers(rng):
    return pd.DataFrame({"label": rng.integers(2, size=30), "x": rng.random(30)})


@pytest.mark.slow
def test_a_flag_without_a_meaning_in_the_format_is_refused(skmic, in_format, numbers):
    path = in_format(numbers)
    for flag, kinds in APPLY_TO.items():
        if in_format.kind in kinds:
            assert len(skmic("rank", path, "--target", "label", flag).table) == 1
        elif in_format.kind not in READSTAT or "sheet" in flag:  # Each read takes a process.
            error = skmic("rank", path, "--target", "label", flag).error
            assert flag.partition("=")[0] in error


def test_a_flag_may_be_meant_for_one_of_two_files(skmic, numbers):
    files = save(text(numbers, sep=":"), "a"), save(written(numbers.to_parquet), "b")
    assert len(skmic("pairs", *files, "--delimiter", ":").table) == 4


def test_a_decimal_comma_is_for_a_workbooks_text_and_spares_its_numbers():
    table = pd.DataFrame({"number": [1.234, 2, 3.125], "text": ["1,5", "1.200", "2"]})
    found = read(written(lambda file: table.to_excel(file, index=False)), decimal=",").frame
    assert found.to_numpy().T.tolist() == [[1.234, 2, 3.125], [1.5, 1200, 2]]


def test_a_list_of_columns_is_told_to_repeat_the_flag(skmic, saved):
    assert "repeat the flag" in skmic("rank", saved, "--target", "y", "--drop", "city,day").error


@pytest.mark.parametrize("in_format", ["text", "large text", "workbook", "Parquet"], indirect=True)
def test_drop_takes_an_annotation_with_variables_in_rows(skmic, in_format, rng):
    counts = pd.DataFrame(rng.poisson(40, (8, 24))).add_prefix("S")
    counts.insert(0, "taxon", [f"otu_{k}" for k in range(8)])
    flags = "--variables-in-rows", "--drop", "otu_2"
    expected = skmic("pairs", in_format(counts), *flags).table
    counts.insert(1, "Length", range(100, 108))
    path = in_format(counts.assign(lineage=[f"Bacteria;genus_{k}" for k in range(8)]))
    run = skmic("pairs", path, *flags, "--drop", "lineage", "--drop", "length")
    assert run.table.equals(expected)
    assert "left out the file's columns 'lineage', 'Length'" in run.err
    if in_format.kind != "Parquet":
        assert "--drop 'lineage'" in skmic("pairs", path, *flags).error
