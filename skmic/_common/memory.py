"""Refuse, before the work, what this process cannot hold."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

ALWAYS_FITS = 2**24  # Bytes, for which asking the system would cost more than it saves
_PROCESS = Path("/proc/self")
_CGROUPS = Path("/sys/fs/cgroup")


def _cgroup_files() -> Iterator[Path]:
    """Yield the files that may limit this process, in versions 1 and 2, with its ancestors'."""
    for line in (_PROCESS / "cgroup").read_text().splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers or "memory" in controllers.split(","):
            name = "memory.limit_in_bytes" if controllers else "memory.max"
            for group in (Path(path), *Path(path).parents):
                yield _CGROUPS / controllers / str(group).lstrip("/") / name


def available_bytes(touched: bool = True) -> float:
    """Return the most memory to be had.

    Memory that is not ``touched`` does not count against a control group.
    """
    limit: float = psutil.virtual_memory().total
    if hasattr(psutil, "RLIMIT_AS"):  # Only Linux and FreeBSD limit the address space.
        process = psutil.Process()
        most = process.rlimit(psutil.RLIMIT_AS)[0]
        if most != psutil.RLIM_INFINITY:
            limit = min(limit, most - process.memory_info().vms)
    with suppress(OSError, ValueError):
        for file in _cgroup_files() if touched else ():
            with suppress(OSError, ValueError):  # No such file, or "max"
                limit = min(limit, int(file.read_text()))
    return limit


def check_fits_in_memory(needed: int, what: str, advice: str, touched: bool = True) -> None:
    """Refuse a need of so many bytes if it cannot be met."""
    if needed <= ALWAYS_FITS:
        return
    available = available_bytes(touched)
    if needed > available:
        raise ValueError(
            f"{what} needs {needed / 2**30:,.1f} GiB, and {max(available, 0) / 2**30:,.1f} GiB of "
            f"memory can be had. {advice}"
        )
