"""Progress bars, on standard error."""

import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar

from .._core.native.notice import notice_to

Result = TypeVar("Result")

_REDRAW_SECONDS = 0.2


@contextmanager
def _progress_bar(total: int | None, description: str) -> Iterator[Any]:
    from tqdm.auto import tqdm  # noqa: PLC0415 - in a notebook this import may warn

    bar = tqdm(total=total, desc=description, unit="", unit_scale=(total or 0) >= 10_000)
    with bar, notice_to(partial(tqdm.write, file=sys.stderr)):
        yield bar


@contextmanager
def moving_bar(done: Callable[[], float], total: int, description: str) -> Iterator[None]:
    """Show a bar that follows ``done`` from a thread, so that it moves inside a long task."""
    is_over = threading.Event()

    def redraw() -> None:
        bar.n = max(bar.n, round(done(), 2))
        bar.refresh()

    def follow() -> None:
        while not is_over.wait(_REDRAW_SECONDS):
            redraw()

    with _progress_bar(total, description) as bar:
        follower = threading.Thread(target=follow, daemon=True)
        follower.start()
        try:
            yield
        finally:
            is_over.set()
            follower.join()
            bar.n = 0
            redraw()


def counting_bar(steps: Iterable[Result], total: int | None, description: str) -> Iterator[Result]:
    """Yield the steps, and count them on a bar."""
    with _progress_bar(total, description) as bar:
        for step in steps:
            bar.update()
            yield step
