"""Kernels that Python calls."""

import threading
from collections.abc import Callable
from functools import update_wrapper
from typing import Annotated, Any, TypeVar, cast, get_args

import numba
import numpy as np
from numba import types
from numpy.typing import NDArray

from .cache import compile_cached
from .jit import OPTIONS, Function

# A user's own array: one compilation serves any strides, and memory that is read-only.
AsGiven = Annotated[NDArray[Any], "as given"]

Arrays = TypeVar("Arrays", bound=tuple[Any, ...])

_compiling = threading.RLock()


def _type_of(value: Any, annotation: Any) -> Any:
    if annotation in (int, float):
        return numba.typeof(annotation())
    kind = numba.typeof(value)
    if isinstance(kind, types.Array) and AsGiven in (annotation, *get_args(annotation)):
        return kind.copy(layout="A" if kind.ndim > 1 else kind.layout, readonly=True)
    return kind


def _not_compiled(*_: Any) -> None:
    raise TypeError


class _EntryPoint:
    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self.py_func = function
        self._last = _not_compiled
        self.variants: dict[tuple[Any, ...], Any] = {}

    def __call__(self, *arguments: Any) -> Any:
        try:
            return self._last(*arguments)
        except TypeError:  # It was compiled for other types.
            pass
        self._last = compiled = self._variant(arguments)
        return compiled(*arguments)

    def __reduce__(self) -> str:
        return self.py_func.__name__

    def _variant(self, arguments: tuple[Any, ...]) -> Any:
        signature = tuple(map(_type_of, arguments, self.py_func.__annotations__.values()))
        options = OPTIONS | {"nogil": True}
        with _compiling:
            if signature not in self.variants:
                compiled = compile_cached(numba.njit, self.py_func, signature, **options)
                self.variants[signature] = compiled
            return self.variants[signature]


def entry_point(function: Function) -> Function:
    """Compile, on first use, a function that Python calls. It loads no stages itself."""
    return cast(Function, _EntryPoint(function))


def for_kernel(array: NDArray[Any]) -> NDArray[Any]:
    """Copy an array that is strided or read-only, as after crossing a network.

    Such an array would compile the kernels again.
    """
    return array if array.flags.carray else array.copy()


def writable(arrays: Arrays) -> Arrays:
    """Apply ``for_kernel`` to the arrays in a named tuple."""
    fields = [for_kernel(field) if isinstance(field, np.ndarray) else field for field in arrays]
    return type(arrays)(*fields)
