"""Raw pointers for kernels.

Unlike an array, a pointer fits one register, has no reference count for threads to fight
over, and is indexed without a wrap-around test. Python owns the memory behind every one.
"""

from typing import Any

import numpy as np
from numba import from_dtype, types
from numpy.typing import NDArray

from .jit import intrinsic

# Kernels index pointers as they would flat arrays.
Ints = NDArray[np.int32]
Longs = NDArray[np.int64]
Floats = NDArray[np.float64]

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


def region_carver(layout: Any, dtypes: list[Any], regions: int) -> Any:
    """Make a call that fills the named tuple ``layout`` with pointers.

    The first ``regions`` fields lie at the given offsets from the first whole cache line of the
    memory. The last two are passed through.
    """
    pointers = [types.CPointer(from_dtype(dtype)) for dtype in dtypes]
    filled = types.NamedTuple(pointers, layout)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        word = context.get_value_type(types.int64)
        gap = builder.and_(builder.neg(builder.ptrtoint(arguments[0], word)), word(CACHE_LINE - 1))
        carved = []
        for index, pointer in enumerate(pointers[:regions]):
            offset = builder.load(builder.gep(arguments[1], [word(index)]))
            start = builder.gep(arguments[0], [builder.add(gap, offset)])
            carved.append(builder.bitcast(start, context.get_value_type(pointer)))
        return context.make_tuple(builder, filled, [*carved, *arguments[2:]])

    def carve(_: Any, memory: Any, offsets: Any, first: Any, second: Any) -> Any:
        return filled(memory, offsets, first, second), generate

    return intrinsic(carve)


def aligned_floats(count: int) -> Floats:
    """Return memory that starts on a cache line, so that no vector in it straddles two."""
    memory = np.empty(count + CACHE_LINE // 8)
    return memory[-memory.ctypes.data % CACHE_LINE // 8 :][:count]
