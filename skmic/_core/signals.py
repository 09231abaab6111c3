"""What a running kernel and Python tell each other, through a small shared array."""

import math

import numpy as np

from .._arrays import Ints
from .native.jit import inlined

# Python sets the first two. The others are pairs of steps done and steps in all.
STOP = 0
IS_WATCHED = 1
ITEMS = 2
SWEEPS = 4


def new_signals(is_watched: bool = False) -> Ints:
    """Return signals that do not ask for a stop. Many threads may share unwatched ones."""
    return np.array([0, is_watched, 0, 1, 0, 1], np.int32)


@inlined
def report(signals: Ints, steps: int, done: int, total: int) -> None:
    """Note the progress through a batch's ITEMS, or through an item's SWEEPS."""
    if signals[IS_WATCHED]:
        signals[SWEEPS] = 0
        signals[steps] = done
        signals[steps + 1] = total


def share_done(signals: Ints) -> float:
    """Estimate how far the kernel has come. Its first sweeps take the longest."""
    items, all_items, sweeps, all_sweeps = signals[ITEMS:].tolist()
    return float(min((items + math.sqrt(sweeps / max(all_sweeps, 1))) / max(all_items, 1), 1.0))
