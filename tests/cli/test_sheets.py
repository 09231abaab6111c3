"""Sample sheets as other programs write them."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

RANK = "rank", "data.csv", "--samples", "sheet.csv", "--target", "arm", "--no-adjusted"
N = 40
NAMES = [f"S-{k:02}" for k in range(N)]


@pytest.fixture
def study(rng, skmic):
    """Return a table of counts, its sheet, and the result of joining them."""
    sheet = pd.DataFrame(
        {"arm": rng.choice(["drug", "placebo"], N)}, pd.Index(NAMES, name="sample")
    )
    sheet["age"] = rng.permutation(N) + 30
    data = pd.DataFrame(rng.integers(1000, size=(N, 4)), sheet.index, list("abcd"))
    data["a"] = rng.choice(np.arange(1, 80), N, replace=False)
    data["c"] += 700 * (sheet["arm"] == "drug")
    data.to_csv("data.csv")
    sheet.to_csv("sheet.csv")
    expected = skmic(*RANK).out
    assert expected.splitlines()[1].startswith("c,")
    return data, sheet, expected


def under_hash_rows(sheet, *rows):
    return "".join(f"#{row}\n" for row in rows) + sheet.to_csv(sep="\t")


def with_second_row(text, row):
    return text.replace("\n", f"\n{row}\n", 1)


def by_lane(sheet, n_lanes):
    lanes = [sheet.assign(fastq=sheet.index + f"_L{lane}.fq") for lane in range(n_lanes)]
    return pd.concat(lanes).to_csv()


SHEETS = {
    "a series": lambda sheet: sheet["arm"].rename_axis(None).to_csv(),
    "R's write.table": lambda sheet: '"arm"\n' + sheet["arm"].to_csv(sep="\t", header=False),
    "a title above one column": lambda sheet: "Trial arms\n" + sheet["arm"].to_csv(),
    "cBioPortal": lambda sheet: under_hash_rows(
        sheet, "Sample\tArm\tAge", "Its code\tIts arm\tYears", "STRING\tSTRING\tNUMBER", "1\t1\t1"
    ),
    "cBioPortal without numbers": lambda sheet: under_hash_rows(
        sheet[["arm"]], "Sample\tArm", "Its code\tIts arm", "STRING\tSTRING", "1\t1"
    ),
    "comments above a marked header": lambda sheet: "# made by\n# a program\n#" + sheet.to_csv(),
    "QIIME": lambda sheet: with_second_row("#" + sheet.to_csv(sep="\t"), "#q2:types\tcat\tnum"),
    "QIIME without numbers": lambda sheet: with_second_row(
        "#" + sheet[["arm"]].to_csv(sep="\t"), "#q2:types\tcategorical"
    ),
    "a title above QIIME's": lambda sheet: (
        "Trial arms\n\n" + with_second_row("#" + sheet.to_csv(sep="\t"), "#q2:types\tcat\tnum")
    ),
    "a remark under a marked header": lambda sheet: with_second_row(
        "#" + sheet.to_csv(sep="\t"), "#The samples of the trial"
    ),
    "two lanes": lambda sheet: by_lane(sheet, 2),
    "four lanes": lambda sheet: by_lane(sheet, 4),
    "a count of its rows first": lambda sheet: sheet[::-1].reset_index().to_csv(),
}


@pytest.mark.parametrize("form", SHEETS)
def test_a_sheet_in_any_layout_gives_the_same(skmic, study, form):
    _, sheet, expected = study
    Path("sheet.csv").write_text(SHEETS[form](sheet))
    run = skmic(*RANK)
    assert run.out == expected, run.err
    assert "left out 0" not in run.err


def test_lanes_that_disagree_are_refused_by_the_column(skmic, study):
    sheet = study[1]
    pd.concat([sheet, sheet[:1].assign(arm="other", age=1)]).to_csv("sheet.csv")
    assert "'S-00' in 'sample' of sheet.csv, and their rows disagree on 'arm'" in skmic(*RANK).error


def test_a_patient_may_have_several_samples(skmic, study, rng):
    data = study[0]
    patients = pd.Index([f"P{k // 4}" for k in range(N)], name="patient")
    arms = pd.Series(np.resize(["drug", "placebo"], 10), patients.unique(), name="arm")
    arms.to_csv("sheet.csv")
    data.assign(arm=arms[patients].to_numpy()).to_csv("joined.csv", index=False)
    expected = skmic("rank", "joined.csv", *RANK[4:]).table
    for _ in range(2):
        data.set_axis(patients).iloc[rng.permutation(N)].to_csv("data.csv")
        run = skmic(*RANK)
        assert run.table[["feature", "mic"]].equals(expected[["feature", "mic"]])
    assert "10 IDs have several samples" in run.err
    assert "several samples" not in skmic(*RANK, "--groups", "patient").err


@pytest.mark.parametrize("first", [0, 1])
def test_row_names_that_count_the_rows_are_ids(skmic, study, first):
    data, sheet, expected = study
    numbers = np.arange(N) + first
    data.set_axis(numbers).to_csv("data.csv")
    more = pd.DataFrame({"arm": "drug", "age": 1}, range(N + first, 200))
    pd.concat([sheet.set_axis(numbers), more]).rename_axis("id").to_csv("sheet.csv")
    run = skmic(*RANK)
    assert "matched 40 samples by the labels of data.csv and 'id' of sheet.csv" in run.err
    assert [line.split(",")[:2] for line in run.out.split()] == [
        line.split(",")[:2] for line in expected.split()
    ]


def numbered(table, name="id", first=1):
    return table.set_axis(pd.RangeIndex(first, first + N, name=name))


BY_CHANCE = {
    "counts against IDs": lambda data, sheet: (data.set_index("a"), numbered(sheet)),
    "IDs against ages": lambda data, sheet: (numbered(data, first=25), sheet),
    "row names off by one": lambda data, sheet: (numbered(data, None, first=0), numbered(sheet)),
    "row names beside other IDs": lambda data, sheet: (
        numbered(data.reset_index(), None),
        numbered(sheet),
    ),
    "row names against a run order": lambda data, sheet: (
        numbered(data, None),
        sheet.assign(order=sheet["age"] - 29).set_index("order"),
    ),
    "a batch in both": lambda data, sheet: (
        numbered(data).assign(batch=sheet["arm"].to_numpy()),
        sheet.assign(batch=sheet["arm"]),
    ),
}


@pytest.mark.parametrize("case", BY_CHANCE)
def test_no_files_are_joined_by_chance(skmic, study, case):
    for table, name in zip(BY_CHANCE[case](*study[:2]), ("data.csv", "sheet.csv"), strict=True):
        table.to_csv(name)
    assert re.search("No sample is in both files.*--sample-id", skmic(*RANK).error)


def test_long_numbers_are_ids_under_any_name(skmic, study):
    data, sheet, expected = study
    numbers = 100_000 + 37 * np.arange(N)
    data.set_axis(pd.Index(numbers, name="tube")).to_csv("data.csv")
    sheet.set_axis(pd.Index(numbers, name="vial")).to_csv("sheet.csv")
    assert skmic(*RANK).out == expected


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda name: name.replace("-", "."), "R turns dashes into dots"),
        (lambda name: f"{name}_sorted.bam", "Those in data.csv have a suffix"),
        (lambda name: f"run7/{name}", "Those in data.csv have a prefix"),
        (lambda name: f"bam/{name}.bam", "Those in data.csv have a prefix and a suffix"),
        (str.lower, "only in letter case"),
    ],
)
def test_ids_that_nearly_match_are_explained(skmic, study, change, words):
    data = study[0]
    data.rename(change).to_csv("data.csv")
    assert words in skmic(*RANK).error
    data.rename({name: change(name) for name in NAMES[:5]}).to_csv("data.csv")
    assert words in skmic(*RANK).err.partition("nearly match")[2]


ANNOTATIONS = {
    "nf-core": {"gene_name": ["TP53", "MYC", "", "EGFR"]},
    "featureCounts": {
        "Chr": ["chr1;chr1", "chr2", "chr2;chr2", "chrX"],
        "Start": ["1;90", "700", "5;60", "8;20"],
        "Strand": ["+;+", "-", "-;-", "+"],
        "Length": [900, 1200, 40, 77],
    },
}


@pytest.mark.parametrize("path", ["genes.csv", "genes.parquet"])
@pytest.mark.parametrize("program", ANNOTATIONS)
def test_columns_that_describe_the_genes_are_no_samples(skmic, study, program, path):
    data, _, expected = study
    about = pd.DataFrame(ANNOTATIONS[program], data.columns)
    genes = pd.concat([about, data.T], axis=1).reset_index(names="gene")
    write = genes.to_csv if path.endswith("csv") else genes.to_parquet
    write(path, index=False)
    run = skmic("rank", path, *RANK[2:], "--variables-in-rows")
    assert run.out == expected, run.err
    assert all(repr(name) in run.err for name in about)


def test_annotations_are_found_although_the_last_sample_is_empty(skmic, study):
    genes = study[0].T.assign(**{NAMES[-1]: np.nan})
    genes.insert(0, "gene_name", list("wxyz"))
    genes.to_csv("data.csv", index_label="gene")
    assert skmic(*RANK, "--variables-in-rows").table["feature"][0] == "c"


def test_names_in_the_last_column_are_not_taken_for_an_annotation(skmic, study):
    study[0].T.assign(gene=list("abcd")).to_csv("data.csv", index=False)
    assert "If 'gene' is no sample" in skmic(*RANK, "--variables-in-rows").error


def test_a_sample_with_one_word_is_still_refused(skmic, study):
    genes = study[0].T.astype(object)
    genes.iloc[1, 0] = "failed"
    genes.to_csv("data.csv", index_label="gene")
    assert "has 'failed'" in skmic(*RANK, "--variables-in-rows").error


def test_a_table_that_lies_the_other_way_is_named(skmic, study):
    data = study[0]
    assert "Leave out --variables-in-rows" in skmic(*RANK, "--variables-in-rows").error
    data.T.to_csv("data.csv", index_label="gene")
    assert "Pass --variables-in-rows" in skmic(*RANK).error


@pytest.mark.parametrize(
    "text",
    ["S-00,1\nS-01,2\nS-02,3\n", "sample,arm\nS-00,a,b,c\nS-01,a\nS-02,a\n", "sample\nS-00\n"],
)
def test_no_error_advises_a_flag_that_does_not_reach_the_sheet(skmic, study, text):
    Path("sheet.csv").write_text(text)
    error = skmic(*RANK).error
    assert "sheet.csv" in error
    assert "Save the sheet" in error
    assert not re.search("--(header-row|no-header|delimiter|encoding)", error)


@pytest.mark.parametrize("flag", ["rank --groups", "rank --strata", "select --weights"])
def test_samples_without_a_target_need_nothing_else(skmic, study, flag):
    sheet = study[1].assign(unit=1.0 + np.arange(N) % 2 + 2 * (study[1]["arm"] == "drug"))
    if "groups" in flag:
        sheet["unit"] = np.arange(N)
    elif "strata" in flag:
        sheet["unit"] = np.arange(N) % 2
    command, flag = flag.split()
    arguments = command, *RANK[1:-1], flag, "unit", "--k", 2
    sheet[2:].to_csv("sheet.csv")
    expected = skmic(*arguments).table
    sheet.loc[NAMES[:2], ["arm", "unit"]] = None
    sheet.to_csv("sheet.csv")
    pd.testing.assert_frame_equal(skmic(*arguments).table, expected, atol=0.03)
    sheet.loc[NAMES[2], "unit"] = None
    sheet.to_csv("sheet.csv")
    assert "is missing in 1 of its rows" in skmic(*arguments).error


def test_groups_may_name_the_tables_own_ids(skmic, study):
    study[0].rename_axis("id").to_csv("data.csv")
    assert skmic(*RANK, "--groups", "id").out == study[2]
