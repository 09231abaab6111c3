"""One set of columns for several targets."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.stats import binom

from skmic import JointSelector

pytestmark = pytest.mark.filterwarnings("ignore:No feature adds more")


@pytest.fixture
def mixed_targets(rng):
    X, noise = rng.normal(size=(800, 30)), rng.normal(size=(3, 800))
    Y = {
        "price": 1e6 * (X[:, 0] + X[:, 1] + noise[0]),
        "kind": np.array(list("abc"))[np.digitize(X[:, 0] + X[:, 2] ** 2 + noise[1], [0, 2])],
        "flag": X[:, 3] * X[:, 4] + 0.3 * noise[2] > 0,
    }
    return X, pd.DataFrame(Y)


@pytest.mark.parametrize("k", [5, "auto"])
def test_each_pick_names_the_targets_that_it_serves(k, mixed_targets):
    selector = JointSelector(k).fit(*mixed_targets)
    served = {
        int(pick): mixed_targets[1].columns[flags].tolist()
        for pick, flags in zip(selector.selection_order_, selector.serves_, strict=True)
    }
    assert served == {0: ["price", "kind"], 1: ["price"], 2: ["kind"], 3: ["flag"], 4: ["flag"]}
    assert_allclose(selector.target_gains_.mean(axis=1), selector.gains_)


def test_scores_are_the_mean_of_each_targets_own_whatever_its_scale(mixed_targets):
    X, Y = mixed_targets
    each = [JointSelector(1).fit(X, Y[name]).scores_ for name in Y]
    Y["price"] /= 1e9
    assert_allclose(JointSelector(1).fit(X, Y).scores_, np.mean(each, axis=0), atol=1e-9)


def test_a_nearly_exact_target_does_not_take_every_pick(rng):
    X = rng.normal(size=(1000, 30))
    Y = np.c_[X[:, :8] @ 0.4 ** np.arange(8), X[:, 20] + 2 * rng.normal(size=1000)]
    assert 20 in JointSelector(3).fit(X, Y).selection_order_


def test_a_missing_value_leaves_out_only_that_targets_row(mixed_targets):
    X, Y = mixed_targets
    Y.loc[:399, "price"], Y.loc[400:, "kind"] = np.nan, None
    selector = JointSelector("auto", nan_policy="omit").fit(X, Y)
    assert sorted(selector.selection_order_) == [0, 1, 2, 3, 4]
    with pytest.raises(ValueError, match="'price' of the target y contains NaN"):
        JointSelector().fit(X, Y)


def test_constant_targets_sparse_labels_and_column_vectors(rng):
    X = rng.normal(size=(300, 10))
    labels = np.c_[X[:, :2] + rng.normal(size=(300, 2)) > 1, np.zeros(300)]
    dense = JointSelector(3, keep=[9], class_weight="balanced").fit(X, labels)
    assert sorted(dense.selection_order_) == [0, 1, 9]
    assert not dense.serves_[:, 2].any()
    stored = JointSelector(3, keep=[9], class_weight="balanced").fit(X, sparse.csr_array(labels))
    assert_array_equal(stored.target_gains_, dense.target_gains_)
    one, column = (JointSelector(3).fit(X, y) for y in (labels[:, 0], labels[:, :1]))
    assert_array_equal(one.gains_, column.gains_)


@pytest.mark.parametrize("count", [2, 10])
@pytest.mark.slow
def test_noise_is_picked_no_more_often_than_the_level(count):
    picked = 0
    for rng in map(np.random.default_rng, range(60)):
        Y = rng.normal(size=(150, count)) + rng.normal(size=(150, 1))
        picked += JointSelector("auto").fit(rng.normal(size=(150, 15)), Y).get_support().any()
    assert picked <= binom.ppf(0.99, 60, 0.05)
