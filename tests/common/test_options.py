import inspect

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import skmic
from skmic import mic
from tests.samples import planted

TAKE_OPTIONS = [name for name in skmic.__all__ if name.islower() or "Selector" in name]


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
            assert parameter == shared[parameter.name]
