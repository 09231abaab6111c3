"""What a format declares about dates, durations, members and channels is followed."""

import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from tests.files.saving import read


def by_readstat(write, frame, **options):
    write(pd.DataFrame(frame), "made", **options)
    return Path("made").read_bytes()


def arff_dates(form, *cells):
    rows = "".join(f"'{cell}'\n" for cell in cells)
    return read(f'@relation r\n@attribute when date "{form}"\n@data\n{rows}').frame["when"]


@pytest.mark.parametrize(
    ("form", "cell"),
    [
        ("dd/MM/yyyy hh:mm a", "01/02/2020 03:00 PM"),
        ("d.M.yy hh:mm", "1.2.20 15:00"),
        ("EEEE, d MMMM yyyy 'at' HH", "Saturday, 1 February 2020 at 15"),
        ("dd-MM-yyyy HH:mmXXX", "01-02-2020 16:00+01:00"),
        ("yyyy-MM-dd", "2020-02-01T15:00"),
    ],
)
def test_an_arff_date_follows_its_format(form, cell):
    assert arff_dates(form, cell).tolist() == [pd.Timestamp("2020-02-01 15:00", tz="UTC")]


@pytest.mark.parametrize("form", ["dd/MM/yyyy G", "MM/dd/yyyy"])
def test_an_arff_date_is_never_guessed(form):
    with pytest.raises(ValueError, match=f"by their format '{form}'"):
        arff_dates(form, "01/02/2020", "13/02/2020")


def test_an_arff_comment_may_end_any_line():
    head = "@relation r % a\n@attribute x numeric % it's\n@attribute y {a,'5%'} % was {0,1}\n"
    found = read(head + "@data % b\n{0 1,1 '5%'} % first\n2,a % it's\n").frame
    assert found.to_numpy().tolist() == [[1, "5%"], [2, "a"]]


@pytest.mark.parametrize(
    ("write", "formats"),
    [
        # The clock's formats are those that every supported pyreadstat reads as times.
        (pyreadstat.write_sav, {"stay": "DTIME11", "clock": "TIME8"}),
        (pyreadstat.write_xport, {"stay": "TIME8", "clock": "TIME"}),
    ],
)
@pytest.mark.slow
def test_a_duration_does_not_wrap_at_a_day(write, formats):
    seconds = {"stay": [-60.0, 7200, np.nan, 90_000], "clock": [60.0, 7200, np.nan, 3600]}
    found = read(by_readstat(write, seconds, variable_format=formats)).frame
    np.testing.assert_array_equal(found["stay"], seconds["stay"])
    assert found["clock"][1] == datetime.time(2)


@pytest.mark.parametrize("version", [5, 8])
@pytest.mark.slow
def test_a_transport_library_with_several_data_sets_asks_for_one(version):
    first, second = (
        by_readstat(pyreadstat.write_xport, table, file_format_version=version, table_name=name)
        for name, table in {"VISITS": {"x": [1.0, 2.0]}, "LABS": {"u": [3.0], "v": [4.0]}}.items()
    )
    library = first + second[240:]
    with pytest.raises(ValueError, match="'VISITS', 'LABS'; name one with --sheet"):
        read(library)
    assert read(library, sheet="labs").frame.to_dict("list") == {"u": [3], "v": [4]}


@pytest.mark.slow
def test_readstat_takes_pythons_names_for_encodings():
    content = by_readstat(pyreadstat.write_xport, {"place": ["cafX"]}).replace(b"cafX", b"caf\xe9")
    assert read(content, encoding="latin-1").frame["place"].tolist() == ["café"]
    with pytest.raises(ValueError, match="--encoding"):
        read(content)


def test_geo_keeps_channels_and_repeated_notes_apart():
    notes = [(1, "tissue: a", "tissue: b"), (2, "tissue: pool", "tissue: pool")]
    notes += [(1, "sex: f", "sex: m"), (2, "sex: f", "sex: m"), *2 * [(1, "drug: p", "drug: q")]]
    content = "".join("!Sample_characteristics_ch{}\t{}\t{}\n".format(*each) for each in notes)
    content += "!series_matrix_table_begin\nID_REF\tS1\tS2\ng\t1\t2\n!series_matrix_table_end\n"
    found = read(content, named=["tissue:ch1", "sex", "drug"]).frame
    assert found.iloc[0].tolist() == [1, "a", "f", "p; p"]
    with pytest.raises(ValueError, match="'tissue:ch1', 'tissue:ch2'"):
        read(content, named=["tissue"])
