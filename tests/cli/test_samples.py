"""A second file with a row for each sample."""

import numpy as np
import pandas as pd
import pytest

from skmic import rank_features
from tests.samples import outside_data

RANK = "rank", "data.csv", "--samples", "sheet.csv", "--target", "sick"


@pytest.fixture
def study(rng, skmic):
    subject = np.arange(60) // 2
    ids = pd.Index([f"{k:03}" for k in range(60)], name="ID")
    sheet = pd.DataFrame({"sick": subject % 2, "subject": subject, "site": subject // 10}, ids)
    sheet["visit"], sheet["dose"] = "01/02/2024", [*range(100, 159), "see notes"]
    data = pd.DataFrame(rng.normal(size=(60, 4)).round(3), ids, list("abcd"))
    data["c"] = (data["c"] + 3 * sheet["sick"]).round(3)
    data.sample(frac=1, random_state=1).to_csv("data.csv")
    sheet.sample(frac=1, random_state=2).to_csv("sheet.csv")
    return data, sheet


def test_the_result_is_that_of_the_joined_table(skmic, study):
    data, sheet = study
    run = skmic(*RANK, "--groups", "subject", "--strata", "site", "--level", 0.05)
    design = {"groups": sheet["subject"].astype(str), "strata": sheet["site"]}
    expected = pd.DataFrame(rank_features(data, sheet["sick"], **design, level=0.05, adjusted=True))
    pd.testing.assert_frame_equal(run.table, expected, check_dtype=False)
    assert "matched 60 samples by 'ID' of data.csv and 'ID' of sheet.csv" in run.err


FORMS = {
    "reversed": lambda data: data[::-1].to_csv("data.csv"),
    "unnamed index": lambda data: data.rename_axis(None).to_csv("data.csv"),
    "last, behind a count": lambda data: (
        data.assign(sample_id=data.index).reset_index(drop=True).to_csv("data.csv")
    ),
    "Parquet": lambda data: data.rename_axis(None).to_parquet("data.csv"),
    "in rows": lambda data: data.sample(frac=1, random_state=3).T.to_csv(
        "data.csv", index_label="gene"
    ),
    "Parquet in rows": lambda data: data.T.rename_axis("gene").to_parquet("data.csv"),
}


@pytest.mark.parametrize("form", FORMS)
def test_the_result_depends_on_no_order_or_layout(skmic, study, form):
    flags = "--groups", "subject", "--level", 0.05
    expected = skmic(*RANK, *flags).out
    FORMS[form](study[0])
    study[1].rename_axis("barcode").reset_index().iloc[:, ::-1].to_csv("sheet.csv")
    assert skmic(*RANK, *flags, *["--variables-in-rows"] * ("rows" in form)).out == expected != ""


def test_lost_samples_are_counted_and_007_is_not_7(skmic, study):
    study[1].rename({"007": "7"}).iloc[2:].to_csv("sheet.csv")
    err = skmic(*RANK).err
    assert "data.csv: left out 3 samples, '000', '001', '007'" in err
    assert "sheet.csv: left out 1 samples, '7'" in err
    assert "57 rows" in err


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda sheet: sheet.rename(int), ["No sample is in both", "'0' in 'ID' of sheet.csv"]),
        (lambda sheet: sheet.rename({"001": "002"}), ["repeated: '002' in 'ID' of sheet.csv"]),
        (lambda sheet: sheet.assign(run=sheet.index[::-1]), ["could be matched", "'run'"]),
    ],
)
def test_doubtful_ids_are_refused(skmic, study, change, words):
    change(study[1]).to_csv("sheet.csv")
    error = skmic(*RANK).error
    assert all(word in error for word in [*words, "'ID' of data.csv", "--sample-id"])


def test_a_flag_names_the_ids(skmic, study):
    expected = skmic(*RANK).out
    study[1].assign(run=study[1].index[::-1]).to_csv("sheet.csv")
    assert skmic(*RANK, "--sample-id", "id").out == expected != ""


def test_select_keeps_a_column_of_the_sheet_and_writes_the_ids(skmic, study):
    run = skmic("select", *RANK[1:], "--k", 2, "--keep", "site", "--reduced", "few.csv")
    assert run.table["feature"].tolist() == ["site", "c"]
    written = pd.read_csv("few.csv", dtype={"ID": str}).set_index("ID")
    pd.testing.assert_frame_equal(written, study[0].join(study[1])[["c", "site", "sick"]])


def test_the_sheet_is_never_overwritten(skmic, study):
    assert "also an input" in skmic(*RANK, "-o", "sheet.csv").error


def test_a_faulty_design_names_the_flags(skmic, study):
    assert "as --strata instead. skmic select" in skmic(*RANK, "--groups", "site").error


@pytest.mark.slow
def test_gut_bacteria_with_their_subjects(skmic):
    data, sheet = (outside_data(f"tables/hmp2_{name}.tsv") for name in ("taxonomy", "metadata"))
    command = "rank", data, "--samples", sheet, "--target", "diagnosis", "--level", 0.05
    blind, fair = (skmic(*command, *flags) for flags in ((), ("--groups", "subject")))
    assert "1,595 rows, 87 columns" in fair.err
    assert fair.table["significant"].sum() < 30 < blind.table["significant"].sum()


@pytest.mark.filterwarnings("ignore:The strata hold")
def test_several_strata_are_crossed(skmic, rng):
    site, sex = rng.integers(2, size=(2, 400))
    X = pd.DataFrame(2 * site[:, None] + rng.normal(size=(400, 10))).add_prefix("x")
    y = rng.random(400) < 0.15 + 0.7 * site
    X.assign(site=site, sex=sex, y=y).to_csv("study.csv", index=False)
    flags = ["--level", 0.05, "--strata", "site", "--strata", "sex"]
    found = skmic("rank", "study.csv", "--target", "y", *flags).table
    expected = rank_features(X, y, level=0.05, strata=2 * site + sex, adjusted=True)
    assert found["pvalue"].tolist() == pytest.approx(expected["pvalue"], rel=1e-4)
    assert not found["significant"].any()


@pytest.mark.parametrize(
    ("command", "flag"), [("rank", "--target"), ("select", "--groups"), ("select", "--weights")]
)
def test_a_repeated_flag_for_one_column_says_which_it_took(skmic, command, flag, rng):
    table = pd.DataFrame(rng.integers(1, 20, (60, 4)), columns=["a", "b", "x", "y"])
    table.to_csv("study.csv", index=False)
    target = [] if flag == "--target" else ["--target", "y"]
    run = skmic(command, "study.csv", *target, flag, "a", flag, "b")
    assert run.status == 0
    assert f"{flag} names one column: took 'b', and not 'a'" in run.err
