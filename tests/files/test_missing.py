"""--missing means the same in every format."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from skmic import mic
from tests.files.saving import read, save, text, written


@pytest.fixture
def coded(rng):
    label = rng.integers(2, size=300)
    is_coded = (label == 1) & (rng.random(300) < 0.6)
    return pd.DataFrame({"label": label, "x": np.where(is_coded, -999.0, rng.random(300).round(3))})


@pytest.mark.parametrize("code", ["-999", "-999.00"])
@pytest.mark.slow
def test_a_number_matches_however_it_is_written(skmic, in_format, coded, code):
    flags = ["--target", "label", "--nan-policy", "omit", "--no-adjusted"]
    run = skmic("rank", in_format(coded), *flags, f"--missing={code}", "--missing=-998")
    rest = coded.query("x >= 0")
    assert run.table["complete_rows"].tolist() == [len(rest)]
    assert run.table["mic"].tolist() == pytest.approx(mic(rest[["x"]], rest["label"]))
    assert "--missing '-998' matches no cell" in run.err


def test_a_word_that_only_a_late_block_holds_counts_as_matched(skmic, coded, set_limits):
    set_limits(large_file_bytes=0, sample_cells=20, fewest_block_bytes=64)
    lines = text(coded).splitlines(keepends=True)
    lines[150] = "1,lost\n"
    run = skmic("rank", save("".join(lines)), "--target", "label", "--missing", "lost")
    assert "1 with missing values" in run.err
    assert "matches no cell" not in run.err


def test_typed_columns_of_every_kind():
    table = pd.DataFrame(
        {
            "long": [2**60 + 1, -99, 2**60 + 2],
            "single": np.array([1.5, -99.9, 2], "f4"),
            "word": ["a", "lost", "b"],
            "number": ["1.5", "lost", "2"],
            "code": ["007", "-99.0", "099"],
            "class": pd.Categorical([1, -99, 2]),
            "day": pd.to_datetime(["2020-01-01", "1900-01-01", "2021-01-01"]),
        }
    )
    codes = ["-99", "-99.9", "lost", "1900-01-01", "99"]
    found = read(written(table.to_parquet), missing=codes, categorical=["code"]).frame
    assert found.isna().to_numpy().tolist() == [[False] * 7, [True] * 7, [False] * 7]
    assert found.loc[0, ["long", "number", "code"]].tolist() == [2**60 + 1, 1.5, "007"]


def test_a_labelled_code_goes_before_its_label_replaces_it():
    labels = {"answer": {1: "yes", 2: "no", -9: "refused"}}
    pyreadstat.write_sav(pd.DataFrame({"answer": [1, -9, 2]}), "made", variable_value_labels=labels)
    with open("made", "rb") as file:
        assert read(file.read(), missing=["-9"]).frame["answer"].isna().tolist() == [0, 1, 0]
