"""A random table, in a random mix of forms, reads back equal or is refused with a cause."""

import gzip
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, event, given, settings
from hypothesis import strategies as st

from tests.files.saving import read, text
from tests.internals import limits

COLUMNS = {
    "decimals": lambda rng, n: rng.normal(0, 10.0 ** rng.integers(4), n).round(rng.integers(1, 5)),
    "counts": lambda rng, n: rng.poisson(rng.choice([1, 50]), n),
    "long": lambda rng, n: 2**60 + rng.integers(99, size=n),
    "ratios": lambda rng, n: np.where(rng.random(n) < 0.1, np.inf, rng.random(n).round(2)),
    "incomplete": lambda rng, n: np.where(rng.random(n) < 0.2, np.nan, rng.random(n).round(2)),
    "labels": lambda rng, n: rng.choice(["Total", "0_10", "東京都の人口", 'a "b"; c, d', "#1"], n),
    "names": lambda rng, n: [f"person {k}" for k in rng.permutation(n)],
}
FORMS = st.fixed_dictionaries(
    {
        "sep": st.sampled_from([",", ";", "\t", "|", " "]),
        "lineterminator": st.sampled_from(["\n", "\r\n", "\r"]),
        "na_rep": st.sampled_from(["NA", "?", "nan"]),
        "header": st.sampled_from([True, True, True, False]),
    }
)
EXTRAS = st.sets(
    st.sampled_from(
        ["comments", "title", "units", "source", "blanks", "row names", "comma", "large"]
    )
)


def dressed(table, form, extras):
    mark, end = form["sep"], form["lineterminator"]
    options = {"decimal": ","} if "comma" in extras and mark in ";\t" else {}
    has_names = "row names" in extras and form["header"]
    lines = text(table, index=has_names, index_label=False, **form, **options).split(end)[:-1]
    if (
        "units" in extras
        and form["header"]
        and not has_names
        and table.select_dtypes("number").shape[1] > 1
    ):
        lines.insert(1, mark.join(["mg"] * table.shape[1]))
    if "blanks" in extras:
        lines[5:5] = ["", ""]
    above = ["# made up, for a test"] * 70 * ("comments" in extras)
    above += ["Doses", ""] * ("title" in extras)
    return end.join([*above, *lines, *["", f"Source:{mark}own"] * ("source" in extras), ""])


@settings(max_examples=400, suppress_health_check=list(HealthCheck))
@given(
    st.integers(0, 2**32),
    st.lists(st.sampled_from(list(COLUMNS)), min_size=1, max_size=5),
    FORMS,
    EXTRAS,
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp932", "gzip"]),
)
@pytest.mark.slow
def test_a_table_reads_back(seed, kinds, form, extras, packing):
    rng = np.random.default_rng(seed)
    n, kinds = rng.integers(20, 120), rng.permutation(["decimals", *kinds])
    table = pd.DataFrame({f"{kind}{k}": COLUMNS[kind](rng, n) for k, kind in enumerate(kinds)})
    table = table.astype({name: object for name in table if table[name].dtype.kind not in "if"})
    content = dressed(table, form, extras)
    content = gzip.compress(content.encode()) if packing == "gzip" else content.encode(packing)
    with limits(large_file_bytes=0 if "large" in extras else 2**20, fewest_block_bytes=64):
        try:
            frame = read(content).frame
        except ValueError as error:
            # Each doubt names the flag that settles it.
            (flag,) = re.findall(r"Pass (--no-header|--decimal)", str(error))
            event(flag)
            assert flag == "--decimal" or not form["header"]
            mark = "," if "comma" in extras and form["sep"] in ";\t" else "."
            frame = read(content, no_header=not form["header"], decimal=mark).frame
    assert frame.shape == table.shape
    assert not form["header"] or frame.columns.tolist() == table.columns.tolist()
    for (_, found), (_, expected) in zip(frame.items(), table.items(), strict=True):
        assert found.dropna().to_dict() == expected.dropna().to_dict()
