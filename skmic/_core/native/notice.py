"""Tell the user, once in a process, why a first call is slow."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial

_ONCE = "compiling for this machine, which takes up to a minute and happens once"
_EVERY_TIME = (
    "compiling for this machine, which takes up to a minute; it would happen once if "
    "NUMBA_CACHE_DIR named a folder that can be written"
)

_writers: list[Callable[[str], object]] = []
_is_given = False


@contextmanager
def notice_to(write: Callable[[str], object]) -> Iterator[None]:
    """Give the notice to ``write`` meanwhile, even if standard error is no terminal."""
    _writers.append(write)
    try:
        yield
    finally:
        _writers.remove(write)


def _is_watched() -> bool:
    in_notebook = "ipykernel" in sys.modules or "marimo" in sys.modules
    return in_notebook or sys.stderr.isatty()


def give_notice(is_kept: bool) -> None:
    """Say that a compilation starts, if someone is watching and has not been told."""
    global _is_given
    with suppress(AttributeError, OSError, ValueError):  # Standard error is absent or closed.
        if not _is_given and (_writers or _is_watched()):
            _is_given = True
            write = _writers[-1] if _writers else partial(print, file=sys.stderr)
            write(f"skmic: {_ONCE if is_kept else _EVERY_TIME}")
