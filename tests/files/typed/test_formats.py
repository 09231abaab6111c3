"""Formats that declare their types give the clean table, or one line of error."""

import gzip
import pickle
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from scipy import sparse
from sklearn.datasets import dump_svmlight_file

from skmic import mic
from tests.files.saving import assert_ranks_as, read, save, text, written
from tests.samples import ROOT

CITIES = {1: "Köln", 2: "São Paulo", 3: "a, b; c"}


@pytest.fixture
def frame(frame):
    return frame.rename(columns={"Größe": "size"})


def by_readstat(write, frame, **options):
    write(frame, "made", **options)
    return Path("made").read_bytes()


def coded(write, **options):
    def content(frame):
        codes = frame["city"].map({label: code for code, label in CITIES.items()})
        labels = {"city": CITIES, "count": {0: "never"}}
        return by_readstat(write, frame.assign(city=codes), variable_value_labels=labels, **options)

    return content


def arff(frame, is_sparse=False):
    head = "% Made up\n\n@RELATION 'a trial'\n@attribute size real\n@attribute 'count' INTEGER\n"
    head += "@attribute city {Köln, 'São Paulo',\"a, b; c\"}\n@attribute day date 'yyyy-MM-dd'\n"
    head += "@attribute\trate numeric % a share\n@attribute y numeric\n@data\n"
    quoted = frame.assign(city="'" + frame["city"] + "'", day=frame["day"].dt.date)
    rows = quoted.astype(object).where(frame.notna(), "?").to_numpy()
    if not is_sparse:
        return head + "".join(", ".join(map(str, row)) + "\n" for row in rows)
    lines = (", ".join(f"{k} {v}" for k, v in enumerate(r) if v not in (0, "'Köln'")) for r in rows)
    return head + "".join(f"{{{line}}}\n" for line in lines)


def geo(frame):
    frame = frame.set_axis([f"GSM{k}" for k in range(len(frame))])
    notes = '!Series_title\t"Made, up"\n\n' + "\t".join(["!Sample_title", *frame.index]) + "\n"
    notes += "\t".join(["!Sample_characteristics_ch1", *(f'"y: {y}"' for y in frame["y"])])
    table = frame[["size", "count", "rate"]].T.to_csv(sep="\t", index_label="ID_REF", na_rep="null")
    return f"{notes}\n!series_matrix_table_begin\n{table}!series_matrix_table_end\n"


def libsvm(frame):
    X = frame[["size", "count"]].to_numpy()
    return written(lambda file: dump_svmlight_file(X, frame["y"], file, zero_based=False))


FORMATS = {
    "ARFF": arff,
    "ARFF, sparse": lambda f: arff(f, is_sparse=True),
    "Stata, by pandas": lambda f: written(
        f.astype({"city": "category"}).set_index("size").to_stata
    ),
    "Stata": coded(pyreadstat.write_dta),
    "SPSS": coded(pyreadstat.write_sav),
    "SPSS, compressed": coded(pyreadstat.write_sav, compress=True),
    "SAS transport": lambda f: by_readstat(pyreadstat.write_xport, f),
}


@pytest.mark.parametrize("name", FORMATS)
@pytest.mark.slow
def test_a_format_gives_the_clean_result(skmic, frame, name):
    run = skmic("rank", save(FORMATS[name](frame)), "--target", "y")
    assert_ranks_as(run, frame)
    assert f"file: {name.split(',')[0]}\n" in run.err
    assert read(FORMATS[name](frame)).frame["city"].tolist() == frame["city"].tolist()


@pytest.mark.slow
def test_a_sas_data_set():
    content = gzip.decompress((ROOT / "tests/data/made-up.sas7bdat.gz").read_bytes())
    frame = read(content).frame
    assert frame["dose"].fillna(-1).tolist() == [0, -1, *np.arange(2, 300) / 4]
    assert frame["arm"].value_counts().to_dict() == {"low": 100, "high": 100}
    with pytest.raises(ValueError, match="damaged, or is SAS"):
        read(content[:-5000])


def test_a_crash_of_the_reader_is_an_error(skmic, frame, monkeypatch):
    monkeypatch.setattr("skmic._files.typed.statistics._READ", "import os; os.abort()")
    assert "damaged" in skmic("rank", save(FORMATS["SPSS"](frame)), "--target", "y").error


def test_declared_classes_that_look_like_numbers_are_categories():
    frame = read("@relation r\n@attribute a {1,01,None}\n@data\n1\n01\nNone\n?\n").frame
    assert sorted(frame["a"].cat.categories) == ["01", "1", "None"]


def test_spaces_part_arff_values():
    content = "@relation r\n@attribute a real\n@attribute b string\n@data\n1  'x y'\n2\tz\n"
    assert read(content).frame.to_numpy().tolist() == [[1, "x y"], [2, "z"]]


def test_a_geo_matrix_gives_its_probes_and_a_named_characteristic(skmic, frame):
    name = save(gzip.compress(geo(frame).encode()))
    assert_ranks_as(skmic("rank", name, "--target", "Y"), frame[["size", "count", "rate", "y"]])
    run = skmic("pairs", name)
    assert {*run.table["feature_a"], *run.table["feature_b"]} == {"size", "count", "rate"}
    assert "left out 6 lines of notes, of which --target can name 'y'" in run.err


def test_libsvm_that_ends_within_a_number_gets_a_warning(skmic, frame):
    assert "cut short" in skmic("rank", save(libsvm(frame)[:-1]), "--target", "label").err


def test_libsvm_stays_sparse(skmic, rng, monkeypatch):
    X = sparse.csr_array(rng.random((300, 40)).round(2) * (rng.random((300, 40)) < 0.1))
    y = X[:, [7]].toarray().ravel() > 0
    name = save(written(lambda file: dump_svmlight_file(X, y, file, comment="Made up")))
    monkeypatch.setattr(
        "skmic._input.reading.encode_columns", None
    )  # Which would read dense columns
    table = skmic("rank", name, "--target", "label", "--no-adjusted").table
    assert table.sort_values("feature", key=pd.to_numeric)["mic"].tolist() == pytest.approx(
        mic(X, y)
    )
    run = skmic("select", name, "--target", "1", "--no-header", "--reduced", "less.csv")
    assert run.table["feature"].tolist() == ["9"]
    assert pd.read_csv("less.csv")["9"].tolist() == X[:, [7]].toarray().ravel().tolist()


@pytest.mark.parametrize("name", [*FORMATS, "GEO", "libsvm"])
@pytest.mark.slow
def test_a_file_that_is_cut_short_gets_one_line(skmic, frame, name):
    content = (FORMATS | {"GEO": geo, "libsvm": libsvm})[name](frame)
    content = content.encode() if isinstance(content, str) else content
    for share in (0.05, 0.5, 0.9):
        end = int(share * len(content)) | 1
        if name in ("ARFF", "ARFF, sparse", "libsvm"):  # At the end of a line, nothing shows it.
            end = content.index(b":" if name == "libsvm" else b" ", content.index(b"\n", end)) + 1
        error = skmic("rank", save(content[:end]), "--target", "y").error
        assert name.split(",")[0] in error
        assert "--encoding" not in error


@pytest.mark.parametrize(
    ("write", "named"),
    [
        (lambda f, file: np.save(file, f["y"]), "NumPy"),
        (pickle.dump, "pickle"),
        (lambda f, file: f.to_feather(file), "Feather"),
        (lambda f, file: file.write(f["y"].to_numpy().tobytes()), "binary"),
        (lambda f, file: file.write(f["count"].to_numpy("i2").tobytes()), "binary"),
    ],
)
def test_another_binary_format_is_refused_as_such(skmic, frame, write, named):
    error = skmic("rank", save(written(lambda file: write(frame, file))), "--target", "y").error
    assert named in error
    assert "encoding" not in error


def test_a_missing_reader_says_what_to_install(skmic, frame, monkeypatch):
    name = save(FORMATS["SPSS"](frame))
    monkeypatch.setitem(sys.modules, "pyreadstat", None)
    assert "pip install pyreadstat" in skmic("rank", name, "--target", "y").error
    assert skmic("rank", save(text(frame)), "--target", "y").status == 0


def test_parquet_keeps_long_whole_numbers_beside_gaps():
    ids = [2**60 + 1, None, 2**60 + 2]
    table = pytest.importorskip("pyarrow").table({"id": ids, "y": [1, 2, 3]})
    content = written(lambda file: sys.modules["pyarrow.parquet"].write_table(table, file))
    assert read(content).frame["id"].dropna().tolist() == ids[::2]


def test_anndata_without_its_library_names_the_extra(skmic, monkeypatch):
    monkeypatch.setitem(sys.modules, "anndata", None)
    run = skmic("rank", save(b"\x89HDF\r\n", "cells.h5ad"), "--target", "y")
    assert "[anndata] extra" in run.error
