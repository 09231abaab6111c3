"""Compile a function for one signature through Numba's disk cache, which may fail in any way."""

import gc
import hashlib
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib import resources
from importlib.resources.abc import Traversable
from pathlib import Path
from types import FunctionType
from typing import Any

import numba
from llvmlite import binding

from .notice import give_notice

_can_save = True


def _sources(folder: Traversable) -> Iterator[bytes]:
    for entry in sorted(folder.iterdir(), key=lambda entry: entry.name):
        if entry.name.endswith(".py"):
            yield entry.read_bytes()
        elif entry.is_dir():
            yield from _sources(entry)


def _source_digest() -> str:
    """Return a name for the core's source, which is empty if it was frozen without that."""
    try:
        source = b"".join(_sources(resources.files(__name__.rsplit(".", 2)[0])))
    except (OSError, TypeError, ValueError):
        return ""
    return hashlib.sha256(source).hexdigest()[:12] if source else ""


SOURCE_DIGEST = _source_digest()


@cache
def _target() -> str:
    name = numba.config.CPU_NAME or binding.get_host_cpu_name()
    features = numba.config.CPU_FEATURES
    if features is None:
        with suppress(RuntimeError):  # LLVM cannot list them on every platform.
            features = binding.get_host_cpu_features().flatten()
    return f"{sys.version} {numba.__version__} {name} {features} {numba.config.ENABLE_AVX}"


def _named_apart(function: Callable[..., Any], signature: Any) -> FunctionType:
    """Copy a function under a name that no other source, signature or processor has.

    Numba names cache files after the function. It overlooks changes to callees in other files, and
    two processes that save different variants at once can file one as the other.
    """
    copy = FunctionType(function.__code__, function.__globals__)
    variant = hashlib.sha256(f"{SOURCE_DIGEST} {signature} {_target()}".encode()).hexdigest()
    copy.__qualname__ = f"{function.__name__}_{variant[:12]}"
    return copy


def _round_modification_time(source: str) -> None:
    """Keep a cache valid through an archive that stores whole seconds, as an image's layers do.

    Before 0.68, Numba stamps a cache with the exact time of its source file.
    """
    with suppress(OSError):
        times = os.stat(source)
        if numba.version_info.short < (0, 68) and times.st_mtime % 1:
            os.utime(source, (times.st_atime, int(times.st_mtime)))


@cache
def _folder(function: Callable[..., Any]) -> Path | None:
    """Return the folder in which Numba would cache a function, if there is one."""
    _round_modification_time(function.__code__.co_filename)
    with suppress(RuntimeError, OSError, ValueError):
        folder = Path(numba.njit(cache=True)(function).stats.cache_path)
        # For a zip file, Numba would find out only after compiling that it cannot write.
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
        return folder if SOURCE_DIGEST else None
    return None


def _files(function: Callable[..., Any], named: FunctionType) -> list[Path]:
    folder = _folder(function)
    return list(folder.glob(f"*.{named.__qualname__}-*.nb[ic]")) if folder else []


def is_saved(function: Callable[..., Any], signature: Any) -> bool:
    """Tell whether the cache holds both the index and the code of a function."""
    return len(_files(function, _named_apart(function, signature))) > 1


def is_kept(function: Callable[..., Any]) -> bool:
    """Tell whether compiling a function serves later processes, as far as is known."""
    return _can_save and _folder(function) is not None


@contextmanager
def _collector_held() -> Iterator[None]:
    """Numba makes millions of objects that live on, so collecting only takes time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def compile_cached(
    decorator: Callable[..., Any], function: Callable[..., Any], signature: Any, **options: Any
) -> Any:
    """Load a function, or else compile it and try to save it. A true fault is raised last."""
    global _can_save
    if numba.config.DISABLE_JIT:
        raise RuntimeError(
            "skmic cannot run with NUMBA_DISABLE_JIT set: its kernels use raw pointers and vector "
            "instructions that exist only when compiled. Unset that variable."
        )
    named = _named_apart(function, signature)
    with _collector_held():
        if is_saved(function, signature):
            with suppress(Exception):  # Damaged pickles raise all kinds.
                return decorator(signature, cache=True, **options)(named)
        with suppress(OSError):
            for remnant in _files(function, named):
                remnant.unlink()
        give_notice(is_kept(function))
        if is_kept(function):
            with suppress(Exception):
                return decorator(signature, cache=True, **options)(named)
            _can_save = False  # Each failure to save loses the compilation.
        return decorator(signature, **options)(named)
