"""The ``skmic`` command: a thin layer over the public functions."""

import atexit
import gc
import os
import sys
import warnings
from collections.abc import Sequence
from functools import partial
from importlib.util import find_spec

from .._common.versions import check_version
from ._arguments import parse
from ._messages import in_flags, say

__all__ = ["main"]

_NEEDED = ("chardet", "clevercsv", "pandas", "pyarrow", "python_calamine")
_OBJECTS_A_COLLECTION = 200_000
# As a shell reports those signals
_INTERRUPTED = 130
_PIPE_CLOSED = 141


def _tell(kind: str, message: object, argv: Sequence[str] | None) -> None:
    say(f"{kind}: {in_flags(str(message), typed=sys.argv[1:] if argv is None else argv)}")


def _run(argv: Sequence[str] | None) -> None:
    arguments = parse(argv)
    absent = [name for name in _NEEDED if find_spec(name) is None]
    if absent:
        raise ImportError(
            f"the command needs {', '.join(absent)}: install skmic with its cli extra, "
            "as in pip install 'skmic[cli]'."
        )
    if argv is None:  # The process is the command's own, and most of its objects last to the end.
        gc.set_threshold(_OBJECTS_A_COLLECTION)
        atexit.register(gc.freeze)
    from .._core.native.notice import notice_to  # noqa: PLC0415
    from ._commands import run  # noqa: PLC0415 - it takes seconds, which --help must not

    for library in ("pandas", "pyarrow"):
        check_version(library)
    with warnings.catch_warnings(), notice_to(partial(print, file=sys.stderr)):
        warnings.simplefilter("ignore")
        warnings.simplefilter("default", UserWarning)
        warnings.showwarning = lambda message, *_, **__: _tell("warning", message, argv)
        run(arguments)
    sys.stdout.flush()


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command; return its exit status."""
    try:
        _run(argv)
    except KeyboardInterrupt:
        os._exit(_INTERRUPTED)  # A normal exit would wait for a kernel that is still compiling.
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _PIPE_CLOSED
    except MemoryError:
        say("error: out of memory. Try a sample of the rows or fewer columns.")
        return 1
    except OSError as error:
        say(f"error: {error.filename}: {error.strerror}." if error.filename else f"error: {error}")
        return 1
    except (ImportError, RuntimeError, TypeError, ValueError) as error:
        _tell("error", error, argv)
        return 1
    return 0
