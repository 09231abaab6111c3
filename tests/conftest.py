import importlib
import os

import numpy as np
import pandas as pd
import pytest
from filelock import FileLock
from hypothesis import HealthCheck, settings

from skmic._core.native import notice
from skmic._scoring import loading
from tests.samples import planted

pytest_plugins = ["tests.command", "tests.internals"]
os.environ["MPLBACKEND"] = "Agg"
# Else the order of the tests would decide which kernels they get, and which sees the notice.
loading._plain_seconds.update(dict.fromkeys(loading._plain_seconds, np.inf))
notice._is_given = True

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=150,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture(scope="session")
def compiled_dcor(tmp_path_factory):
    """Import dcor in one worker at a time.

    Its first import compiles into Numba's cache. If two processes do that at once, one can load a
    wrapper for the other's code, and abort.
    """
    folder_of_all_workers = tmp_path_factory.getbasetemp().parent
    with FileLock(folder_of_all_workers / "dcor.lock"):
        importlib.import_module("dcor")


@pytest.fixture
def mixed():
    X, Y = planted()
    frame = pd.DataFrame(
        {
            "count": pd.array(np.round(50 * Y), "Int64"),
            "noise": X[:, 5],
            "band": pd.Categorical(np.where(Y > 0.5, "high", "low")),
            "when": pd.to_datetime(np.round(1e6 * Y), unit="s"),
        }
    ).set_axis(np.arange(200)[::-1])
    frame.iloc[::9, [0, 2, 3]] = None
    return frame


@pytest.fixture
def linear(rng):
    """Return 20 features, and a target that follows the first three."""
    X = rng.normal(size=(250, 20))
    return X, X[:, :3] @ [1, -1, 1] + rng.normal(size=250)
