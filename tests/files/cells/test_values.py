"""Values stay as written."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from skmic import mic
from tests.files.saving import assert_ranks_as, read, save, text


def test_declared_codes_stay_apart(skmic):
    codes = ["250.1", "250.10", "007", "7", "None", "NA"]
    content = "code,y\n" + "".join(f"{code},{k % 2}\n" for k, code in enumerate(codes)) * 20
    assert read(content, categorical=["CODE"]).frame["code"].tolist() == codes * 20
    run = skmic("rank", "file", "--target", "y", "--categorical", "code", "--no-adjusted")
    assert run.table["mic"].tolist() == [pytest.approx(1)]


def test_gaps_among_declared_numbers_are_gaps():
    frame = read("code,y\n" + "1,a\nNA,b\n?,a\n,b\n2,a\n" * 4, categorical=["code"]).frame
    assert frame["code"].count() == 8


def test_a_class_named_none(skmic):
    command = "select", save("dose,effect\n" + "1,None\n9,Nausea\n" * 50), "--target", "effect"
    assert "took None in 'effect' as a missing value (--categorical)" in skmic(*command).err
    assert skmic(*command, "--categorical", "effect").table["feature"].tolist() == ["dose"]


@pytest.mark.parametrize("first", [1234567890123456700, 10**25, -(2**63)])
def test_long_whole_numbers_keep_their_order(skmic, first):
    content = "id,y\n,0\n" + "".join(f"{first + row},{row}\n" for row in range(40))
    assert read(content).frame["id"][1:].tolist() == list(range(first, first + 40))
    run = skmic("rank", "file", "--target", "y", "--no-adjusted", "--nan-policy", "omit")
    assert run.table["mic"].tolist() == [pytest.approx(1)]


def test_reduced_writes_each_cell_as_it_was(skmic):
    rows = ["1234567890123456701,1.50,31.12.2024,+,-1e-3", '007,"$1,200.00",01.02.2024,-,NA']
    rows += ["?,-inf,,+,2.0", "8,5%,02.02.2024,-,3"]
    content = "id,price,day,sign,y\n" + "\n".join(rows * 10) + "\n"
    flags = "--target y --k all --reduced less.csv"
    assert skmic("select", save(content), *flags.split()).status == 0
    assert Path("less.csv").read_text() == content


@pytest.mark.parametrize("delimiter", [",", "\t"])
def test_one_columns_commas_rescale_no_other(delimiter):
    table = pd.DataFrame({"rate": ["1.125", "2", "3.375"], "ticked": ["1,2", "3", "2,11"]})
    assert read(text(table, sep=delimiter)).frame["rate"].tolist() == [1.125, 2, 3.375]
    with pytest.raises(ValueError, match=r"'rate'.*--decimal"):
        read(text(table.assign(rate=["1,125", "2", "3,375"]), sep=delimiter))
    with_decimals = text(table.assign(ticked=["0,25", "3", "112,5"]), sep=delimiter)
    assert read(with_decimals).frame["rate"].tolist() == [1125, 2, 3375]
    assert read(with_decimals, drop=["ticked"]).frame["rate"].tolist() == [1.125, 2, 3.375]


@pytest.mark.parametrize("spelling", ["inf", "Inf", "Infinity", "∞"])
def test_infinity_is_beyond_every_number(skmic, frame, spelling):
    ends = frame["Größe"].quantile([0.1, 0.9], interpolation="nearest")
    inner = frame["Größe"].between(*ends)
    signs = np.where(frame["Größe"] < ends[0.1], "-", "")
    endless = frame.assign(
        Größe=frame["Größe"].astype(object).where(inner, np.char.add(signs, spelling))
    )
    frame["Größe"] = frame["Größe"].clip(*(ends + np.array([-1e-10, 1e-10])))
    assert_ranks_as(skmic("rank", save(text(endless)), "--target", "y"), frame)


def test_labels_with_underscores_are_categories(skmic, frame):
    frame["city"] = frame["city"].map({"Köln": "0_10", "São Paulo": "10_20"}).fillna("20240105_3")
    assert mic(frame["city"], frame["y"]) == mic(frame["city"].astype("category"), frame["y"])
    assert_ranks_as(skmic("rank", save(text(frame)), "--target", "y"), frame)


def test_a_bad_class_code_is_named_with_its_line(skmic):
    content = "a,y\n" + "1,0\n2,1\n" * 30 + "3,l\n"
    assert (
        "'y' as categories, since line 62 has 'l'"
        in skmic("rank", save(content), "--target", "y").err
    )
