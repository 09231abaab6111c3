from importlib import resources

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from examples.benchmarks.null_tables import simulation
from examples.benchmarks.null_tables.build import build_table
from examples.benchmarks.null_tables.simulation import (
    SEED,
    planned_tall_trials,
    planned_trials,
    run_trials,
    simulate,
)
from skmic._core.settings import grid_budget
from skmic._engine.executor import SERIAL
from skmic._null.summary import STEP_RATIO, survival_steps
from skmic._null.tables.lookup import (
    FIRST_N,
    LAST_EXACT_N,
    LAST_N,
    LAST_NODE,
    TABLE_SETTINGS,
    load_table,
    null_from_table,
    table_null,
)


def test_the_tables_are_small():
    files = [f for f in resources.files("skmic._null.tables").iterdir() if f.name.endswith(".npz")]
    assert 0 < sum(len(file.read_bytes()) for file in files) < 3_000_000


@pytest.mark.parametrize("settings", TABLE_SETTINGS)
def test_the_tables_record_how_they_were_made(settings):
    table = load_table(settings)
    assert (table["header"]["seed"], table["header"]["options"]["c"]) == (SEED, settings.c)
    assert [*table["trials"], *table["node_trials"]] == list(planned_trials(settings).values())
    assert list(table.get("tall_trials", ())) == list(planned_tall_trials(settings).values())


@pytest.mark.parametrize("settings", TABLE_SETTINGS)
@pytest.mark.slow
def test_every_n_has_a_sound_null_that_jumps_only_with_the_budget(settings):
    previous = None
    for n in (*range(FIRST_N, LAST_NODE + 500), LAST_N):
        null = table_null(n, settings)
        pvalues = null.pvalue(np.linspace(0, 1, 50))
        assert pvalues[0] == 1 > pvalues[-1] > 0
        assert (np.diff(pvalues) <= 0).all()
        if LAST_EXACT_N < n < LAST_N and grid_budget(n, settings) == grid_budget(n - 1, settings):
            assert null.mean * n == pytest.approx(previous.mean * (n - 1), rel=0.005)
        previous = null


def test_thinning_raises_p_only_slightly(rng):
    scores = np.sort(rng.gamma(3, size=50_000).round(3))
    knots, survival = survival_steps(scores, thin=True)
    exact = (len(scores) - np.searchsorted(scores, scores) + 1) / (len(scores) + 1)
    ratio = survival[np.searchsorted(knots, scores)] / exact
    assert len(knots) < 600
    assert ((ratio >= 1) & (ratio <= STEP_RATIO)).all()


@pytest.mark.slow
def test_the_generator_resumes_and_agrees_with_the_shipped_table(tmp_path, monkeypatch):
    settings = TABLE_SETTINGS[1]
    trials = planned_trials(settings, effort=0.003)
    first = run_trials({20: trials[20]}, tmp_path, settings, SERIAL)

    def all_but_20(n, *arguments):
        assert n != 20
        return simulate(n, *arguments)

    monkeypatch.setattr(simulation, "simulate", all_but_20)
    scores = run_trials(trials, tmp_path, settings, SERIAL)
    assert_array_equal(scores[20], first[20])
    table = build_table(scores, settings, 0)
    for n in (20, 100, 5000):
        assert null_from_table(table, n, settings).mean == pytest.approx(
            table_null(n, settings).mean, rel=0.03
        )


@pytest.mark.parametrize("settings", TABLE_SETTINGS)
@pytest.mark.slow
def test_a_tall_null_has_the_mean_and_spread_of_fresh_permutations(settings):
    n, count = 17_777, 300
    scores = simulate(n, count, settings, seed=1)
    null = table_null(n, settings)
    assert abs(null.mean - scores.mean()) < 0.2 * scores.std()
    variance = -np.diff(null._survival) @ (null._knots - null.mean) ** 2
    assert variance**0.5 == pytest.approx(scores.std(), rel=0.15)
