"""Refuse, before the work, what this process cannot hold."""

from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

import psutil

from .._core.settings import Settings, grid_budget
from .._core.workspace import region_bytes

SCRATCH_LIMIT = 4 * 2**30 + 2**27  # No lower, or a size that a release took would be refused.
_ALWAYS_FITS = 2**24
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
    if needed > _ALWAYS_FITS and needed > (available := available_bytes(touched)):
        raise ValueError(
            f"{what} needs {needed / 2**30:,.1f} GiB, and {max(available, 0) / 2**30:,.1f} GiB of "
            f"memory can be had. {advice}"
        )


@lru_cache(maxsize=64)
def _scratch_bytes(n: int, categories: int, settings: Settings) -> int:
    return sum(region_bytes(n, categories, settings))


def check_scratch(n: int, settings: Settings, categories: int = 0) -> None:
    """Refuse a search that would need too much scratch memory, and say what would help."""
    needed = _scratch_bytes(n, categories, settings)
    if needed <= _ALWAYS_FITS:
        return
    limit = min(SCRATCH_LIMIT, available_bytes(touched=False))
    if needed <= limit:
        return
    what = f"Grids of up to {grid_budget(n, settings):,} cells on {n:,} samples"
    advice = "Lower alpha or c (alpha=0.55, c=5 suits large samples), or set max_cells."
    least = _scratch_bytes(n, 0, settings._replace(max_cells=4.0, c=1.0))
    if least > limit:
        most_rows = n * max(limit, 0) / least
        advice = f"No setting takes more than about {most_rows:,.0f} rows; score a sample of them."
    elif _scratch_bytes(n, 0, settings) <= limit:
        what = f"{categories:,} categories on {n:,} samples"
        advice = "Lower c, or merge categories."
    raise ValueError(
        f"{what} need {needed / 2**30:,.1f} GiB of scratch memory, and the limit is "
        f"{max(limit, 0) / 2**30:.2g} GiB. {advice}"
    )
