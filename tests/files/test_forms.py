"""Files as people save them give the result of the Python function on the clean table."""

import bz2
import gzip
import io
import lzma
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest

from tests.files.saving import assert_ranks_as, save, text, written


def zipped(content):
    def write(buffer):
        with zipfile.ZipFile(buffer, "w") as archive:
            archive.writestr("data.csv", content)

    return written(write)


def workbook(frame, first=None, **options):
    def write(buffer):
        with pd.ExcelWriter(buffer, "openpyxl") as book:
            pd.DataFrame(first or {"Read me": []}).to_excel(book, sheet_name="Notes", index=False)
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
    "full-width digits": lambda f: text(
        f.assign(count=[chr(0xFF10 + k) if k < 10 else k for k in f["count"]])
    ),
    "money": lambda f: text(money(f)),
    "German money": lambda f: text(money(f, swap=True), sep=";", decimal=","),
    **{m.__name__: lambda f, m=m: m.compress(text(f).encode()) for m in (gzip, bz2, lzma)},
    "zip": lambda f: zipped(text(f)),
    "xlsx": workbook,
    "xlsx with a title": lambda f: workbook(f, startrow=2, startcol=1),
    "R's write.table": lambda f: text(f, sep=" ", index=True, index_label=False, na_rep="NA"),
    "runs of spaces": lambda f: "  " + text(f, sep=" ", na_rep="NA").replace("\n", " \n   "),
    "many comments": lambda f: '# one, "two\n#\n% a, b, c, d, e, f\n' * 700 + text(f),
    "comments among the rows": lambda f: text(f).replace("\n", "\n# checked\n#1,2,x,,3,4\n", 9),
    "a long preamble": lambda f: "gain;12\nmode;fast\n" * 30 + "\n" + text(f),
    "title and source": lambda f: "Report:,doses\n\n" + text(f) + "\nSource:,own\nNote:,none\n",
    "units": lambda f: text(f).replace("\n", "\nm2,1/s,,yyyy-mm-dd,%,$\n", 1),
    "xlsx with contents": lambda f: workbook(f, {"Sheet": ["Data", "Codes"], "Has": ["y", "z"]}),
    "xlsx with a codebook": lambda f: workbook(f, {"No": range(6), "Variable": f.columns[::-1]}),
    "parquet": lambda f: written(f.to_parquet),
}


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


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp932", ["売上高", "東京都の人口", "カテゴリ"]),
        ("euc_jp", ["売上高", "東京都の人口", "カテゴリ"]),
        ("gbk", ["销售金额", "北京市的人口", "产品类别"]),
        ("big5", ["銷售金額", "台北市的人口", "產品類別"]),
        ("euc_kr", ["판매 금액", "서울시 인구", "제품 종류"]),
        ("cp1251", ["количество", "ставка налога", "город"]),
        ("cp1252", ["€", "°C", "Öl"]),
    ],
)
@pytest.mark.parametrize("is_named", [False, True])
@pytest.mark.slow
def test_names_in_a_code_page(skmic, frame, encoding, names, is_named):
    frame = frame[["Größe", "count", "rate", "y"]].set_axis([*names, "y"], axis=1)
    flags = ["--drop", names[0]] * is_named
    run = skmic("rank", save(text(frame).encode(encoding)), "--target", "y", *flags)
    assert_ranks_as(run, frame.iloc[:, int(is_named) :])


def test_a_name_in_another_case_must_match_just_one(skmic, frame):
    run = skmic("rank", save(text(frame)), "--target", "Y", "--drop", "CITY")
    assert_ranks_as(run, frame.drop(columns="city"))
    twice = save(text(frame.assign(City=1)))
    assert "mean 'city', 'City'?" in skmic("rank", twice, "--target", "y", "--drop", "CITY").error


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
    assert "has 'not asked'. Pass --missing" in skmic(*command).error
    assert_ranks_as(skmic(*command, "--missing", "not asked"), frame)


def test_spellings_of_one_label_get_a_warning(skmic, frame):
    run = skmic("rank", save(text(frame).replace("Köln", "KÖLN", 1)), "--target", "y")
    assert "warning: Column 'city' has both" in run.err


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        ("a,y\n", "no rows of data"),
        ("a~b~y\n1~2~3\n4~5~6\n", "--delimiter"),
        ("a,y\n" + "1,2\n" * 60 + "3,4,5\n", "Line 62 of file has 3 cells"),
        ('a,b,y\n1,2,3\n4,"5,6\n' + "7,8,9\n" * 9, "quote on line 3"),
        (gzip.compress(b"a,y\n1,2\n" * 99)[:30], "damaged or cut short"),
        (b"PAR1\x15" + bytes(40), "damaged"),
        (b"\x89PNG\r\n" + bytes(range(256)), "binary file in a format that skmic does not read"),
        ("a,y\n1,2\nx\0z,3\n4,5\n", "line 3 holds a null character"),
        ("a,y\r1,2\rx\0z,3\r4,5\r", "line 3 holds a null character"),
    ],
    # Workers must agree on the ids, and gzip's bytes hold the time.
    ids=[
        "empty",
        "header only",
        "tildes",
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
    monkeypatch.setattr("skmic._common.memory.available_bytes", lambda _: 2**24)
    assert (
        "Reading file needs"
        in skmic("rank", save(pack(b"1,2\n" * 2 * 10**6)), "--target", "y").error
    )
