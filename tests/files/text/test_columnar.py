"""A large file reads as it would row by row, whatever turns up after the sample."""

from unittest import mock

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from skmic._files.text import delimited
from tests.files.saving import read, text
from tests.internals import limits

RNG = np.random.default_rng(0)
TABLE = pd.DataFrame({"name": RNG.choice(["a", "b, c"], 12_000), "count": RNG.poisson(3, 12_000)})
TABLE["size"] = RNG.normal(size=12_000).round(4)


@pytest.fixture(autouse=True)
def small_blocks(set_limits):
    set_limits(fewest_block_bytes=2**9, most_block_bytes=2**13, sample_cells=300)


def both_ways(content, **hints):
    expected, taken = read(content, **hints), []

    def recording(*arguments, real=delimited.read_block):
        block = real(*arguments)
        taken.append(len(block.lines) if block else 0)
        return block

    with limits(large_file_bytes=0), mock.patch.object(delimited, "read_block", recording):
        found = read(content, **hints)
    assert_frame_equal(found.frame, expected.frame, check_dtype=False, check_exact=True)
    assert sorted(found.notes) == sorted(expected.notes)
    for column in found.frame.columns[:3]:
        assert found.as_written(column).equals(expected.as_written(column))
    assert sum(taken) > content.count("\n") / 2
    return found


@pytest.mark.parametrize(
    "unusual",
    [
        "", ",,", "# a note", "#a,b,c", "#1,2,3", "name,count,size", "a,1", "a,NA,?", "a,unknown,-",
        "a,1,inf", 'a,"1,200",5%', "a,12345678901234567891,1", '"two\nlines",1,2', 'a, "7", 8',
        '5" pipe,1,2', "a,1,2,", "a,1,2\rb,3,4", " a ,  1, -999", "a,0.1,1e400",
    ],
)  # fmt: skip
@pytest.mark.parametrize("line", [9000, 12_001])
@pytest.mark.slow
def test_an_unusual_line(unusual, line):
    lines = text(TABLE).splitlines()
    lines.insert(line, unusual)
    both_ways("\n".join(lines) + "\n", missing=["-999"])


@pytest.mark.parametrize(
    "options",
    [{"sep": ";", "decimal": ","}, {"sep": ";"}, {"sep": " "}, {"lineterminator": "\r\n"}],
    ids=str,
)
def test_a_dialect(options):
    assert both_ways(text(TABLE, **options)).frame["size"].equals(TABLE["size"])


def test_short_numbers_are_held_in_single_precision_only_while_that_is_exact():
    content = text(pd.DataFrame(RNG.integers(3, size=(5000, 6))).add_prefix("x"), sep=";")
    assert set(both_ways(content).frame.dtypes) == {np.dtype("f4")}
    assert both_ways(content + "16777217;0;0;0;0;0,1\n").frame.iloc[-1, 0] == 16777217


def test_dropped_numbers_are_not_kept_as_text(set_limits):
    set_limits(large_file_bytes=0)
    assert read(text(TABLE), drop=["size"]).frame["size"].dtype == float


def test_variables_in_rows():
    table = pd.DataFrame(RNG.random((20, 900)).round(3)).add_prefix("g").rename(index="s{}".format)
    table["g700"], table["g800"] = ["low", "high"] * 10, 2**60 + np.arange(20)
    both_ways(table.T.to_csv(), variables_in_rows=True, categorical=["g5"])


@pytest.mark.parametrize("line", [9000, 12_002])
def test_a_bad_cell_is_named_with_its_line(line, set_limits):
    set_limits(large_file_bytes=0)
    lines = text(TABLE).splitlines()
    lines.insert(line - 1, "a,1,0.5x")
    with pytest.raises(ValueError, match=f"'size' holds numbers, but line {line:,} has '0.5x'"):
        read("\n".join(lines))
