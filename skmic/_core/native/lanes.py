"""A vector of float64 lanes, in portable LLVM types that suit any CPU."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import models, register_model

from .jit import intrinsic

LANES = 8
INT_LANES = 16
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


class _LanesType(types.Type):  # type: ignore[misc]
    pass


class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


register_model(_LanesType)(_LanesModel)
_lanes = _LanesType("skmic.Lanes")


def _shuffle(builder: Any, first: Any, second: Any, picks: list[int]) -> Any:
    mask = ir.Constant(ir.VectorType(ir.IntType(32), len(picks)), picks)
    return builder.shuffle_vector(first, second, mask)


def _broadcast(builder: Any, scalar: Any, lanes: int = LANES) -> Any:
    vector = builder.insert_element(_VECTOR(ir.Undefined), scalar, ir.IntType(32)(0))
    return _shuffle(builder, vector, vector, [0] * lanes)


def _locate(builder: Any, pointer: Any, index: Any) -> Any:
    return builder.bitcast(builder.gep(pointer, [index]), _VECTOR.as_pointer())


@intrinsic
def broadcast(_: Any, scalar: Any) -> Any:
    """Return ``scalar`` in every lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _broadcast(builder, arguments[0])

    return _lanes(types.float64), generate


@intrinsic
def load(_: Any, pointer: Any, index: Any) -> Any:
    """Read the lanes that start at ``pointer[index]``."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_locate(builder, *arguments), align=8)

    return _lanes(pointer, types.int64), generate


@intrinsic
def store(_: Any, pointer: Any, index: Any, vector: Any) -> Any:
    """Write the lanes from ``pointer[index]`` on."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _locate(builder, *arguments[:2]), align=8)
        return context.get_dummy_value()

    return types.none(pointer, types.int64, _lanes), generate


@intrinsic
def relax(_: Any, best: Any, vector: Any, scalar: Any) -> Any:
    """Return ``max(best, vector + scalar)``, lane by lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        old = arguments[0]
        new = builder.fadd(arguments[1], _broadcast(builder, arguments[2]))
        return builder.select(builder.fcmp_ordered(">", old, new), old, new)

    return _lanes(_lanes, _lanes, types.float64), generate


@intrinsic
def trails(_: Any, vector: Any, scalar: Any, leader: Any) -> Any:
    """Tell whether ``vector + scalar`` is under ``leader`` in every lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        total = builder.fadd(arguments[0], _broadcast(builder, arguments[1]))
        under = builder.bitcast(builder.fcmp_ordered("<", total, arguments[2]), ir.IntType(LANES))
        return builder.icmp_unsigned("==", under, under.type(-1))

    return types.boolean(_lanes, types.float64, _lanes), generate


@intrinsic
def shift_in(_: Any, below: Any, vector: Any) -> Any:
    """Move the lanes of ``vector`` up by one; the last lane of ``below`` enters first."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _shuffle(builder, arguments[0], arguments[1], list(range(LANES - 1, 2 * LANES - 1)))

    return _lanes(_lanes, _lanes), generate


def _updater(lanes: int, change: Callable[[Any, Any, Any], Any]) -> Any:
    """Make a call that sets ``target`` to ``change(builder, target, source * factor)``, by lanes.

    The factor is a number, a pointer to one for each lane, or None.
    """
    vector = ir.VectorType(ir.DoubleType(), lanes).as_pointer()

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def read(pointer: Any) -> Any:
            return builder.load(builder.bitcast(pointer, vector), align=8)

        (target, source, factor) = arguments
        kind = signature.args[2]
        part = read(source)
        if kind != types.none:
            is_number = kind == types.float64
            part = builder.fmul(
                part, _broadcast(builder, factor, lanes) if is_number else read(factor)
            )
        builder.store(change(builder, read(target), part), builder.bitcast(target, vector), align=8)
        return context.get_dummy_value()

    def update(_: Any, target: Any, source: Any, factor: Any) -> Any:
        return types.none(target, source, types.unliteral(factor)), generate

    return intrinsic(update)


add_two, add_four, add_lanes = (_updater(lanes, ir.IRBuilder.fadd) for lanes in (2, 4, LANES))
subtract_two, subtract_four = (_updater(lanes, ir.IRBuilder.fsub) for lanes in (2, 4))


@intrinsic
def copy_ints(_: Any, target: Any, source: Any, index: Any) -> Any:
    """Copy INT_LANES 32-bit values, from ``index`` on."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = ir.VectorType(ir.IntType(32), INT_LANES).as_pointer()
        to, of = (builder.bitcast(builder.gep(p, [arguments[2]]), vector) for p in arguments[:2])
        builder.store(builder.load(of, align=4), to, align=4)
        return context.get_dummy_value()

    return types.none(target, source, types.int64), generate


@intrinsic
def count_ones(_: Any, word: Any) -> Any:
    """Return the number of set bits. A loop over words takes them in vectors where it can."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return types.int64(types.int64), generate
