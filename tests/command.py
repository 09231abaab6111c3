"""Fixtures that run the command line."""

import io
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest

from skmic.cli import main


class Run(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def table(self):
        assert self.status == 0, self.err
        return pd.read_csv(io.StringIO(self.out), dtype={"feature": str})

    @property
    def error(self):
        assert (self.status != 0, self.out) == (True, "")
        (line,) = [line for line in self.err.splitlines() if line.startswith("skmic: error: ")]
        assert self.err.endswith(line + "\n")
        return line


@pytest.fixture
def skmic(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        try:
            status = main(list(map(str, arguments)))
        except SystemExit as stop:
            status = stop.code
        return Run(status, *capsys.readouterr())

    return run


@pytest.fixture
def frame(rng):
    y = rng.normal(size=80)
    return pd.DataFrame(
        {
            "Größe": (3000 + 900 * y + 300 * rng.normal(size=80)).round(2),
            "count": rng.poisson(3, 80),
            "city": rng.choice(["Köln", "São Paulo", "a, b; c"], 80),
            "day": pd.Timestamp("2024-01-01") + pd.to_timedelta((40 * y).astype(int), "D"),
            "rate": np.where(rng.random(80) < 0.15, np.nan, rng.random(80).round(3)),
            "y": (10 * y).round(2),
        }
    )


@pytest.fixture
def saved(frame, tmp_path):
    frame.to_csv(tmp_path / "data.csv", index=False)
    return "data.csv"
