"""Files as people save them give the result of the Python function on the clean table."""

import bz2
import gzip
import io
import lzma
import sys
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from skmic import rank_features


def text(frame, **options):
    return frame.to_csv(**{"index": False, "lineterminator": "\n"} | options)


def written(write):
    write(buffer := io.BytesIO())
    return buffer.getvalue()


def zipped(content):
    def write(buffer):
        with zipfile.ZipFile(buffer, "w") as archive:
            archive.writestr("data.csv", content)

    return written(write)


def workbook(frame, **options):
    def write(buffer):
        with pd.ExcelWriter(buffer, "openpyxl") as book:
            pd.DataFrame({"Read me": []}).to_excel(book, sheet_name="Notes", index=False)
            frame.to_excel(book, sheet_name="Data", index=False, **options)
            if options:
                book.sheets["Data"]["A1"] = "A title"

    return written(write)


def money(frame, swap=False):
    marks = str.maketrans(".,", ",.") if swap else {}
    return frame.assign(Größe=[f"€ {value:,.2f}".translate(marks) for value in frame["Größe"]])


FORMS = {
    "clean": text,
    "tabs": lambda f: text(f, sep="\t"),
    "bars": lambda f: text(f, sep="|"),
    "decimal commas": lambda f: text(f, sep=";", decimal=","),
    "Excel's hint": lambda f: "sep=;\r\n" + text(f, sep=";", decimal=",", lineterminator="\r\n"),
    "old Mac": lambda f: text(f, lineterminator="\r"),
    **{e: lambda f, e=e: text(f).encode(e) for e in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    "title": lambda f: "Sales, by day\nExported:,today,,,,\n\n" + text(f),
    "empty rows": lambda f: text(f).replace("\n", "\n\n,,,,,\n", 9),
    "total": lambda f: text(f) + "Total,1,,,2,3\n\nSource: made up\n",
    "repeated header": lambda f: text(f[:40]) + text(f[40:]),
    "trailing delimiter": lambda f: text(f).replace("\n", ",\n"),
    "spaces": lambda f: text(f.rename(columns=" {} ".format)),
    **{f"{gap} for gaps": lambda f, gap=gap: text(f, na_rep=gap) for gap in ("?", "NA", " ", "-")},
    **{
        form: lambda f, form=form: text(f, date_format=form)
        for form in ("%d.%m.%Y", "%d/%m/%Y", "%m/%d/%y", "%d %b %Y", "%Y-%m-%dT%H:%M:%SZ")
    },
    "index": lambda f: text(f, index=True),
    "R's row names": lambda f: text(f, index=True, index_label=False),
    "money": lambda f: text(money(f)),
    "German money": lambda f: text(money(f, swap=True), sep=";", decimal=","),
    **{m.__name__: lambda f, m=m: m.compress(text(f).encode()) for m in (gzip, bz2, lzma)},
    "zip": lambda f: zipped(text(f)),
    "xlsx": workbook,
    "xlsx with a title": lambda f: workbook(f, startrow=2, startcol=1),
    "parquet": lambda f: written(f.to_parquet),
}


def assert_ranks_as(run, frame):
    expected = rank_features(
        frame.drop(columns="y"), frame["y"], adjusted=True, nan_policy="category"
    )
    assert run.table["feature"].tolist() == expected["feature"].tolist()
    for column in ("mic", "pearson", "complete_rows"):
        assert_allclose(run.table[column], expected[column], atol=1e-12)


def save(content):
    Path("file").write_bytes(content if isinstance(content, bytes) else content.encode())
    return "file"


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_a_form_gives_the_clean_result(skmic, frame, form):
    run = skmic("rank", save(form(frame)), "--target", "y")
    assert_ranks_as(run, frame)
    assert "80 rows, 5 columns: 3 of numbers, 1 of categories, 1 of dates" in run.err


def test_standard_input(skmic, frame, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text(frame).encode())))
    assert_ranks_as(skmic("rank", "-", "--target", "y"), frame)


@pytest.mark.parametrize("header", [True, False])
def test_variables_in_rows(skmic, frame, header):
    flags = ["--variables-in-rows"] + ["--no-header"] * (not header)
    assert_ranks_as(
        skmic("rank", save(frame.T.to_csv(header=header)), "--target", "y", *flags), frame
    )


def test_a_cyrillic_code_page(skmic, frame):
    frame = frame[["count", "rate", "y"]].rename(
        columns={"count": "количество продаж", "rate": "ставка налога"}
    )
    content = text(frame).encode("cp1251")
    assert_ranks_as(skmic("rank", save(content), "--target", "y", "--encoding", "cp1251"), frame)
    assert "cp1252" not in skmic("rank", "file", "--target", "y").err


def test_ambiguous_dates_name_the_flag_that_settles_them(skmic, frame, rng):
    frame["day"] = [pd.Timestamp(2024, *parts) for parts in rng.integers(1, 13, (80, 2))]
    command = "rank", save(text(frame, date_format="%d/%m/%Y")), "--target", "y"
    assert "'day' has dates such as" in skmic(*command).error
    assert_ranks_as(skmic(*command, "--dates", "day-first"), frame)


def test_ambiguous_numbers_name_the_flag_that_settles_them(skmic, rng):
    frame = pd.DataFrame({"sum": rng.integers(5000, size=80), "y": np.arange(80)})
    grouped = frame.assign(sum=[f"{value:,}".replace(",", ".") for value in frame["sum"]])
    command = "rank", save(text(grouped, sep=";")), "--target", "y"
    assert "Pass --decimal" in skmic(*command).error
    assert_ranks_as(skmic(*command, "--decimal", ","), frame)


def test_a_missing_header_names_the_flag_that_settles_it(skmic, frame):
    frame = frame[["rate", "count", "y"]].set_axis(["1", "2", "y"], axis=1).iloc[::-1]
    frame.iloc[0] = [0.5, 0, 0]
    command = "rank", save(text(frame, header=False)), "--target", "3"
    assert "--no-header" in skmic(*command).error
    assert_ranks_as(skmic(*command, "--no-header"), frame)


def test_an_unknown_gap_names_the_flag_that_settles_it(skmic, frame):
    command = "rank", save(text(frame, na_rep="not asked")), "--target", "y"
    assert "'not asked'. Pass --missing" in skmic(*command).error
    assert_ranks_as(skmic(*command, "--missing", "not asked"), frame)


def test_spellings_of_one_label_get_a_warning(skmic, frame):
    run = skmic("rank", save(text(frame).replace("Köln", "KÖLN", 1)), "--target", "y")
    assert "warning: Column 'city' has both" in run.err


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        ("a,y\n", "no rows of data"),
        ("a b y\n1 2 3\n4 5 6\n", "--delimiter"),
        ("a,y\n" + "1,2\n" * 60 + "3,4,5\n", "Row 62 of file has 3 cells"),
        ('a,b,y\n1,2,3\n4,"5,6\n' + "7,8,9\n" * 9, "quote on line 3"),
        (gzip.compress(b"a,y\n1,2\n" * 99)[:30], "damaged or cut short"),
        (b"PAR1\x15" + bytes(40), "damaged"),
        (b"\x89PNG\r\n" + bytes(range(256)), "no table"),
        ("a,y\n1,2\nx\0z,3\n4,5\n", "line 3 holds a null character"),
        ("a,y\r1,2\rx\0z,3\r4,5\r", "line 3 holds a null character"),
    ],
    # Workers must agree on the ids, and gzip's bytes hold the time.
    ids=[
        "empty",
        "header only",
        "spaces",
        "long row",
        "open quote",
        "gzip",
        "parquet",
        "png",
        "nul",
        "nul with CR",
    ],
)
def test_a_bad_file_gets_one_line(skmic, content, cause):
    assert cause in skmic("rank", save(content), "--target", "y").error


@pytest.mark.parametrize("pack", [bytes, gzip.compress, zipped])
def test_a_file_too_large_for_memory_is_refused(skmic, pack, monkeypatch):
    monkeypatch.setattr("skmic._engine.memory.available_bytes", lambda _: 2**24)
    assert (
        "Reading file needs" in skmic("rank", save(pack(b"1,2\n" * 10**6)), "--target", "y").error
    )
