"""Whatever the study, the smooth test gives p-values or says why it cannot."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import sparse

from skmic import smooth_test

REFUSALS = "too few to test|determines? the target|samples have the target|no event"


@st.composite
def studies(draw):
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    n_rows = draw(st.integers(2, 25) | st.integers(26, 150))

    def column(missing=0.0):
        n_values = draw(st.sampled_from([1, 2, 3, 8, 1000]))
        values = rng.integers(n_values, size=n_rows) * (rng.random(n_rows) < rng.random() + 0.2)
        return np.where(rng.random(n_rows) < missing, np.nan, values - draw(st.integers(0, 1)))

    missing = draw(st.sampled_from([0, 0, 0.15]))
    X = np.column_stack([column(missing) for _ in range(5)])
    options = {
        "target": draw(st.sampled_from(["ordered", "nominal", "survival"])),
        "nan_policy": draw(st.sampled_from(["omit", "category"])),
        "categorical_features": draw(st.sampled_from([False, False, [0]])),
    }
    y = column(missing)
    if options["target"] == "survival":
        y = np.c_[rng.random(n_rows) < rng.random(), y + 1]
    design = {name: column() for name in ("strata", "groups") if draw(st.booleans())}
    if draw(st.booleans()):
        design["covariates"] = np.column_stack([column(missing), column()])
    return X, y, design, options


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::skmic.SkmicWarning")
@given(studies())
def test_neither_storage_nor_the_order_of_the_rows_matters(study):
    X, y, design, options = study
    try:
        pvalues = smooth_test(X, y, **design, **options).pvalue
    except ValueError as error:
        message = str(error)
    else:
        assert ((pvalues > 0) & (pvalues <= 1)).all()
        reversed_design = {name: values[::-1] for name, values in design.items()}
        found = smooth_test(sparse.csr_array(X[::-1]), y[::-1], **reversed_design, **options)
        assert_allclose(found.pvalue, pvalues, rtol=1e-4)
        return
    assert re.search(REFUSALS, message), message


def test_rounding_does_not_decide_the_pvalues_of_many_skewed_counts(rng):
    # The rare high counts crowd at the top of the ranks, where the terms are nearly dependent.
    counts = rng.negative_binomial(0.3, np.geomspace(0.001, 0.5, 40), size=(100_000, 40))
    y = rng.normal(size=100_000)
    order = rng.permutation(100_000)
    shuffled = smooth_test(counts[order], y[order])
    assert_allclose(shuffled.pvalue, smooth_test(counts, y).pvalue, rtol=1e-4)
