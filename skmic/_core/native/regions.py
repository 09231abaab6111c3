"""Named regions of one allocation, as a value of four words.

A tuple of all their pointers would be taken apart at every call, which is slow to compile.
"""

from typing import Any

from numba import extending, from_dtype, types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate

from .jit import intrinsic
from .pointers import CACHE_LINE


class _RegionsType(types.Type):  # type: ignore[misc]
    pass


def _add_region(name: str, index: int, pointer: Any) -> None:
    def locate(context: Any, builder: Any, _: Any, value: Any) -> Any:
        memory = builder.extract_value(value, 0)
        offsets = builder.extract_value(value, 1)
        offset = builder.load(builder.gep(offsets, [context.get_constant(types.int64, index)]))
        offset.set_metadata("invariant.load", builder.module.add_metadata([]))
        return builder.bitcast(builder.gep(memory, [offset]), context.get_value_type(pointer))

    extending.lower_getattr(_RegionsType, name)(locate)


def region_carver(protocol: type, carved: dict[str, Any], shared: dict[str, Any]) -> Any:
    """Make a call ``carve(memory, offsets, *shared)`` whose result has a pointer for each name.

    The dictionaries give the dtypes. The carved regions lie at the offsets from the first whole
    cache line of the memory. The protocol annotates such a result. Call this once.
    """
    pointers = {name: types.CPointer(from_dtype(kind)) for name, kind in (carved | shared).items()}
    members = [("memory", types.CPointer(types.uint8)), ("offsets", types.CPointer(types.int64))]
    members += [(name, pointers[name]) for name in shared]

    class Model(extending.models.StructModel):  # type: ignore[misc]
        def __init__(self, manager: Any, numba_type: Any) -> None:
            super().__init__(manager, numba_type, members)

    class Attributes(AttributeTemplate):  # type: ignore[misc]
        key = _RegionsType

        def generic_resolve(self, _: Any, name: str) -> Any:
            return pointers.get(name)

    regions = _RegionsType("skmic.Regions")
    extending.as_numba_type.register(protocol, regions)
    extending.register_model(_RegionsType)(Model)
    extending.infer_getattr(Attributes)
    for index, name in enumerate(carved):
        _add_region(name, index, pointers[name])
    for name in shared:
        extending.make_attribute_wrapper(_RegionsType, name, name)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        word = context.get_value_type(types.int64)
        gap = builder.and_(builder.neg(builder.ptrtoint(arguments[0], word)), word(CACHE_LINE - 1))
        return cgutils.pack_struct(builder, [builder.gep(arguments[0], [gap]), *arguments[1:]])

    def carve(_: Any, memory: Any, offsets: Any, first: Any, second: Any) -> Any:
        return regions(memory, offsets, first, second), generate

    return intrinsic(carve)
