import inspect
import pickle
from typing import Literal

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import skmic
from skmic import equitability, mic
from tests.samples import planted

TAKE_OPTIONS = [name for name in skmic.__all__ if name.islower() or "Selector" in name]
TAKE_SURVIVAL = ("JointSelector", "JointSelectorCV", "MICSelector", "rank_features", "smooth_test")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"alpha": 9}, "max_cells"),
        ({"alpha": 0}, "alpha"),
        ({"alpha": float("nan")}, "alpha"),
        ({"alpha": "0.6"}, "alpha"),
        ({"alpha": True}, "alpha"),
        ({"c": 0}, "c must"),
        ({"c": np.inf}, "c must"),
        ({"max_cells": 3}, "max_cells"),
        ({"method": "mic_e"}, "method must be one of 'approx'"),
        ({"target": "classes"}, "target"),
        ({"nan_policy": "propagate"}, "nan_policy"),
        ({"adjusted": "yes"}, "adjusted"),
        ({"n_permutations": 0}, "n_permutations"),
        ({"n_permutations": 10.5}, "n_permutations"),
        ({"random_state": -1}, "random_state"),
        ({"n_jobs": 0}, "n_jobs"),
        ({"progress": None}, "progress"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        mic([1, 2, 3], [1, 2, 3], **options)


def test_extreme_but_valid_options():
    X, y = planted(60, 1)
    assert_array_equal(mic(X, y, c=1e300), mic(X, y, c=60))
    assert_array_equal(mic(X, y, max_cells=1e300), mic(X, y, alpha=1))
    assert not mic(X, y, c=1e-300).any()


@pytest.mark.parametrize("name", TAKE_OPTIONS)
def test_every_parameter_is_documented(name):
    public = getattr(skmic, name)
    assert all(f"\n{p} : " in public.__doc__ for p in inspect.signature(public).parameters)


@pytest.mark.parametrize("name", TAKE_OPTIONS)
def test_options_have_the_same_defaults_everywhere(name):
    shared = inspect.signature(mic).parameters
    for parameter in inspect.signature(getattr(skmic, name)).parameters.values():
        if parameter.name in shared and parameter.name not in ("X", "y"):
            own = shared[parameter.name]
            if parameter.name == "target" and name in TAKE_SURVIVAL:
                own = own.replace(annotation=own.annotation | Literal["survival"])
            assert parameter == own


@pytest.mark.parametrize(
    ("first", "last", "alpha"),
    [
        (9, 24, 0.85), (25, 49, 0.8), (50, 249, 0.75), (250, 499, 0.7), (500, 999, 0.65),
        (1000, 2499, 0.6), (2500, 4999, 0.55), (5000, 9999, 0.5), (10_000, 39_999, 0.45),
        (40_000, 90_000, 0.4),
    ],
)  # fmt: skip
def test_auto_alpha_follows_the_schedule_by_the_rows_of_the_table(first, last, alpha, rng):
    for n in (first, last):
        x, y = rng.random((2, n))
        assert mic(x, y, alpha="auto") == mic(x, y, alpha=alpha)
    x[: last // 2] = np.nan
    assert mic(x, y, alpha="auto", nan_policy="omit") == mic(x, y, alpha=alpha, nan_policy="omit")


TAKE_ALPHA = [
    function
    for module in (skmic, equitability)
    for function in (getattr(module, name) for name in module.__all__)
    if callable(function) and not function.__name__.endswith("Warning")
    if "alpha" in inspect.signature(function).parameters
]


@pytest.mark.parametrize("function", TAKE_ALPHA, ids=lambda function: function.__name__)
def test_auto_alpha_is_settled_wherever_alpha_is_taken(function):
    X, y = planted(60, 2)
    y = y > 0.5 if function is skmic.mic_classif else y
    names = list(inspect.signature(function).parameters)

    def outcome(alpha):
        if inspect.isclass(function):
            return pickle.dumps(function(3, alpha=alpha, level=0.5).fit(X, y).scores_)
        data = {"x": (X[:, 3], y), "X": (X, y if "y" in names else None), "n_samples": (60,)}
        quick = {"n_permutations": 99} if "n_permutations" in names else {}
        return pickle.dumps(function(*data[names[0]], alpha=alpha, **quick))

    assert outcome("auto") == outcome(0.75) != outcome(0.3)
