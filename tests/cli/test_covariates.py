"""rank with the smooth test: covariates, totals, classes and survival."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from skmic import rank_features
from tests.samples import outside_data

NOTE = "pass --adjust-for-total"


@pytest.fixture
def study(rng, tmp_path):
    known = pd.DataFrame({"age": rng.integers(20, 80, 150), "site": rng.integers(12, size=150)})
    X = pd.DataFrame(rng.normal(size=(150, 8)).round(3)).add_prefix("x")
    X["x0"] += known["age"] / 5
    known["y"] = (known["age"] / 5 + X["x1"] + rng.normal(size=150)).round(3)
    known["stage"] = np.digitize(X["x2"] + rng.normal(size=150) / 2, [-0.5, 0.5])
    known["time"] = rng.exponential(np.exp(-X["x3"])).round(4)
    known["died"] = rng.choice(["yes", "yes", "no"], 150)
    X.to_csv(tmp_path / "x.csv", index_label="id")
    known.iloc[::-1].to_csv(tmp_path / "sheet.csv", index_label="id")
    return X, known


def rank(skmic, flags):
    return skmic("rank", "x.csv", "--samples", "sheet.csv", "--no-adjusted", *flags.split())


def assert_same(table, report):
    assert table.columns.tolist() == list(report)
    assert table["feature"].tolist() == report["feature"].tolist()
    for name in ("mic", "effect", "pvalue"):
        assert_allclose(table[name], report[name], rtol=1e-6)


def test_covariates_come_from_the_sheet_and_are_described(skmic, study):
    X, known = study
    run = rank(skmic, "--target y --covariate AGE --covariate site --categorical site")
    covariates = known[["age", "site"]].astype({"site": "category"})
    assert_same(run.table, rank_features(X, known["y"], covariates=covariates))
    assert run.table["feature"][0] == "x1"
    assert "covariates: 'age' as numbers, 'site' as 12 categories" in run.err


def test_a_covariate_in_the_table_is_no_feature(skmic, saved):
    run = skmic("rank", saved, "--target", "y", "--covariate", "rate", "--covariate", "city")
    assert set(run.table["feature"]) == {"Größe", "count", "day"}


def test_survival_times(skmic, study):
    X, known = study
    y = np.c_[known["died"] == "yes", known["time"]]
    run = rank(skmic, "--target time --event died --level 0.05")
    assert_same(run.table, rank_features(X, y, target="survival", level=0.05))
    assert run.table["feature"][0] == "x3"


@pytest.mark.parametrize("flags", ["", "--test smooth"])
def test_k_counts_for_each_class(skmic, study, flags):
    run = rank(skmic, f"--target stage --by-class --k 2 --plot p.svg {flags}")
    assert "3 classes" in run.err
    assert run.table["class"].tolist() == [0, 0, 1, 1, 2, 2]
    assert run.table["feature"][4] == "x2"
    assert ("rank correlation" in Path("p.svg").read_text("utf-8")) == bool(flags)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--target y --covariate age --test tic_e", "--test tic_e cannot take covariates"),
        ("--target y --covariate y", "The covariate 'y' determines the target"),
        ("--target y --covariate weight", "There is no column 'weight'"),
        ("--target time --event died --by-class", "--by-class needs classes"),
    ],
)
def test_errors_speak_of_flags(skmic, study, flags, message):
    assert message in rank(skmic, flags).error


def counts_with_depth(rng, depth_of_cases):
    """Return 200 genes in 80 samples, of which the first five are four times as high in cases."""
    is_case = np.arange(80) % 2 == 1
    depths = np.where(is_case, depth_of_cases, 1) * rng.lognormal(0, 0.3, 80)
    means = depths[:, None] * np.r_[[30] * 5, rng.lognormal(4, 1, 195)]
    means[is_case, :5] *= 4
    counts = pd.DataFrame(rng.negative_binomial(10, 10 / (10 + means))).add_prefix("gene")
    return counts.assign(status=np.where(is_case, "case", "control"))


@pytest.mark.parametrize("form", ["csv", "parquet"])
def test_unequal_depth_is_pointed_out_and_adjusted_for(skmic, rng, form, set_limits):
    set_limits(parquet_cells=1000)  # It is then read by columns.
    getattr(counts_with_depth(rng, 1.6), f"to_{form}")("counts", index=False)
    command = ["rank", "counts", "--target", "status", "--level", "0.05"]
    plain = skmic(*command, "--test", "smooth")
    assert NOTE in plain.err
    assert plain.table["significant"].sum() > 150
    adjusted = skmic(*command, "--adjust-for-total")
    assert NOTE not in adjusted.err
    assert set(adjusted.table["feature"][:5]) == {f"gene{k}" for k in range(5)}
    assert 5 <= adjusted.table["significant"].sum() <= 7


@pytest.mark.parametrize(
    ("depth", "change"),
    [(1, lambda x: x), (1.6, lambda x: x + 0.5), (1.6, lambda x: (x // 30).clip(0, 5))],
    ids=["equal depths", "not whole", "ratings"],
)
def test_other_tables_get_no_note_on_depth(skmic, rng, depth, change):
    table = counts_with_depth(rng, depth).set_index("status")
    change(table).to_csv("counts.csv")
    run = skmic("rank", "counts.csv", "--target", "status", "--no-adjusted")
    assert (run.status, NOTE in run.err) == (0, False)


@pytest.mark.slow
def test_gut_bacteria_given_the_subjects_and_three_covariates(skmic):
    flags = "--target diagnosis --groups subject --level 0.05"
    flags += " --covariate age --covariate antibiotics --covariate site"
    files = [outside_data(f"tables/hmp2_{name}.tsv") for name in ("taxonomy", "metadata")]
    table = skmic("rank", files[0], "--samples", files[1], *flags.split()).table
    assert set(table["highest_in"]) == {"CD", "UC", "nonIBD"}
    assert table["pvalue"].is_monotonic_increasing
    assert table["significant"].sum() < 10  # Without the subjects, most of the 87 are.
