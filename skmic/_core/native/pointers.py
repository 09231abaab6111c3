"""Raw pointers for kernels.

Unlike an array, a pointer fits one register, has no reference count for threads to fight
over, and is indexed without a wrap-around test. Python owns the memory behind every one.
Kernels index a pointer as they would a flat array.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types

from ..._arrays import Floats
from .jit import intrinsic

CACHE_LINE = 64


@intrinsic
def address(_: Any, array: Any) -> Any:
    """Return a pointer to the first element of a C-contiguous array."""
    if array.layout != "C":
        return None

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return context.make_array(array)(context, builder, arguments[0]).data

    return types.CPointer(array.dtype)(array), generate


@intrinsic
def advance(_: Any, pointer: Any, count: Any) -> Any:
    """Return the pointer ``count`` elements further on."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.gep(arguments[0], [arguments[1]])

    return pointer(pointer, types.int64), generate


@intrinsic
def prefetch(_: Any, pointer: Any, index: Any) -> Any:
    """Start to fetch ``pointer[index]`` into the cache. Any address is safe."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        word = ir.IntType(32)
        byte_pointer = ir.IntType(8).as_pointer()
        kind = ir.FunctionType(ir.VoidType(), [byte_pointer, word, word, word])
        target = builder.bitcast(builder.gep(arguments[0], [arguments[1]]), byte_pointer)
        fetch = builder.module.declare_intrinsic("llvm.prefetch", [byte_pointer], kind)
        builder.call(fetch, [target, word(0), word(3), word(1)])  # To read, soon, as data
        return context.get_dummy_value()

    return types.none(pointer, types.int64), generate


def aligned_floats(count: int) -> Floats:
    """Return memory that starts on a cache line, so that no vector in it straddles two."""
    memory = np.empty(count + CACHE_LINE // 8)
    return memory[-memory.ctypes.data % CACHE_LINE // 8 :][:count]
