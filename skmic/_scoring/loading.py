"""Which stages a job loads. The tuned ones give the same bits, and take seconds to compile."""

from functools import cache

from .._core.native.stages import Kernel, is_at_hand, load_stages
from .._core.pair.from_counts import count_small_table, load_cells
from .._core.pair.permutations import draw_table
from .._core.score import best_score, mean_score, plain_best_score
from .._core.search.sieve import sift
from .._core.settings import MIC, TIC
from .._core.sweep.strips import count_by_strips

_TUNED: set[Kernel] = {best_score, count_by_strips, count_small_table, draw_table, load_cells, sift}
_OF_THE_OTHER: dict[int, set[Kernel]] = {MIC: {mean_score}, TIC: {best_score, plain_best_score}}
_LAST_TUNED: dict[int, Kernel] = {MIC: best_score, TIC: sift}

_plain_seconds = {MIC: 0.0, TIC: 0.0}
_most_plain_seconds = 0.02  # A trial call or a small table can spare the wait.


def allow_plain(seconds: float) -> None:
    """Set how much work this process may do before it compiles the tuned stages."""
    global _most_plain_seconds
    _most_plain_seconds = seconds


def count_work(statistic: int, seconds: float) -> None:
    """Count work towards tuning, as many small jobs add up."""
    _plain_seconds[statistic] += seconds


def is_worth_tuning(statistic: int, seconds: float = 0.0) -> bool:
    """Count a job of about so many seconds, and tell whether it should have the tuned stages."""
    count_work(statistic, seconds)
    return _plain_seconds[statistic] >= _most_plain_seconds or _was_tuned(statistic)


@cache
def _was_tuned(statistic: int) -> bool:
    return is_at_hand(_LAST_TUNED[statistic])


@cache
def load_for(entry: Kernel, statistic: int, is_tuned: bool) -> None:
    """Load the stages that an entry point calls for this statistic, with or without tuning."""
    load_stages(entry, _OF_THE_OTHER[statistic] | ({plain_best_score} if is_tuned else _TUNED))
