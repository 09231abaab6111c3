"""A vector of float32 lanes, for bounds: twice as wide as ``lanes``, and with a logarithm.

Vectors add and subtract with ``+`` and ``-``. Their last bits may differ between CPUs.
"""

import math
import operator
from typing import Any

from llvmlite import ir
from numba import extending, types

from .jit import intrinsic

WIDTH = 16
LOG_ERROR = 2.5e-5  # k log k is within k times this, for whole numbers up to MOST_COUNTED.
MOST_COUNTED = 2**24

# The minimax quintic for log(m) - (m - 1) log 2 from 1 to 2, highest power first
_MANTISSA_TERMS = (0.03110681, -0.28876074, 1.13068729, -2.46131062, 2.83622094, -1.24793499)
_MANTISSA_BITS = 23
_ONE = 127 << _MANTISSA_BITS  # The bits of 1.0
_UNITS_A_NAT = 2**_MANTISSA_BITS / math.log(2)

_VECTOR = ir.VectorType(ir.FloatType(), WIDTH)
_INTEGERS = ir.VectorType(ir.IntType(32), WIDTH)


class _SinglesType(types.Type):  # type: ignore[misc]
    pass


class _SinglesModel(extending.models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


extending.register_model(_SinglesType)(_SinglesModel)
_singles = _SinglesType("skmic.Singles")


def _define(operation: Any, instruction: str) -> None:
    def result(first: Any, second: Any) -> Any:
        return _singles if first == second == _singles else None

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return getattr(builder, instruction)(*arguments)

    extending.type_callable(operation)(lambda _: result)
    extending.lower_builtin(operation, _SinglesType, _SinglesType)(generate)


_define(operator.add, "fadd")
_define(operator.sub, "fsub")


def _shuffle(builder: Any, vector: Any, picks: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(_INTEGERS, picks))


def _splat(builder: Any, scalar: Any) -> Any:
    empty = ir.VectorType(scalar.type, WIDTH)(ir.Undefined)
    return _shuffle(builder, builder.insert_element(empty, scalar, ir.IntType(32)(0)), [0] * WIDTH)


def _locate(builder: Any, pointer: Any, index: Any, vector: Any = _VECTOR) -> Any:
    return builder.bitcast(builder.gep(pointer, [index]), vector.as_pointer())


def _larger(builder: Any, first: Any, second: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", first, second), first, second)


@intrinsic
def splat(_: Any, scalar: Any) -> Any:
    """Return ``scalar`` in every lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _splat(builder, arguments[0])

    return _singles(types.float32), generate


@intrinsic
def read(_: Any, pointer: Any, index: Any) -> Any:
    """Read the lanes that start at ``pointer[index]``."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_locate(builder, *arguments), align=4)

    return _singles(pointer, types.int64), generate


@intrinsic
def write(_: Any, pointer: Any, index: Any, vector: Any) -> Any:
    """Write the lanes from ``pointer[index]`` on."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _locate(builder, *arguments[:2]), align=4)
        return context.get_dummy_value()

    return types.none(pointer, types.int64, _singles), generate


@intrinsic
def larger(_: Any, first: Any, second: Any) -> Any:
    """Return the larger of the two in each lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _larger(builder, *arguments)

    return _singles(_singles, _singles), generate


@intrinsic
def largest(_: Any, vector: Any) -> Any:
    """Return the largest lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        best = arguments[0]
        for half in (WIDTH >> power for power in range(1, WIDTH.bit_length())):
            other = _shuffle(builder, best, [lane ^ half for lane in range(WIDTH)])
            best = _larger(builder, best, other)
        return builder.extract_element(best, ir.IntType(32)(0))

    return types.float32(_singles), generate


@intrinsic
def count_below(_: Any, counts: Any, edges: Any, index: Any, value: Any) -> Any:
    """Add 1 in the lanes whose 32-bit edge, from ``edges[index]`` on, is above ``value``."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        old, pointer, first, scalar = arguments
        limits = builder.load(_locate(builder, pointer, first, _INTEGERS), align=4)
        is_below = builder.icmp_signed("<", _splat(builder, scalar), limits)
        return builder.select(is_below, builder.fadd(old, _VECTOR([1.0] * WIDTH)), old)

    return _singles(_singles, edges, types.int64, types.int32), generate


@intrinsic
def add_k_log_k(_: Any, total: Any, counts: Any) -> Any:
    """Add about k log k of each count, in a unit that saves a multiplication; see ``in_nats``.

    A negative count adds some finite number.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        fused = builder.module.declare_intrinsic(
            f"llvm.fmuladd.v{WIDTH}f32", fnty=ir.FunctionType(_VECTOR, [_VECTOR] * 3)
        )
        bits = builder.bitcast(arguments[1], _INTEGERS)
        fraction = builder.and_(bits, _INTEGERS([2**_MANTISSA_BITS - 1] * WIDTH))
        mantissa = builder.bitcast(builder.or_(fraction, _INTEGERS([_ONE] * WIDTH)), _VECTOR)
        *terms, constant = (term * _UNITS_A_NAT for term in _MANTISSA_TERMS)
        factor, *terms = (_VECTOR([term] * WIDTH) for term in terms)
        for term in terms:
            factor = builder.call(fused, [factor, mantissa, term])
        # Read as an integer, a float is its exponent plus the linear part of its logarithm.
        linear = builder.sub(bits, _INTEGERS([_ONE - round(constant)] * WIDTH))
        log = builder.call(fused, [factor, mantissa, builder.sitofp(linear, _VECTOR)])
        return builder.call(fused, [arguments[1], log, arguments[0]])

    return _singles(_singles, _singles), generate


@intrinsic
def in_nats(_: Any, total: Any) -> Any:
    """Convert a sum from ``add_k_log_k``."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.fmul(arguments[0], _VECTOR([1 / _UNITS_A_NAT] * WIDTH))

    return _singles(_singles), generate
