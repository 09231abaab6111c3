"""What users stored with a release must keep opening. Never regenerate these files."""

import json
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone

from skmic import NullDistribution
from tests.released.record import observe
from tests.samples import DATA, with_a_leak

STORED = DATA / "stored-0.1"
EXPECTED = json.loads((STORED / "expected.json").read_text())


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
@pytest.mark.parametrize("name", ["MICSelector", "MRMRSelector"])
def test_a_pickled_selector(name):
    selector = pickle.loads((STORED / f"{name}.pickle").read_bytes())
    X, y, expected = np.array(EXPECTED["X"]), EXPECTED["y"], EXPECTED[name]
    assert selector.get_params().items() >= expected["params"].items()
    assert selector.scores_.tolist() == expected["scores"]
    assert_array_equal(selector.transform(X), X[:, expected["support"]])
    assert_allclose(clone(selector).fit(X, y).scores_, expected["scores"], atol=1e-12)


def test_a_saved_null_distribution():
    null, expected = NullDistribution.load(STORED / "null.npz"), EXPECTED["null"]
    assert (null.statistic, null.n_samples, null.n_permutations) == ("mic", 40, 2000)
    assert (null.mean, null.cutoff(0.05)) == pytest.approx((expected["mean"], expected["cutoff"]))
    assert_allclose(null.pvalue(expected["scores"]), expected["pvalues"], rtol=1e-12)


@pytest.mark.filterwarnings("ignore:.*are autocorrelated")  # The recorded table's rows are.
@pytest.mark.filterwarnings("ignore:No count of features")  # A line does not fit its wave.
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
@pytest.mark.parametrize(
    "path",
    sorted(DATA.glob("stored-*/pickles/*.pickle")),
    ids=lambda path: f"{path.parents[1].name}/{path.stem}",
)
@with_a_leak
def test_a_pickled_pipeline_or_result(path):
    expected = json.loads(path.with_name("observed.json").read_text())[path.stem]
    observed = observe(pickle.loads(path.read_bytes()))
    for name, value in expected.items():
        if np.asarray(value).dtype.kind == "f":
            assert_allclose(observed[name], value, rtol=1e-9, atol=1e-12, err_msg=name)
        else:
            assert observed[name] == value, name


@pytest.mark.parametrize("folder", sorted(DATA.glob("stored-*"))[1:], ids=lambda path: path.name)
def test_a_record_has_a_pickle_of_every_public_class(folder):
    interface = json.loads((folder / "interface.json").read_text())
    names = (key.partition(":")[2] for key, entry in interface.items() if "home" in entry)
    classes = {name for name in names if name[0].isupper() and not name.endswith("Warning")}
    assert {"JointSelector"} < classes <= {path.stem for path in folder.glob("pickles/*.pickle")}
