from types import SimpleNamespace

import numba
import pytest

from skmic._core.native import jit


def twice(value):
    return 2 * value


def test_a_kernel_compiles_once_for_all_constants():
    callee = jit.kernel(twice)
    assert numba.njit(lambda: callee(1) + callee(2))() == 6
    assert len(callee.signatures) == 1


@pytest.mark.parametrize("methods", [{}, {"get_call_template": lambda args, kws, more: None}])
def test_a_numba_without_the_private_method_is_left_as_it_is(methods, monkeypatch):
    monkeypatch.setattr(jit, "_njit", lambda **_: lambda _: SimpleNamespace(**methods))
    assert vars(jit.kernel(twice)) == methods
