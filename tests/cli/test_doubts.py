"""Values that may not mean what they say are pointed out, and ordinary ones are not."""

import numpy as np
import pandas as pd
import pytest


def stderr_for(skmic, rng, column, *flags, saving="to_csv"):
    getattr(pd.DataFrame({"x": column, "y": rng.random(len(column))}), saving)("t", index=False)
    run = skmic("rank", "t", "--target", "y", *flags)
    assert run.status == 0, run.err
    return run.err


@pytest.mark.parametrize("saving", ["to_csv", "to_parquet"])
@pytest.mark.parametrize("share", [0.1, 0.7])
def test_flagged_numbers_that_are_read_as_categories_are_named(skmic, rng, saving, share):
    cells = [f"{value:.2f}" + "e" * (rng.random() < share) for value in rng.uniform(60, 90, 200)]
    assert "read 'x' as categories" in stderr_for(skmic, rng, cells, saving=saving)
    assert "as categories" not in stderr_for(skmic, rng, cells, "--categorical", "x", saving=saving)


@pytest.mark.parametrize(
    ("code", "low", "high"),
    [(-200, 0, 1500), (-999, -40, 40), (-9, 1, 6), (9999, 0, 300), (99, 1, 8)],
)
def test_a_frequent_extreme_code_names_the_flag(skmic, rng, code, low, high):
    column = np.where(rng.random(300) < 0.05, code, rng.integers(low, high, 300))
    assert f"pass --missing={code}" in stderr_for(skmic, rng, column)
    assert "--missing" not in stderr_for(skmic, rng, column, f"--missing={code}")


@pytest.mark.parametrize("values", [range(100), range(-30, 30), [-10, 0, 10], [0, 99], [-1, 1, 2]])
def test_an_ordinary_extreme_gets_no_note(skmic, rng, values):
    assert "--missing" not in stderr_for(skmic, rng, np.tile(values, 5 + 100 // len(values)))
