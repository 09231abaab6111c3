from types import SimpleNamespace

import numba
import numpy as np
import pytest

from skmic._core.native import jit
from skmic._core.native.entry import entry_point


def twice(value):
    return 2 * value


def allocate(count: int):
    return np.zeros(count).size


def test_an_entry_point_that_allocates_does_not_compile(monkeypatch):
    """Numba would free the array after its last use, whatever still points to it."""
    # Else the failure would count as one of the cache, for the rest of the process.
    monkeypatch.setattr("skmic._core.native.cache._can_save", False)
    with pytest.raises(numba.TypingError, match="zeros"):
        entry_point(allocate)(3)


def test_a_kernel_compiles_once_for_all_constants():
    callee = jit.kernel(twice)
    assert numba.njit(lambda: callee(1) + callee(2))() == 6
    assert len(callee.signatures) == 1


@pytest.mark.parametrize("methods", [{}, {"get_call_template": lambda args, kws, more: None}])
def test_a_numba_without_the_private_method_is_left_as_it_is(methods, monkeypatch):
    monkeypatch.setattr(jit, "_njit", lambda **_: lambda _: SimpleNamespace(**methods))
    assert vars(jit.kernel(twice)) == methods
