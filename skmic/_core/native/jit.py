"""How kernels that only other kernels call are compiled."""

import inspect
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from numba import extending, types

Function = TypeVar("Function", bound=Callable[..., Any])

_njit: Any = numba.njit
OPTIONS = {
    "error_model": "numpy",  # A division by zero gives infinity or NaN.
    "no_cfunc_wrapper": True,
    # Python owns all the memory. Without Numba's allocator, no array needs a reference count, which
    # shortens compiling, and a kernel that could free what it still points to does not compile.
    "_nrt": False,
}
INTERNAL = OPTIONS | {"no_cpython_wrapper": True}  # For the kernels that Python never calls


def _widened(kind: Any) -> Any:
    kind = types.unliteral(kind)
    return types.int64 if kind == types.int32 else kind


def _compiled_once(function: Function, **options: Any) -> Function:
    """Compile for plain 64-bit integers, where Numba would compile again for each constant."""
    compiled = _njit(**options, **INTERNAL)(function)
    # This method is not public. Without it, kernels only take longer to compile.
    with suppress(AttributeError, TypeError, ValueError):
        find = compiled.get_call_template
        if list(inspect.signature(find).parameters) == ["args", "kws"]:
            compiled.get_call_template = lambda args, kws: find(tuple(map(_widened, args)), kws)
    return cast(Function, compiled)


def kernel(function: Function) -> Function:
    """Compile a function that only other kernels call."""
    return _compiled_once(function, forceinline=False)


def inlined(function: Function) -> Function:
    """Compile a kernel into each of its callers."""
    return _compiled_once(function, forceinline=True)


def any_order(function: Function) -> Function:
    """Compile a kernel whose sums may be taken in vectors, so that their last bits vary by CPU."""
    return _compiled_once(function, fastmath={"reassoc"})


def merged(function: Function) -> Function:
    """Merge a kernel into its callers before compiling.

    Numba optimises a function together with everything that it calls, so each layer above the
    large kernels would otherwise add seconds to the first call.
    """
    return cast(Function, _njit(inline="always", **INTERNAL)(function))


def also_in_kernels(function: Function) -> Function:
    """Leave a function in Python, and let kernels call it too."""
    return cast(Function, extending.register_jitable(function))


def intrinsic(definition: Callable[..., Any]) -> Any:
    """Numba's ``intrinsic``, whose result is not called with the definition's signature."""
    return extending.intrinsic(definition)


def _marker(*attributes: str) -> Any:
    """Make a call that only sets LLVM attributes on the function that it stands in."""

    def mark(_: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            for attribute in attributes:
                builder.function.attributes.add(attribute)
            return context.get_dummy_value()

        return types.none(), generate

    return intrinsic(mark)


# Left alone, LLVM unrolls our many short loops and merges the kernels into one function that
# spills its registers, which is slower both to compile and to run.
keep_loops_rolled = _marker("optsize")
compile_apart = _marker("optsize", "noinline")
