import sys

import numpy as np
import pytest
from hypothesis import given, settings
from joblib import parallel_config
from numpy.testing import assert_allclose, assert_array_equal

from skmic import mic
from skmic.equitability import (
    FUNCTIONS,
    MEASURES,
    Function,
    equitability_analysis,
    power_analysis,
    sample,
)
from skmic.equitability._intervals import interval_widths
from tests import naive
from tests.samples import make_pair, pairs

GENTLE = [name for name, function in FUNCTIONS.items() if not function.steep and name != "Random"]


def test_the_papers_functions():
    assert (len(FUNCTIONS), len(GENTLE)) == (22, 16)
    x = np.linspace(0, 1, 2001)
    printed = {
        "Spike": np.select([x < 0.05, x < 0.1], [20 * x, -18 * x + 1.9], (1 - x) / 9),
        "Lopsided L-shaped": np.select(
            [x < 0.005, x < 0.01], [200 * x, 1.99 - 198 * x], (1 - x) / 99
        ),
        "L-shaped": np.where(x <= 0.99, x / 99, 1),
        "Sigmoid": np.clip(50 * (x - 0.5) + 0.5, 0, 1),
    }
    for name, expected in printed.items():
        assert_allclose(FUNCTIONS[name](x), expected, atol=1e-12)


@pytest.mark.parametrize("noise_model", range(1, 7))
@pytest.mark.slow
def test_noise_has_the_requested_r2_in_the_right_coordinates(noise_model):
    for name in set(FUNCTIONS) - {"Random"} if noise_model == 1 else GENTLE:
        clean_x, clean_y = sample(name, 40_000, noise_model=noise_model)
        assert_array_equal(clean_y, FUNCTIONS[name](clean_x))
        for r2 in (0.2, 0.7):
            x, y = sample(name, 40_000, noise_model=noise_model, r2=r2)
            assert np.corrcoef(FUNCTIONS[name](x), y)[0, 1] ** 2 == pytest.approx(r2, abs=0.02)
            assert (x != clean_x).any() == (noise_model not in (1, 4))
            assert (y != clean_y).any() == (noise_model not in (3, 6))
        assert np.isfinite(sample(name, 50, noise_model=noise_model, r2=0)).all()


def test_spacing_and_domains():
    for name in ("Parabola", "Exponential [10^x]", "L-shaped", "Spike"):
        steps = np.hypot(*np.diff(sample(name, 2000)))
        assert np.mean(np.isclose(steps, np.median(steps), rtol=1e-3)) > 0.99
    assert_allclose(sample("Exponential [2^x]", 5, noise_model=4)[0], [0, 0.5, 1, 1.5, 2])
    assert sample("Exponential [2^x]", 5)[0][-1] == 10
    assert_array_equal(sample("Random", 9, random_state=3), sample("Random", 9, random_state=3))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"function": "Spike", "noise_model": 2}, "steep"),
        ({"function": "line"}, "'Line'"),
        ({"noise_model": 7}, "noise_model"),
        ({"r2": 2}, "r2"),
        ({"n": 1}, "n must"),
    ],
)
def test_bad_requests(arguments, message):
    with pytest.raises(ValueError, match=message):
        sample(**{"function": "Line", "n": 10} | arguments)


@settings(max_examples=40)
@given(pairs(150))
def test_variants_match_the_oracle(pair):
    x, y = pair
    cells = int(naive.budget(len(x)))
    grids = [
        naive.crosstab(naive.equipartition_points(x, a), naive.equipartition_points(y, b))
        for a in range(2, cells // 2 + 1)
        for b in range(2, cells // a + 1)
    ]
    searched = [
        max(
            naive.sweep_information(
                naive.equipartition_points(cut, q), other, cells // q, 15
            ).values()
        )
        for q in range(2, cells // 2 + 1)
        for cut, other in ((x, y), (y, x))
    ]
    expected = {
        "mic_1": max(naive.information(g) / np.log(max(min(g.shape), 2)) for g in grids),
        "mic_2": max(searched) / np.log(2),
        "mic_3": max(map(naive.information, grids)) / np.log(2),
    }
    assert {name: MEASURES[name](x, y) for name in expected} == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("name", MEASURES)
@pytest.mark.slow
@pytest.mark.usefixtures("compiled_dcor")
def test_every_measure_tells_a_line_from_noise(name):
    signal, noise = (MEASURES[name](*make_pair(kind, 300)) for kind in ("tight", "independent"))
    assert type(signal) is float
    assert signal > 0.8 > 0.5 > noise >= 0


def test_linfoot_recovers_a_gaussians_r2(rng):
    x, noise = rng.normal(size=(2, 20_000))
    assert MEASURES["linfoot_k6"](x, x + noise) == pytest.approx(0.5, abs=0.02)


def test_dcor_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "dcor", None)
    with pytest.raises(ImportError, match="pip install dcor"):
        MEASURES["dcor"]([1, 2], [1, 2])


def test_dcor_is_imported_before_the_workers_would_all_compile_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "dcor", None)  # A worker could still import it.
    with parallel_config(backend="loky"), pytest.raises(ImportError, match="pip install dcor"):
        equitability_analysis("dcor", n=20, n_trials=2, n_jobs=2)


def test_interval_widths_of_known_curves():
    levels = np.linspace(0, 1, 21)
    exact = np.tile(levels[:, None], 5)
    assert interval_widths(levels, np.array([exact, exact]), [False] * 2).max() < 0.002
    offset = np.array([exact, exact + 0.3])
    assert interval_widths(levels, offset, [False] * 2).max() == pytest.approx(0.3, abs=0.002)
    spread = (levels[:, None] + np.linspace(0, 0.2, 101))[None]
    assert interval_widths(levels, spread, [False]).max() == pytest.approx(0.18, abs=0.003)
    blind = np.array([exact, 0 * exact])
    assert interval_widths(levels, blind, [False, False]).max() > 0.99
    assert interval_widths(levels, blind, [False, True]).max() < 0.002


@pytest.mark.slow
def test_the_analysis_is_seeded_and_takes_any_callable():
    named = equitability_analysis("mic", n=300, noise_model=4, n_trials=8)
    own = equitability_analysis(lambda x, y: mic(x, y), n=300, noise_model=4, n_trials=8, n_jobs=2)
    assert_array_equal(own.score, named.score)
    assert len(named.function) == len(named.r2) == len(named.score) == 17 * 11 * 8
    assert not named.r2[named.function == "Random"].any()
    assert named.mean_width < named.worst_width < 0.7
    assert equitability_analysis("pearson_r2", n=300, noise_model=4).worst_width > 0.9
    with pytest.raises(ValueError, match="NaN"):
        equitability_analysis(lambda x, y: np.nan)


def test_power_is_the_level_for_noise_and_one_for_a_clear_line():
    functions = {"noise": FUNCTIONS["Random"], "own": Function(np.sqrt)}
    result = power_analysis("pearson_r2", n=50, r2=[0.01, 0.6], n_trials=2000, functions=functions)
    assert_allclose(result.power[0], 0.05, atol=0.025)
    assert result.power[1, 0] < 0.2 < 0.99 < result.power[1, 1]


@pytest.mark.slow
@pytest.mark.usefixtures("compiled_dcor")
def test_distance_correlation_of_a_constant_or_a_far_offset():
    x = np.arange(50.0)
    assert MEASURES["dcor"](x, np.full(50, 0.1)) == 0
    assert MEASURES["dcor"](x, x + 1e9) == pytest.approx(1)
