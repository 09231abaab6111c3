"""How kernels are compiled and cached."""

import glob
import hashlib
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from importlib import resources
from importlib.resources.abc import Traversable
from typing import Any, TypeVar, cast

import numba
from numba import extending, types

Function = TypeVar("Function", bound=Callable[..., Any])

_njit: Any = numba.njit
_INTERNAL = {"error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def _sources(folder: Traversable) -> Iterator[bytes]:
    for entry in sorted(folder.iterdir(), key=lambda entry: entry.name):
        if entry.name.endswith(".py"):
            yield entry.read_bytes()
        elif entry.is_dir():
            yield from _sources(entry)


def _source_digest() -> str | None:
    """Return a name for the core's source, or None if it was frozen without that."""
    try:
        source = b"".join(_sources(resources.files(__name__.rsplit(".", 2)[0])))
    except (OSError, TypeError, ValueError):
        return None
    return hashlib.sha256(source).hexdigest()[:12] if source else None


_SOURCE_DIGEST = _source_digest()


def _widened(kind: Any) -> Any:
    kind = types.unliteral(kind)
    return types.int64 if kind == types.int32 else kind


def _compiled_once(function: Function, **options: Any) -> Function:
    """Compile for plain 64-bit integers, where Numba would compile again for each constant."""
    if numba.config.DISABLE_JIT:
        return function
    compiled = _njit(**options, **_INTERNAL)(function)
    find = compiled.get_call_template
    compiled.get_call_template = lambda kinds, named: find(tuple(map(_widened, kinds)), named)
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
    return cast(Function, _njit(inline="always", **_INTERNAL)(function))


def also_in_kernels(function: Function) -> Function:
    """Leave a function in Python, and let kernels call it too."""
    return cast(Function, extending.register_jitable(function))


def _refuse_to_interpret(*_: Any) -> None:
    raise RuntimeError(
        "skmic cannot run with NUMBA_DISABLE_JIT set: its kernels use raw pointers and vector "
        "instructions that exist only when compiled. Unset that variable."
    )


def entry_point(function: Function) -> Function:
    """Compile, on first use, a function that Python calls; cache it on disk if possible."""
    if numba.config.DISABLE_JIT:
        return cast(Function, _refuse_to_interpret)
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    if _SOURCE_DIGEST:
        # Numba names cache files after the function and overlooks changes to callees in other
        # files. With the digest in the name, any change to the core misses the cache.
        function.__qualname__ += f"_{_SOURCE_DIGEST}"
        with suppress(RuntimeError, OSError, ValueError):  # No cache folder is writable.
            cached = _njit(cache=True, **options)(function)
            # For a zip file, Numba would find that out only after compiling.
            os.makedirs(cached.stats.cache_path, exist_ok=True)
            tempfile.TemporaryFile(dir=cached.stats.cache_path).close()
            return cast(Function, cached)
    return cast(Function, _njit(**options)(function))


def is_compiled(entry: Any) -> bool:
    """Tell whether this process or an earlier one compiled an entry point."""
    if numba.config.DISABLE_JIT:
        return False
    folder, pattern = entry.stats.cache_path, f"*.{entry.py_func.__qualname__}-*"
    return bool(entry.signatures or (folder and glob.glob(pattern, root_dir=folder)))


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
