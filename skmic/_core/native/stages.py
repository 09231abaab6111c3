"""Kernels that are compiled and cached apart, and call each other through pointers.

Numba caches only whole call trees, and optimises a callee again in each caller. A stage instead
compiles once for all its callers, and not at all until Python loads it.
"""

import ctypes
import threading
from collections.abc import Callable, Collection, Iterator
from functools import cached_property, wraps
from types import FunctionType
from typing import Any, get_args, get_origin

import numba
import numpy as np
from llvmlite import binding, ir
from numba import extending, types
from numba.core import cgutils

from .cache import SOURCE_DIGEST, compile_cached, is_saved
from .jit import INTERNAL, Function

Kernel = Callable[..., Any]

_loading = threading.RLock()


def declared_type(annotation: Any) -> Any:
    """Return the Numba type for an annotation in a kernel, where an array is a pointer."""
    if annotation is None:
        return types.none
    if get_origin(annotation) is np.ndarray or get_origin(annotation) is np.typing.NDArray:
        scalar = get_args(annotation)[-1]
        return types.CPointer(declared_type((*get_args(scalar), scalar)[0]))
    if hasattr(annotation, "_fields"):
        fields = [declared_type(kind) for kind in annotation.__annotations__.values()]
        return types.BaseTuple.from_types(fields, annotation)
    if issubclass(annotation, np.generic):
        return numba.from_dtype(np.dtype(annotation))
    return extending.as_numba_type(annotation)


class _Stage:
    """A stage's function, and the slot in which its callers find the address of its code."""

    def __init__(self, function: Kernel) -> None:
        self.function = function
        self.slot = ctypes.c_void_p()
        self.symbol = f"{function.__module__}.{function.__name__}.{SOURCE_DIGEST}"
        self._compiled: Any = None
        binding.add_symbol(self.symbol, ctypes.addressof(self.slot))

    @cached_property
    def signature(self) -> Any:
        *arguments, result = map(declared_type, self.function.__annotations__.values())
        return result(*arguments)

    def load(self) -> None:
        with _loading:
            if self._compiled is None:
                dispatcher = compile_cached(numba.njit, self.function, self.signature, **INTERNAL)
                (self._compiled,) = dispatcher.overloads.values()
            name = self._compiled.fndesc.llvm_func_name
            self.slot.value = self._compiled.library.get_pointer_to_function(name)

    def call(self, context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        """Generate a call through the slot, by Numba's own convention, which passes errors on."""
        convention = context.call_conv
        function_type = convention.get_function_type(signature.return_type, signature.args)
        slot = builder.module.globals.get(self.symbol)
        if slot is None:
            slot = ir.GlobalVariable(builder.module, function_type.as_pointer(), self.symbol)
        code = builder.load(slot)
        with cgutils.if_unlikely(builder, cgutils.is_null(builder, code)):
            message = f"The kernel stage {self.function.__name__} was called, but was not loaded."
            convention.return_user_exc(builder, RuntimeError, (message,))
        status, result = convention.call_function(
            builder, code, signature.return_type, signature.args, arguments
        )
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return result


_STAGES: dict[Kernel, _Stage] = {}


def stage(function: Function) -> Function:
    """Make a kernel a stage, with the types of its annotations."""
    own = _Stage(function)
    _STAGES[function] = own
    typer = wraps(function)(lambda *_: own.signature)
    extending.type_callable(function)(lambda _: typer)
    extending.lower_builtin(function, types.VarArg(types.Any))(own.call)
    return function


def _stages_from(kernel: object, passed: set[Kernel]) -> Iterator[_Stage]:
    """Yield the stages that a kernel names, directly or not, with callees before their callers."""
    function = getattr(kernel, "py_func", kernel)
    if isinstance(function, FunctionType) and function not in passed:
        passed.add(function)
        for name in function.__code__.co_names:
            yield from _stages_from(function.__globals__.get(name), passed)
        if function in _STAGES:
            yield _STAGES[function]


def load_stages(caller: object, without: Collection[Kernel] = ()) -> None:
    """Load the stages that a function may reach, but for some that it is sure not to call."""
    for each in _stages_from(caller, set(without)):
        each.load()


def load_every_stage() -> None:
    """Load all the stages of the modules imported so far."""
    for each in _STAGES.values():
        each.load()


def is_at_hand(function: Kernel) -> bool:
    """Tell whether this process or an earlier one compiled a stage."""
    return bool(_STAGES[function].slot) or is_saved(function, _STAGES[function].signature)
