"""The measures by which features pool their permutations under a design, against their meaning."""

import numpy as np
import pytest
from scipy.stats import chi2_contingency, rankdata

from skmic._common.parameters import ReadingOptions
from skmic._dataset import open_dataset
from skmic._engine.executor import SERIAL
from skmic._null.design import read_design
from skmic._null.design_effects import chi_squared_parts
from tests.naive import crosstab
from tests.null.shuffles import swaps


@pytest.mark.parametrize("group_size", [1, 6])
def test_the_two_parts_add_up_to_the_mean_of_chi_squared(group_size, rng):
    groups = np.repeat(np.arange(9), group_size)
    strata = groups // 5
    y = np.array([0, 0, 0, 1, 0, 1, 1, 1, 0])[groups]
    x = rankdata(rng.normal(size=len(y)) + groups).astype(int) - 1
    tables = (
        crosstab(3 * x // len(x), swapped)
        for swapped in np.unique([*swaps(y, strata, groups)], axis=0)
    )
    expected = np.mean([chi2_contingency(table).statistic for table in tables])

    with open_dataset(x, y, ReadingOptions(), SERIAL, strata=strata, groups=groups) as dataset:
        design = read_design(dataset)
        ranks = dataset.pairs.x.ranks()
    noncentrality, effect = chi_squared_parts(
        ranks, design, design.stratum_of_unit, x_bins=3, y_bins=2
    )
    assert noncentrality + 2 * effect == pytest.approx(expected)
