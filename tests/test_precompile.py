import pytest

import skmic
from tests.processes import COUNT_COMPILED, run_python

EVERYTHING = """
from itertools import product
import numpy as np, pandas as pd
from scipy import sparse
from skmic import *
from skmic import equitability, minepy

rng = np.random.default_rng(0)
X = rng.random((2100, 40))
y = X[:, :3].sum(axis=1)
few, classes = X * 3 // 1, np.array(list("abcdef"))[(y * 2).astype(int)]
frozen = few.copy()
frozen.flags.writeable = False
frame = pd.DataFrame(X[:, :2], columns=["a", "b"]).assign(c=classes, d=pd.to_datetime(few[:, 0]))
tables = [X, X[:40], np.where(X < 0.1, np.nan, few), sparse.csr_array(few / 2), frozen, frame]
tables += [few.astype(code, order)[:, ::step] for code, order, step in product(
    ["?", "i1", "u2", "i4", "i8", "f2", "f4", ">f8"], "CF", (1, 2))]
for index, table in enumerate(tables):
    for target in (y, classes, y > 1.5):
        target, options = target[: table.shape[0]], {"nan_policy": "category"}
        mic(table, target, **options)
        if index < 6:
            rank_features(table, target, level=0.05, test="tic_e", adjusted=True, **options)
            rank_features(table, target, covariates=X[: len(target), :2], **options)
            JointSelector("auto", **options).fit(table, target)
for groups in (None, np.arange(2100) // 3):
    JointSelector("auto", categorical_features=[0]).fit(X * 200 // 1, y, groups=groups)
JointSelector(3, class_weight="balanced").fit(X, classes, y, np.arange(2100) // 3)
tall = rng.random((12_000, 4))
JointSelector(2).fit(tall, tall[:, :3].sum(axis=1))
MRMRSelector(3).fit(X[:99], y[:99]), top_pairs(X[:99], k=3, level=0.05), pairwise_mic(X[:99])
tic_test(few[:99], y[:99]), mic(*rng.random((2, 70_000))), null_distribution(few[:99, 0], y[:99])
mic_test(few[:99], classes[:99], groups=np.arange(99), strata=np.arange(99) % 2, adjusted=True)
best_grid(X[:, 0], classes), characteristic_matrix(X[:, 0], y), minepy.MINE().compute_score(y, y)
for name in ("mic_1", "mic_2", "mic_3"):
    equitability.MEASURES[name](X[:99, 0], y[:99])
print(compiled())
"""


@pytest.mark.slow
def test_nothing_compiles_after_the_command(tmp_path):
    cache = {"NUMBA_CACHE_DIR": str(tmp_path)}
    assert run_python("from skmic.cli import main; print(main(['precompile']))", **cache) == "0"
    assert run_python(COUNT_COMPILED + EVERYTHING, **cache) == "set()"
    listing = """
        import gc, skmic
        from skmic._core.native.entry import _EntryPoint
        skmic.precompile()
        print({bool(each.variants) for each in gc.get_objects() if type(each) is _EntryPoint})
    """
    assert run_python(listing, **cache) == "{True}"


def test_warns_if_nothing_could_be_saved(monkeypatch):
    monkeypatch.setattr("skmic._precompile._call_every_entry_point", lambda: None)
    monkeypatch.setattr("skmic._core.native.cache._can_save", False)
    with pytest.warns(UserWarning, match="NUMBA_CACHE_DIR"):
        skmic.precompile()
