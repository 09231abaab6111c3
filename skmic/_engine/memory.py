"""Refuse a result that this machine cannot hold."""

import math
import os
from contextlib import suppress
from pathlib import Path

_CONTAINER_LIMIT = Path("/sys/fs/cgroup/memory.max")


def _memory_bytes() -> float:
    """Return the memory of the machine or container, or infinity if the system does not say."""
    limit = math.inf
    with suppress(AttributeError, OSError, ValueError):
        limit = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    with suppress(OSError, ValueError):
        limit = min(limit, int(_CONTAINER_LIMIT.read_text()))
    return limit


def check_fits_in_memory(shape: tuple[int, ...]) -> None:
    """Refuse float64 scores of this shape if they would not fit."""
    needed, available = 8 * math.prod(shape), _memory_bytes()
    if needed > available:
        raise ValueError(
            f"A result of shape {shape} needs {needed / 2**30:,.1f} GiB, and there are "
            f"{available / 2**30:,.1f} GiB of memory. Pass a numpy.memmap as out= to pairwise_mic, "
            "or keep just the best pairs with top_pairs."
        )
