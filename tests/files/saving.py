"""Write files for the reader, and compare what it makes of them."""

import io
from pathlib import Path

from numpy.testing import assert_allclose

from skmic import rank_features
from skmic._files.interface import Hints
from skmic._files.missing import MissingCodes
from skmic._files.reading import read_table


def text(frame, **options):
    return frame.to_csv(**{"index": False, "lineterminator": "\n"} | options)


def written(write):
    write(buffer := io.BytesIO())
    return buffer.getvalue()


def save(content, name="file"):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return name


def read_path(path, missing=(), **hints):
    return read_table(path, Hints(missing=MissingCodes(missing), **hints))


def read(content, **hints):
    return read_path(save(content), **hints)


def assert_ranks_as(run, frame):
    expected = rank_features(
        frame.drop(columns="y"), frame["y"], adjusted=True, nan_policy="category"
    )
    assert run.table["feature"].tolist() == expected["feature"].tolist()
    for column in ("mic", "pearson", "complete_rows"):
        assert_allclose(run.table[column], expected[column], atol=1e-12)
