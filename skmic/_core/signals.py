"""What a running kernel and Python tell each other, through a small shared array."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np

from .._arrays import Ints
from .native.jit import inlined

# The places in the array. Python sets the first two.
STOP = 0
IS_WATCHED = 1
# A kernel writes at each of these the steps done, and after it the steps in all.
ITEMS = 2
SWEEPS = 4


def new_signals(is_watched: bool = False) -> Ints:
    """Return signals that do not ask for a stop. Many threads may share unwatched ones."""
    return np.array([0, is_watched, 0, 1, 0, 1], np.int32)


_NEVER_STOPPED = new_signals()
_current: ContextVar[Ints] = ContextVar("signals", default=_NEVER_STOPPED)


def current_signals() -> Ints:
    """Return the running task's signals, which ask for a stop once its result is not wanted."""
    return _current.get()


@contextmanager
def heeding(signals: Ints) -> Iterator[None]:
    """Make the kernels that this thread starts heed these signals."""
    token = _current.set(signals)
    try:
        yield
    finally:
        _current.reset(token)


@inlined
def report(signals: Ints, steps: int, done: int, total: int) -> None:
    """Note the progress through a batch's ITEMS, or through an item's SWEEPS."""
    if signals[IS_WATCHED]:
        signals[SWEEPS] = 0
        signals[steps] = done
        signals[steps + 1] = total


def share_done(signals: Ints) -> float:
    """Estimate how far the kernel has come."""
    items, all_items, sweeps, all_sweeps = signals[ITEMS:].tolist()
    # The first sweeps of an item take the longest, which the root allows for.
    share_of_item = math.sqrt(sweeps / max(all_sweeps, 1))
    return float(min((items + share_of_item) / max(all_items, 1), 1.0))
