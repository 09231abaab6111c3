"""Which kernel scores a job. MIC has two, with the same bits."""

from collections.abc import Callable

from .._core.entries.batch import mic_batch, plain_mic_batch, tic_batch
from .._core.native.jit import is_compiled
from .._core.settings import TIC, Settings

# The tuned kernel takes twice as long to compile, which a trial call or a small table can spare.
_plain_seconds_left = 0.02


def plain_will_do(settings: Settings, seconds: float) -> bool:
    """Tell whether a job of about so many seconds should go without the tuned kernel."""
    global _plain_seconds_left  # Many small jobs add up.
    if _plain_seconds_left <= 0 or settings.statistic == TIC:
        return False
    _plain_seconds_left = 0.0 if is_compiled(mic_batch) else _plain_seconds_left - seconds
    return _plain_seconds_left > 0


def scorer(settings: Settings, is_plain: bool = False) -> Callable[..., None]:
    """Return the entry point that scores a batch."""
    if settings.statistic == TIC:
        return tic_batch
    return plain_mic_batch if is_plain else mic_batch
